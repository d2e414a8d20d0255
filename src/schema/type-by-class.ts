import type { GraphQLAbstractType, GraphQLObjectType, GraphQLTypeResolver } from "graphql";
import type { Class } from "../core/classes.js";

/** Resolves an interface or union by the value's nearest class, or else by its `__typename`. */
export function typeByClass(
  classes: Iterable<readonly [GraphQLObjectType, Class]>,
  unresolved: (type: GraphQLAbstractType) => Error,
): GraphQLTypeResolver<unknown, unknown> {
  let names: Map<unknown, string | undefined> | undefined;
  return (value, _context, { schema }, abstractType) => {
    if (!names) {
      names = new Map();
      // By name, because another library may have copied the schema's types.
      const possible = new Set(schema.getPossibleTypes(abstractType).map(({ name }) => name));
      for (const [{ name }, { prototype }] of classes) {
        // A class that serves two of the types tells nothing.
        if (possible.has(name)) names.set(prototype, names.has(prototype) ? undefined : name);
      }
    }
    for (let at: unknown = Object.getPrototypeOf(value); at; at = Object.getPrototypeOf(at)) {
      const name = names.get(at);
      if (name) return name;
    }
    const { __typename } = value as { __typename?: unknown };
    if (typeof __typename === "string") return __typename;
    throw unresolved(abstractType);
  };
}
