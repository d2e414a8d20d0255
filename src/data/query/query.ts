import type { Column, Relation } from "../sql/column-kind.js";
import type { Lock, Period } from "../sql/dialect.js";
import type { Sql, Value } from "../sql/sql.js";
import type { ZoneTable } from "../sql/zone-table.js";
import type { Condition, Source, Through } from "./condition.js";
import type { Link } from "./links.js";

/** What the data layer asks of a database. It is plain data, and `compile.ts` makes SQL of it. */
export type Query = Rows | Tally | Groups | Probe | Insert | Update | Delete;

/** A column of a result. `exact` loses nothing, and `cursor` is that in the form in which it sorts. */
export interface Output {
  readonly name: string;
  readonly column: Column;
  readonly through?: Through | undefined;
  readonly form: "value" | "exact" | "cursor";
}

/** One column of a sort order. NULL counts as the greatest value, so a reversed order mirrors it. */
export interface Term {
  readonly column: Column;
  readonly through?: Through | undefined;
  readonly descending: boolean;
  readonly nullable: boolean;
}

/** A run of rows that one range of an index covers, with the order that is left to apply within it. */
export interface Range {
  readonly where: Condition;
  readonly order: readonly Term[];
}

/**
 * Keeps the rows that some keys lead to. Unless there is only `one`, each row tells its key as `o`:
 * by its value for a `list` of whole numbers, and otherwise by its position.
 */
export interface Keys {
  readonly link: Link;
  readonly form: "one" | "list" | "table";
  /** The output that holds a `list`'s value already, so that rows need no `o`. */
  readonly toldBy?: string | undefined;
  readonly values: readonly Value[];
}

/** A to-one relation whose row is read with its parent's. */
export interface Join {
  readonly relation: Relation;
  readonly source: Source;
  readonly outputs: readonly Output[];
  readonly joins: readonly Join[];
}

/** An index that gives each key's rows in a page's order. */
export interface Seek {
  /** How many terms of the order it gives. */
  readonly terms: number;
  /** Whether the key's columns run downwards when it is read in that order. Unset unless they lead it. */
  readonly descending?: boolean;
}

/** The first rows of some ranges: of the whole table, or for each key. */
export interface Page {
  readonly limit: number;
  /** How many rows come before the first. */
  readonly offset?: number | undefined;
  readonly ranges: readonly Range[];
  readonly seek?: Seek | undefined;
}

interface Selecting {
  readonly source: Source;
  readonly keys?: Keys | undefined;
  readonly where?: Condition | undefined;
}

export interface Rows extends Selecting {
  readonly kind: "rows";
  readonly outputs: readonly Output[];
  /** What a page's cursors hold. */
  readonly cursor?: readonly Output[] | undefined;
  readonly order: readonly Term[];
  readonly joins?: readonly Join[] | undefined;
  readonly page?: Page | undefined;
  /** Cuts the whole result short at so many rows, which are more than the caller may have. */
  readonly most?: number | undefined;
  readonly lock?: Lock | undefined;
}

/** Aggregates over the whole table, or for each key that has any row. */
export interface Tally extends Selecting {
  readonly kind: "tally";
  readonly aggregates: readonly Aggregate[];
}

/** How many rows there are, or as 1 or 0 whether any is in one of some ranges. */
export type Aggregate =
  | { readonly name: string; readonly kind: "count" }
  | { readonly name: string; readonly kind: "any"; readonly ranges: readonly Condition[] };

/**
 * Figures of groups of rows: of the whole table, or for each key that has any row. A result has the
 * values of `by` as `k0`, `k1` and so on, and the measures as `m0`, `m1`. Without `by`, all is one group.
 */
export interface Groups extends Selecting {
  readonly kind: "groups";
  readonly by: readonly GroupKey[];
  readonly measures: readonly Measure[];
  /** By the places of measures. The values of `by` break ties. */
  readonly order: readonly { readonly measure: number; readonly descending: boolean }[];
  /** How many groups, for each key. */
  readonly limit: number;
  readonly most?: number | undefined;
}

/** A column to group by. With a `period`, its value is that one's first day, as a text. */
export interface GroupKey {
  readonly column: Column;
  readonly period?: Period;
  /** The zone whose clock the column holds, unless that is UTC. */
  readonly zone?: ZoneTable | undefined;
}

/** A function of a group's rows. Only a count has no column. */
export interface Measure {
  readonly kind: "count" | "sum" | "avg" | "min" | "max";
  readonly column?: Column;
}

/**
 * Locks the visible rows of some keys, and puts their `o` in a variable as a JSON array. Unlike those
 * of a locking SELECT, its subqueries see past the snapshot. For a dialect that keeps one.
 */
export interface Probe extends Selecting {
  readonly kind: "probe";
  readonly keys: Keys;
  readonly lock: Lock;
  readonly variable: string;
}

/** What a write puts in a column: a value, SQL, the database's clock, or one more than it holds. */
export interface Assignment {
  readonly column: Column;
  readonly to: Value | Sql | "now" | "next";
}

/** What a write gives back. */
export interface Returning {
  readonly outputs: readonly Output[];
  /** Adds `visible`, as 1 or 0: whether the written row meets this local condition. */
  readonly visible?: Condition | undefined;
  /** Adds `rewritten`, as 1 or 0: whether a trigger or the like may change it again. */
  readonly rewritten?: boolean;
}

/** A write's source has a local condition. One with subqueries is checked under a lock, before. */
export interface Insert {
  readonly kind: "insert";
  readonly source: Source;
  /** They all assign the same columns, in the same order. */
  readonly rows: readonly (readonly Assignment[])[];
  readonly returning?: Returning | undefined;
}

export interface Update {
  readonly kind: "update";
  readonly source: Source;
  readonly where: Condition;
  readonly assignments: readonly Assignment[];
  readonly returning?: Returning | undefined;
}

export interface Delete {
  readonly kind: "delete";
  readonly source: Source;
  readonly where: Condition;
}
