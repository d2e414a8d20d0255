import {
  GraphQLError,
  Kind,
  buildASTSchema,
  getNamedType,
  isEnumType,
  isInputObjectType,
  isObjectType,
  isScalarType,
  isSpecifiedScalarType,
  isTypeDefinitionNode,
  isTypeExtensionNode,
  parse,
  printSchema,
  GraphQLSchema,
  valueFromAST,
  visit,
  type DefinitionNode,
  type DocumentNode,
  type GraphQLArgument,
  type GraphQLInputField,
} from "graphql";
import { KnownArgumentNamesOnDirectivesRule } from "graphql/validation/rules/KnownArgumentNamesRule.js";
import { KnownDirectivesRule } from "graphql/validation/rules/KnownDirectivesRule.js";
import { ProvidedRequiredArgumentsOnDirectivesRule } from "graphql/validation/rules/ProvidedRequiredArgumentsRule.js";
import { specifiedSDLRules } from "graphql/validation/specifiedRules.js";
import { validateSDL } from "graphql/validation/validate.js";
import { didYouMean } from "../../core/problems.js";
import type { BuildContext } from "../build-context.js";
import { inputValuesOf } from "../default-values.js";
import { rootsOf } from "../root-types.js";

// Binding checks directives itself, with better messages, and together with the other mismatches.
const CHECKED_LATER: unknown[] = [
  KnownDirectivesRule,
  KnownArgumentNamesOnDirectivesRule,
  ProvidedRequiredArgumentsOnDirectivesRule,
];
const SDL_RULES = specifiedSDLRules.filter((rule) => !CHECKED_LATER.includes(rule));

/** Builds the schema that `typeDefs` and the visitors' SDL define, with its scalars and enum values. */
export function schemaFromSdl(build: BuildContext): GraphQLSchema {
  const { problems } = build;
  const own = readDefinitions(build);
  const document: DocumentNode = {
    kind: Kind.DOCUMENT,
    definitions: [...own, ...borrowedDefinitions(build, own)],
  };
  const errors = validateSDL(document, undefined, SDL_RULES);
  for (const error of errors) problems.add(`typeDefs${placeOf(error)}: ${error.message}`);
  if (errors.length > 0) problems.throwIfAny();

  const schema = withoutFalseRoots(buildASTSchema(document, { assumeValidSDL: true }));
  attachScalars(schema, build);
  attachEnums(schema, build);
  refreshDefaults(schema, build);
  return schema;
}

/** Without a `schema` definition, graphql-js takes even an enum called `Subscription` for a root. */
function withoutFalseRoots(schema: GraphQLSchema): GraphQLSchema {
  const dropped = rootsOf(schema)
    .filter(({ usualName, type }) => type?.name === usualName && !isObjectType(type))
    .map(({ operation }) => [operation, undefined] as const);
  if (schema.astNode || dropped.length === 0) return schema;
  return new GraphQLSchema({ ...schema.toConfig(), ...Object.fromEntries(dropped) });
}

/** The definitions in `typeDefs`. It throws if they do not parse. */
export function readDefinitions({
  options,
  problems,
}: Pick<BuildContext, "options" | "problems">): DefinitionNode[] {
  const parts = [options.typeDefs!].flat();
  let failed = false;
  const definitions = parts.flatMap((part: unknown, at) => {
    const name = parts.length > 1 ? `typeDefs[${at}]` : "typeDefs";
    try {
      if (typeof part !== "string" && (part as DocumentNode | undefined)?.kind !== Kind.DOCUMENT) {
        throw new Error('It must be SDL text or a parsed document. Read a file with "utf8".');
      }
      return (typeof part === "string" ? parseText(part) : (part as DocumentNode)).definitions;
    } catch (error) {
      failed = true;
      problems.add(`${name}${placeOf(error)}: ${(error as Error).message}`);
      return [];
    }
  });
  if (failed) problems.throwIfAny();

  // Modules often only extend a root type, which then stands nowhere in its own right.
  const defined = new Set(definitions.filter(isTypeDefinitionNode).map(({ name }) => name.value));
  const extended = new Set(definitions.filter(isTypeExtensionNode).map(({ name }) => name.value));
  const implied = ["Query", "Mutation", "Subscription"].filter(
    (name) => extended.has(name) && !defined.has(name),
  );
  return [...implied.flatMap((name) => parse(`type ${name}`).definitions), ...definitions];
}

