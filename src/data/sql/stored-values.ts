import { isWhole, kindOf, type Column } from "./column-kind.js";
import type { Dialect } from "./dialect.js";

/** Stands for a value that no row of a column can hold, such as "abc" for an integer key. */
export const MISFIT = Symbol("misfit");

const WHOLE = /^-?\d{1,20}$/;
const DECIMAL = /^-?\d{1,200}(\.\d{1,200})?$/;
const UUID = /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i;
const DAY = /^\d{4}-\d\d-\d\d$/;
const TIME = /^-?\d{1,3}:[0-5]\d(:[0-5]\d(\.\d+)?)?([+-]\d\d(:\d\d)?)?$/;

/**
 * The value of an entity's property, or of an id, as the database stores it. Checking its form here
 * keeps one bad key from failing a whole batch, or from matching a row by a lax conversion.
 */
export function toStored(dialect: Dialect, column: Column, value: unknown): unknown {
  try {
    const typed = column.transformer ? value : fromText(column, value);
    // TypeORM's own conversion of these reads "12abc" as 12.
    const isNumeric = column.type === Number && !column.transformer;
    if (typed === MISFIT) return MISFIT;
    return fitted(dialect, column, isNumeric ? typed : dialect.persistent(typed, column));
  } catch {
    return MISFIT;
  }
}

/** An `ID` arrives as a string, whatever the key's type. */
function fromText(column: Column, value: unknown): unknown {
  const kind = kindOf(column);
  if (typeof value !== "string") return value;
  if (kind === "binary") return /^([\da-f]{2})*$/i.test(value) ? Buffer.from(value, "hex") : MISFIT;
  if (kind === "boolean") return value === "true" || (value === "false" ? false : MISFIT);
  if (kind !== "timestamp") return value;
  return Number.isNaN(Date.parse(value)) ? MISFIT : new Date(value);
}

/** A value that is already in its stored form, or MISFIT. Whole numbers get one spelling. */
export function fitted(dialect: Dialect, column: Column, value: unknown): unknown {
  if (value == null || (Number.isSafeInteger(value) && isWhole(column))) return value;
  const isScalar = ["string", "number", "bigint", "boolean"].includes(typeof value);
  const text = isScalar ? String(value as string) : undefined;
  const keepIf = (fits: boolean | undefined): unknown => (fits ? value : MISFIT);
  switch (kindOf(column)) {
    case "integer":
    case "bigint": {
      if (!text || !WHOLE.test(text)) return MISFIT;
      const whole = BigInt(text);
      if (!dialect.holdsWhole(whole)) return MISFIT;
      return Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
    }
    case "decimal":
      return keepIf(typeof value === "number" ? Number.isFinite(value) : DECIMAL.test(text ?? ""));
    case "float":
      return text?.trim() && Number.isFinite(Number(text)) ? Number(text) : MISFIT;
    case "uuid":
      return keepIf(text !== undefined && (dialect.name === "sqlite" || UUID.test(text)));
    case "text":
      return text === undefined || (dialect.name === "postgres" && text.includes("\0"))
        ? MISFIT
        : text;
    case "enum":
      return keepIf(column.enum?.some((member) => String(member) === text) ?? isScalar);
    case "date":
      return keepIf(DAY.test(text ?? "") && isRealDay(text!));
    case "time":
      return TIME.test(text ?? "") ? text!.replace(/^\d+:\d\d$/, "$&:00") : MISFIT;
    case "timestamp":
      return keepIf(value instanceof Date ? !Number.isNaN(value.getTime()) : isScalar);
    case "binary":
      return value instanceof Uint8Array ? Buffer.from(value) : MISFIT;
    default:
      return value;
  }
}

function isRealDay(day: string): boolean {
  const time = Date.parse(day);
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(day) && day >= "0001";
}
