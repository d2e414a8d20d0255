import type { EntityMetadata } from "typeorm";
import { tablesOf, type ColumnRow, type IndexRow, type StoredTable } from "./catalog.js";
import {
  isReadAsTexts,
  isWhole,
  itemKindOf,
  kindOf,
  storedKindOf,
  type Column,
} from "./column-kind.js";
import { Dialect, type Ask, type Key, type Lock, type Period } from "./dialect.js";
import { momentsOf } from "./exact-moments.js";
import { localOffset, offsetText, wallClock } from "./moments.js";
import { NOTHING, Value, join, raw, sql, type Sql } from "./sql.js";
import type { ZoneTable } from "./zone-table.js";

const BIGINT = 20;
const BIGINTS = 1016;
const LOSSY = ["timestamp", "date", "bigint", "float"];
// A value of these means the same as an item of an array, and as a parameter of its own.
const SPREAD_TYPES = /^(smallint|integer|bigint|numeric|boolean|text|character varying|uuid|date)$/;
const TABLES = "unnest($1::text[]) WITH ORDINALITY AS u(name, n)";
// In `tgtype`, 1 is for each row, 2 before, 4 an insert and 64 instead.
const COLUMNS = `SELECT u.n - 1 AS at, a.attname AS name, a.attcollation::text AS collation, a.attnotnull::int AS required,
  CASE t.typtype WHEN 'e' THEN 'enum(' || t.oid || ')' ELSE format_type(COALESCE(NULLIF(t.typbasetype, 0), t.oid), NULL) END AS type,
  (SELECT MIN(CASE WHEN s.n_distinct < 0 THEN -1 / s.n_distinct ELSE c.reltuples / NULLIF(s.n_distinct, 0) END)
    FROM pg_stats s WHERE (s.schemaname, s.tablename, s.attname) = (n.nspname, c.relname, a.attname)
    AND abs(s.correlation) < 0.5) AS scattered,
  c.relhasrules AND c.relkind <> 'v' OR EXISTS (SELECT FROM pg_trigger g WHERE NOT g.tgisinternal AND g.tgtype & 4 > 0 AND g.tgtype & 67 IN (0, 1, 2)
    AND g.tgrelid = ANY (c.oid || ARRAY (SELECT inhrelid FROM pg_inherits WHERE inhparent = c.oid))) AS "seesStatements"
  FROM ${TABLES} JOIN pg_attribute a ON a.attrelid = to_regclass(u.name) AND a.attnum > 0
  JOIN pg_type t ON t.oid = a.atttypid JOIN pg_class c ON c.oid = a.attrelid JOIN pg_namespace n ON n.oid = c.relnamespace`;
const INDEXES = `SELECT u.n - 1 AS at, c.relname AS index, a.attname AS name, i.indoption[p] & 1 AS descending,
  (i.indisunique AND i.indimmediate)::int AS unique
  FROM ${TABLES} JOIN pg_index i ON i.indrelid = to_regclass(u.name) AND i.indisvalid AND i.indpred IS NULL
  JOIN pg_class c ON c.oid = i.indexrelid JOIN pg_am m ON m.oid = c.relam AND m.amname = 'btree'
  CROSS JOIN generate_series(0, i.indnkeyatts - 1) p
  LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = i.indkey[p] ORDER BY p`;

/** PostgreSQL. Lists travel as arrays, which count as one parameter. */
export class PostgresDialect extends Dialect {
  readonly name = "postgres";
  readonly seeks = "lateral";
  readonly returns = "row";

  async readTables(ask: Ask, entities: readonly EntityMetadata[]): Promise<StoredTable[]> {
    const names = [entities.map((it) => this.textOf(this.table(it)))];
    const columns = await ask<ColumnRow>(COLUMNS, names);
    return tablesOf(entities.length, columns, await ask<IndexRow>(INDEXES, names));
  }

  bindList(column: Column, values: readonly unknown[]): Value {
    const form = values.some((it) => isBeyond(column, it)) ? "?::bigint[]" : "?";
    // The driver would quote and escape each number.
    return new Value(values.every(Number.isSafeInteger) ? `{${values.join()}}` : values, form);
  }

