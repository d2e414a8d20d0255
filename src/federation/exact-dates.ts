import { kindOf, type Column } from "../data/sql/column-kind.js";
import type { Dialect } from "../data/sql/dialect.js";

// No database keeps more than nanoseconds.
const MOST_BEYOND = 6;
const droppedDigits = new WeakMap<Date, string>();

/** Remembers the digits beyond the millisecond that a scalar has dropped in making a Date. */
export function keepDigits(date: Date, sent: string): void {
  const digits = /:\d\d[.,]\d{3}(\d*[1-9])/.exec(sent)?.[1];
  if (digits) droppedDigits.set(date, digits);
}

/** A key's value for a column, with all the digits that were sent. Null if no row can have them. */
export function asSent(column: Column, value: unknown): unknown {
  const digits =
    value instanceof Date && kindOf(column) === "timestamp" && droppedDigits.get(value);
  if (!digits) return value;
  // A transformer takes only the Date, which would name a neighbour of the row.
  if (column.transformer || digits.length > MOST_BEYOND) return null;
  return value.toISOString().replace("Z", `${digits}Z`);
}

/** Whether a column keeps more of a moment than the Date that its field shows. */
export function isFinerThanDate(dialect: Dialect, column: Column): boolean {
  if (kindOf(column) !== "timestamp" || column.transformer) return false;
  const stored = /\((\d)\)/.exec(dialect.catalog.column(column)?.type ?? "")?.[1];
  const usual = dialect.name === "postgres" ? 6 : 0;
  return dialect.name !== "sqlite" && Number(stored ?? column.precision ?? usual) > 3;
}
