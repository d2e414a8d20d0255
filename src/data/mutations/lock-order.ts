import type { EntityMetadata } from "typeorm";
import type { Access } from "../access.js";
import type { Database } from "../database.js";
import { parseId } from "../ids.js";
import { KeyBatch } from "../loading/parent-keys.js";
import { keysOnly } from "../loading/projection.js";
import { readLinked } from "../loading/read-rows.js";
import { RowReader } from "../loading/row-reader.js";
import { isLocal } from "../query/condition.js";
import { identityOf } from "../query/keys.js";
import { directLink, linkThroughParent } from "../query/links.js";
import { unscoped } from "../query/source.js";
import type { Key } from "../sql/dialect.js";
import { treeOf } from "../writing/trees/tree-of.js";
import type { Held } from "./item.js";
import { itemsIn, type Nesting } from "./operation.js";
import { COUNTED, toMembers } from "./stored-members.js";

/** A row that a mutation names, with what it sends for it. */
interface Named {
  readonly id: unknown;
  readonly input?: object | undefined;
}

const ranks = new WeakMap<Database, readonly string[]>();

/**
 * Fixes the order of an app's tables. One comes before those that are nested in it, because a guard may
 * lock the row of its own mutation first. In a cycle, names decide.
 */
export function orderTables(database: Database, roots: readonly [EntityMetadata, Nesting][]): void {
  const below = new Map<string, Set<string>>();
  const add = ({ tablePath }: EntityMetadata, { parts }: Nesting): void => {
    for (const { relation, items } of parts) {
      const inner = relation.inverseEntityMetadata;
      below.set(tablePath, (below.get(tablePath) ?? new Set<string>()).add(inner.tablePath));
      add(inner, items);
    }
  };
  for (const [entity, nesting] of roots) add(entity, nesting);
  const order: string[] = [];
  const seen = new Set<string>();
  const visit = (table: string): void => {
    if (seen.has(table)) return;
    seen.add(table);
    for (const inner of [...(below.get(table) ?? [])].sort()) visit(inner);
    order.unshift(table);
  };
  for (const table of [...below.keys()].sort()) visit(table);
  ranks.set(database, order);
}

/** Locks all the rows that a mutation may change before it changes any: by table, and then by key. */
export async function lockInOrder(
  access: Access,
  entity: EntityMetadata,
  nesting: Nesting | undefined,
  named: readonly Named[],
  by: "name" | "property",
): Promise<Held> {
  const { database, dialect, transaction } = access;
  if (dialect.name === "sqlite") return { isFresh: true };
  const order = ranks.get(database) ?? [];
  const rankOf = ({ tablePath }: EntityMetadata): number => order.indexOf(tablePath);
  const keys = keysOf(access, entity, named);
  // Where the order allows it, the lock comes before the first read, which fixes MariaDB's snapshot.
  const isFirst = entitiesIn(nesting, named, by).every((it) => rankOf(it) > rankOf(entity));
  if (isFirst) await lock(access, entity, keys);
  const isFresh = isFirst && transaction?.hasSnapshot === false;

  const found = isFirst ? [] : [{ entity, keys }];
  await gather(access, entity, nesting, named, by, found);
  for (const table of new Set(
    found.sort((a, b) => rankOf(a.entity) - rankOf(b.entity)).map((it) => it.entity.tablePath),
  )) {
    const some = found.filter((it) => it.entity.tablePath === table);
    const [first] = some.map((it) => it.entity) as [EntityMetadata];
    const isOne = some.every((it) => it.entity === first);
    await lock(
      access,
      isOne ? first : (first.parentEntityMetadata ?? first),
      some.flatMap((it) => it.keys),
    );
  }
  return { isFresh };
}

/** What the inputs have for each of their parts that any of them sends. */
function sentParts(
  nesting: Nesting | undefined,
  named: readonly Named[],
  by: "name" | "property",
): { part: Nesting["parts"][number]; owners: Named[]; inner: Named[] }[] {
  return (nesting?.parts ?? []).flatMap((part) => {
    const owners = named.filter(
      ({ input }) => input && Reflect.get(input, part.field[by]) !== undefined,
    );
    const inner = owners
      .flatMap(({ input }) => itemsIn(input!, part, by))
      .map((input) => ({ id: Reflect.get(input, "id") as unknown, input }));
    return owners.length > 0 ? { part, owners, inner } : [];
  });
}

function entitiesIn(
  nesting: Nesting | undefined,
  named: readonly Named[],
  by: "name" | "property",
): EntityMetadata[] {
  return sentParts(nesting, named, by).flatMap(({ part, inner }) => [
    part.relation.inverseEntityMetadata,
    ...entitiesIn(part.items, inner, by),
  ]);
}

/** Adds the present members of the relations that are sent, at any depth. */
async function gather(
  access: Access,
  entity: EntityMetadata,
  nesting: Nesting | undefined,
  named: readonly Named[],
  by: "name" | "property",
  found: { entity: EntityMetadata; keys: Key[] }[],
): Promise<void> {
  for (const { part, owners, inner } of sentParts(nesting, named, by)) {
    const related = part.relation.inverseEntityMetadata;
    const reader = RowReader.for(access.dialect, keysOnly(related));
    const link = linkThroughParent(part.relation);
    const { rows } = await readLinked(
      access,
      link,
      keysOf(access, entity, owners),
      reader,
      COUNTED,
    );
    found.push({ entity: related, keys: toMembers(access, reader, rows).map(({ key }) => key) });
    await gather(access, related, part.items, inner, by, found);
  }
}

function keysOf({ database }: Access, entity: EntityMetadata, named: readonly Named[]): Key[] {
  return distinct(named.flatMap(({ id }) => (id == null ? [] : parseId(database, entity, id))));
}

function distinct(keys: readonly Key[]): Key[] {
  const batch = new KeyBatch();
  for (const key of keys) batch.add(0, key);
  return batch.keys;
}

async function lock(access: Access, entity: EntityMetadata, keys: readonly Key[]): Promise<void> {
  const { dialect } = access;
  await treeOf(access, entity)?.lock();
  // MariaDB locks rows in the order in which it meets their keys, which a collation may not tell apart.
  const textOf = (key: Key): string => String(identityOf(key)).toLowerCase();
  const sorted = distinct(keys).sort(
    (a, b) => Number(textOf(a) > textOf(b)) - Number(textOf(a) < textOf(b)),
  );
  const visible = await access.source(entity);
  // There, a scope's subqueries would also lock the rows that they read.
  const source =
    dialect.keepsSnapshot && !isLocal(visible.visible) ? unscoped(dialect, entity) : visible;
  const reader = RowReader.for(dialect, keysOnly(entity));
  await readLinked(
    access.with({ lock: "update" }),
    directLink(entity),
    sorted,
    reader,
    true,
    undefined,
    source,
  );
}
