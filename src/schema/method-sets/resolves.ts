import { lineageOf, type Class } from "../../core/classes.js";
import { checkOptionNames } from "../../core/problems.js";

/** The options of `@Resolves`. */
export interface ResolvesOptions {
  /** The instance properties that serve fields. Unlike methods and getters, they cannot be seen. */
  properties?: readonly string[];
}

const declarations = new WeakMap<Class, { typeName: string; properties: readonly string[] }[]>();

/**
 * Matches a class to a type of `typeDefs` by its members. Methods take `(args, context, info)`, and
 * `this` is the parent, or for a root type the class's one instance.
 */
export function Resolves(typeName: string, options: ResolvesOptions = {}): (target: Class) => void {
  checkOptionNames("@Resolves", options, ["properties"]);
  return (target) => {
    const declaration = { typeName, properties: options.properties ?? [] };
    declarations.set(target, [...(declarations.get(target) ?? []), declaration]);
  };
}

/** The types that a class serves: those it names, or else those that its nearest base names. */
export function resolvedTypes(target: Class): string[] {
  const nearest = lineageOf(target).findLast((ancestor) => declarations.has(ancestor));
  return nearest ? declarations.get(nearest)!.map(({ typeName }) => typeName) : [];
}

/** The properties that a class and its bases list. */
export function listedProperties(target: Class): string[] {
  const all = lineageOf(target).flatMap((ancestor) => declarations.get(ancestor) ?? []);
  return [...new Set(all.flatMap(({ properties }) => properties))];
}
