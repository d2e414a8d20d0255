import type { EntityMetadata } from "typeorm";
import { isNamed, tablesOf, type ColumnRow, type IndexRow, type StoredTable } from "./catalog.js";
import { isNumeric, isWhole, kindOf, type Column, type ColumnKind } from "./column-kind.js";
import { Dialect, bracketed, type Ask, type Key, type Period } from "./dialect.js";
import { PERIOD_FORMATS, wallClock } from "./moments.js";
import { NOTHING, Value, and, join, raw, sql, type Sql } from "./sql.js";

const COLUMNS = `SELECT e.key AS at, c.name, c.type, c.pk, c."notnull" AS required, NULL AS collation, c.dflt_value AS initial
  FROM json_each(?) e, pragma_table_xinfo(e.value) c`;
const INDEXES = `SELECT e.key AS at, l.name AS "index", x.name, x.cid, x."desc" AS descending, l."unique" AND x.key AS "unique"
  FROM json_each(?) e, pragma_index_list(e.value) l, pragma_index_xinfo(l.name) x
  WHERE NOT l.partial ORDER BY x.seqno`;
const BARE_WORD = /^(["`[]|(?!(null|true|false|current_(date|time|timestamp))$)[^\d'(+.-][^'(]*$)/i;
const ROWID = -1;
const WITH_MICROSECONDS = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d\.\d+)$/;

/** SQLite. Lists travel as one JSON value, so a statement's text never depends on their length. */
export class SqliteDialect extends Dialect {
  readonly name = "sqlite";
  readonly seeks = "subquery";
  // RETURNING misses what AFTER triggers do, and its subqueries may see the state before the write.
  readonly returns = "key";

  async readTables(ask: Ask, entities: readonly EntityMetadata[]): Promise<StoredTable[]> {
    const names = [JSON.stringify(entities.map((it) => it.tableName))];
    const columns = await ask<ColumnRow & { pk: number }>(COLUMNS, names);
    const parts = await ask<IndexRow & { cid: number }>(INDEXES, names);
    // A key that is one INTEGER is the rowid: it has no index of its own, and ends every other.
    const compound = new Set(columns.filter(({ pk }) => pk > 1).map(({ at }) => at));
    const rowids = columns.filter(
      (it) => it.pk && /^integer$/i.test(it.type) && !compound.has(it.at),
    );
    const rowidAt = new Map(rowids.map(({ at, name }) => [at, name]));
    return tablesOf(entities.length, columns, [
      ...rowids.map(({ at, name }) => ({ at, index: "", name, descending: 0, unique: 1 })),
      ...parts.map((it) => (it.cid === ROWID ? { ...it, name: rowidAt.get(it.at) ?? null } : it)),
    ]);
  }

  bindList(_column: Column, values: readonly unknown[]): Value {
    return new Value(toJson(values));
  }

  isAnyOf(expression: Sql, column: Column, list: Value): Sql {
    return sql`${expression} IN (SELECT ${decoded("+value", column)} FROM json_each(${list}))`;
  }

  bindKeys(_columns: readonly Column[], keys: readonly Key[]): Value[] {
    return [new Value(`[${keys.map(toJson).join(",")}]`)];
  }

  keyTable(columns: readonly Column[], [json]: readonly Value[]): Sql {
    const parts = columns.map(
      (column, at) => sql`${decoded(`e.value ->> ${at}`, column)} AS ${raw(`k${at}`)}`,
    );
    // SQLite takes any JSON array for 25 rows, and would scan a column that has no index once for each
    // key. Two joins of one row raise that estimate to where it builds an index; LIMIT keeps them in.
    const from = sql`json_each(${json!}) e, json_each('[0]'), json_each('[0]')`;
    return sql`(SELECT e.key AS i, ${join(parts)} FROM ${from} LIMIT -1 OFFSET 0) k`;
  }

  exact(): undefined {
    return undefined;
  }

  // TypeORM's form, that of SQLite's own clock, and JavaScript's.
  spellings(date: Date, more: string): unknown[] {
    const text = wallClock(date, 0) + more;
    return [...new Set([text, text.replace(/\.000$/, ""), `${text.replace(" ", "T")}Z`])];
  }

  periodOf(expression: Sql, _column: Column, period: Period): Sql {
    return sql`strftime('${raw(PERIOD_FORMATS[period])}', ${expression})`;
  }

  override comparable(it: Sql, column: Column): Sql {
    if (kindOf(column) === "time") return withSeconds(it);
    if (kindOf(column) !== "timestamp" || column.transformer) return it;
    return sql`IIF(length(${it}) = 19 AND ${it} LIKE '% %', ${it} || '.000', ${asWallClock(it)})`;
  }

  // Decimals are added as floats, whose noise would show, and would break ties.
  override sum(expression: Sql, column: Column): Sql {
    const sum = super.sum(expression, column);
    const declared = /,\s*(\d+)\s*\)/.exec(this.catalog.column(column)?.type ?? "")?.[1];
    const scale = Number(column.scale ?? declared ?? NaN);
    return kindOf(column) === "decimal" && Number.isInteger(scale)
      ? sql`ROUND(${sum}, ${raw(scale)})`
      : sum;
  }

  override offsetAt(): number {
    return 0;
  }

  /** A transaction that may write has the whole database to itself. */
  lock(): Sql {
    return NOTHING;
  }

  // Any column may hold a text, whatever its type. But a text column makes numbers into text.
  protected override prevailing(declared: ColumnKind, stored: ColumnKind): ColumnKind {
    return isNumeric(declared) && stored === "text" ? stored : declared;
  }

  override keepsTypes(column: Column): boolean {
    return this.catalog.column(column)?.type === "";
  }

  override compareAsRead(it: Sql, column: Column, sign: string, value: Value): Sql {
    if (kindOf(column) === "time")
      return sql`${withSeconds(it)} ${raw(sign)} ${withSeconds(sql`${value}`)}`;
    // No index serves the exact comparison, so bounds on the stored text go first. Numbers sort before it.
    const parts: Sql[] = [];
    if (["<", "<=", "="].includes(sign))
      parts.push(sql`${it} < COALESCE(date(${value}, '+2 days'), 'A')`);
    if ([">", ">=", "="].includes(sign) && this.leadsIndex(column)) {
      const numbers = sql`SELECT 1 FROM ${this.table(column.entityMetadata)} s WHERE ${this.column("s", column)} < ''`;
      parts.push(
        sql`${it} >= IIF(EXISTS (${numbers}), -9e999, COALESCE(date(${value}, '-1 day'), ''))`,
      );
    }
    return sql`(${and([...parts, sql`${asWallClock(it)} ${raw(sign)} ${value}`])})`;
  }

  // TypeORM takes a moment for UTC only if its fraction has three digits.
  override hydrated(value: unknown, column: Column): unknown {
    const isMoment =
      typeof value === "string" && (column.type === "datetime" || column.type === Date);
    return super.hydrated(isMoment ? value.replace(WITH_MICROSECONDS, "$1T$2Z") : value, column);
  }

  // The driver binds each number as a REAL, which a text column would take for "5.0".
  override bind(column: Column | undefined, stored: unknown): Value {
    const isInteger =
      typeof stored === "bigint" || (Number.isSafeInteger(stored) && !(column && isWhole(column)));
    if (isInteger) return new Value(String(stored), "+CAST(? AS INTEGER)");
    return new Value(stored instanceof Date ? wallClock(stored, 0) : stored);
  }

  override bindWritten(column: Column, stored: unknown): Value {
    return column.type === "jsonb" ? new Value(stored, "jsonb(?)") : this.bind(column, stored);
  }

  // VALUES cannot say DEFAULT, so the table's own expression stands in. There a bare word is a text.
  override leftOut(column: Column): Sql | undefined {
    const initial = this.catalog.column(column)?.initial;
    if (initial === undefined || BARE_WORD.test(initial ?? "")) return undefined;
    return raw(bracketed(initial ?? "NULL"));
  }

  // As TypeORM does, since the table itself may lack the default.
  override defaultOf(column: Column): Sql | undefined {
    if (column.default == null) return undefined;
    return typeof column.default === "string"
      ? sql`${new Value(column.default)}`
      : raw(this.dataSource.driver.normalizeDefault(column)!);
  }

  override selected(expression: Sql, column: Column): Sql {
    return column.type === "jsonb" ? sql`json(${expression})` : expression;
  }

  // SQLite's own clock writes no fraction, and as text that sorts before TypeORM's ".000".
  override instant(_column: Column, date: Date): unknown {
    return wallClock(date, 0).replace(/\.000$|0+$/, "");
  }

  override extremeForms(column: Column, date: Date): [unknown, unknown] {
    return [this.instant(column, date), `${wallClock(date, 0)}000000`];
  }

  private leadsIndex(column: Column): boolean {
    const indexes = this.catalog.indexes(column.entityMetadata);
    return indexes.some(({ columns: [first] }) => first && isNamed(column, first.name));
  }
}

