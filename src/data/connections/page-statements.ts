import type { EntityMetadata } from "typeorm";
import type { Link } from "../loading/links.js";
import type { Dialect, Row } from "../sql/dialect.js";
import type { KeyMatch } from "../sql/key-match.js";
import { and, join, or, raw, sql, type Sql } from "../sql/sql.js";
import { anyOf, orderSql, type Range } from "./keyset.js";
import type { PageRequest, Tally } from "./page-request.js";

/** One page of a whole table. `where` holds the scopes and the filter. */
export function pageOfTable(
  dialect: Dialect,
  entity: EntityMetadata,
  select: Sql,
  where: Sql,
  { ranges, readOrder, bound, limit }: PageRequest,
): Sql {
  const table = sql`${dialect.table(entity)} t`;
  const tail = raw(`LIMIT ${limit}`);
  const read = (columns: Sql, range: Range): Sql =>
    sql`SELECT ${columns} FROM ${table} WHERE ${and([where, range.where, bound])} ORDER BY ${orderSql(dialect, range.order)} ${tail}`;
  if (ranges.length === 1) return read(select, ranges[0]!);

  // Each range gives at most a page of keys; only those few rows are then sorted together.
  const key = entity.primaryColumns.map((column) => dialect.column("t", column));
  const keyColumns = join(key.map((it, at) => sql`${it} AS ${raw(`p${at}`)}`));
  const branches = ranges.map(
    (range, at) => sql`SELECT * FROM (${read(keyColumns, range)}) ${raw(`r${at}`)}`,
  );
  const sameRow = and(key.map((it, at) => sql`${it} = ${raw(`r.p${at}`)}`));
  return sql`SELECT ${select} FROM (${join(branches, " UNION ALL ")}) r CROSS JOIN ${table} WHERE ${sameRow} ORDER BY ${orderSql(dialect, readOrder)} ${tail}`;
}

/** The tally of a whole table. */
export function tallyOfTable(
  dialect: Dialect,
  entity: EntityMetadata,
  where: Sql,
  request: PageRequest,
): Sql {
  const from = sql`FROM ${dialect.table(entity)} t WHERE`;
  return sql`SELECT ${tallyColumns(request, sql`(SELECT COUNT(*) ${from} ${where})`, (ranges) =>
    flag(or(ranges.map((it) => sql`EXISTS (SELECT 1 ${from} ${and([where, it.where])})`))),
  )}`;
}

/** One page for each key, numbered by a window. */
export function pagesOfKeys(
  dialect: Dialect,
  link: Link,
  match: KeyMatch,
  select: Sql,
  where: Sql,
  { ranges, readOrder, bound, limit }: PageRequest,
): Sql {
  const number = sql`ROW_NUMBER() OVER (PARTITION BY ${match.owner} ORDER BY ${orderSql(dialect, readOrder)})`;
  const condition = and([match.where, where, anyOf(ranges), bound]);
  const numbered = sql`SELECT ${select}, ${match.owner} AS o, ${number} AS n FROM ${link.from}${match.join} WHERE ${condition}`;
  return sql`SELECT * FROM (${numbered}) w WHERE n <= ${raw(String(limit))} ORDER BY n`;
}

/** The tally of each key that has any row. */
export function talliesOfKeys(link: Link, match: KeyMatch, where: Sql, request: PageRequest): Sql {
  const columns = tallyColumns(
    request,
    raw("COUNT(*)"),
    (ranges) => sql`MAX(${flag(anyOf(ranges))})`,
  );
  return sql`SELECT ${match.owner} AS o, ${columns} FROM ${link.from}${match.join} WHERE ${and([match.where, where])} GROUP BY ${match.owner}`;
}

/** Reads a row of either tally statement. */
export function readTally({ total, earlier, later }: Row): Tally {
  return {
    totalCount: Number(total ?? 0),
    hasEarlier: Number(earlier) === 1,
    hasLater: Number(later) === 1,
  };
}

function tallyColumns(
  { wants, earlier, later }: PageRequest,
  count: Sql,
  anyIn: (ranges: readonly Range[]) => Sql,
): Sql {
  return join([
    ...(wants.totalCount ? [sql`${count} AS total`] : []),
    ...(earlier ? [sql`${anyIn(earlier)} AS earlier`] : []),
    ...(later ? [sql`${anyIn(later)} AS later`] : []),
  ]);
}

function flag(condition: Sql): Sql {
  return sql`CASE WHEN ${condition} THEN 1 ELSE 0 END`;
}
