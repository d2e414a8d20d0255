import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Database } from "../database.js";
import type { Row } from "../sql/dialect.js";
import type { Connection, PageArgs } from "./connection.js";
import { Cursors } from "./cursors.js";
import {
  anyOf,
  rangesAfter,
  reversed,
  seekRanges,
  sortOrder,
  type Range,
  type Term,
} from "./keyset.js";
import type { PageWants } from "./page-wants.js";
import { TRUE, type Sql } from "../sql/sql.js";

/** What counting finds out about the rows that pass the filter. */
export interface Tally {
  totalCount?: number;
  /** Whether any row lies at or before `after`. */
  hasEarlier?: boolean;
  /** Whether any row lies at or after `before`. */
  hasLater?: boolean;
}

/** A connection's arguments, checked and turned into keyset conditions. */
export class PageRequest {
  readonly cursors: Cursors;
  /** The order in which rows are read: from the end, for a backward page. */
  readonly readOrder: readonly Term[];
  /** The rows past the cursor that reading starts from. */
  readonly ranges: readonly Range[];
  /** The rows short of the other cursor. */
  readonly bound: Sql;
  /** How many rows to read. The one beyond the page tells whether there are more. */
  readonly limit: number;
  /** The rows behind each cursor, where the client asks whether there are any. */
  readonly earlier: readonly Range[] | undefined;
  readonly later: readonly Range[] | undefined;
  private readonly backward: boolean;
  private readonly keepLast: number | undefined;

  constructor(
    database: Database,
    entity: EntityMetadata,
    args: PageArgs,
    readonly wants: PageWants,
  ) {
    const { dialect, settings } = database;
    const first = pageSize("first", args.first, settings.maxPageSize);
    const last = pageSize("last", args.last, settings.maxPageSize);
    const order = sortOrder(entity, args.orderBy);
    const mirror = reversed(order);
    this.cursors = new Cursors(database, entity, order);
    const after = this.cursors.decode("after", args.after);
    const before = this.cursors.decode("before", args.before);

    this.backward = first === undefined && (last !== undefined || Boolean(before && !after));
    this.keepLast = first === undefined ? undefined : last;
    this.limit = (first ?? last ?? settings.defaultPageSize) + 1;
    this.readOrder = this.backward ? mirror : order;
    const [start, end] = this.backward ? [before, after] : [after, before];
    this.ranges = seekRanges(dialect, this.readOrder, start);
    this.bound = end ? anyOf(rangesAfter(dialect, reversed(this.readOrder), end)) : TRUE;
    this.earlier =
      after && wants.hasPreviousPage ? rangesAfter(dialect, mirror, after, true) : undefined;
    this.later =
      before && wants.hasNextPage ? rangesAfter(dialect, order, before, true) : undefined;
  }

  /** Whether anything must be counted beside reading the page. */
  get needsTally(): boolean {
    return this.wants.totalCount || Boolean(this.earlier ?? this.later);
  }

  /** Makes a connection from rows in `readOrder`, and the entities made of all but the extra one. */
  toConnection(rows: readonly Row[], nodes: readonly object[], tally: Tally): Connection<object> {
    const { backward, keepLast, cursors, wants } = this;
    const hasMore = rows.length === this.limit;
    const from = keepLast === undefined ? 0 : Math.max(0, nodes.length - keepLast);
    const edges = nodes.slice(from).map((node, at, kept) => {
      const isWanted = wants.cursors || at === 0 || at === kept.length - 1;
      return { node, cursor: isWanted ? cursors.encode(rows[from + at]!) : "" };
    });
    if (backward) edges.reverse();
    return {
      edges,
      pageInfo: {
        hasNextPage: (hasMore && !backward) || (tally.hasLater ?? false),
        hasPreviousPage: (hasMore && backward) || from > 0 || (tally.hasEarlier ?? false),
        startCursor: edges[0]?.cursor ?? null,
        endCursor: edges.at(-1)?.cursor ?? null,
      },
      totalCount: wants.totalCount ? (tally.totalCount ?? 0) : undefined,
    };
  }
}

function pageSize(name: string, size: number | null | undefined, max: number): number | undefined {
  if (size == null) return undefined;
  if (!Number.isInteger(size) || size < 0) {
    throw new ApiError("BAD_USER_INPUT", `"${name}" must be a whole number, and not negative.`);
  }
  if (size <= max) return size;
  const message = `"${name}" is ${size}, over the pageSize limit of ${max}.`;
  throw new ApiError("LIMIT_EXCEEDED", message, { limit: "pageSize" });
}
