import {
  DirectiveLocation,
  GraphQLBoolean,
  GraphQLDirective,
  GraphQLError,
  GraphQLInt,
  GraphQLNonNull,
  GraphQLSchema,
  GraphQLString,
  OperationTypeNode,
  getDirectiveValues,
  type DirectiveNode,
  type OperationDefinitionNode,
  type SelectionNode,
} from "graphql";

const COMMON_ARGS = {
  if: {
    type: new GraphQLNonNull(GraphQLBoolean),
    defaultValue: true,
    description: "False turns the directive off.",
  },
  label: { type: GraphQLString, description: "Names what is sent later. Unique in a document." },
};

/** `@defer`. */
export const DEFER = new GraphQLDirective({
  name: "defer",
  description: "Lets the fields of a fragment come in a later part of the response.",
  locations: [DirectiveLocation.FRAGMENT_SPREAD, DirectiveLocation.INLINE_FRAGMENT],
  args: COMMON_ARGS,
});

/** `@stream`. */
export const STREAM = new GraphQLDirective({
  name: "stream",
  description: "Lets the items of a list come in later parts of the response.",
  locations: [DirectiveLocation.FIELD],
  args: {
    initialCount: {
      type: new GraphQLNonNull(GraphQLInt),
      defaultValue: 0,
      description: "How many items come with the list itself.",
    },
    ...COMMON_ARGS,
  },
});

/** A schema of the same types, with the two directives in place of any that have their names. */
export function withIncrementalDirectives(schema: GraphQLSchema): GraphQLSchema {
  const config = schema.toConfig();
  const others = config.directives.filter(({ name }) => ![DEFER.name, STREAM.name].includes(name));
  return new GraphQLSchema({
    ...config,
    assumeValid: false,
    directives: [...others, DEFER, STREAM],
  });
}

/** Whether a schema has these very directives. An application's own `@defer` is its own affair. */
export function isIncremental(schema: GraphQLSchema): boolean {
  return schema.getDirective(DEFER.name) === DEFER;
}

/** Whether a node is `@defer` or `@stream`. */
export function asksForParts({ name }: DirectiveNode): boolean {
  return name.value === DEFER.name || name.value === STREAM.name;
}

/** The arguments of a directive on a node, if it is there and turned on. */
export function activeArguments(
  directive: GraphQLDirective,
  node: SelectionNode,
  variables: Readonly<Record<string, unknown>>,
  { operation }: OperationDefinitionNode,
): { label: string | undefined; initialCount: number } | undefined {
  const args = getDirectiveValues(directive, node, variables);
  if (!args || args.if === false) return undefined;
  const { label, initialCount = 0 } = args as { label?: string | null; initialCount?: number };
  // Clients and tests match on graphql-js's messages, so these are the same.
  if (initialCount < 0) throw badInput("initialCount must be a positive integer");
  if (operation === OperationTypeNode.SUBSCRIPTION)
    throw badInput(notInSubscriptions(`\`@${directive.name}\``, directive.name));
  return { label: label ?? undefined, initialCount };
}

/** Why a subscription may not have the directive of this name. */
export function notInSubscriptions(subject: string, name: string): string {
  return `${subject} directive not supported on subscription operations. Disable \`@${name}\` by setting the \`if\` argument to \`false\`.`;
}

function badInput(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: "BAD_USER_INPUT" } });
}
