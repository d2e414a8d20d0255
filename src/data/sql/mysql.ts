import { kindOf, type Column } from "./column-kind.js";
import { Dialect } from "./dialect.js";
import { join, raw, sql, type Sql } from "./sql.js";

/** MariaDB and MySQL. */
export class MysqlDialect extends Dialect {
  readonly name = "mysql";
  readonly lock = raw(" FOR UPDATE");
  override readonly maxKeys = 10_000;

  isAnyOf(expression: Sql, column: Column, values: readonly unknown[]): Sql {
    return sql`${expression} IN (${join(values.map((value) => this.value(column, value)))})`;
  }

  keyTable(columns: readonly Column[], keys: readonly (readonly unknown[])[]): Sql {
    // The empty first branch lends the keys their columns' collations.
    const samples = columns.map(
      (column, at) => sql`${this.column("s", column)} AS ${raw(`k${at}`)}`,
    );
    const first = sql`SELECT 0 AS i, ${join(samples)} FROM ${this.table(columns[0]!.entityMetadata)} s WHERE 1 = 0`;
    const rows = keys.map((key, index) => {
      const parts = key.map((part, at) => this.value(columns[at]!, part));
      return sql`SELECT ${raw(String(index))}, ${join(parts)}`;
    });
    return sql`(${join([first, ...rows], " UNION ALL ")}) k`;
  }

  exact(expression: Sql, column: Column): Sql | undefined {
    const kind = kindOf(column);
    if (kind === "float") return sql`(${expression} + 0e0)`;
    const isLossy = ["timestamp", "date", "bigint", "decimal"].includes(kind);
    return isLossy ? sql`CAST(${expression} AS CHAR)` : undefined;
  }

  override holdsWhole(value: bigint): boolean {
    return value >= -(2n ** 63n) && value < 2n ** 64n;
  }

  // Both a FLOAT and a long number in quotes would be compared as doubles, and so inexactly.
  override value(column: Column, stored: unknown): Sql {
    if (column.type === "float") return sql`CAST(${stored} AS FLOAT)`;
    const isLong =
      typeof stored === "bigint" || (kindOf(column) === "decimal" && typeof stored === "string");
    return isLong && /^-?\d+(\.\d+)?$/.test(String(stored)) ? raw(String(stored)) : sql`${stored}`;
  }

  // An ENUM sorts by the position of its value, but compares as text.
  override sortable(expression: Sql, column: Column): Sql {
    return kindOf(column) === "enum" ? sql`(${expression} + 0)` : this.sorted(expression, column);
  }

  // A sort looks only at the start of a long text, so comparisons must stop where it does.
  override sorted(expression: Sql, column: Column): Sql {
    const isLong = /text|blob/.test(String(column.type)) || Number(column.length) > 255;
    return isLong && !column.isPrimary ? sql`LEFT(${expression}, 255)` : expression;
  }

  override orderTerm(expression: Sql, descending: boolean, nullable: boolean): Sql {
    const direction = raw(descending ? "DESC" : "ASC");
    const term = sql`${expression} ${direction}`;
    return nullable ? sql`${expression} IS NULL ${direction}, ${term}` : term;
  }

  override selected(expression: Sql, column: Column): Sql {
    const isSpatial = this.dataSource.driver.spatialTypes.includes(column.type);
    return isSpatial ? sql`ST_AsText(${expression})` : expression;
  }
}
