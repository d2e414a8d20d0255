import { isRequiredInputField } from "graphql";
import type { EntityMetadata } from "typeorm";
import { didYouMean } from "../../core/problems.js";
import type { Access } from "../access.js";
import type { Database } from "../database.js";
import { keysOf, localId } from "../ids.js";
import { keysOnly } from "../loading/projection.js";
import { readLinked } from "../loading/read-rows.js";
import { RowReader } from "../loading/row-reader.js";
import { allOf, anyOf, hasKey, pinned, type Condition } from "../query/condition.js";
import { directLink } from "../query/links.js";
import { narrowed, wholeTable } from "../query/source.js";
import type { Column } from "../sql/column-kind.js";
import type { Key } from "../sql/dialect.js";
import { destinationOf } from "../writing/destinations.js";
import type { ShapeField } from "./input-shape.js";
import type { Operation } from "./operation.js";
import { toMembers } from "./stored-members.js";

/** One column of the key, and the fields that lead to its value in the input, if that has it. */
interface KeyPart {
  readonly column: Column;
  readonly fields: readonly ShapeField[] | undefined;
}

/** The primary keys of the rows that have passed a condition. */
export interface Match {
  readonly where: Condition;
  readonly keys: readonly Key[];
}

/** The unique columns by which an upsert finds its row. */
export class UpsertKey {
  private readonly entity: EntityMetadata;
  private readonly parts: KeyPart[] = [];

  constructor(
    database: Database,
    create: Operation,
    update: Operation,
    on: readonly string[],
    report: (problem: string) => void,
  ) {
    const entity = (this.entity = create.entity);
    const shape = create.shape!;
    for (const path of on) {
      const destination = destinationOf(entity, path);
      const relation = destination?.kind === "relation" ? destination.relation : undefined;
      const columns =
        destination?.kind === "column"
          ? [destination.column]
          : relation?.isWithJoinColumn
            ? relation.joinColumns
            : [];
      const known = entity.columns.map((it) => it.propertyPath);
      if (columns.length === 0)
        report(`"${path}" is no column of ${entity.name}.${didYouMean(path, known)}`);
      for (const column of columns) this.parts.push({ column, fields: shape.pathsTo(column)[0] });
      const isSent = shape.fieldFor(path.split(".")[0]!) !== undefined;
      if (
        columns.length > 0 &&
        !isSent &&
        !create.isOverridden &&
        entity.beforeInsertListeners.length === 0
      )
        report(`${shape.type.name} has no field for "${path}", and no override sets it.`);
    }
    const columns = this.parts.map(({ column }) => column);
    if (columns.length >= on.length && !isUnique(database, entity, columns))
      report(`nothing keeps "${on.join('" and "')}" of ${entity.name} unique. Add a unique index.`);
    for (const { field, property } of update.shape!.fields) {
      if (isRequiredInputField(field) && !shape.fieldFor(property))
        report(
          `${update.shape!.type.name} requires "${field.name}", which ${shape.type.name} lacks.`,
        );
    }
  }

  /** Whether a field of the create input is a part of the key. */
  has(field: ShapeField): boolean {
    return this.parts.some(({ fields }) => fields?.length === 1 && fields[0] === field);
  }

  /**
   * Looks for the rows that have the key, visible or not. The key is that of an insert that was `tried`,
   * which hooks and overrides have had their say in, or else that of the input.
   */
  async look(
    access: Access,
    input: object,
    tried: ReadonlyMap<Column, unknown> | undefined,
    isRetry: boolean,
  ): Promise<Match | undefined> {
    const { dialect, transaction } = access;
    const { entity } = this;
    const source = await access.source(entity);
    const conditions = this.parts.map((part) =>
      tried
        ? asTried(access, part.column, tried)
        : part.fields
          ? this.asSent(access, part, input)
          : pinned(source.visible, part.column),
    );
    if (conditions.includes(undefined)) return undefined;
    const where = allOf(conditions as Condition[]);
    const reader = RowReader.for(dialect, keysOnly(entity));
    // On MariaDB, racers who each locked the gap of a missing key would deadlock on their inserts.
    const lock = isRetry && transaction?.hasSnapshot !== false ? "current" : undefined;
    const { outputs } = reader;
    const seen = await access.read({
      kind: "rows",
      source: wholeTable(entity),
      where,
      outputs,
      order: [],
      lock,
    });
    const keys = toMembers(access, reader, seen).map(({ key }) => key);
    return keys.length > 0 ? { where, keys } : undefined;
  }

  /** Locks the row of a match, and gives its id, if it is visible and still has the key. */
  async lock(access: Access, { where, keys }: Match): Promise<string | undefined> {
    const { entity } = this;
    const source = await access.source(entity);
    const reader = RowReader.for(access.dialect, keysOnly(entity));
    const locking = access.with({ lock: "update" });
    const { rows } = await readLinked(
      locking,
      directLink(entity),
      keys,
      reader,
      false,
      undefined,
      narrowed(source, [where]),
    );
    return toMembers(access, reader, rows)[0]?.id;
  }

  private asSent(
    { database, dialect }: Access,
    { column, fields }: KeyPart,
    input: object,
  ): Condition | undefined {
    const sent = fields!.reduce<unknown>(
      (it, { name }) => (it as Record<string, unknown> | null)?.[name],
      input,
    );
    const referred = column.referencedColumn?.entityMetadata;
    const keys =
      sent == null
        ? []
        : keysOf(dialect, [column], [referred ? localId(database, referred, sent) : sent]);
    return keys.length === 0 ? undefined : anyOf(keys.map((key) => hasKey(dialect, [column], key)));
  }
}

function asTried(
  { dialect }: Access,
  column: Column,
  tried: ReadonlyMap<Column, unknown>,
): Condition | undefined {
  const [, stored] = [...tried].find(([it]) => it.databaseName === column.databaseName) ?? [];
  return stored == null || typeof stored === "function"
    ? undefined
    : hasKey(dialect, [column], [stored]);
}

/** Where the table is not known, as without a connection, it is taken on trust. */
function isUnique(
  { dialect: { catalog } }: Database,
  entity: EntityMetadata,
  columns: Column[],
): boolean {
  const declared = [
    entity.primaryColumns,
    ...entity.uniques.map((it) => it.columns),
    ...entity.indices.filter((it) => it.isUnique && !it.where).map((it) => it.columns),
  ];
  const isAmong = ({ databaseName }: Column): boolean =>
    columns.some((it) => it.databaseName === databaseName);
  return (
    !catalog.column(columns[0]!) ||
    catalog.isUnique(entity, columns) ||
    declared.some((it) => it.length > 0 && it.every(isAmong))
  );
}
