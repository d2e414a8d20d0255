import type { EntityMetadata, QueryRunner } from "typeorm";
import { keyColumnsOf } from "../query/links.js";
import type { Output } from "../query/query.js";
import { fixed } from "../query/shape.js";
import {
  isFinal,
  isWhole,
  kindOf,
  plainKindOf,
  type Column,
  type PlainKind,
  type Relation,
} from "../sql/column-kind.js";
import type { Dialect, Key, Row } from "../sql/dialect.js";
import { ExactMoment } from "../sql/exact-moments.js";
import { NOTHING } from "../sql/sql.js";
import type { Projection } from "./projection.js";
import { RememberedRow, type Reading } from "./remembered-row.js";

interface Setter {
  readonly column: Column;
  readonly name: string;
  readonly kind: PlainKind;
  /** Set for a column that is a plain property, which needs none of TypeORM's path walking. */
  readonly property: string | undefined;
  /** Where the row holds the column without loss, if its property may not. */
  readonly exact: string | undefined;
}

// For each character of JSON that is made of small objects.
const PARSED_BYTES = 6;

const readers = new WeakMap<Projection, RowReader>();

/**
 * Says what to select for a projection, and makes entities of the rows. The values go through the
 * driver's own conversions, but not through TypeORM's result transformer, which regroups every row.
 */
export class RowReader {
  readonly outputs: readonly Output[];
  /** Where the row holds JSON and the like, which grows when it is parsed. */
  readonly parsed: readonly string[];
  /** Where the row holds each column, and where without loss, by the column's name. */
  private readonly names = new Map<string, string>();
  private readonly exactNames = new Map<string, string>();
  private readonly keys: ReadonlySet<string>;
  private readonly setters = new Map<EntityMetadata, Setter[]>();
  private readonly joinedReaders = new Map<Relation, RowReader>();

  private constructor(
    private readonly dialect: Dialect,
    readonly projection: Projection,
    private readonly prefix: string,
  ) {
    const { entity, columns } = projection;
    const isReferred = (column: Column): boolean =>
      entity.dataSource.entityMetadatas.some((other) =>
        other.columns.some((it) => it.referencedColumn === column),
      );
    const keys = entity.columns.filter(
      (it) => it.isPrimary || (kindOf(it) === "timestamp" && isReferred(it)),
    );
    this.keys = new Set(
      [...keys, ...entity.relations.flatMap(keyColumnsOf)].map((it) => it.databaseName),
    );
    const outputs: Output[] = [];
    const add = (column: Column, form: Output["form"]): string => {
      const name = `${prefix}c${outputs.length}`;
      outputs.push({ name, column, form });
      return name;
    };
    for (const column of [...columns, entity.discriminatorColumn ?? []].flat()) {
      const { databaseName } = column;
      if (this.names.has(databaseName)) continue;
      const name = add(column, "value");
      const isLossy =
        kindOf(column) === "bigint" ? dialect.roundsIntegers : this.keys.has(databaseName);
      this.names.set(databaseName, name);
      this.exactNames.set(
        databaseName,
        isLossy && dialect.exact(NOTHING, column) ? add(column, "exact") : name,
      );
    }
    this.outputs = fixed(outputs);
    this.parsed = outputs
      .filter(({ column }) => kindOf(column) === "other" || column.transformer)
      .map(({ name }) => name);
  }

  static for(dialect: Dialect, projection: Projection): RowReader {
    let reader = readers.get(projection);
    if (!reader) readers.set(projection, (reader = new RowReader(dialect, projection, "")));
    return reader;
  }

  /** The reader for one of the projection's joins, in the same rows. */
  joined(relation: Relation): RowReader {
    let reader = this.joinedReaders.get(relation);
    if (reader) return reader;
    const { joins } = this.projection;
    const at = joins.findIndex((it) => it.relation === relation);
    reader = new RowReader(this.dialect, joins[at]!.projection, `${this.prefix}j${at}`);
    this.joinedReaders.set(relation, reader);
    return reader;
  }

  /** The stored value of a column, or undefined if it was not read. */
  stored(row: Row, column: Column): unknown {
    const name = this.exactNames.get(column.databaseName);
    return name && row[name];
  }

  /** A row's primary key, as it is stored. */
  keyOf(row: Row): Key {
    return this.projection.entity.primaryColumns.map((column) => this.stored(row, column));
  }

  /** The memory that making an entity of a row may add, in bytes. */
  parsedWeight(row: Row): number {
    let length = 0;
    for (const name of this.parsed) if (typeof row[name] === "string") length += row[name].length;
    return length * PARSED_BYTES;
  }

  /** With a `reading`, each entity remembers its row. */
  read(
    rows: readonly Row[],
    runner: QueryRunner | undefined,
    reading: Reading | undefined,
  ): object[] {
    const { dialect } = this;
    const { entity } = this.projection;
    const common = entity.childEntityMetadatas.length === 0 ? this.settersOf(entity) : undefined;
    return rows.map((row) => {
      const concrete = common ? entity : this.concreteEntity(row);
      const instance = concrete.create(runner, { fromDeserializer: true }) as Row;
      for (const { column, name, kind, property, exact } of common ?? this.settersOf(concrete)) {
        let value = row[name];
        if (exact) value = this.exactly(column, value, row[exact]);
        else if (!isFinal(value, kind)) value = dialect.hydrated(value, column);
        if (property === undefined) column.setEntityValue(instance, value);
        else instance[property] = value;
      }
      if (reading) RememberedRow.attach(instance, row, reading);
      return instance;
    });
  }

  private exactly(column: Column, read: unknown, stored: unknown): unknown {
    const isRounded = typeof read === "number" && !Number.isSafeInteger(read);
    if (isWhole(column)) return this.dialect.hydrated(isRounded ? stored : read, column);
    const value = this.dialect.hydrated(read, column);
    ExactMoment.attach(value, stored);
    return value;
  }

  private concreteEntity(row: Row): EntityMetadata {
    const { entity } = this.projection;
    const { discriminatorColumn, childEntityMetadatas } = entity;
    const value = discriminatorColumn && this.stored(row, discriminatorColumn);
    return childEntityMetadatas.find((child) => child.discriminatorValue === value) ?? entity;
  }

  private settersOf(concrete: EntityMetadata): Setter[] {
    let setters = this.setters.get(concrete);
    if (!setters) {
      const children = concrete.childEntityMetadatas.map((child) => child.target);
      setters = concrete.columns.flatMap((column) => {
        const { databaseName } = column;
        const [name, exact] = [this.names.get(databaseName), this.exactNames.get(databaseName)];
        if (!name || column.isVirtual || children.includes(column.target!)) return [];
        const needsExact = isWhole(column)
          ? exact !== name
          : kindOf(column) === "timestamp" && this.keys.has(databaseName);
        const property = column.embeddedMetadata ? undefined : column.propertyName;
        const kind = plainKindOf(column);
        return { column, name, kind, property, exact: needsExact ? exact : undefined };
      });
      this.setters.set(concrete, setters);
    }
    return setters;
  }
}