  isAnyOf(expression: Sql, _column: Column, list: Value): Sql {
    return sql`${expression} = ANY(${list})`;
  }

  bindKeys(columns: readonly Column[], keys: readonly Key[]): Value[] {
    return columns.map((_, at) => new Value(keys.map((key) => key[at])));
  }

  keyTable(columns: readonly Column[], keys: readonly Value[]): Sql {
    // COALESCE lends the array the column's real type, which the entity may describe only loosely.
    const arrays = columns.map((column, at) => {
      if (isWhole(column)) return sql`${keys[at]!}::bigint[]`;
      const sample = sql`SELECT ${this.column("s", column)} FROM ${this.table(column.entityMetadata)} s LIMIT 0`;
      return sql`COALESCE(${keys[at]!}, ARRAY(${sample}))`;
    });
    const names = raw(columns.map((_, at) => `k${at}`).join(", "));
    return sql`(SELECT n::int - 1 AS i, ${names} FROM unnest(${join(arrays)}) WITH ORDINALITY AS u(${names}, n)) k`;
  }

  exact(expression: Sql, column: Column): Sql | undefined {
    const isLossy = LOSSY.includes(kindOf(column)) || LOSSY.includes(storedKindOf(column));
    return isLossy ? sql`(${expression})::text` : undefined;
  }

  // As `pg` writes a Date: a column without a zone takes the local time, and one with a zone the moment.
  spellings(date: Date, more: string): unknown[] {
    const offset = localOffset(date);
    return [wallClock(date, offset) + more + offsetText(offset)];
  }

  periodOf(it: Sql, column: Column, period: Period, zone: ZoneTable | undefined): Sql {
    let clock = this.hasZone(column) ? sql`${it} AT TIME ZONE 'UTC'` : sql`${it}::timestamp`;
    if (zone) {
      const starts = zone.starts.map((start) => wallClock(new Date(start * 1000), 0));
      const at = sql`width_bucket(${clock}, ${raw(`'{${starts.join()}}'`)}::timestamp[]) + 1`;
      clock = sql`${clock} - (${raw(`'{${zone.offsets.join()}}'`)}::int[])[${at}] * interval '1 second'`;
    }
    return sql`date_trunc('${raw(period)}', ${clock})`;
  }

  override dayText(expression: Sql): Sql {
    return sql`to_char(${expression}, 'YYYY-MM-DD')`;
  }

  lock(lock: Lock, alias: string): Sql {
    return lock === "update" ? raw(` FOR NO KEY UPDATE OF ${this.quote(alias)}`) : NOTHING;
  }

  override get roundsIntegers(): boolean {
    return this.parsesAsNumbers(BIGINT, "1");
  }

  override holdsText(column: Column, text: string): boolean {
    return !text.includes("\0") && super.holdsText(column, text);
  }

  override unpadded(column: Column, text: string): string {
    if (!text.endsWith(" ") || this.catalog.column(column)?.type !== "character") return text;
    let { length } = text;
    while (text[length - 1] === " ") length--;
    return text.slice(0, length);
  }

  // The driver drops the seconds that offsets had before standard time.
  override instant(column: Column, date: Date): unknown {
    return momentsOf(this, date)[0] ?? super.instant(column, date);
  }

  override bind(column: Column | undefined, stored: unknown): Value {
    // A parameter of the column's own type would lose its time of day.
    if (column && kindOf(column) === "timestamp" && storedKindOf(column) === "date")
      return new Value(stored, "?::timestamp");
    const form =
      !column || !isBeyond(column, stored) ? "?" : isInteger(stored) ? "?::bigint" : "?::numeric";
    return new Value(stored, form);
  }

  override bindWritten(column: Column, stored: unknown): Value {
    if (!this.isSpatial(column)) return new Value(stored);
    const shape = "ST_GeomFromGeoJSON(?)";
    const placed = column.srid == null ? shape : `ST_SetSRID(${shape}, ${Number(column.srid)})`;
    return new Value(stored, `${placed}::${String(column.type)}`);
  }

