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
  ["integer", /^(number|integer|int[24]?|(tiny|small|medium)int|year)$/],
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

const learned = new WeakMap<Column, string>();
const storedKinds = new WeakMap<Column, ColumnKind>();
const textual = new WeakSet<Column>();
const kinds = new WeakMap<Column, ColumnKind>();

/** The kind of a column. Arrays, JSON and the like are "other": they are read, but not compared. */
export function kindOf(column: Column): ColumnKind {
  let kind = kinds.get(column);
  if (!kind) kinds.set(column, (kind = kindOfType(typeNameOf(column))));
  return kind;
}

/** The kind of a type, as an entity or a database names it. */
export function kindOfType(name: string): ColumnKind {
  const bare = name.replace(/\(.*\)/, "").toLowerCase();
  if (bare.endsWith("[]")) return "other";
  return KINDS.find(([, pattern]) => pattern.test(bare))?.[0] ?? "other";
}

/** The kind of an array's items. Undefined for a column that is no array. */
export function itemKindOf(column: Column): ColumnKind | undefined {
  const name = typeNameOf(column);
  return name.endsWith("[]") ? kindOfType(name.replace(/(\[\])+$/, "")) : undefined;
}

/** Has an array's items read as text. Otherwise they are what the driver makes, as code may rely on. */
export function readAsTexts(column: Column): void {
  textual.add(column);
}

/** Whether `readAsTexts` was asked for a column. */
export function isReadAsTexts(column: Column): boolean {
  return textual.has(column);
}

/** A column's type as its entity, or else the database, names it. */
export function typeNameOf(column: Column): string {
  const type: unknown = column.type ?? learned.get(column) ?? "unknown";
  const name = type === Date ? "datetime" : typeof type === "function" ? type.name : String(type);
  return column.isArray ? `${name}[]` : name;
}

/** Whether an entity gives a column no type, as `@ViewColumn()` does not. */
export function isUntyped({ type }: { type: unknown }): boolean {
  return type === undefined;
}

/** Takes in the type that the database names, and the kind by which the column then compares. */
export function learnType(
  column: Column,
  name: string,
  prevailing: (declared: ColumnKind, stored: ColumnKind) => ColumnKind,
): void {
  const stored = kindOfType(name);
  learned.set(column, name);
  storedKinds.set(column, stored);
  kinds.set(column, prevailing(kindOfType(typeNameOf(column)), stored));
}

/** The kind of the type that the database names, whatever the entity says. */
export function storedKindOf(column: Column): ColumnKind {
  return storedKinds.get(column) ?? kindOf(column);
}

/** Whether a kind is one of numbers. */
export function isNumeric(kind: ColumnKind): boolean {
  return kind === "integer" || kind === "bigint" || kind === "decimal" || kind === "float";
}

/** Sets the kind of a column whose type nothing names. */
export function guessKind(column: Column, kind: ColumnKind | undefined): void {
  if (kind && isUntyped(column) && !learned.has(column)) kinds.set(column, kind);
}

/** Whether a column holds whole numbers. */
export function isWhole(column: Column): boolean {
  return kindOf(column) === "integer" || kindOf(column) === "bigint";
}

/** The kind of a column whose values may need no conversion on their way to an entity. */
export type PlainKind = "text" | "integer" | undefined;

/** Undefined for a column whose every value goes through TypeORM. */
export function plainKindOf(column: Column): PlainKind {
  const kind = column.transformer ? "other" : kindOf(column);
  return kind === "integer" || (kind === "text" && column.type !== Number) ? kind : undefined;
}

/** Whether a value that was read is already as an entity's property holds it. */
export function isFinal(value: unknown, kind: PlainKind): boolean {
  if (kind !== "integer") return kind === "text" && typeof value === "string";
  // An integer that comes as a text may be too large for the number that TypeORM would make of it.
  return typeof value === "string"
    ? Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER
    : Number.isInteger(value);
}
