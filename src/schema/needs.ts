import { lineageOf, type Class } from "../core/classes.js";

const declared = new WeakMap<object, Map<string | undefined, readonly string[]>>();

/**
 * Declares which properties of an entity some code reads, so that the other columns need not be
 * loaded. Put it on a getter, method, field resolver or `@AfterLoad` hook, or on a middleware or auth
 * checker class. For a function, call it: `Needs("ownerId")(middleware)`.
 */
export function Needs(...properties: string[]): (target: object, member?: string) => void {
  return (target, member) => {
    const owner = member === undefined ? target : target.constructor;
    const members = declared.get(owner) ?? new Map<string | undefined, readonly string[]>();
    declared.set(owner, members.set(member, properties));
  };
}

/** What a class or function declares for itself. */
export function needsOf(target: object): readonly string[] | undefined {
  return declared.get(target)?.get(undefined);
}

/** What a member declares. An override that declares nothing may read anything. */
export function memberNeeds(target: Class, member: string): readonly string[] | undefined {
  let needs: readonly string[] | undefined = [];
  let found = false;
  for (const ancestor of lineageOf(target)) {
    const own = declared.get(ancestor)?.get(member);
    if (own) needs = [...(needs ?? []), ...own];
    else if (Object.hasOwn(ancestor.prototype as object, member)) needs = undefined;
    found ||= own !== undefined;
  }
  return found ? needs : undefined;
}
