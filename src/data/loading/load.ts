import type { Access } from "../access.js";
import { listOrderOf } from "../list-order.js";
import { isToMany, type Link } from "../query/links.js";
import { isScoped } from "../query/row-scope.js";
import type { Relation } from "../sql/column-kind.js";
import type { Key, Row } from "../sql/dialect.js";
import { joinedRows, joinsFor } from "./joins.js";
import { announceLoad } from "./load-hooks.js";
import { follow } from "./parent-keys.js";
import { keysOnly, projectionOf, wholeRow, type Projection } from "./projection.js";
import { readLinked, type Listing } from "./read-rows.js";
import { RememberedRow, type Reading } from "./remembered-row.js";
import { RowReader } from "./row-reader.js";

/** Entities that are newer than their transaction's snapshot, in which what they refer to may be missing. */
const current = new WeakSet<object>();

/** Makes an entity's to-one and many-to-many relations load as they are now, whatever was read before. */
export function markCurrent({ dialect, transaction }: Access, instance: object): void {
  if (dialect.keepsSnapshot && transaction?.hasSnapshot) current.add(instance);
}

/** The visible entities that each key leads to, in primary-key order. */
export async function loadLinked(
  access: Access,
  link: Link,
  keys: readonly Key[],
  projection: Projection,
  isList: Listing = false,
): Promise<object[][]> {
  const { entities, positions } = await readEntities(access, link, keys, projection, isList);
  const groups = keys.map((): object[] => []);
  entities.forEach((instance, at) => groups[positions[at]!]!.push(instance));
  return groups;
}

/** The same in one list, with the position of the key that led to each. */
export async function readEntities(
  access: Access,
  link: Link,
  keys: readonly Key[],
  projection: Projection,
  isList: Listing = false,
): Promise<{ entities: object[]; positions: number[] }> {
  const reader = RowReader.for(access.dialect, projection);
  const joined = isList ? undefined : await joinsFor(access, reader, keys.length);
  const { rows, positions } = await readLinked(access, link, keys, reader, isList, joined?.joins);
  return { entities: await toEntities(access, { reader, joined }, rows), positions };
}

/**
 * A relation's value for each parent. It always comes from the database, because what a parent has
 * attached may be partial, filtered by a join, stale or out of scope. Nothing is put on the parents.
 */
export async function loadRelation(
  caller: Access,
  relation: Relation,
  parents: readonly object[],
  projection: Projection,
  isCounted = false,
): Promise<unknown[]> {
  const joined = joinedRows(caller, relation, parents, projection);
  if (joined) {
    const entities = await toEntities(caller, joined.reading, joined.rows);
    return joined.places.map((place) => entities[place] ?? null);
  }
  // Locking the rows that refer to a parent would make writers of its children deadlock.
  const mayBeNew = caller.dialect.keepsSnapshot && !relation.isOneToMany && !caller.manner.lock;
  const isCurrent = mayBeNew && parents.some((it) => current.has(it)) && caller.transaction;
  const access = isCurrent ? caller.with({ ...caller.manner, lock: "current" }) : caller;
  const toMany = isToMany(relation);
  return follow<unknown>(access, relation, parents, {
    none: toMany ? Object.freeze([]) : null,
    async load(link, keys) {
      const groups = await loadLinked(
        access,
        link,
        keys,
        projection,
        toMany && { order: listOrderOf(relation), isCounted },
      );
      return toMany ? groups : groups.map(([first]) => first ?? null);
    },
    keyless(parent) {
      const attached: unknown = relation.getEntityValue(parent);
      const isUsable = attached !== undefined && !isScoped(relation.inverseEntityMetadata);
      return isUsable ? attached : missingKey(relation);
    },
  });
}

/** The error for a parent whose relation cannot be followed. */
export function missingKey({ entityMetadata, propertyPath }: Relation): Error {
  const key = entityMetadata.primaryColumns.map((column) => column.propertyPath).join('", "');
  return new Error(
    `Cannot load ${entityMetadata.name}.${propertyPath}, because the parent's key "${key}" is undefined. Select it in the query that loaded the parent.`,
  );
}

