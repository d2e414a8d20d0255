import { lineageOf, type Class } from "../core/classes.js";
import type { Problems } from "../core/problems.js";

/** A method that is marked with `@ReferenceResolver`. */
export interface ReferenceRecord {
  readonly target: Class;
  readonly methodName: string;
  readonly type: string | (() => Class);
}

const records = new WeakMap<Class, ReferenceRecord[]>();

/**
 * Makes a method find the objects of a type with `@key` for a gateway. It is called once for all the
 * representations, which it takes with `@Roots()`, and returns a value, null or an Error for each, in
 * order. `type` gives the type's class, or is its name.
 */
export function ReferenceResolver(type: string | (() => Class)): MethodDecorator {
  if (typeof type !== "string" && typeof type !== "function")
    throw new Error("@ReferenceResolver needs a type, as in @ReferenceResolver(() => Review).");
  return (prototype, member) => {
    const methodName = String(member);
    if (typeof prototype === "function")
      throw new Error(`${prototype.name}.${methodName}: a reference resolver cannot be static.`);
    const target = prototype.constructor as Class;
    records.set(target, [...referenceResolversOf(target), { target, methodName, type }]);
  };
}

/** The reference resolvers written in a class itself. */
export function referenceResolversOf(target: Class): readonly ReferenceRecord[] {
  return records.get(target) ?? [];
}

/** Whether a class has or inherits a reference resolver. */
export function resolvesReferences(target: Class): boolean {
  return lineageOf(target).some((it) => records.has(it));
}

/** For an app that is no subgraph, where nothing would call them. */
export function refuseReferenceResolvers(resolvers: readonly Class[], problems: Problems): void {
  for (const { name } of resolvers.filter(resolvesReferences))
    problems.add(`${name} has a @ReferenceResolver, so the app needs "federation: true".`);
}
