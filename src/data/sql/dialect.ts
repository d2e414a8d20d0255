import type { DataSource, EntityMetadata } from "typeorm";
import { Catalog, type StoredTable } from "./catalog.js";
import {
  isFinal,
  isNumeric,
  kindOf,
  learnType,
  plainKindOf,
  storedKindOf,
  type Column,
  type ColumnKind,
} from "./column-kind.js";
import { localOffset } from "./moments.js";
import { NOTHING, Value, raw, sql, type Sql } from "./sql.js";
import { ZoneTable } from "./zone-table.js";

/** A row as the driver returns it. */
export type Row = Record<string, unknown>;

/** The stored values of a key's columns. */
export type Key = readonly unknown[];

/** Runs a statement that reads the catalog. */
export type Ask = <T>(text: string, values?: unknown[]) => Promise<T[]>;

/** `update` holds rows until the transaction ends. `current` only sees past its snapshot. */
export type Lock = "update" | "current";

/** A stretch of the calendar, in UTC. */
export type Period = "day" | "month" | "year";

/** What differs between databases in the statements that the framework writes. */
export abstract class Dialect {
  abstract readonly name: "sqlite" | "postgres" | "mysql";
  /** How each parent's page is read through an index. */
  abstract readonly seeks: "lateral" | "subquery" | "union";
  /** What a write can give back: a row as it will stay, only an insert's key, or nothing. */
  abstract readonly returns: "row" | "key" | "nothing";
  /** How many keys one statement may carry. */
  readonly maxKeys: number = 100_000;
  /** Whether a transaction's plain reads go on seeing the state at the first of them. */
  readonly keepsSnapshot: boolean = false;
  /** What follows the table in an INSERT of no values. */
  readonly noValues = raw("DEFAULT VALUES");
  readonly catalog: Catalog;
  private zone: { readonly TZ: string | undefined; readonly table: ZoneTable } | undefined;

  constructor(readonly dataSource: DataSource) {
    this.catalog = new Catalog(
      () => dataSource.entityMetadatas,
      async (entities) => {
        // A runner of the driver's is in nobody's transaction.
        const runner = dataSource.driver.createQueryRunner("master");
        Object.assign(runner, { manager: dataSource.manager });
        const ask: Ask = (text, values) => runner.query(text, values);
        return this.readTables(ask, entities).finally(() => runner.release());
      },
      (column, type) => learnType(column, type, (...kinds) => this.prevailing(...kinds)),
    );
  }

  abstract readTables(ask: Ask, entities: readonly EntityMetadata[]): Promise<StoredTable[]>;
  /** Stored values as one parameter, so that a statement's text never depends on their number. */
  abstract bindList(column: Column, values: readonly unknown[]): Value;
  abstract isAnyOf(expression: Sql, column: Column, list: Value): Sql;
  abstract bindKeys(columns: readonly Column[], keys: readonly Key[]): Value[];
  /**
   * A derived table `k` of keys, with their position as `i` and their parts as `k0`, `k1` and so on.
   * The parts compare as the given columns do.
   */
  abstract keyTable(columns: readonly Column[], keys: readonly Value[]): Sql;
  /** A column in a form that loses nothing on its way to JavaScript and back, where it otherwise would. */
  abstract exact(expression: Sql, column: Column): Sql | undefined;
  /** The ways in which a moment may be stored, TypeORM's first. `more` are digits past the millisecond. */
  abstract spellings(date: Date, more: string): unknown[];
  /** The first day of the period that a date or a moment is in. `zone` is what `zoneOf` has given. */
  abstract periodOf(
    expression: Sql,
    column: Column,
    period: Period,
    zone: ZoneTable | undefined,
  ): Sql;
  /** The end of a statement that reads rows of `alias` under a lock. */
  abstract lock(lock: Lock, alias: string): Sql;

  /** Whether the driver is set to give a bigint as a number, however large. */
  get roundsIntegers(): boolean {
    return false;
  }

  /** The kind by which a column compares, if its entity declares one and the database has another. */
  protected prevailing(declared: ColumnKind, stored: ColumnKind): ColumnKind {
    const isWhole = stored === "integer" || stored === "bigint";
    if (declared === "text") return isNumeric(stored) || stored === "binary" ? stored : declared;
    if (isWhole && (declared === "decimal" || declared === "float")) return stored;
    return isNumeric(declared) && stored === "text" ? stored : declared;
  }

  /** A stored text without the spaces that its column's type has added. */
  unpadded(_column: Column, text: string): string {
    return text;
  }

  /** Whether a column keeps each value's own type, so that 5 and "5" differ in it. */
  keepsTypes(_column: Column): boolean {
    return false;
  }

  /** Whether a column sorts by the position of its value among the members of its type. */
  sortsByPosition(_column: Column): boolean {
    return false;
  }

  /** Compares a moment or a time of day, in whichever of its forms a row has it. */
  compareAsRead(expression: Sql, _column: Column, sign: string, value: Value): Sql {
    return sql`${expression} ${raw(sign)} ${value}`;
  }

  /** Whether a column's type has room for a whole number. */
  holdsWhole(_column: Column, value: bigint | number): boolean {
    return value >= -(2n ** 63n) && value < 2n ** 63n;
  }

  /** Whether a column's type has room for each character of a text. */
  holdsText(column: Column, text: string): boolean {
    return !/\p{Cs}/u.test(text) && (this.catalog.column(column)?.repertoire?.test(text) ?? true);
  }

  /** A stored value, ready to compare with its column, or with anything if there is none. */
  bind(_column: Column | undefined, stored: unknown): Value {
    return new Value(stored);
  }

