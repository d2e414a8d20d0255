import type { EntityMetadata } from "typeorm";
import { isWhole, kindOf, type Column, type Relation } from "../sql/column-kind.js";
import type { Dialect, Key } from "../sql/dialect.js";
import type { Sql, Value } from "../sql/sql.js";
import { fixed } from "./shape.js";

/** The operators that stand between a column and one value. */
export type Sign = "=" | "<>" | "<" | "<=" | ">" | ">=";

/** What a column can be tested by. `never` and `always` are unknown for NULL, as a comparison is. */
export type Operator =
  | Sign
  | "in"
  | "isNull"
  | "isNotNull"
  | "never"
  | "always"
  | "like"
  | "likeIgnoringCase"
  | "matches"
  | "matchesLower"
  | "holds"
  | "holdsLower"
  | "@>"
  | "<@"
  | "&&"
  | "jsonContains";

/**
 * A condition on the rows of one entity. Scopes, `where` options, filters and cursors all become one.
 * It names no alias, and its values stand apart, so it means the same wherever a statement puts it.
 */
export type Condition =
  | { readonly kind: "and" | "or"; readonly parts: readonly Condition[] }
  /** With `orUnknown`, it also holds where the part is NULL. */
  | { readonly kind: "not"; readonly part: Condition; readonly orUnknown?: true }
  | {
      readonly kind: "compare";
      readonly column: Column;
      readonly through?: Through | undefined;
      readonly operator: Operator;
      readonly value?: Value;
      /** Compares the column as it sorts, or as it is read, where that differs from how it is stored. */
      readonly as?: "sorted" | "read";
    }
  | {
      /** Several columns, compared as one row. */
      readonly kind: "row";
      readonly columns: readonly Column[];
      readonly sign: Sign;
      readonly values: readonly Value[];
    }
  | {
      /** Some related row passes. With `orNone`, having none counts as having one that is all NULL. */
      readonly kind: "related";
      readonly relation: Relation;
      readonly source: Source;
      readonly where: Condition;
      readonly orNone: boolean;
      /** Asks for all the rows that pass to be found once, and not again for each row. */
      readonly isGathered?: boolean;
    }
  | {
      readonly kind: "count";
      readonly relation: Relation;
      readonly source: Source;
      readonly sign: Sign;
      readonly value: Value;
    }
  /** A user's own SQL, with `ROW` for the alias. */
  | { readonly kind: "sql"; readonly sql: Sql };

/** Takes a value from a row's visible relation: a column of its one row, or the number of its many. */
export interface Through {
  readonly relation: Relation;
  readonly source: Source;
  /** Whether an index keeps a to-one relation to one row, or leads to the rows of a to-many one. */
  readonly isIndexed: boolean;
}

declare const MADE: unique symbol;

/** An entity's rows, as far as they exist for someone. It is the only way to name a table. */
export interface Source {
  readonly entity: EntityMetadata;
  readonly visible: Condition;
  /** No literal has this, so each source comes from `source.ts` or `row-scope.ts`. */
  readonly [MADE]: true;
}

export const ALL: Condition = fixed({ kind: "and", parts: [] });
export const NONE: Condition = fixed({ kind: "or", parts: [] });

/** Holds when every part does. */
export function allOf(parts: readonly Condition[]): Condition {
  const kept = parts.filter((part) => part !== ALL);
  return kept.length <= 1 ? (kept[0] ?? ALL) : { kind: "and", parts: kept };
}

/** Holds when any part does. */
export function anyOf(parts: readonly Condition[]): Condition {
  const kept = parts.filter((part) => part !== NONE);
  return kept.length <= 1 ? (kept[0] ?? NONE) : { kind: "or", parts: kept };
}

export function not(part: Condition): Condition {
  return { kind: "not", part };
}

/** A test of a column, with a value that is ready for it if the operator takes one. */
export function test(column: Column, operator: Operator, value?: Value): Condition {
  return { kind: "compare", column, operator, value };
}

/** A comparison with a stored value. */
export function compare(dialect: Dialect, column: Column, sign: Sign, stored: unknown): Condition {
  return test(column, sign, dialect.bind(column, stored));
}

/** A comparison with a moment or a time of day, which rows may have in other forms than `stored`. */
export function compareAsRead(
  dialect: Dialect,
  column: Column,
  sign: Sign,
  stored: unknown,
): Condition {
  return {
    kind: "compare",
    column,
    operator: sign,
    value: dialect.bind(column, stored),
    as: "read",
  };
}

/** The column holds one of some stored values, of which there is at least one. */
export function isAnyOf(dialect: Dialect, column: Column, values: readonly unknown[]): Condition {
  const isListed = (it: unknown): boolean =>
    isWhole(column)
      ? it === null || typeof it === "bigint" || Number.isSafeInteger(it)
      : kindOf(column) !== "other";
  if (values.every(isListed)) return test(column, "in", dialect.bindList(column, values));
  return anyOf(values.map((value) => compare(dialect, column, "=", value)));
}

/** Some columns hold a key. */
export function hasKey(dialect: Dialect, columns: readonly Column[], key: Key): Condition {
  return allOf(columns.map((column, at) => compare(dialect, column, "=", key[at])));
}

/** Whether any node of a condition passes a test. It does not look into relations. */
function someNode(condition: Condition, passes: (node: Condition) => boolean): boolean {
  if ("parts" in condition) return condition.parts.some((part) => someNode(part, passes));
  return condition.kind === "not" ? someNode(condition.part, passes) : passes(condition);
}

/** The relations that a condition takes values from. */
export function throughsIn(condition: Condition): Through[] {
  if ("parts" in condition) return condition.parts.flatMap(throughsIn);
  if (condition.kind === "not") return throughsIn(condition.part);
  return condition.kind === "compare" && condition.through ? [condition.through] : [];
}

/** Whether a condition holds SQL of a user's, which may name a column without its table. */
export function holdsUserSql(condition: Condition): boolean {
  return someNode(condition, (it) =>
    it.kind === "related"
      ? holdsUserSql(it.where)
      : it.kind === "sql" || (it.kind === "compare" && it.column.isVirtualProperty),
  );
}

/** Whether a condition reads nothing but the row's own columns. */
export function isLocal(condition: Condition): boolean {
  return !someNode(condition, (it) => "relation" in it) && !holdsUserSql(condition);
}

/** The one value that a scope allows in a column, such as the caller's tenant. */
export function pinned(condition: Condition, column: Column): Condition | undefined {
  if (condition.kind === "and")
    return condition.parts.map((it) => pinned(it, column)).find((it) => it);
  const isPin = condition.kind === "compare" && condition.operator === "=" && !condition.through;
  return isPin && condition.column.databaseName === column.databaseName ? condition : undefined;
}
