import { ApiError } from "../../core/api-error.js";
import type { Access } from "../access.js";
import { joinsFor } from "../loading/joins.js";
import { toEntities } from "../loading/load.js";
import { RowReader } from "../loading/row-reader.js";
import { ALL, allOf, type Condition } from "../query/condition.js";
import { matchKeys, type KeyMatch } from "../query/keys.js";
import type { Link } from "../query/links.js";
import type { Groups, Rows, Seek, Tally } from "../query/query.js";
import { seekFor, walkFor } from "../query/seek.js";
import { Shape } from "../query/shape.js";
import type { Dialect, Key, Row } from "../sql/dialect.js";
import { failureOf } from "../sql/failures.js";
import type { Connection } from "./connection.js";
import { withOrigin, type Matching } from "./matching-rows.js";
import type { PageRequest } from "./page-request.js";

// A union repeats its condition in each branch, and each branch is planned.
const MAX_BRANCHES = 200;
const MAX_REPEATED_VALUES = 20_000;

/** The parents of a relation's pages. */
interface Parents {
  readonly link: Link;
  readonly keys: readonly Key[];
}

/** One page for each parent, or the one page of a whole table. */
export async function readPages(
  access: Access,
  request: PageRequest,
  matching: Matching,
  keys?: readonly Key[],
): Promise<Connection<object>[]> {
  const { dialect, database } = access;
  const { entity, where: filter, link } = matching;
  const parents = link && keys && { link, keys };
  if (!request.related.isEmpty) await request.related.fill(access);
  const source = await access.source(entity);
  const { wants, readOrder: order, limit, offset, ranges, size, aggregates } = request;
  const pages = (parents?.keys ?? [[]]).map((): Row[] => []);
  const matches = (asTable: boolean): (KeyMatch | undefined)[] =>
    parents ? matchKeys(dialect, parents.link, parents.keys, { asTable }) : [undefined];

  const reader = wants.projection && RowReader.for(dialect, wants.projection);
  const joined = reader && (await joinsFor(access, reader, pages.length * size));
  if (reader) {
    const where = allOf([filter, request.bound]);
    const seek = parents && seekOf(dialect, parents, request, allOf([source.visible, where]));
    const cursor = wants.cursors === "none" ? undefined : request.cursors.outputs;
    const [outputs, joins, page] = [reader.outputs, joined?.joins, { limit, offset, ranges, seek }];
    const allowance = parents && access.view?.allowance;
    // Each page may read one row more than it keeps.
    const tooMany = allowance
      ? allowance.maxRows + 1 + (limit > size ? allowance.maxRows : 0)
      : Infinity;
    const most = pages.length * limit > tooMany ? tooMany : undefined;
    for (const match of matches(seek !== undefined)) {
      const query: Rows = {
        kind: "rows",
        source,
        keys: match?.keys,
        where,
        outputs,
        cursor,
        order,
        joins,
        page,
        most,
      };
      const rows = await readChecked(access, query);
      let kept = 0;
      for (const row of rows) kept += Number(pages[match?.position(row) ?? 0]!.push(row) <= size);
      allowance?.spendRows(rows.length >= tooMany ? Infinity : kept);
    }
  }
  const tallies: Row[] = [];
  for (const match of aggregates.length > 0 ? matches(false) : []) {
    const query: Tally = { kind: "tally", source, keys: match?.keys, where: filter, aggregates };
    for (const row of await readChecked(access, query)) tallies[match?.position(row) ?? 0] = row;
  }

  const kept: Row[] = [];
  for (const rows of pages)
    for (let at = 0; at < rows.length && at < size; at++) kept.push(rows[at]!);
  const nodes = reader ? await toEntities(access, { reader, joined }, kept) : [];
  let next = 0;
  const hasSummaries = database.aggregated.has(entity);
  return pages.map((rows, at) => {
    const own = nodes.slice(next, (next += Math.min(rows.length, size)));
    const connection = request.toConnection(rows, own, tallies[at] ?? {});
    return hasSummaries ? withOrigin(connection, { matching, key: keys?.[at] }) : connection;
  });
}

function seekOf(
  dialect: Dialect,
  { link, keys }: Parents,
  request: PageRequest,
  where: Condition,
): Seek | undefined {
  if (request.readOrder.some((it) => it.through)) return undefined;
  const seek = seekFor(dialect, link, request.readOrder, where);
  if (!seek && where === ALL)
    return walkFor(dialect, link, request, keys.length * (request.limit + (request.offset ?? 0)));
  if (!seek || dialect.seeks !== "union") return seek;
  const branches = keys.length * request.ranges.length;
  let weight = 0;
  for (const { value } of new Shape(where).values.keys())
    weight += Array.isArray(value) ? value.length : 1 + String(value).length / 20;
  return branches <= MAX_BRANCHES && branches * weight <= MAX_REPEATED_VALUES ? seek : undefined;
}

/** The only values in these statements that may not fit their columns are the client's. */
export async function readChecked(access: Access, query: Rows | Tally | Groups): Promise<Row[]> {
  try {
    return await access.read(query);
  } catch (error) {
    if (failureOf(error) !== "value") throw error;
    throw new ApiError(
      "BAD_USER_INPUT",
      "A value in the cursor or the filter does not fit its field.",
    );
  }
}
