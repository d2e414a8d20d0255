import { wordsOf } from "../code/names.js";
import { isSameSet, type ChosenTable } from "./choose-tables.js";
import type { ForeignKey } from "./tables.js";

// A row with such a moment may no longer pair anything.
const ENDING =
  /^(delet|remov|revok|expir|archiv|cancel|discard|disabl|deactivat)|^(end(s|ed)?|until|left|to)$/;

/** A table that pairs the rows of two others. */
export interface Junction {
  readonly table: ChosenTable;
  readonly sides: readonly [ForeignKey, ForeignKey];
  /** Whether the pairs are all that it holds, so that it needs no entity. */
  readonly isBare: boolean;
}

/**
 * The tables in which two foreign keys are unique together, beside at most a key of their own and
 * timestamps. One with anything more, such as a quantity, is a thing in its own right.
 */
export function junctionsOf(tables: readonly ChosenTable[]): Junction[] {
  const targets = new Set(tables.flatMap((it) => it.foreignKeys.map(({ target }) => target)));
  return tables.flatMap((table): Junction[] => {
    const [near, far, third] = table.foreignKeys;
    if (!near || !far || third) return [];
    const pair = [...near.columns, ...far.columns];
    const others = table.columns.filter(({ name }) => !pair.includes(name));
    const isJunction =
      new Set(pair).size === pair.length &&
      table.keys.some((key) => isSameSet(key, pair)) &&
      others.every(
        ({ name, form }) =>
          (form === "moment" && !wordsOf(name).some((it) => ENDING.test(it))) ||
          isSameSet(table.key, [name]),
      );
    const isBare = others.length === 0 && !targets.has(table.id);
    return isJunction ? [{ table, sides: [near, far], isBare }] : [];
  });
}
