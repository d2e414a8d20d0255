import type { EntityMetadata } from "typeorm";
import type { Column, Relation } from "../sql/column-kind.js";

/** What to read of an entity's rows. */
export interface Projection {
  readonly columns: ReadonlySet<Column>;
  /** The eager relations to attach. */
  readonly eager: readonly Relation[];
  readonly relationIds: readonly EntityMetadata["relationIds"][number][];
  /**
   * Whether the entities go straight to the executor. Those remember their row, for the join columns
   * that are no properties. Others may be changed and saved first, which would make that stale.
   */
  readonly remembersRow: boolean;
}

/** Everything that TypeORM's `find` gives. */
export function wholeRow(entity: EntityMetadata, remembersRow: boolean): Projection {
  return {
    columns: new Set(entity.columns.filter((column) => column.isSelect)),
    eager: entity.relations.filter((relation) => relation.isEager),
    relationIds: entity.relationIds,
    remembersRow,
  };
}

/** Only the primary key. */
export function keysOnly(entity: EntityMetadata): Projection {
  return {
    columns: new Set(entity.primaryColumns),
    eager: [],
    relationIds: [],
    remembersRow: false,
  };
}

/** A string that is equal for equal projections of one entity. */
export function projectionKey(entity: EntityMetadata, projection: Projection): string {
  const { columns, eager, relationIds, remembersRow } = projection;
  let key = `${entity.name}:${remembersRow}:`;
  for (const column of entity.columns) key += columns.has(column) ? "1" : "0";
  for (const { propertyName } of [...eager, ...relationIds]) key += `:${propertyName}`;
  return key;
}

/** All the columns and nothing attached, so that saving the entity touches no other row. */
export function ownColumns(entity: EntityMetadata): Projection {
  return { ...wholeRow(entity, false), eager: [], relationIds: [] };
}