  /** A stored value, ready to be written to its column. */
  bindWritten(_column: Column, stored: unknown): Value {
    return new Value(stored);
  }

  /** What an INSERT writes to a column that it has no value for, if it may not leave it out. */
  defaultOf(_column: Column): Sql | undefined {
    return undefined;
  }

  /** What stands for a column that only some rows of an INSERT leave out. Undefined if nothing can. */
  leftOut(_column: Column): Sql | undefined {
    return raw("DEFAULT");
  }

  /** One parameter that gives a column of an INSERT a row for each of some values, if there is such a form. */
  spread(_column: Column, _values: readonly Value[]): Value | undefined {
    return undefined;
  }

  /** The database's clock, for a column. */
  now(_column: Column): Sql {
    return raw("CURRENT_TIMESTAMP");
  }

  /** A column as a pattern is matched against it. */
  asText(expression: Sql, _column: Column): Sql {
    return expression;
  }

  likeIgnoringCase(expression: Sql, pattern: Value): Sql {
    return sql`UPPER(${expression}) LIKE UPPER(${pattern})`;
  }

  /** A column in a form in which equal values are alike, and the least is the least. */
  comparable(expression: Sql, _column: Column): Sql {
    return expression;
  }

  /** The terms of a GROUP BY for a column. */
  groupedBy(expression: Sql, _column: Column): Sql[] {
    return [expression];
  }

  sum(expression: Sql, _column: Column): Sql {
    return sql`SUM(${expression})`;
  }

  average(expression: Sql): Sql {
    return sql`AVG(${expression})`;
  }

  /** What `periodOf` gives, as "2031-03-01". */
  dayText(expression: Sql): Sql {
    return expression;
  }

  /** The offset from UTC, in milliseconds, in which the driver reads and writes moments without a zone. */
  offsetAt(date: Date): number {
    return localOffset(date);
  }

  /** Whether a column holds moments, and not the readings of some clock. */
  hasZone(column: Column): boolean {
    return /tz|with time zone/.test(this.catalog.column(column)?.type ?? String(column.type));
  }

  /** The zone whose clock a column holds. Undefined for UTC, and for a column that needs none. */
  zoneOf(column: Column): ZoneTable | undefined {
    if (kindOf(column) !== "timestamp" || storedKindOf(column) === "date" || this.hasZone(column))
      return undefined;
    // A program may change its zone.
    const { TZ } = process.env;
    if (!this.zone || this.zone.TZ !== TZ)
      this.zone = { TZ, table: new ZoneTable((date) => this.offsetAt(date)) };
    return this.zone.table.isUtc ? undefined : this.zone.table;
  }

  /** A column as keyset conditions compare it, which must agree with how it sorts. */
  sortable(expression: Sql, _column: Column): Sql {
    return expression;
  }

  /** A column as ORDER BY takes it. */
  sorted(expression: Sql, _column: Column): Sql {
    return expression;
  }

  /** What a statement must begin with, to sort by some columns. */
  prefixToSort(_columns: readonly Column[]): string {
    return "";
  }

  /** An ORDER BY term. NULL sorts as the greatest value. */
  orderTerm(expression: Sql, descending: boolean, nullable: boolean): Sql {
    const nulls = !nullable ? "" : descending ? " NULLS FIRST" : " NULLS LAST";
    return sql`${expression}${raw((descending ? " DESC" : " ASC") + nulls)}`;
  }

  /** A limit that keeps the last row's ties, where the database cannot sort only those by itself. */
  limitWithTies(_limit: number): Sql | undefined {
    return undefined;
  }

  /** A column as it is selected for an entity. */
  selected(expression: Sql, _column: Column): Sql {
    return expression;
  }

  /** Whether a table may have changed a written row again, after the write gave it back. */
  mayRewrite(_entity: EntityMetadata): Sql {
    return NOTHING;
  }

  /** The stored form of the first moment of a millisecond. */
  instant(column: Column, date: Date): unknown {
    return this.persistent(date, column);
  }

  /** Of the forms in which rows may have one moment, that which sorts first and that which sorts last. */
  extremeForms(_column: Column, date: Date): [first: unknown, last: unknown] {
    return [date, date];
  }

  quote(name: string): string {
    return this.dataSource.driver.escape(name);
  }

  table({ tablePath }: EntityMetadata): Sql {
    const parts = tablePath.split(".").map((part) => this.quote(part));
    return raw(parts.join("."));
  }

  column(alias: string, column: Column): Sql {
    if (column.isVirtualProperty && column.query)
      return raw(bracketed(column.query(this.quote(alias))));
    return raw(`${this.quote(alias)}.${this.quote(column.databaseName)}`);
  }

  persistent(value: unknown, column: Column): unknown {
    return this.dataSource.driver.preparePersistentValue(value, column);
  }

  /** A value read from the database, as an entity's property holds it. */
  hydrated(value: unknown, column: Column): unknown {
    return isFinal(value, plainKindOf(column))
      ? value
      : this.dataSource.driver.prepareHydratedValue(value, column);
  }

  /** A statement's text, with the driver's marks for its parameters. */
  textOf({ texts, values }: Sql): string {
    const { driver } = this.dataSource;
    let text = texts[0]!;
    for (let at = 0; at < values.length; at++)
      text += values[at]!.form.replace("?", () => driver.createParameter("p", at)) + texts[at + 1]!;
    return text;
  }
}

/** A user's SQL in brackets, which a comment at its end must not swallow. */
export function bracketed(text: string): string {
  return /--|#/.test(text) ? `(${text}\n)` : `(${text})`;
}
