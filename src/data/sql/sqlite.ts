import { isWhole, kindOf, type Column } from "./column-kind.js";
import { Dialect } from "./dialect.js";
import { NOTHING, join, raw, sql, type Sql } from "./sql.js";

/** SQLite. Lists travel as one JSON value, so a statement's text never depends on their length. */
export class SqliteDialect extends Dialect {
  readonly name = "sqlite";
  readonly lock = NOTHING;

  isAnyOf(expression: Sql, column: Column, values: readonly unknown[]): Sql {
    return sql`${expression} IN (SELECT ${decoded("+value", column)} FROM json_each(${toJson(values)}))`;
  }

  keyTable(columns: readonly Column[], keys: readonly (readonly unknown[])[]): Sql {
    const parts = columns.map(
      (column, at) => sql`${decoded(`e.value ->> ${at}`, column)} AS ${raw(`k${at}`)}`,
    );
    const json = `[${keys.map(toJson).join(",")}]`;
    // SQLite takes any JSON array for 25 rows, and would scan a column that has no index once for each
    // key. Two joins of one row raise that estimate to where it builds an index; LIMIT keeps them in.
    const from = sql`json_each(${json}) e, json_each('[0]'), json_each('[0]')`;
    return sql`(SELECT e.key AS i, ${join(parts)} FROM ${from} LIMIT -1 OFFSET 0) k`;
  }

  exact(expression: Sql, column: Column): Sql | undefined {
    return kindOf(column) === "bigint" ? sql`CAST(${expression} AS TEXT)` : undefined;
  }

  // SQLite's own clock writes no fraction, and as text that sorts before TypeORM's ".000".
  override instant(column: Column, date: Date): unknown {
    return String(super.instant(column, date)).replace(/\.000$/, "");
  }
}

function decoded(expression: string, column: Column): Sql {
  if (kindOf(column) === "binary") return raw(`unhex(${expression})`);
  return raw(isWhole(column) ? `CAST(${expression} AS INTEGER)` : expression);
}

function toJson(values: readonly unknown[]): string {
  if (values.every((value) => typeof value === "number")) return JSON.stringify(values);
  const encode = (value: unknown): string => {
    if (typeof value === "bigint") return String(value);
    return JSON.stringify(Buffer.isBuffer(value) ? value.toString("hex") : value);
  };
  return `[${values.map(encode).join(",")}]`;
}
