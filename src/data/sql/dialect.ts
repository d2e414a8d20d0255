import type { DataSource, EntityManager, EntityMetadata } from "typeorm";
import { kindOf, type Column } from "./column-kind.js";
import { raw, sql, type Sql } from "./sql.js";

/** A row as the driver returns it. */
export type Row = Record<string, unknown>;

/** What differs between databases in the statements that the framework writes. */
export abstract class Dialect {
  abstract readonly name: "sqlite" | "postgres" | "mysql";
  /** How many keys one statement may carry. */
  readonly maxKeys: number = 100_000;

  constructor(protected readonly dataSource: DataSource) {}

  /** Whether `expression` is one of the stored values, of which there is at least one. */
  abstract isAnyOf(expression: Sql, column: Column, values: readonly unknown[]): Sql;
  /**
   * A derived table `k` of keys, with their position as `i` and their parts as `k0`, `k1` and so on.
   * The parts compare as the given columns do.
   */
  abstract keyTable(columns: readonly Column[], keys: readonly (readonly unknown[])[]): Sql;
  /** A column in a form that loses nothing on its way to JavaScript and back, where it otherwise would. */
  abstract exact(expression: Sql, column: Column): Sql | undefined;
  /** Keeps other transactions from changing the selected rows of `t`. */
  abstract readonly lock: Sql;

  /** Whether a whole number is within the database's widest integer. */
  holdsWhole(value: bigint): boolean {
    return value >= -(2n ** 63n) && value < 2n ** 63n;
  }

  /** A stored value, ready to compare with its column. */
  value(_column: Column, stored: unknown): Sql {
    return sql`${stored}`;
  }

  /** A column as keyset conditions compare it, which must agree with how it sorts. */
  sortable(expression: Sql, _column: Column): Sql {
    return expression;
  }

  /** A column as ORDER BY takes it. */
  sorted(expression: Sql, _column: Column): Sql {
    return expression;
  }

  /** An ORDER BY term. NULL sorts as the greatest value. */
  orderTerm(expression: Sql, descending: boolean, nullable: boolean): Sql {
    const nulls = !nullable ? "" : descending ? " NULLS FIRST" : " NULLS LAST";
    return sql`${expression}${raw((descending ? " DESC" : " ASC") + nulls)}`;
  }

  /** A column as TypeORM selects it. */
  selected(expression: Sql, _column: Column): Sql {
    return expression;
  }

  /** The stored form of the first moment of a millisecond. */
  instant(column: Column, date: Date): unknown {
    return this.persistent(date, column);
  }

  table({ tablePath }: EntityMetadata): Sql {
    const parts = tablePath.split(".").map((part) => this.dataSource.driver.escape(part));
    return raw(parts.join("."));
  }

  column(alias: string, column: Column): Sql {
    const table = this.dataSource.driver.escape(alias);
    if (column.isVirtualProperty && column.query) return raw(`(${column.query(table)})`);
    return raw(`${table}.${this.dataSource.driver.escape(column.databaseName)}`);
  }

  /** `column`, without loss. */
  exactColumn(alias: string, column: Column): Sql {
    const expression = this.column(alias, column);
    return this.exact(expression, column) ?? expression;
  }

  persistent(value: unknown, column: Column): unknown {
    return this.dataSource.driver.preparePersistentValue(value, column);
  }

  /** A value read from the database, as an entity's property holds it. */
  hydrated(value: unknown, column: Column): unknown {
    const kind = column.transformer ? "other" : kindOf(column);
    const isFinal =
      kind === "text" ? typeof value === "string" : kind === "integer" && Number.isInteger(value);
    return isFinal ? value : this.dataSource.driver.prepareHydratedValue(value, column);
  }

  /** Runs a statement through TypeORM, so that its logger and subscribers see it. */
  query(manager: EntityManager, { texts, values }: Sql): Promise<Row[]> {
    const { driver } = this.dataSource;
    let text = texts[0]!;
    for (let at = 0; at < values.length; at++)
      text += driver.createParameter("p", at) + texts[at + 1]!;
    return manager.query(text, values as unknown[]);
  }
}
