import {
  GraphQLError,
  Kind,
  KnownFragmentNamesRule,
  NoUnusedFragmentsRule,
  NoUnusedVariablesRule,
  isExecutableDefinitionNode,
  parse,
  specifiedRules,
  validate,
  visit,
  type DirectiveNode,
  type DocumentNode,
  type ExecutableDefinitionNode,
  type FragmentDefinitionNode,
  type GraphQLSchema,
} from "graphql";
import type { Finding } from "./finding.js";
import type { Operations } from "./operation-files.js";

const RULES = specifiedRules.filter((rule) => rule !== NoUnusedFragmentsRule);
// These need every fragment that an operation uses.
const PARTIAL_RULES = RULES.filter(
  (rule) => rule !== KnownFragmentNamesRule && rule !== NoUnusedVariablesRule,
);

/** What is wrong with each operation and fragment. A fragment may be in another file than its users. */
export function findInvalid(
  { sources, uncheckedFragments }: Operations,
  schema: GraphQLSchema,
): Finding[] {
  const errors: GraphQLError[] = [];
  const definitions = sources.flatMap((source) => {
    try {
      // A glob may well match the schema too.
      return parse(source).definitions.filter(isExecutableDefinitionNode);
    } catch (error) {
      const { message, positions } = error as GraphQLError;
      errors.push(new GraphQLError(message, { source, positions }));
      return [];
    }
  });
  const fragments = definitions.filter((it) => it.kind === Kind.FRAGMENT_DEFINITION);
  for (const definition of definitions) {
    // graphql 16 lets such an operation pass, with none of its fields checked.
    if (
      definition.kind === Kind.OPERATION_DEFINITION &&
      !schema.getRootType(definition.operation)
    ) {
      const message = `The schema has no ${definition.operation} type.`;
      errors.push(new GraphQLError(message, { nodes: definition }));
    }
    const document = {
      kind: Kind.DOCUMENT,
      definitions: withFragments(definition, fragments),
    } as const;
    const sent = asSent(document, schema);
    let rules = sent === document ? RULES : RULES.filter((it) => it !== NoUnusedVariablesRule);
    visit(sent, {
      FragmentSpread({ name }) {
        if (uncheckedFragments.has(name.value)) rules = PARTIAL_RULES;
      },
    });
    errors.push(...validate(schema, sent, rules, { maxErrors: Infinity }));
  }
  // A fragment's error comes again with each of its users.
  const findings = new Map(errors.map(findingOf).map((it) => [JSON.stringify(it), it]));
  return [...findings.values()].sort(
    (a, b) => a.file.localeCompare(b.file, "en") || a.line - b.line,
  );
}

/** A document without what Apollo Client keeps to itself, unless the schema knows that. */
function asSent(document: DocumentNode, schema: GraphQLSchema): DocumentNode {
  const isLocal = ({ name: { value } }: DirectiveNode, names: RegExp): boolean =>
    names.test(value) && !schema.getDirective(value);
  const TYPE_NAME = { kind: Kind.FIELD, name: { kind: Kind.NAME, value: "__typename" } };
  return visit(document, {
    Field: ({ directives }) =>
      directives?.some((it) => isLocal(it, /^client$/)) ? TYPE_NAME : undefined,
    Directive: (it) => (isLocal(it, /^(connection|nonreactive|unmask)$/) ? null : undefined),
  });
}

/** A definition with the fragments that it leads to. Of two with one name, that in its own file counts. */
function withFragments(
  definition: ExecutableDefinitionNode,
  fragments: readonly FragmentDefinitionNode[],
): ExecutableDefinitionNode[] {
  const reached = new Set([definition]);
  for (const user of reached) {
    visit(user, {
      FragmentSpread({ name }) {
        const named = fragments.filter((it) => it.name.value === name.value);
        const fragment =
          named.find((it) => reached.has(it)) ??
          named.find((it) => it.loc!.source.name === user.loc!.source.name) ??
          named[0];
        if (fragment) reached.add(fragment);
      },
    });
  }
  return [...reached];
}

function findingOf({ source, locations, message }: GraphQLError): Finding {
  const line = source!.locationOffset.line - 1 + (locations?.[0]?.line ?? 1);
  return { kind: "invalid", file: source!.name, line, message };
}
