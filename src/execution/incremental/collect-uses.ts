import {
  Kind,
  type DirectiveNode,
  type FieldNode,
  type GraphQLObjectType,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from "graphql";
import { applies, isIncluded, type CollectionScope } from "../collect-fields.js";
import { DEFER, activeArguments } from "./directives.js";

/** One `@defer` at one position of a plan. It makes a fragment for each object there. */
export interface Defer {
  /** Unique in its plan. */
  readonly id: number;
  readonly label: string | undefined;
  readonly node: DirectiveNode;
  /** The one that it is nested in. */
  readonly parent: Defer | undefined;
}

/** A node of the document, with the innermost `@defer` that leads to it. */
export interface Use<Node = FieldNode> {
  readonly node: Node;
  readonly defer: Defer | undefined;
}

/** A field or an operation whose selection is collected. */
export type ParentUse = Use<FieldNode | OperationDefinitionNode>;

/** CollectFields as the draft of incremental delivery has it. `count` numbers each node that it meets. */
export function collectUses(
  scope: CollectionScope,
  operation: OperationDefinitionNode,
  type: GraphQLObjectType,
  parents: readonly ParentUse[],
  count: () => number,
): { byKey: Map<string, Use[]>; defers: Defer[] } {
  const byKey = new Map<string, Use[]>();
  const defers: Defer[] = [];
  const spreadUnder = new Map<string, Set<DirectiveNode | undefined>>();
  const isSpreadAnew = (name: string, defer: Defer | undefined): boolean => {
    const under = spreadUnder.get(name) ?? new Set();
    if (under.has(undefined) || under.has(defer?.node)) return false;
    spreadUnder.set(name, under.add(defer?.node));
    return true;
  };
  const collect = ({ selections }: SelectionSetNode, outer: Defer | undefined): void => {
    for (const node of selections) {
      const id = count();
      if (!isIncluded(scope, node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        if (!byKey.has(key)) byKey.set(key, []);
        byKey.get(key)!.push({ node, defer: outer });
        continue;
      }
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : scope.fragments[node.name.value];
      if (!fragment || !applies(scope.schema, fragment.typeCondition, type)) continue;
      const args = activeArguments(DEFER, node, scope.variableValues, operation);
      const directive = node.directives?.find(({ name }) => name.value === DEFER.name);
      const own = args && { id, label: args.label, node: directive!, parent: outer };
      if (node.kind === Kind.FRAGMENT_SPREAD && !isSpreadAnew(node.name.value, own ?? outer))
        continue;
      if (own) defers.push(own);
      collect(fragment.selectionSet, own ?? outer);
    }
  };
  for (const { node, defer } of parents) if (node.selectionSet) collect(node.selectionSet, defer);
  return { byKey, defers };
}
