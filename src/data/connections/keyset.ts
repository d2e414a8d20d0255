import type { EntityMetadata } from "typeorm";
import type { Column } from "../sql/column-kind.js";
import type { Dialect } from "../sql/dialect.js";
import { TRUE, and, join, or, raw, sql, type Sql } from "../sql/sql.js";
import type { PageArgs } from "./connection.js";

/** One column of a sort order. NULL counts as the greatest value, so a reversed order mirrors it. */
export interface Term {
  readonly column: Column;
  readonly descending: boolean;
  readonly nullable: boolean;
}

/** A run of rows that one range of an index covers, with the order that is left to apply within it. */
export interface Range {
  readonly where: Sql;
  readonly order: readonly Term[];
}

/** A total order: the asked-for columns, then the primary key to break ties. */
export function sortOrder(entity: EntityMetadata, orderBy: PageArgs["orderBy"]): Term[] {
  const asked = (orderBy ?? []).map(({ field, direction }) => {
    const column = entity.findColumnWithPropertyPathStrict(field);
    if (!column)
      throw new Error(`"orderBy" names "${field}", which is no column of ${entity.name}.`);
    return { column, descending: direction === "DESC" };
  });
  const terms: Term[] = [];
  const tieBreakers = entity.primaryColumns.map((column) => ({ column, descending: false }));
  for (const { column, descending } of [...asked, ...tieBreakers]) {
    if (entity.primaryColumns.every((key) => terms.some((term) => term.column === key))) break;
    if (terms.some((term) => term.column === column)) continue;
    terms.push({ column, descending, nullable: column.isNullable || column.isVirtualProperty });
  }
  return terms;
}

/** The same order, from its other end. */
export function reversed(order: readonly Term[]): Term[] {
  return order.map((term) => ({ ...term, descending: !term.descending }));
}

/** The terms of an ORDER BY clause. */
export function orderSql(dialect: Dialect, order: readonly Term[]): Sql {
  return join(
    order.map((it) =>
      dialect.orderTerm(
        dialect.sorted(dialect.column("t", it.column), it.column),
        it.descending,
        it.nullable,
      ),
    ),
  );
}

/** The rows past a position, in as few ranges as this database can seek to. */
export function seekRanges(
  dialect: Dialect,
  order: readonly Term[],
  position: readonly unknown[] | undefined,
): Range[] {
  const ranges = rangesAfter(dialect, order, position);
  const { descending } = order[0]!;
  const isUniform = order.every((term) => !term.nullable && term.descending === descending);
  // SQLite seeks by neither form once the order ends in a rowid.
  if (!position || ranges.length === 1 || !isUniform || dialect.name === "sqlite") return ranges;
  if (dialect.name === "mysql") return [{ where: anyOf(ranges), order }];
  const columns = join(order.map(({ column }) => dialect.column("t", column)));
  const values = join(order.map(({ column }, at) => dialect.value(column, position[at])));
  return [{ where: sql`(${columns}) ${raw(descending ? "<" : ">")} (${values})`, order }];
}

/** The condition that a row is in one of the ranges. */
export function anyOf(ranges: readonly Range[]): Sql {
  return or(ranges.map((range) => range.where));
}

/**
 * The rows past a position, as ranges that do not overlap. Joined by OR they are the usual keyset
 * condition; read one by one, each starts at its own place in an index, however many rows tie.
 */
export function rangesAfter(
  dialect: Dialect,
  order: readonly Term[],
  position: readonly unknown[] | undefined,
  inclusive = false,
): Range[] {
  const ranges: Range[] = [];
  const ties: Sql[] = [];
  for (const [at, term] of order.entries()) {
    const { column, descending, nullable } = term;
    const expression = dialect.column("t", column);
    const rest = order.slice(at + 1);
    const values = (condition: Sql): void =>
      void ranges.push({
        where: and([...ties, condition]),
        order: [{ ...term, nullable: false }, ...rest],
      });
    const nulls = (): void =>
      void ranges.push({ where: and([...ties, sql`${expression} IS NULL`]), order: rest });

    if (!position) {
      values(nullable ? sql`${expression} IS NOT NULL` : TRUE);
      if (nullable) nulls();
      return ranges;
    }
    if (position[at] === null) {
      if (descending) values(sql`${expression} IS NOT NULL`);
      ties.push(sql`${expression} IS NULL`);
      continue;
    }
    const sortable = dialect.sortable(expression, column);
    const value = dialect.value(column, position[at]);
    const orEqual = inclusive && rest.length === 0 ? "=" : "";
    values(sql`${sortable} ${raw((descending ? "<" : ">") + orEqual)} ${value}`);
    if (nullable && !descending) nulls();
    ties.push(sql`${sortable} = ${value}`);
  }
  return ranges;
}
