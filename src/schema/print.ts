import {
  DirectiveLocation,
  Kind,
  getIntrospectionQuery,
  isObjectType,
  parse,
  print,
  printSchema,
  visit,
  type ConstDirectiveNode,
  type DefinitionNode,
  type ExecutionResult,
  type GraphQLArgument,
  type GraphQLEnumType,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  type InputValueDefinitionNode,
} from "graphql";
import { execute } from "../execution/execute.js";
import { declarationOf } from "./binding/field-facts.js";
import { writtenOn, type Element } from "./binding/schema-directives.js";
import { defaultLiteral, inputValuesOf } from "./default-values.js";
import { rootsOf } from "./root-types.js";

type Node = { readonly directives?: readonly ConstDirectiveNode[] | undefined };

const TYPE_LOCATIONS = new Map<Kind, DirectiveLocation>([
  [Kind.SCALAR_TYPE_DEFINITION, DirectiveLocation.SCALAR],
  [Kind.OBJECT_TYPE_DEFINITION, DirectiveLocation.OBJECT],
  [Kind.INTERFACE_TYPE_DEFINITION, DirectiveLocation.INTERFACE],
  [Kind.UNION_TYPE_DEFINITION, DirectiveLocation.UNION],
  [Kind.ENUM_TYPE_DEFINITION, DirectiveLocation.ENUM],
  [Kind.INPUT_OBJECT_TYPE_DEFINITION, DirectiveLocation.INPUT_OBJECT],
]);

/** The schema as SDL, with the directives that are applied in it, which `printSchema` leaves out. */
export function printSchemaWithDirectives(schema: GraphQLSchema): string {
  const decorate = <T extends Node>(
    node: T,
    element: Element | null | undefined,
    location: DirectiveLocation,
    inherited: readonly ConstDirectiveNode[] = [],
  ): T => {
    const directives = [...(node.directives ?? [])];
    // Inheritance can stack a directive that may be written only once; the last stands for them all.
    for (const directive of [...inherited, ...(element ? writtenOn(element) : [])]) {
      const definition = schema.getDirective(directive.name.value);
      if (!definition?.locations.includes(location)) continue;
      const earlier = definition.isRepeatable
        ? -1
        : directives.findIndex(({ name }) => name.value === definition.name);
      if (earlier < 0) directives.push(directive);
      else directives[earlier] = directive;
    }
    return { ...node, directives };
  };

  const decorateDefinition = (definition: DefinitionNode): DefinitionNode => {
    if (definition.kind === Kind.SCHEMA_DEFINITION)
      return decorate(definition, schema, DirectiveLocation.SCHEMA);
    if (definition.kind === Kind.DIRECTIVE_DEFINITION) {
      const { args } = schema.getDirective(definition.name.value)!;
      return {
        ...definition,
        arguments: definition.arguments!.map((it, at) => withDefault(it, args[at]!)),
      };
    }
    const location = TYPE_LOCATIONS.get(definition.kind);
    if (!location || !("name" in definition)) return definition;
    const type = schema.getType(definition.name!.value)!;
    const fieldOf = (name: string): GraphQLField<unknown, unknown> =>
      (type as GraphQLObjectType).getFields()[name]!;
    let field: GraphQLField<unknown, unknown> | undefined;
    const decorated = visit(definition, {
      FieldDefinition: {
        enter: ({ name }) => void (field = fieldOf(name.value)),
        leave: (node) =>
          decorate(node, field, DirectiveLocation.FIELD_DEFINITION, fromClasses(type, field!)),
      },
      InputValueDefinition: {
        leave(node) {
          const name = node.name.value;
          const input =
            field?.args.find((it) => it.name === name) ??
            (fieldOf(name) as unknown as GraphQLArgument);
          const location = field
            ? DirectiveLocation.ARGUMENT_DEFINITION
            : DirectiveLocation.INPUT_FIELD_DEFINITION;
          return decorate(withDefault(node, input), input, location);
        },
      },
      EnumValueDefinition: {
        leave: (node) =>
          decorate(
            node,
            (type as GraphQLEnumType).getValue(node.name.value),
            DirectiveLocation.ENUM_VALUE,
          ),
      },
    });
    return decorate(decorated as Node, type, location) as DefinitionNode;
  };

  const definitions = definitionsOf(schema);
  // graphql-js leaves out the schema's own definition when the root types have their usual names. It
  // is still needed to carry directives, and to say that another type with such a name is no root.
  const roots = rootsOf(schema);
  const isNeeded =
    writtenOn(schema).length > 0 ||
    roots.some(({ usualName, type }) => schema.getType(usualName) !== type);
  if (isNeeded && definitions[0]?.kind !== Kind.SCHEMA_DEFINITION) {
    const listed = roots.map(({ operation, type }) => (type ? `${operation}: ${type.name}` : ""));
    definitions.unshift(...parse(`schema { ${listed.join(" ")} }`).definitions);
  }
  return `${print({ kind: Kind.DOCUMENT, definitions: definitions.map(decorateDefinition) })}\n`;
}

/** The definitions without default values, at some of which `printSchema` throws. */
function definitionsOf(schema: GraphQLSchema): DefinitionNode[] {
  const inputs = inputValuesOf(schema);
  const defaults = new Map(inputs.map((it) => [it, it.defaultValue]));
  try {
    for (const input of inputs) input.defaultValue = undefined;
    return [...parse(printSchema(schema), { noLocation: true }).definitions];
  } finally {
    for (const [input, value] of defaults) input.defaultValue = value;
  }
}

function withDefault(
  node: InputValueDefinitionNode,
  input: GraphQLArgument,
): InputValueDefinitionNode {
  const defaultValue = defaultLiteral(input);
  return defaultValue ? { ...node, defaultValue } : node;
}

/** Resolver classes, base classes and method sets have no place in SDL, so their directives show on fields. */
function fromClasses(
  type: GraphQLNamedType,
  field: GraphQLField<unknown, unknown>,
): ConstDirectiveNode[] {
  if (!isObjectType(type)) return [];
  const shown = new Set([type, ...type.getInterfaces(), field].flatMap(writtenOn).map(print));
  const { classDirectives = [], directives = [] } = declarationOf(field)?.source.decorations ?? {};
  return [...classDirectives, ...directives].filter((directive) => !shown.has(print(directive)));
}

/** The result of the standard introspection query, as JSON text, for tools that read a file. */
export function printIntrospection(schema: GraphQLSchema): string {
  const query = getIntrospectionQuery({
    specifiedByUrl: true,
    directiveIsRepeatable: true,
    schemaDescription: true,
    inputValueDeprecation: true,
    oneOf: true,
  });
  const { data, errors } = execute({ schema, document: parse(query) }) as ExecutionResult;
  if (errors) throw errors[0]!;
  return `${JSON.stringify(data, null, 2)}\n`;
}