function withSeconds(time: Sql): Sql {
  return sql`IIF(length(${time}) = 5, ${time} || ':00', ${time})`;
}

/** A moment in TypeORM's form, where another program has stored milliseconds or ISO text. */
function asWallClock(it: Sql): Sql {
  const format = raw("'%Y-%m-%d %H:%M:%f'");
  return sql`CASE WHEN typeof(${it}) <> 'text' THEN strftime(${format}, ${it} / 1000.0, 'unixepoch') WHEN length(${it}) >= 19 AND substr(${it}, 11) NOT GLOB '*[TZ+-]*' THEN ${it} ELSE strftime(${format}, ${it}) END`;
}

function decoded(expression: string, column: Column): Sql {
  if (kindOf(column) === "binary") return raw(`unhex(${expression})`);
  return raw(isWhole(column) ? `CAST(${expression} AS INTEGER)` : expression);
}

function toJson(values: readonly unknown[]): string {
  if (values.every((value) => typeof value === "number")) return JSON.stringify(values);
  const encode = (value: unknown): string => {
    if (typeof value === "bigint") return String(value);
    if (value instanceof Date) return JSON.stringify(wallClock(value, 0));
    return JSON.stringify(value instanceof Uint8Array ? Buffer.from(value).toString("hex") : value);
  };
  return `[${values.map(encode).join(",")}]`;
}
