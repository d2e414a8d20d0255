import { isWhole } from "../sql/column-kind.js";
import type { Dialect, Key, Row } from "../sql/dialect.js";
import type { Link } from "./links.js";
import type { Keys, Output } from "./query.js";

/** The keys of one statement, and the way back from a row to the key that it matched. */
export interface KeyMatch {
  readonly keys: Keys;
  position(row: Row): number;
}

/** A value that is equal for equal keys, for use in a Map. */
export function identityOf(key: Key): unknown {
  const [first] = key;
  if (key.length === 1 && typeof first !== "object") return first;
  return JSON.stringify(key.map((part) => (typeof part === "bigint" ? String(part) : part)));
}

/**
 * Distinct keys, for as few statements as the driver allows. `asTable` asks for that form, and
 * `outputs` are what a list of rows will hold anyway.
 */
export function matchKeys(
  dialect: Dialect,
  link: Link,
  keys: readonly Key[],
  { asTable = false, outputs = [] }: { asTable?: boolean; outputs?: readonly Output[] } = {},
): KeyMatch[] {
  const { columns } = link;
  if (keys.length === 1 && !asTable) {
    const values = columns.map((column, at) => dialect.bind(column, keys[0]![at]));
    return [{ keys: { link, form: "one", values }, position: () => 0 }];
  }
  // JavaScript and SQL agree on when whole numbers are equal. On all else they may not (case, padding,
  // precision), so there the database says which key matched.
  const isList =
    !asTable &&
    columns.length === 1 &&
    isWhole(columns[0]!) &&
    keys.every(([it]) => typeof it === "number");
  const matches: KeyMatch[] = [];
  for (let offset = 0; offset < keys.length; offset += dialect.maxKeys) {
    const some = keys.slice(offset, offset + dialect.maxKeys);
    matches.push(
      isList
        ? byValue(dialect, link, some, offset, outputs)
        : byPosition(dialect, link, some, offset),
    );
  }
  return matches;
}

function byValue(
  dialect: Dialect,
  link: Link,
  keys: readonly Key[],
  offset: number,
  outputs: readonly Output[],
): KeyMatch {
  const column = link.columns[0]!;
  const isOwn = !link.junction && !link.onward;
  const toldBy = outputs.find((it) => isOwn && it.column === column && it.form === "value")?.name;
  const name = toldBy ?? "o";
  const numbers = keys.map((key) => key[0]);
  const positions = new Map<unknown, number>();
  numbers.forEach((value, at) => positions.set(value, offset + at));
  return {
    keys: { link, form: "list", toldBy, values: [dialect.bindList(column, numbers)] },
    position: (row) => positions.get(Number(row[name]))!,
  };
}

function byPosition(dialect: Dialect, link: Link, keys: readonly Key[], offset: number): KeyMatch {
  return {
    keys: { link, form: "table", values: dialect.bindKeys(link.columns, keys) },
    position: (row) => offset + Number(row.o),
  };
}
