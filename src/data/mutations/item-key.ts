import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import { keysOf, localId } from "../ids.js";
import { propertyOf } from "../loading/parent-keys.js";
import type { Column } from "../sql/column-kind.js";
import type { Key } from "../sql/dialect.js";
import { findMembers, type Member, type Membership } from "./stored-members.js";

/** The properties that lead to a value of an item, through embedded objects. */
export type PropertyPath = readonly string[];

/** A part of a primary key, as an item has it. */
export interface SentPart {
  readonly column: Column;
  readonly path: PropertyPath;
  readonly value: unknown;
}

/** The first value that an item has for a column. */
export function sentPart(
  item: object,
  column: Column,
  paths: readonly PropertyPath[],
): SentPart | undefined {
  const valueAt = (path: PropertyPath): unknown =>
    path.reduce<unknown>((it, name) => (it as Record<string, unknown> | null)?.[name], item);
  const path = paths.find((it) => valueAt(it) != null);
  return path && { column, path, value: valueAt(path) };
}

/**
 * For each key that was sent, the members that it may mean. The parts that it lacks must be the same in
 * all members.
 */
export async function membersWithKeys(
  access: Access,
  entity: EntityMetadata,
  membership: Membership,
  sent: readonly (readonly SentPart[] | undefined)[],
): Promise<Member[][]> {
  const { members } = membership;
  const keys = sent.map((parts) =>
    parts && members[0] ? keysFor(access, entity, parts, members[0]) : [],
  );
  const exact = await findMembers(access, entity, membership, keys);

  // A field shows a moment without its microseconds, and shifts one that the clocks have skipped.
  const isMoment = ({ value }: SentPart): boolean => value instanceof Date;
  const alike = sent.flatMap((parts, at) => {
    const moments = exact[at] ? [] : (parts?.filter(isMoment) ?? []);
    if (moments.length === 0) return [];
    const rest = parts!.filter((it) => !isMoment(it));
    return members
      .filter(({ instance }) =>
        moments.every(
          ({ column, value }) => Number(propertyOf(instance, column)) === Number(value),
        ),
      )
      .map((member) => ({ at, keys: keysFor(access, entity, rest, member) }));
  });
  const found = exact.map((it) => new Set(it ? [it] : []));
  const near = await findMembers(
    access,
    entity,
    membership,
    alike.map((it) => it.keys),
  );
  near.forEach((member, place) => member && found[alike[place]!.at]!.add(member));
  return found.map((it) => [...it]);
}

/** The stored keys that some parts may stand for, completed from a member's. */
function keysFor(
  { database, dialect }: Access,
  entity: EntityMetadata,
  parts: readonly SentPart[],
  member: Member,
): Key[] {
  const columns = parts.map(({ column }) => column);
  const values = parts.map(({ column, value }) =>
    localId(database, column.referencedColumn?.entityMetadata ?? entity, value),
  );
  return keysOf(dialect, columns, values).map((own) =>
    entity.primaryColumns.map((it, at) => own[columns.indexOf(it)] ?? member.key[at]),
  );
}
