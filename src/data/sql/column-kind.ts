import type { EntityMetadata } from "typeorm";

export type Column = EntityMetadata["columns"][number];
export type Relation = EntityMetadata["relations"][number];

/** How a column's values compare, whatever the database calls its type. */
export type ColumnKind =
  | "integer"
  | "bigint"
  | "decimal"
  | "float"
  | "boolean"
  | "text"
  | "uuid"
  | "enum"
  | "timestamp"
  | "date"
  | "time"
  | "binary"
  | "other";

const KINDS: readonly [ColumnKind, RegExp][] = [
  ["bigint", /^(bigint|int8|unsigned big int)$/],
  ["integer", /^(number|integer|int[24]?|(tiny|small|medium)int)$/],
  ["decimal", /^(decimal|numeric|dec|fixed)$/],
  ["float", /^(float[48]?|real|double( precision)?)$/],
  ["boolean", /^bool(ean)?$/],
  ["text", /^(string|(ci|tiny|medium|long)?text|clob|.*char(acter)?( varying)?)$/],
  ["uuid", /^uuid$/],
  ["enum", /^(simple-)?enum$/],
  ["timestamp", /^(datetime|timestamp.*)$/],
  ["date", /^date$/],
  ["time", /^time(tz| with.*)?$/],
  ["binary", /^(buffer|uint8array|bytea|(tiny|medium|long)?blob|(var)?binary)$/],
];

const kinds = new WeakMap<Column, ColumnKind>();

/** The kind of a column. Arrays, JSON and the like are "other": they are read, but not compared. */
export function kindOf(column: Column): ColumnKind {
  let kind = kinds.get(column);
  if (!kind) {
    const type: unknown = column.type;
    const name = type === Date ? "datetime" : typeof type === "function" ? type.name : String(type);
    const match = KINDS.find(([, pattern]) => pattern.test(name.toLowerCase()));
    kinds.set(column, (kind = column.isArray || !match ? "other" : match[0]));
  }
  return kind;
}

/** Whether a column holds whole numbers. */
export function isWhole(column: Column): boolean {
  return kindOf(column) === "integer" || kindOf(column) === "bigint";
}
