import {
  Kind,
  __InputValue,
  astFromValue,
  getNullableType,
  isInputObjectType,
  isInterfaceType,
  isListType,
  isObjectType,
  isScalarType,
  print,
  type ConstValueNode,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputType,
  type GraphQLSchema,
} from "graphql";
import { registerStrategy } from "../execution/strategy.js";

/** All that may have a default value: the input fields, and then the arguments. */
export function inputValuesOf(schema: GraphQLSchema): (GraphQLInputField | GraphQLArgument)[] {
  const types = Object.values(schema.getTypeMap());
  const fields = types.flatMap((type) =>
    isObjectType(type) || isInterfaceType(type) ? Object.values(type.getFields()) : [],
  );
  return [
    ...types.filter(isInputObjectType).flatMap((type) => Object.values(type.getFields())),
    ...[...fields, ...schema.getDirectives()].flatMap(({ args }) => args),
  ];
}

/** A default value as a literal. graphql 16 has none for a custom scalar's object or list, as in `JSON = {}`. */
export function defaultLiteral({
  defaultValue,
  type,
}: GraphQLArgument): ConstValueNode | undefined {
  return literalOf(defaultValue, type);
}

registerStrategy(__InputValue.getFields().defaultValue!.resolve!, () => ({
  kind: "each",
  resolve(input) {
    const literal = defaultLiteral(input as GraphQLArgument);
    return literal ? print(literal) : null;
  },
}));

function literalOf(value: unknown, declared: GraphQLInputType): ConstValueNode | undefined {
  try {
    return (astFromValue(value, declared) as ConstValueNode | null) ?? undefined;
  } catch (error) {
    const type = getNullableType(declared);
    if (isListType(type))
      return Array.isArray(value)
        ? listOf(value.map((it) => literalOf(it, type.ofType)))
        : literalOf(value, type.ofType);
    if (isInputObjectType(type))
      return objectOf(
        Object.values(type.getFields()).map(({ name, type }) => [
          name,
          literalOf(Reflect.get(value as object, name), type),
        ]),
      );
    const serialized: unknown = isScalarType(type) && type.serialize(value);
    if (typeof serialized !== "object") throw error;
    return jsonLiteral(JSON.parse(JSON.stringify(serialized)));
  }
}

function jsonLiteral(value: unknown): ConstValueNode {
  if (value === null) return { kind: Kind.NULL };
  if (Array.isArray(value)) return listOf(value.map(jsonLiteral));
  if (typeof value === "string") return { kind: Kind.STRING, value };
  if (typeof value === "boolean") return { kind: Kind.BOOLEAN, value };
  if (typeof value === "number") return { kind: Kind.FLOAT, value: String(value) };
  return objectOf(Object.entries(value!).map(([name, it]) => [name, jsonLiteral(it)]));
}

function listOf(items: (ConstValueNode | undefined)[]): ConstValueNode {
  return { kind: Kind.LIST, values: items.filter((it) => it !== undefined) };
}

function objectOf(entries: [string, ConstValueNode | undefined][]): ConstValueNode {
  const fields = entries.flatMap(([name, value]) => {
    if (!/^[A-Z_]\w*$/i.test(name))
      throw new Error(
        `A default value has the key ${JSON.stringify(name)}, which GraphQL cannot write.`,
      );
    return value
      ? ({ kind: Kind.OBJECT_FIELD, name: { kind: Kind.NAME, value: name }, value } as const)
      : [];
  });
  return { kind: Kind.OBJECT, fields };
}
