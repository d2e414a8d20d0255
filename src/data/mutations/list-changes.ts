import { isDeepStrictEqual } from "node:util";
import type { InputPath } from "../../visitors/was-sent.js";
import type { Access } from "../access.js";
import { isToMany } from "../query/links.js";
import { badInput } from "../writing/changes.js";
import { destinationOf } from "../writing/destinations.js";
import { UNSENT } from "./nesting-resolver.js";
import type { Part } from "./operation.js";
import { finderOf, type Member } from "./stored-members.js";

/** One item that an input has for a relation. */
export interface Entry {
  /** From the input's property for the relation on. */
  readonly path: InputPath;
  /** Without the id or key that names its member. */
  readonly properties: Record<string, unknown>;
  /** What `properties` is without. */
  readonly naming?: Record<string, unknown>;
  /** Unset for a row that is to be created. */
  readonly member: Member | undefined;
}

/** What an input asks of the rows of one relation. */
export interface ListChanges {
  readonly part: Part;
  readonly entries: readonly Entry[];
  readonly leftOut: readonly Member[];
}

/** Throws an error about the value at a path, from the input's property for the relation on. */
export type Refuse = (path: InputPath, error: Error) => never;

/** Pairs the items that were sent with the relation's members. A new row has none, and gives undefined. */
export function changesOf(
  access: Access,
  part: Part,
  sent: unknown,
  members: readonly Member[] | undefined,
  refuse: Refuse,
): ListChanges {
  const { relation } = part;
  const { property } = part.field;
  const entity = relation.inverseEntityMetadata;
  const isList = isToMany(relation);
  // Some clients send null for whatever they have no value for, which must not delete rows.
  if (isList && sent === null && members)
    refuse([property], badInput(property, "cannot be null. To empty it, send []"));
  const { id: idField, key } = part.naming;
  const findById = finderOf(access, entity, members ?? []);
  const findByKey = part.naming.finderOf(access, members ?? []);
  const idColumn = destinationOf(entity, idField.property);
  const isIdChosen =
    idColumn !== undefined && !(idColumn.kind === "column" && idColumn.column.isGenerated);
  const isKeyChosen = key.every(({ column }) => !column.isGenerated);
  const named = new Set<Member>();

  const entries = [sent ?? []].flat().map((item: unknown, index): Entry => {
    const path = isList ? [property, index] : [property];
    if (typeof item !== "object" || item === null)
      return refuse(path, badInput(property, "must hold objects"));
    const whole = item as Record<string, unknown>;
    const { [idField.property]: id, ...properties } = whole;
    if (id != null && !members && isIdChosen)
      return { path, properties: { ...whole }, member: undefined };
    const blamed = id != null ? idField : (key.at(-1)?.field ?? idField);
    const refuseName = (problem: string): never =>
      refuse([...path, blamed.property], badInput(blamed.property, problem));
    const byId = id != null ? findById(id) : undefined;
    // An id that names no member must not be put right by the rest of the item, unless it is a part of that.
    const mayUseKey = id == null || key.some(({ field }) => field === idField);
    const byKey = !byId && mayUseKey ? findByKey(whole) : undefined;
    if (byKey && byKey.length > 1) refuseName(`names more than one ${entity.name}`);
    // There is only one row that an item of a one-to-one relation can mean, and a new one would lose what that holds.
    const only = relation.isOneToOne && id == null && !byKey ? members?.[0] : undefined;
    const member = byId ?? byKey?.[0] ?? only;
    if (!member && (id != null || (byKey && !isKeyChosen)))
      refuseName(`names no ${entity.name} in "${part.field.name}"`);
    if (member && named.size === named.add(member).size)
      refuseName(`names the same ${entity.name} as an earlier item`);
    const used = member && byKey ? key.map(({ field }) => field.property) : [idField.property];
    for (const name of used) delete properties[name];
    const unsent = member && (Reflect.get(item, UNSENT) as Map<string, unknown> | undefined);
    for (const [name, value] of unsent ?? [])
      if (isDeepStrictEqual(properties[name], value)) delete properties[name];
    return {
      path,
      properties,
      member,
      naming: Object.fromEntries(used.map((it) => [it, whole[it]])),
    };
  });

  const leftOut = (members ?? []).filter((it) => !named.has(it));
  if (leftOut.length > 0 && part.orphans === "refuse") {
    const problem = `leaves out the ${entity.name} ${JSON.stringify(leftOut[0]!.id)}, which must belong to a ${relation.entityMetadata.name}. Send its id, or delete it first`;
    refuse([property], badInput(property, problem));
  }
  return { part, entries, leftOut };
}