  // Parsing and planning a long VALUES list takes as long as storing its rows.
  override spread(column: Column, values: readonly Value[]): Value | undefined {
    const type = this.catalog.column(column)?.type ?? "";
    const isPlain = ({ value, form }: Value): boolean =>
      form === "?" && (value === null || typeof value !== "object");
    if (!SPREAD_TYPES.test(type) || !values.every(isPlain)) return undefined;
    return new Value(
      values.map((it) => it.value),
      `unnest(?::${type}[])`,
    );
  }

  override asText(expression: Sql, column: Column): Sql {
    return kindOf(column) === "text" ? expression : sql`${expression}::text`;
  }

  override likeIgnoringCase(expression: Sql, pattern: Value): Sql {
    return sql`${expression} ILIKE ${pattern}`;
  }

  override selected(expression: Sql, column: Column): Sql {
    // The driver would make a day into a moment.
    if (column.type === "date" && !column.isArray) return sql`(${expression})::text`;
    if (isReadAsTexts(column) || this.roundsItems(column)) return sql`(${expression})::text[]`;
    if (!this.isSpatial(column)) return expression;
    return sql`ST_AsGeoJSON(${expression}${raw(column.precision ? `, ${column.precision}` : "")})::json`;
  }

  override hydrated(value: unknown, column: Column): unknown {
    const isTexts = Array.isArray(value) && this.roundsItems(column);
    const hydrated = super.hydrated(isTexts ? asSafeNumbers(value) : value, column);
    if (!column.enum || column.transformer || typeof value !== "string" || !Array.isArray(hydrated))
      return hydrated;
    // TypeORM parts an array of an enum by itself, and takes a NULL in it for a text.
    const items = value.slice(1, -1).split(",");
    return hydrated.map((it: unknown, at) => (items[at] === "NULL" ? null : it));
  }

  // Asked within a write, so that it is soon true of a trigger that another program has added.
  override mayRewrite(entity: EntityMetadata): Sql {
    const name = this.textOf(this.table(entity)).replace(/['\\]/g, "$&$&");
    const isLate = "NOT g.tgisinternal AND g.tgtype & 2 = 0";
    return raw(
      `(SELECT c.relkind <> 'r' OR c.relhasrules OR c.relhassubclass OR c.relhastriggers AND EXISTS (SELECT FROM pg_trigger g WHERE g.tgrelid = c.oid AND ${isLate}) FROM pg_class c WHERE c.oid = E'${name}'::regclass)`,
    );
  }

  private roundsItems(column: Column): boolean {
    return itemKindOf(column) === "bigint" && this.parsesAsNumbers(BIGINTS, "{1}");
  }

  // TypeORM's `parseInt8` sets this on the `pg` module, as programs themselves do.
  private parsesAsNumbers(oid: number, sample: string): boolean {
    const { driver, options } = this.dataSource;
    const { types } = {
      ...(driver as { postgres?: object }).postgres,
      ...(options.extra as object),
    } as {
      types?: { getTypeParser(oid: number): (text: string) => unknown };
    };
    return typeof [types?.getTypeParser(oid)(sample)].flat()[0] === "number";
  }

  private isSpatial({ type }: Column): boolean {
    return this.dataSource.driver.spatialTypes.includes(type);
  }
}

/** A parameter takes its column's type, and is an error if it is a number that the type lacks. */
function isBeyond(column: Column, value: unknown): boolean {
  if ((Number.isInteger(value) && Math.abs(value as number) < 2 ** 15) || !isWhole(column))
    return false;
  if (typeof value === "number" && !Number.isSafeInteger(value)) return true;
  if (kindOf(column) === "bigint") return false;
  const limit = column.type === "smallint" || column.type === "int2" ? 2 ** 15 : 2 ** 31;
  return Math.abs(Number(value)) >= limit;
}

/** Whole numbers stay text only where a number would round them. */
function asSafeNumbers(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(asSafeNumbers);
  return typeof value === "string" && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** Compared with a numeric, an integer column loses its index. */
function isInteger(value: unknown): boolean {
  return typeof value === "bigint" || Number.isSafeInteger(value);
}
