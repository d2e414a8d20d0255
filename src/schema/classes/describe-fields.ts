import { print, type ConstDirectiveNode } from "graphql";
import { lineageOf, type Class } from "../../core/classes.js";
import type { BuildContext } from "../build-context.js";
import { identifyRoles } from "../members.js";
import type { FieldEntry } from "./field-entries.js";
import { isComputed, type Fields } from "./fields.js";
import type { DescribedField } from "./generated.js";

/** What decorators say about the fields of a class, without building its type. */
export function describeFields(
  { registry, members: reader }: BuildContext,
  fields: Fields,
  target: Class,
  entries: ReadonlyMap<string, FieldEntry>,
): Map<string, DescribedField> {
  const intercepts = ({ name: { value } }: ConstDirectiveNode): boolean => {
    const visitor = registry.visitors.get(value);
    return Boolean(visitor?.before ?? visitor?.around ?? visitor?.after);
  };
  // What a gateway hides from its clients must be in no filter, order, aggregate or cursor either.
  const hides = ({ name: { value } }: ConstDirectiveNode): boolean =>
    registry.metadataOnly.some((it) => it.name === value && it.extensions.resolventHides);
  const hidesAll = (owner: Class): boolean =>
    (owner === target || !reader.metadata.interfaces.one(owner)) &&
    reader.ownClassDirectives(owner).some(hides);
  const described = new Map<string, DescribedField>();
  for (const [name, { field, handler, members }] of entries) {
    const { roles, middlewares, directives, classDirectives } = fields.decorations(members);
    const isHidden =
      directives.some(hides) || members.some(([owner]) => lineageOf(owner).some(hidesAll));
    const guards = [
      ...(isHidden ? ["hidden"] : []),
      ...roles.map(identifyRoles),
      ...middlewares,
      ...[...classDirectives, ...directives].filter(intercepts).map(print),
    ];
    const isOnMember =
      isHidden ||
      directives.some(intercepts) ||
      members.some((it) => reader.hasOwnAccessRules(...it));
    const member = field?.name ?? name;
    const value = field?.getType();
    described.set(name, {
      member,
      property: handler || isComputed(target, member) ? undefined : member,
      hasResolver: handler !== undefined,
      isList: field?.typeOptions.array ?? false,
      guards,
      guardedBy: isOnMember ? "member" : guards.length > 0 ? "class" : undefined,
      getType: () => value,
    });
  }
  return described;
}
