import {
  GraphQLBoolean,
  GraphQLFloat,
  GraphQLID,
  GraphQLInt,
  GraphQLString,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  type GraphQLAbstractType,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
} from "graphql";

/** An output type, unwrapped once so that completion asks no `instanceof` questions. */
export type Shape = { nullable: boolean } & (
  | { kind: "leaf"; type: GraphQLLeafType; shortcut: Shortcut | undefined }
  | { kind: "list"; item: Shape }
  | { kind: "object"; type: GraphQLObjectType }
  | { kind: "abstract"; type: GraphQLAbstractType }
);

/** Serializes the usual values of a built-in scalar, and gives undefined for all others. */
export type Shortcut = (value: unknown) => unknown;

// Keyed by the original `serialize`, so a scalar that someone has patched takes the long way.
const shortcuts = new Map<unknown, Shortcut>([
  [GraphQLString.serialize, (value) => (typeof value === "string" ? value : undefined)],
  [GraphQLBoolean.serialize, (value) => (typeof value === "boolean" ? value : undefined)],
  [GraphQLFloat.serialize, (value) => (Number.isFinite(value) ? value : undefined)],
  [
    GraphQLInt.serialize,
    (value) => (typeof value === "number" && (value | 0) === value ? value : undefined),
  ],
  [
    GraphQLID.serialize,
    (value) =>
      typeof value === "string" ? value : Number.isInteger(value) ? String(value) : undefined,
  ],
]);

/** Every shortcut, in a fixed order. */
export const SHORTCUTS = [...shortcuts.values()];

const shapes = new WeakMap<GraphQLOutputType, Shape>();

/** The shape of a field's type. */
export function shapeOf(type: GraphQLOutputType): Shape {
  let shape = shapes.get(type);
  if (!shape) shapes.set(type, (shape = unwrap(type, true)));
  return shape;
}

function unwrap(type: GraphQLOutputType, nullable: boolean): Shape {
  if (isNonNullType(type)) return unwrap(type.ofType, false);
  if (isListType(type)) return { kind: "list", nullable, item: shapeOf(type.ofType) };
  if (isLeafType(type)) {
    return { kind: "leaf", nullable, type, shortcut: shortcuts.get(type.serialize) };
  }
  if (isObjectType(type)) return { kind: "object", nullable, type };
  return { kind: "abstract", nullable, type };
}
