import { Existing } from "../../execution/existing.js";
import type { Dialect } from "./dialect.js";
import { parseMoment } from "./moments.js";

/**
 * A Date has milliseconds, and a database more. So the Date of a key carries the value that it was
 * made from, wherever it is copied to, for as long as it is not changed.
 */
export class ExactMoment extends Existing {
  #stored: unknown;
  #time: unknown;

  static attach(value: unknown, stored: unknown): void {
    if (typeof value !== "object" || value === null || !Object.isExtensible(value)) return;
    const marked = #stored in value ? value : new ExactMoment(value);
    marked.#stored = stored;
    marked.#time = value.valueOf();
  }

  /** Undefined for a value that the framework did not read as a key. */
  static of(value: unknown): unknown {
    const isMarked = typeof value === "object" && value !== null && #stored in value;
    return isMarked && Object.is(value.#time, value.valueOf()) ? value.#stored : undefined;
  }
}

/** Begins the part of an id that holds a moment as it is stored, for want of an exact ISO form. */
export const VERBATIM = "@";

/** A Date in ISO form, with all the digits of the value that it was made from. */
export function withAllDigits(date: Date, stored: unknown): string {
  const fraction = parseMoment(stored)?.fraction;
  const text = date.toISOString();
  return fraction ? text.replace(/\d{3}Z$/, `${fraction.padEnd(3, "0")}Z`) : text;
}

/** The ways in which the moment that an id names may be stored. */
export function momentsNamed(dialect: Dialect, text: string): unknown[] {
  if (text.startsWith(VERBATIM)) {
    const stored = text.slice(VERBATIM.length);
    if (dialect.name === "sqlite") return [stored];
    const isEndless = dialect.name === "postgres" && /^-?infinity$/.test(stored);
    const moment = parseMoment(stored);
    return isEndless || (moment && (dialect.name === "postgres" || moment.offset === undefined))
      ? [stored]
      : [];
  }
  // An `ID` field shows a Date as its milliseconds, and SQLite may store just such a number.
  const number = /^-?\d{1,15}$/.test(text) ? Number(text) : undefined;
  const date = new Date(number ?? text);
  const more = parseMoment(text)?.fraction.slice(3) ?? "";
  const forms = more.length > 3 && dialect.name !== "sqlite" ? [] : momentsOf(dialect, date, more);
  return number !== undefined && dialect.name === "sqlite" ? [...forms, number] : forms;
}

/** The ways in which a Date may be stored. */
export function momentsOf(dialect: Dialect, date: Date, more = ""): unknown[] {
  const year = date.getUTCFullYear();
  return year >= 1 && year <= 9999 ? dialect.spellings(date, more) : [];
}

/** Whether a database would take a value for one that it has stored. */
export function isSameMoment(dialect: Dialect, value: unknown, stored: unknown): boolean {
  const sent = value instanceof Date ? momentsOf(dialect, value)[0] : value;
  const [a, b] = [parseMoment(sent), parseMoment(stored)];
  if (dialect.name === "sqlite" || !a || !b) return sent === stored;
  if (a.fraction !== b.fraction) return false;
  return b.offset === undefined ? a.clock === b.clock : a.clock - a.offset! === b.clock - b.offset;
}
