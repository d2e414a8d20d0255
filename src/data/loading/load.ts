import type { EntityMetadata } from "typeorm";
import type { Access } from "../database.js";
import type { Relation } from "../sql/column-kind.js";
import type { Row } from "../sql/dialect.js";
import { matchKeys, type Key } from "../sql/key-match.js";
import { NOTHING, and, join, sql, type Sql } from "../sql/sql.js";
import { isToMany, type Link } from "./links.js";
import { follow } from "./parent-keys.js";
import { keysOnly, wholeRow, type Projection } from "./projection.js";
import { RememberedRow } from "./remembered-row.js";
import { RowReader } from "./row-reader.js";
import { isScoped, visibleRows } from "./row-scope.js";

/** The visible entities that each key leads to, in primary-key order. */
export async function loadLinked(
  access: Access,
  link: Link,
  keys: readonly Key[],
  projection: Projection,
  suffix: Sql = NOTHING,
): Promise<object[][]> {
  const { dialect } = access;
  const { entity } = link;
  const reader = RowReader.for(dialect, entity, projection);
  const visible = await visibleRows(access, entity);
  const primary = entity.primaryColumns.map((column) => dialect.column("t", column));
  const order = primary.length > 0 ? sql` ORDER BY ${join(primary)}` : NOTHING;
  const groups = keys.map((): object[] => []);
  for (const match of matchKeys(dialect, link.alias, link.columns, keys)) {
    const rows = await access.query(
      sql`SELECT ${reader.select}, ${match.owner} AS o FROM ${link.from}${match.join} WHERE ${and([match.where, visible])}${order}${suffix}`,
    );
    const entities = await toEntities(access, entity, rows, projection);
    entities.forEach((instance, at) => groups[match.position(rows[at]!.o)]!.push(instance));
  }
  return groups;
}

/**
 * A relation's value for each parent. It is always read from the database, because what a parent has
 * attached may be partial, filtered by a join, stale or out of scope. Nothing is put on the parents.
 */
export async function loadRelation(
  access: Access,
  relation: Relation,
  parents: readonly object[],
  projection: Projection,
): Promise<unknown[]> {
  const toMany = isToMany(relation);
  return follow<unknown>(access, relation, parents, {
    none: toMany ? Object.freeze([]) : null,
    async load(link, keys) {
      const groups = await loadLinked(access, link, keys, projection);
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
  entity: EntityMetadata,
  rows: readonly Row[],
  projection: Projection,
): Promise<object[]> {
  const reader = RowReader.for(access.dialect, entity, projection);
  const entities = reader.read(rows, access.manager.queryRunner);
  if (entities.length === 0) return entities;
  for (const relation of projection.eager) await attachEager(access, relation, entities);
  for (const it of projection.relationIds) await attachIds(access, it, entities);
  if (!projection.remembersRow) entities.forEach((it) => RememberedRow.forget(it));
  if (entity.afterLoadListeners.length > 0 || hasLoadSubscribers(entity)) {
    await announceLoad(access, entity, entities);
  }
  return entities;
}

/** Whether a TypeORM subscriber gets to see each loaded entity. */
export function hasLoadSubscribers({ dataSource, target }: EntityMetadata): boolean {
  return dataSource.subscribers.some((subscriber) => {
    const heard = subscriber.listenTo?.();
    if (!subscriber.afterLoad) return false;
    return (
      !heard ||
      heard === target ||
      (target as () => void).prototype instanceof (heard as () => void)
    );
  });
}

// TypeORM saves a relation as it finds it, so one that a scope has thinned out is never attached.
async function attachEager(access: Access, relation: Relation, entities: object[]): Promise<void> {
  const related = relation.inverseEntityMetadata;
  const scoped = isScoped(related);
  if (scoped && isToMany(relation)) return;
  const mayBeHidden = scoped || related.deleteDateColumn !== undefined;
  const owners = ownersOf(relation, entities);
  const whole = wholeRow(related, false);
  const eager = whole.eager.filter((inner) => inner !== relation);
  const values = await loadRelation(access, relation, owners, { ...whole, eager });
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

async function announceLoad(
  access: Access,
  entity: EntityMetadata,
  entities: object[],
): Promise<void> {
  const { manager, database } = access;
  const runner = manager.queryRunner ?? database.dataSource.createQueryRunner();
  // Attached relations have had their own announcement.
  const alone = Object.create(entity, { relations: { value: [] } }) as EntityMetadata;
  try {
    await runner.broadcaster.broadcast("Load", alone, entities);
  } finally {
    if (!manager.queryRunner) await runner.release();
  }
}
