import { isWhole, kindOf, type Column } from "./column-kind.js";
import { Dialect } from "./dialect.js";
import { join, raw, sql, type Sql } from "./sql.js";

/** PostgreSQL. Lists travel as arrays, which count as one parameter. */
export class PostgresDialect extends Dialect {
  readonly name = "postgres";
  readonly lock = raw(' FOR NO KEY UPDATE OF "t"');

  isAnyOf(expression: Sql, column: Column, values: readonly unknown[]): Sql {
    const cast = values.some((value) => isBeyond(column, value)) ? "::bigint[]" : "";
    return sql`${expression} = ANY(${values}${raw(cast)})`;
  }

  keyTable(columns: readonly Column[], keys: readonly (readonly unknown[])[]): Sql {
    // COALESCE lends the array the column's real type, which the entity may describe only loosely.
    const arrays = columns.map((column, at) => {
      const parts = keys.map((key) => key[at]);
      if (isWhole(column)) return sql`${parts}::bigint[]`;
      const sample = sql`SELECT ${this.column("s", column)} FROM ${this.table(column.entityMetadata)} s LIMIT 0`;
      return sql`COALESCE(${parts}, ARRAY(${sample}))`;
    });
    const names = raw(columns.map((_, at) => `k${at}`).join(", "));
    return sql`(SELECT n - 1 AS i, ${names} FROM unnest(${join(arrays)}) WITH ORDINALITY AS u(${names}, n)) k`;
  }

  exact(expression: Sql, column: Column): Sql | undefined {
    const isLossy = ["timestamp", "date", "bigint", "float"].includes(kindOf(column));
    return isLossy ? sql`(${expression})::text` : undefined;
  }

  override value(column: Column, stored: unknown): Sql {
    return isBeyond(column, stored) ? sql`${stored}::numeric` : sql`${stored}`;
  }

  override selected(expression: Sql, column: Column): Sql {
    if (!this.dataSource.driver.spatialTypes.includes(column.type)) return expression;
    return sql`ST_AsGeoJSON(${expression}${raw(column.precision ? `, ${column.precision}` : "")})::json`;
  }
}

/** A parameter takes its column's type, and is an error if it is a number that the type lacks. */
function isBeyond(column: Column, value: unknown): boolean {
  if (!isWhole(column)) return false;
  if (typeof value === "number" && !Number.isSafeInteger(value)) return true;
  if (kindOf(column) === "bigint") return false;
  const limit = column.type === "smallint" || column.type === "int2" ? 2 ** 15 : 2 ** 31;
  return Math.abs(Number(value)) >= limit;
}