/** Makes entities of rows, and does for them what TypeORM's `find` does after reading. */
export async function toEntities(
  access: Access,
  reading: Reading & { readonly reader: RowReader },
  rows: readonly Row[],
): Promise<object[]> {
  const { entity, eager, relationIds, remembersRow } = reading.reader.projection;
  const attaches = eager.length + relationIds.length > 0;
  const runner = access.manager.queryRunner;
  const { reader } = reading;
  const remembered = remembersRow || attaches ? reading : undefined;
  const { view } = access;
  const entities =
    view?.allowance && reader.parsed.length > 0
      ? rows.map((row) => {
          view.allowance!.weigh(reader.parsedWeight(row));
          if (view.reason && rows.length > 1) throw view.reason;
          return reader.read([row], runner, remembered)[0]!;
        })
      : reader.read(rows, runner, remembered);
  if (entities.length === 0) return entities;
  if (access.manner.lock) entities.forEach((it) => markCurrent(access, it));
  if (attaches) {
    // What is attached is not held, even where its owner is.
    const inner = access.manner.lock
      ? access.with({ ...access.manner, lock: access.manner.ignoresScopes ? "current" : undefined })
      : access;
    for (const relation of eager) await attachEager(inner, relation, entities);
    for (const it of relationIds) await attachIds(inner, it, entities);
    if (!remembersRow) entities.forEach((it) => RememberedRow.forget(it));
  }
  const announced = announceLoad(access, entity, entities);
  if (announced) await announced;
  return entities;
}

// TypeORM saves a relation as it finds it, so one that a scope has thinned out is never attached.
async function attachEager(access: Access, relation: Relation, entities: object[]): Promise<void> {
  const related = relation.inverseEntityMetadata;
  const scoped = !access.manner.ignoresScopes && isScoped(related);
  if (scoped && isToMany(relation)) return;
  const mayBeHidden = scoped || related.deleteDateColumn !== undefined;
  const owners = ownersOf(relation, entities);
  const whole = wholeRow(related);
  // A cascade names its rows by their stored keys.
  const remembersRow = access.manner.ignoresScopes === true;
  const eager = whole.eager.filter((inner) => inner !== relation);
  const values = await loadRelation(
    access,
    relation,
    owners,
    projectionOf({ ...whole, eager, remembersRow }),
  );
  owners.forEach((owner, at) => {
    const value = values[at];
    if (value !== null || !mayBeHidden)
      relation.setEntityValue(owner, Array.isArray(value) ? [...(value as object[])] : value);
  });
}

async function attachIds(
  access: Access,
  { relation, propertyName }: Projection["relationIds"][number],
  entities: object[],
): Promise<void> {
  const related = relation.inverseEntityMetadata;
  const owners = ownersOf(relation, entities) as Row[];
  const [column, ...others] = relation.joinColumns;
  if (column && others.length === 0 && !relation.isManyToMany) {
    for (const owner of owners) {
      const stored = RememberedRow.stored(owner, column);
      owner[propertyName] =
        stored === null ? null : access.dialect.hydrated(stored, column.referencedColumn!);
    }
    return;
  }
  const idOf = (it: unknown): unknown => it && related.getEntityIdMixedMap(it);
  const values = await loadRelation(access, relation, owners, keysOnly(related));
  owners.forEach((owner, at) => {
    const value = values[at];
    if (value !== null) owner[propertyName] = Array.isArray(value) ? value.map(idOf) : idOf(value);
  });
}

/** With table inheritance, a relation may belong to only some of the entities. */
function ownersOf(
  { entityMetadata, embeddedMetadata, target }: Relation,
  entities: object[],
): object[] {
  if (!entityMetadata.discriminatorColumn || embeddedMetadata || typeof target !== "function")
    return entities;
  return entities.filter((it) => it instanceof target);
}
