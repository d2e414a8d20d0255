import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import { formatId, localId, parseId } from "../ids.js";
import { keysOnly, projectionOf } from "../loading/projection.js";
import { readLinked } from "../loading/read-rows.js";
import { RowReader } from "../loading/row-reader.js";
import { identityOf } from "../query/keys.js";
import { directLink, relationLink } from "../query/links.js";
import { isWhole, type Relation } from "../sql/column-kind.js";
import type { Key, Row } from "../sql/dialect.js";
import { storedIn, type LockedRow } from "../writing/stored-row.js";

/** A stored row, as far as is needed to name it. */
export interface Member {
  /** As a client writes it. */
  readonly id: string;
  readonly key: Key;
  /** With the properties of its key. */
  readonly instance: object;
  /** With table inheritance, the entity that the row belongs to. */
  readonly entity: EntityMetadata;
}

/** What `membersOf` was told, and what it gave. */
export interface Membership {
  readonly members: readonly Member[];
  readonly isFresh: boolean;
}

/** A list of rows that counts against the limits of its operation. */
export const COUNTED = { order: [], isCounted: true };

/** Names the rows that a reader has read. No hook hears of them. */
export function toMembers({ dialect }: Access, reader: RowReader, rows: readonly Row[]): Member[] {
  const { entity } = reader.projection;
  return reader.read(rows, undefined, undefined).map((instance, at) => {
    const key = entity.primaryColumns.map(storedIn(dialect, reader, rows[at]!));
    const id = formatId(dialect, entity, instance, key);
    return { id, key, instance, entity: entity.findInheritanceMetadata(instance) };
  });
}

/**
 * The visible rows of a relation of a locked row, which stay so until the transaction ends. `isFresh`
 * says that the transaction's snapshot, if it keeps one, is younger than the lock.
 */
export async function membersOf(
  access: Access,
  relation: Relation,
  parent: LockedRow,
  isFresh: boolean,
): Promise<Membership> {
  return { members: await readMembers(access, relation, parent, isFresh), isFresh };
}

async function readMembers(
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

/** The visible rows that have some keys, each with the position of its key. */
export async function rowsWith(
  access: Access,
  entity: EntityMetadata,
  keys: readonly Key[],
): Promise<[position: number, row: Member][]> {
  const reader = RowReader.for(access.dialect, keysOnly(entity));
  const { rows, positions } = await readLinked(access, directLink(entity), keys, reader, true);
  return toMembers(access, reader, rows).map((row, at) => [positions[at]!, row]);
}

/**
 * For each list of keys, the member that has one of them. Where two spellings may be one key, as under a
 * collation or for a moment, the database says so.
 */
export async function findMembers(
  access: Access,
  entity: EntityMetadata,
  { members, isFresh }: Membership,
  wanted: readonly (readonly Key[])[],
): Promise<(Member | undefined)[]> {
  const byKey = new Map(members.map((it) => [identityOf(it.key), it]));
  const found = wanted.map((keys) => keys.map((it) => byKey.get(identityOf(it))).find((it) => it));
  const open = wanted.flatMap((keys, at) => (found[at] ? [] : keys.map((key) => ({ key, at }))));
  if (open.length === 0 || members.length === 0 || entity.primaryColumns.every(isWhole))
    return found;
  // An older snapshot may lack a member.
  const reading =
    access.dialect.keepsSnapshot && !isFresh ? access.with({ lock: "update" }) : access;
  const keys = open.map(({ key }) => key);
  for (const [position, { key }] of await rowsWith(reading, entity, keys))
    found[open[position]!.at] ??= byKey.get(identityOf(key));
  return found;
}

/** The same for ids, as clients send them. */
export function membersWithIds(
  access: Access,
  entity: EntityMetadata,
  membership: Membership,
  ids: readonly unknown[],
): Promise<(Member | undefined)[]> {
  const { database } = access;
  const asWritten = new Map<unknown, Key>(membership.members.map((it) => [it.id, it.key]));
  const keys = ids.map((id) => {
    const key = asWritten.get(localId(database, entity, id));
    return key ? [key] : id == null ? [] : parseId(database, entity, id);
  });
  return findMembers(access, entity, membership, keys);
}
