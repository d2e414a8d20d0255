import type { Problems } from "../core/problems.js";
import { declarationOf } from "../schema/binding/field-facts.js";
import type { KeyedType } from "./keyed-types.js";

/** The `key` of a field's `@cache`. Undefined if it is not cached. */
export function cacheKeyOf({ type }: KeyedType, field: string): string[] | undefined {
  const cache = declarationOf(type.getFields()[field]!)?.applied.findLast(
    (it) => it.name === "cache",
  );
  return cache && ((cache.args.key ?? []) as string[]);
}

/** For a type that is no entity: refuses a `@cache` that would take two of its objects for one. */
export function checkCachedFields(keyed: KeyedType, problems: Problems): void {
  const keys = keyed.keys.map(({ fields }) => fields.map((it) => `parent.${it.property}`));
  for (const field of Object.keys(keyed.type.getFields())) {
    const named = cacheKeyOf(keyed, field)?.filter((it) => it.startsWith("parent."));
    if (!named) continue;
    const identity = named.length > 0 ? named : ["parent.id"];
    const isNamed = (path: string): boolean =>
      identity.some((it) => `${it}.`.startsWith(`${path}.`));
    if (keys.some((paths) => paths.every(isNamed))) continue;
    problems.add(
      `${keyed.name}.${field} has a @cache that cannot tell its parents apart as their @key does. Its key needs "${keys[0]!.join('", "')}".`,
    );
  }
}
