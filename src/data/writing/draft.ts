import { randomUUID } from "node:crypto";
import type { EntityMetadata } from "typeorm";
import { chain, type MaybePromise } from "../../execution/maybe-promise.js";
import type { Access } from "../access.js";
import { propertyOf } from "../loading/parent-keys.js";
import type { Assignment } from "../query/query.js";
import type { Column } from "../sql/column-kind.js";
import type { Dialect } from "../sql/dialect.js";
import type { RelatedRows } from "./along.js";
import { Attachments } from "./attachments.js";
import { Changes, badInput, isRequired, isSetByDatabase } from "./changes.js";
import {
  assignmentOf,
  attachedTo,
  isRelationOnly,
  referenceTo,
  writtenForm,
} from "./entity-values.js";
import type { References } from "./references.js";
import { checkSharedColumns } from "./shared-columns.js";

/** Stored values, by their columns. */
export type Values = Map<Column, unknown>;

/** An entity that has been made from an input, and is yet to be inserted. */
export interface Draft {
  readonly instance: object;
  /** With table inheritance, the entity that the row will belong to. */
  readonly entity: EntityMetadata;
  readonly changes: Changes;
  readonly attachments: Attachments;
}

/** Makes an entity of an input, and checks what that refers to. */
export function draftOf(
  access: Access,
  base: EntityMetadata,
  input: object,
  references: References,
  related?: RelatedRows,
): MaybePromise<Draft> {
  const instance = base.create(access.manager.queryRunner) as object;
  const changes = new Changes(access, base, instance, true, references);
  const applied = chain(changes.apply(input), () =>
    related?.before().then((it) => changes.apply(it)),
  );
  return chain(applied, () => {
    const entity = base.findInheritanceMetadata(instance);
    const mayShare = entity.relationsWithJoinColumns.some((it) => it.joinColumns.length > 1);
    return chain(
      mayShare ? checkSharedColumns(access, entity, instance, changes) : undefined,
      () => ({
        instance,
        entity,
        changes,
        attachments: new Attachments(access, entity, instance, changes),
      }),
    );
  });
}

/** What TypeORM would insert for an entity. */
export function valuesOf(dialect: Dialect, { entity, instance, changes }: Draft): Values {
  const values: Values = new Map();
  const taken = new Set<string>();
  for (const column of entity.columns) {
    if (isSetByDatabase(dialect, column) || taken.has(column.databaseName)) continue;
    const stored = column.isDiscriminator
      ? entity.discriminatorValue
      : valueOf(dialect, entity, instance, column, changes);
    const isOwn =
      typeof column.target !== "function" ||
      column.embeddedMetadata ||
      instance instanceof column.target;
    // The table of a hierarchy would take the NULL.
    if (
      stored == null &&
      isOwn &&
      column.isNullable &&
      column.default === undefined &&
      isRequired(column)
    )
      throw badInput(column.propertyPath, "is required");
    // SQLite would take the next rowid, and so refer to whichever row has that.
    if (stored == null && isReferringKey(dialect, column))
      throw badInput(column.propertyPath, "is required");
    if (stored === undefined) continue;
    values.set(column, stored);
    taken.add(column.databaseName);
  }
  return values;
}

function isReferringKey({ name }: Dialect, column: Column): boolean {
  const { isPrimary, isGenerated, referencedColumn } = column;
  return (
    name === "sqlite" &&
    isPrimary &&
    !isGenerated &&
    column.default === undefined &&
    !!referencedColumn
  );
}

function valueOf(
  dialect: Dialect,
  entity: EntityMetadata,
  instance: object,
  column: Column,
  changes: Changes,
): unknown {
  for (const relation of entity.relationsWithJoinColumns) {
    const related = relation.joinColumns.includes(column)
      ? attachedTo(instance, relation)
      : undefined;
    if (related === undefined || (related === null && !isRelationOnly(column))) continue;
    return referenceTo(dialect, column, related);
  }
  if (column.isVirtual || isRelationOnly(column)) return undefined;
  const value = propertyOf(instance, column);
  const stored = writtenForm(dialect, column, value, changes.hasSent(column, value));
  if (stored !== undefined) return stored;
  if (column.isVersion) return 1;
  const needsUuid =
    column.generationStrategy === "uuid" && !dialect.dataSource.driver.isUUIDGenerationSupported();
  return needsUuid ? randomUUID() : undefined;
}

/** The same as assignments, with the defaults that the database cannot be left to fill in. */
export function assignmentsOf(
  dialect: Dialect,
  entity: EntityMetadata,
  values: Values,
): Assignment[] {
  const assignments: Assignment[] = [];
  values.forEach((stored, column) => assignments.push(assignmentOf(dialect, column, stored)));
  for (const column of entity.columns) {
    const to = isSetByDatabase(dialect, column) ? undefined : dialect.defaultOf(column);
    if (to && !assignments.some((it) => it.column.databaseName === column.databaseName))
      assignments.push({ column, to });
  }
  return assignments;
}
