import { isWhole, type Column } from "./column-kind.js";
import type { Dialect } from "./dialect.js";
import { NOTHING, TRUE, and, raw, sql, type Sql } from "./sql.js";

/** The stored values of a key's columns. */
export type Key = readonly unknown[];

/** The parts of a statement that keep the rows matching some keys, and tell which key each matched. */
export interface KeyMatch {
  readonly join: Sql;
  readonly where: Sql;
  /** An expression that is equal for the rows of one key. */
  readonly owner: Sql;
  /** The position of the key that a value of `owner` stands for. */
  position(owner: unknown): number;
}

/** A value that is equal for equal keys, for use in a Map. */
export function identityOf(key: Key): unknown {
  const [first] = key;
  if (key.length === 1 && typeof first !== "object") return first;
  return JSON.stringify(key.map((part) => (typeof part === "bigint" ? String(part) : part)));
}

/** Matches distinct keys against columns of `alias`, in as few statements as the driver allows. */
export function matchKeys(
  dialect: Dialect,
  alias: string,
  columns: readonly Column[],
  keys: readonly Key[],
): KeyMatch[] {
  const areSafeIntegers =
    columns.length === 1 && isWhole(columns[0]!) && keys.every(([it]) => typeof it === "number");
  const match = areSafeIntegers ? byValue : byPosition;
  const matches: KeyMatch[] = [];
  for (let offset = 0; offset < keys.length; offset += dialect.maxKeys) {
    matches.push(
      match(dialect, alias, columns, keys.slice(offset, offset + dialect.maxKeys), offset),
    );
  }
  return matches;
}

/** JavaScript and SQL agree on when whole numbers are equal. */
const byValue = (
  dialect: Dialect,
  alias: string,
  [column]: readonly Column[],
  keys: readonly Key[],
  offset: number,
): KeyMatch => {
  const values = keys.map(([value]) => value);
  const positions = new Map(values.map((value, at) => [value, offset + at]));
  return {
    join: NOTHING,
    where: dialect.isAnyOf(dialect.column(alias, column!), column!, values),
    owner: dialect.column(alias, column!),
    position: (owner) => positions.get(Number(owner))!,
  };
};

/** On all else they may not (case, padding, precision), so the database says which key matched. */
const byPosition: typeof byValue = (dialect, alias, columns, keys, offset) => {
  const equalities = columns.map(
    (it, at) => sql`${dialect.column(alias, it)} = ${raw(`k.k${at}`)}`,
  );
  return {
    join: sql` JOIN ${dialect.keyTable(columns, keys)} ON ${and(equalities)}`,
    where: TRUE,
    owner: raw("k.i"),
    position: (owner) => offset + Number(owner),
  };
};
