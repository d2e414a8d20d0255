import { lineageOf, type Class } from "../../core/classes.js";
import { listedProperties } from "./resolves.js";

/** A member of a class that can serve a field. */
export interface ClassMember {
  readonly target: Class;
  readonly name: string;
  readonly kind: "method" | "getter" | "property";
}

/** The members of a class and its bases. Those that every object has never count. */
export function membersOf(target: Class): ClassMember[] {
  const members = new Map<string, ClassMember>();
  for (const name of listedProperties(target))
    members.set(name, { target, name, kind: "property" });
  for (const owner of lineageOf(target)) {
    if (owner.prototype === Object.prototype) continue;
    for (const [name, member] of Object.entries(
      Object.getOwnPropertyDescriptors(owner.prototype),
    )) {
      if (name === "constructor") continue;
      if (typeof member.value === "function") members.set(name, { target, name, kind: "method" });
      else if (member.get) members.set(name, { target, name, kind: "getter" });
    }
  }
  return [...members.values()];
}

/**
 * The best candidates for a field: an exact name before one that differs in case and underscores, and
 * then a method before a getter or property. More than one means that the field is ambiguous.
 */
export function matchMembers(members: readonly ClassMember[], fieldName: string): ClassMember[] {
  const exact = members.filter(({ name }) => name === fieldName);
  const named = exact.length > 0 ? exact : members.filter(({ name }) => areAlike(name, fieldName));
  const methods = named.filter(({ kind }) => kind === "method");
  return methods.length > 0 ? methods : named;
}

/** Whether two names are the same but for case and underscores. */
export function areAlike(a: string, b: string): boolean {
  const loose = (name: string): string => name.replaceAll("_", "").toLowerCase();
  return loose(a) === loose(b);
}