/** What `directives` defines and `typeDefs` does not. */
function borrowedDefinitions(
  { registry, problems }: BuildContext,
  own: readonly DefinitionNode[],
): DefinitionNode[] {
  const keyOf = (node: DefinitionNode): string | undefined =>
    node.kind === Kind.DIRECTIVE_DEFINITION
      ? `@${node.name.value}`
      : isTypeDefinitionNode(node)
        ? node.name.value
        : undefined;
  const written = new Map(own.map((node) => [keyOf(node), node]));
  for (const { name, arguments: args = [] } of registry.definitions) {
    const twin = written.get(`@${name.value}`);
    if (twin?.kind !== Kind.DIRECTIVE_DEFINITION) continue;
    const [theirs, ours] = [twin.arguments ?? [], args].map((all) =>
      all
        .map((it) => it.name.value)
        .sort()
        .join(", "),
    );
    if (theirs !== ours) {
      problems.add(
        `typeDefs declares "@${name.value}" with the arguments (${theirs}), but its visitor takes (${ours}). Remove the declaration: the visitor supplies it.`,
      );
    }
  }
  const metadata =
    registry.metadataOnly.length > 0
      ? parse(printSchema(new GraphQLSchema({ directives: registry.metadataOnly }))).definitions
      : [];
  return [...registry.definitions, ...registry.types.values(), ...metadata].filter(
    (node) => !written.has(keyOf(node)),
  );
}

function attachScalars(schema: GraphQLSchema, { options, problems }: BuildContext): void {
  const custom = Object.values(schema.getTypeMap()).filter(
    (type) => isScalarType(type) && !isSpecifiedScalarType(type),
  );
  const mapped = (options.scalarsMap ?? []).flatMap(({ scalar }) =>
    custom.some(({ name }) => name === scalar.name) ? [[scalar.name, scalar] as const] : [],
  );
  for (const [name, scalar] of [...mapped, ...Object.entries(options.scalars ?? {})]) {
    const type = custom.find((it) => it.name === name);
    if (!isScalarType(type)) {
      problems.add(
        `"scalars" has "${name}", which is no custom scalar of typeDefs.${didYouMean(
          name,
          custom.map((it) => it.name),
        )}`,
      );
    } else if (!isScalarType(scalar)) {
      problems.add(`"scalars" must give a GraphQLScalarType for "${name}".`);
    } else {
      const { serialize, parseValue, parseLiteral } = scalar;
      Object.assign(type, { serialize, parseValue, parseLiteral });
    }
  }
}

function attachEnums(schema: GraphQLSchema, { options, problems }: BuildContext): void {
  for (const [name, values] of Object.entries(options.enums ?? {})) {
    const type = schema.getType(name);
    if (!isEnumType(type)) {
      const known = Object.values(schema.getTypeMap())
        .filter(isEnumType)
        .map((it) => it.name);
      problems.add(
        `"enums" has "${name}", which is no enum of typeDefs.${didYouMean(name, known)}`,
      );
      continue;
    }
    // A numeric TypeScript enum also maps its numbers back to their names.
    for (const [key, value] of Object.entries(values).filter(([it]) => !/^-?\d/.test(it))) {
      const member = type.getValues().find((it) => it.name === key);
      if (member) member.value = value;
      else
        problems.add(
          `"enums" has "${name}.${key}", which typeDefs does not.${didYouMean(
            key,
            type.getValues().map((it) => it.name),
          )}`,
        );
    }
  }
}

/** graphql-js coerced the default values before the scalars and enums had their implementations. */
function refreshDefaults(schema: GraphQLSchema, { problems }: BuildContext): void {
  const seen = new Set<unknown>();
  const refresh = (value: GraphQLArgument | GraphQLInputField): void => {
    if (!value.astNode?.defaultValue || seen.has(value)) return;
    seen.add(value);
    // A default that is an input object takes in the defaults of the fields below it.
    inputFieldsBelow(value).forEach(refresh);
    value.defaultValue = valueFromAST(value.astNode.defaultValue, value.type);
    if (value.defaultValue === undefined) {
      problems.add(
        `typeDefs${placeOf(new GraphQLError("", { nodes: value.astNode }))}: the default value of "${value.name}" is no ${String(value.type)}.`,
      );
    }
  };
  inputValuesOf(schema).forEach(refresh);
}

function inputFieldsBelow(value: GraphQLArgument | GraphQLInputField): GraphQLInputField[] {
  const types = new Set([getNamedType(value.type)]);
  const fields: GraphQLInputField[] = [];
  for (const type of types) {
    for (const field of isInputObjectType(type) ? Object.values(type.getFields()) : []) {
      fields.push(field);
      types.add(getNamedType(field.type));
    }
  }
  return fields;
}

/** A file in a legacy code page, read as UTF-8, parses well but has lost its accented letters. */
function parseText(text: string): DocumentNode {
  if (text.includes("\0")) {
    throw new Error("It holds NUL characters. Is the file UTF-16? Save it as UTF-8.");
  }
  const document = parse(text);
  visit(document, {
    StringValue(node) {
      if (!text.slice(node.loc!.start, node.loc!.end).includes("\uFFFD")) return;
      throw new GraphQLError("A string holds bytes that were not UTF-8. Save the file as UTF-8.", {
        nodes: node,
      });
    },
  });
  return document;
}

function placeOf(error: unknown): string {
  const [location] = (error instanceof GraphQLError && error.locations) || [];
  return location ? `, line ${location.line}` : "";
}
