import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import { formatId, localId, parseId } from "../ids.js";
import { keysOnly, projectionOf } from "../loading/projection.js";
import { readLinked } from "../loading/read-rows.js";
import { RowReader } from "../loading/row-reader.js";
import { identityOf } from "../query/keys.js";
import { directLink, relationLink } from "../query/links.js";
import type { Relation } from "../sql/column-kind.js";
import type { Key, Row } from "../sql/dialect.js";
import { storedIn, type LockedRow } from "../writing/stored-row.js";

/** A stored row, as far as is needed to name it. */
export interface Member {
  /** As a client writes it. */
  readonly id: string;
  readonly key: Key;
  /** With table inheritance, the entity that the row belongs to. */
  readonly entity: EntityMetadata;
}

/** A list of rows that counts against the limits of its operation. */
export const COUNTED = { order: [], isCounted: true };

/** Names the rows that a reader has read. No hook hears of them. */
export function toMembers({ dialect }: Access, reader: RowReader, rows: readonly Row[]): Member[] {
  const { entity } = reader.projection;
  return reader.read(rows, undefined, undefined).map((instance, at) => {
    const key = entity.primaryColumns.map(storedIn(dialect, reader, rows[at]!));
    const id = formatId(dialect, entity, instance, key);
    return { id, key, entity: entity.findInheritanceMetadata(instance) };
  });
}

/**
 * The visible rows of a relation of a locked row, which stay so until the transaction ends. `isFresh`
 * says that the transaction's snapshot, if it keeps one, is younger than the lock.
 */
export async function membersOf(
  access: Access,
  relation: Relation,
  { stored }: LockedRow,
  isFresh: boolean,
): Promise<Member[]> {
  const { dialect } = access;
  const link = relationLink(relation);
  const owner = link.sources.map(stored);
  if (owner.some((it) => it == null)) return [];
  const keys = keysOnly(link.entity);
  const locking = access.with({ lock: "update" });
  if (!dialect.keepsSnapshot || !isFresh || relation.isOwning || relation.isManyToMany) {
    const reader = RowReader.for(dialect, keys);
    return toMembers(
      access,
      reader,
      (await readLinked(locking, link, [owner], reader, COUNTED)).rows,
    );
  }
  // MariaDB would lock the gap after the last of them too, and writers of neighbouring lists would
  // deadlock. None can have joined since the parent was locked, but one may have left.
  const columns = new Set([...keys.columns, ...link.columns]);
  const reader = RowReader.for(dialect, projectionOf({ ...keys, columns }));
  const stateOf = (row: Row): unknown =>
    identityOf([...columns].map((it) => reader.stored(row, it)));
  const { rows: seen } = await readLinked(access, link, [owner], reader, COUNTED);
  const seenKeys = toMembers(access, reader, seen).map(({ key }) => key);
  const { rows } = await readLinked(locking, directLink(link.entity), seenKeys, reader, true);
  const states = new Set(seen.map(stateOf));
  return toMembers(
    access,
    reader,
    rows.filter((row) => states.has(stateOf(row))),
  );
}

/** Gives the way to find a member by the id that a client has sent. */
export function finderOf(
  { database }: Access,
  entity: EntityMetadata,
  members: readonly Member[],
): (id: unknown) => Member | undefined {
  const byId = new Map<unknown, Member>(members.map((it) => [it.id, it]));
  const byKey = new Map(members.map((it) => [identityOf(it.key), it]));
  return (id) =>
    byId.get(localId(database, entity, id)) ??
    parseId(database, entity, id)
      .map((key) => byKey.get(identityOf(key)))
      .find((it) => it);
}
