import {
  GraphQLError,
  Kind,
  OperationTypeNode,
  getNullableType,
  isListType,
  type ASTNode,
  type ASTVisitor,
  type DirectiveNode,
  type FieldNode,
  type SelectionNode,
  type SelectionSetNode,
  type ValidationContext,
  type ValidationRule,
  type ValueNode,
} from "graphql";
import { STREAM, asksForParts, notInSubscriptions } from "../execution/incremental/directives.js";
import { forEachMergedField } from "./document-shape.js";

/** What the draft of incremental delivery adds to validation. The messages are those of graphql-js 17. */
export const INCREMENTAL_RULES: readonly ValidationRule[] = [
  notOnRootFields,
  notInSubscription,
  uniqueLabels,
  streamOnLists,
  streamsDoNotMerge,
];

function notOnRootFields(context: ValidationContext): ASTVisitor {
  const seen = new Set<object>();
  return {
    OperationDefinition({ operation, selectionSet }) {
      const root = context.getSchema().getRootType(operation);
      if (!root || operation === OperationTypeNode.QUERY) return;
      walk(context, selectionSet, seen, (node) => {
        for (const it of node.directives?.filter(asksForParts) ?? []) {
          const message = `${titleOf(it)} directive cannot be used on root ${operation} type "${root.name}".`;
          report(context, message, [it]);
        }
        return node.kind !== Kind.FIELD;
      });
    },
  };
}

/** Only what no variable can turn off is refused here. The rest fails as it runs. */
function notInSubscription(context: ValidationContext): ASTVisitor {
  const seen = new Set<object>();
  const isSurely = (directive: DirectiveNode, expected: boolean): boolean => {
    const value = argumentOf(directive, "if");
    return (
      value?.kind !== Kind.VARIABLE && (value?.kind !== Kind.BOOLEAN || value.value) === expected
    );
  };
  return {
    OperationDefinition({ operation, selectionSet }) {
      if (operation !== OperationTypeNode.SUBSCRIPTION) return;
      walk(context, selectionSet, seen, ({ directives = [] }) => {
        const mayBeLeftOut = directives.some(
          (it) =>
            (it.name.value === "skip" && !isSurely(it, false)) ||
            (it.name.value === "include" && !isSurely(it, true)),
        );
        if (mayBeLeftOut) return false;
        for (const it of directives.filter(asksForParts))
          if (isSurely(it, true))
            report(context, notInSubscriptions(titleOf(it), it.name.value), [it]);
        return true;
      });
    },
  };
}

function uniqueLabels(context: ValidationContext): ASTVisitor {
  const byLabel = new Map<string, DirectiveNode>();
  return {
    Directive(node) {
      const label = asksForParts(node) ? argumentOf(node, "label") : undefined;
      if (!label || label.kind === Kind.NULL) return;
      if (label.kind !== Kind.STRING) {
        const message = `Argument "@${node.name.value}(label:)" must be a static string.`;
        return report(context, message, [node]);
      }
      const twin = byLabel.get(label.value);
      if (!twin) return void byLabel.set(label.value, node);
      const message =
        'Value for arguments "defer(label:)" and "stream(label:)" must be unique across all Defer/Stream directive usages.';
      report(context, message, [twin, node]);
    },
  };
}

function streamOnLists(context: ValidationContext): ASTVisitor {
  return {
    Field(node) {
      const [stream, field] = [streamOn(node), context.getFieldDef()];
      if (!stream || !field || isListType(getNullableType(field.type))) return;
      const message = `Directive "@stream" cannot be used on non-list field "${context.getParentType()!.name}.${field.name}".`;
      report(context, message, [stream]);
    },
  };
}

function streamsDoNotMerge(context: ValidationContext): ASTVisitor {
  const reported = new Set<FieldNode>();
  return {
    Document(document) {
      forEachMergedField(document, (key, nodes) => {
        const streamed = nodes.find(streamOn);
        const other = nodes.find((node) => node !== streamed);
        if (!streamed || !other || reported.has(streamed)) return;
        reported.add(streamed);
        const message = `Fields "${key}" conflict because they have overlapping stream directives. Use different aliases on the fields to fetch both if this was intentional.`;
        report(context, message, [streamed, other]);
      });
    },
  };
}

/** Visits selections through their fragments, each once, and goes below those for which `visit` says so. */
function walk(
  context: ValidationContext,
  set: SelectionSetNode | undefined,
  seen: Set<object>,
  visit: (node: SelectionNode) => boolean,
): void {
  if (!set || seen.has(set)) return;
  seen.add(set);
  for (const node of set.selections) {
    if (!visit(node)) continue;
    const holder = node.kind === Kind.FRAGMENT_SPREAD ? context.getFragment(node.name.value) : node;
    walk(context, holder?.selectionSet, seen, visit);
  }
}

function streamOn({ directives }: FieldNode): DirectiveNode | undefined {
  return directives?.find(({ name }) => name.value === STREAM.name);
}

function argumentOf(directive: DirectiveNode, wanted: string): ValueNode | undefined {
  return directive.arguments?.find(({ name }) => name.value === wanted)?.value;
}

function titleOf({ name }: DirectiveNode): string {
  return name.value === STREAM.name ? "Stream" : "Defer";
}

function report(context: ValidationContext, message: string, nodes: ASTNode[]): void {
  context.reportError(new GraphQLError(message, { nodes }));
}
