import { InstanceChecker, type EntityMetadata, type FindOperator } from "typeorm";
import { isWhole, kindOf, type Column } from "../sql/column-kind.js";
import type { Dialect } from "../sql/dialect.js";
import { ExactMoment } from "../sql/exact-moments.js";
import { Value } from "../sql/sql.js";
import { MISFIT, asDays, fitted, transformed } from "../sql/stored-values.js";
import {
  NONE,
  allOf,
  anyOf,
  compare,
  compareAsRead,
  isAnyOf,
  not,
  test,
  type Condition,
  type Operator,
  type Sign,
} from "./condition.js";
import { columnForUser, userSql } from "./user-sql.js";

/** The operators of TypeORM that compare by order. */
export const SIGNS: Readonly<Record<string, Sign | undefined>> = {
  lessThan: "<",
  lessThanOrEqual: "<=",
  moreThan: ">",
  moreThanOrEqual: ">=",
};
const PATTERNS: Readonly<Record<string, Operator | undefined>> = {
  like: "like",
  ilike: "likeIgnoringCase",
};
const CONTAINMENTS: Readonly<Record<string, Operator | undefined>> = {
  arrayContains: "@>",
  arrayContainedBy: "<@",
  arrayOverlap: "&&",
  jsonContains: "jsonContains",
};

const NUMBER = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;
const NOT_FINITE = /^\s*(nan|[+-]?inf(inity)?)\s*$/i;

export function isOperator(value: unknown): value is FindOperator<unknown> {
  return InstanceChecker.isFindOperator(value);
}

/** Reads what a `FindOptionsWhere` says of one column. It never changes an operator. */
export class ColumnConditions {
  constructor(
    private readonly dialect: Dialect,
    private readonly entity: EntityMetadata,
    private readonly column: Column,
    private readonly fail: (problem: string) => never,
  ) {}

  of(operand: unknown): Condition {
    if (!isOperator(operand)) return this.compare("=", operand);
    const { column } = this;
    const { type, child, value } = operand;
    const sign = SIGNS[type];
    if (sign) return this.compare(sign, value);
    const pattern = PATTERNS[type];
    if (pattern) return this.like(pattern, transformed(column, value));
    const containment = CONTAINMENTS[type];
    if (containment) return this.contains(containment, transformed(column, value));
    const list = (): unknown[] =>
      Array.isArray(value) ? value : this.fail(`an operator "${type}" without a list`);
    switch (type) {
      case "equal":
        return this.of(child ?? value);
      case "not":
        return child ? not(this.of(child)) : this.compare("<>", value);
      case "isNull":
        return test(column, "isNull");
      case "between":
        return allOf([this.compare(">=", list()[0]), this.compare("<=", list()[1])]);
      case "in":
      case "any":
        return this.isAnyOf(list());
      case "and":
      case "or":
        if (list().length === 0) this.fail("an empty list of conditions");
        return (type === "and" ? allOf : anyOf)(list().map((it) => this.of(it)));
      case "raw":
        return this.raw(operand);
      default:
        return this.fail(`the unknown operator "${type}"`);
    }
  }

  private compare(sign: Sign, operand: unknown): Condition {
    const { dialect, column } = this;
    const stored = this.stored(operand);
    if (isMoment(column, stored)) return this.compareMoment(sign, stored);
    if (stored !== MISFIT) return compare(dialect, column, sign, stored);
    if (sign === "=" || sign === "<>") return test(column, sign === "=" ? "never" : "always");
    // No row holds 1.5, or "2031-03", but each lies on one side of it.
    const value = transformed(column, operand);
    const isNumber = isWhole(column) && /^-?\d+(\.\d+)?$/.test(String(value));
    return compare(dialect, column, sign, isNumber ? Number(value) : value);
  }

  private compareMoment(sign: Sign, date: Date): Condition {
    const { dialect, column } = this;
    const [first, last] = dialect.extremeForms(column, date);
    const is = (it: Sign): Condition =>
      compareAsRead(dialect, column, it, it === ">" || it === "<=" ? last : first);
    if (first === last || (sign !== "=" && sign !== "<>")) return is(sign);
    const isSame = allOf([is(">="), is("<=")]);
    return sign === "=" ? isSame : not(isSame);
  }

  private isAnyOf(operands: readonly unknown[]): Condition {
    const { dialect, column } = this;
    if (operands.length === 0) return NONE;
    const values = operands.map((it) => this.stored(it)).filter((it) => it !== MISFIT);
    if (values.length === 0) return test(column, "never");
    const hasForms = dialect.name === "sqlite" && values.some((it) => isMoment(column, it));
    return hasForms
      ? anyOf(operands.map((it) => this.compare("=", it)))
      : isAnyOf(dialect, column, values);
  }

  private like(operator: Operator, pattern: unknown): Condition {
    const { dialect, column } = this;
    const fits = typeof pattern !== "string" || dialect.holdsText(column, pattern);
    return fits ? test(column, operator, dialect.bind(undefined, pattern)) : test(column, "never");
  }

  private contains(operator: Operator, value: unknown): Condition {
    const isJson = operator === "jsonContains" && typeof value === "object" && value !== null;
    const days = this.column.type === "date" ? asDays(value) : value;
    return test(this.column, operator, new Value(isJson ? JSON.stringify(value) : days));
  }

  private raw({ getSql, value, objectLiteralParameters = {} }: FindOperator<unknown>): Condition {
    const { dialect, entity } = this;
    const column = columnForUser(dialect, this.column);
    const text: unknown = getSql ? getSql(column) : `${column} = ${String(value)}`;
    if (typeof text !== "string" || !text.trim()) this.fail("a Raw that gives no SQL");
    return userSql(dialect, entity, text, objectLiteralParameters, this.fail);
  }

  /** Where a database would convert a value laxly, or fail on it, it is converted here. */
  private stored(operand: unknown): unknown {
    const { dialect, column } = this;
    const exact = kindOf(column) === "timestamp" ? ExactMoment.of(operand) : undefined;
    const value = exact ?? transformed(column, operand);
    if (value === undefined) this.fail("a value that its transformer makes undefined");
    const isText = typeof value === "string";
    switch (kindOf(column)) {
      case "integer":
      case "bigint":
        return fitted(dialect, column, isText ? asWhole(value) : value);
      case "text":
      case "uuid":
        return isText || typeof value === "number" ? fitted(dialect, column, value) : value;
      case "decimal":
      case "float":
        if (isText && dialect.name === "postgres" && NOT_FINITE.test(value)) return value;
        return isText && !(value.trim() && Number.isFinite(Number(value))) ? MISFIT : value;
      case "enum":
        return typeof value === "number" ? String(value) : value;
      case "date":
        return asDays(value);
      default:
        return value;
    }
  }
}

function isMoment(column: Column, stored: unknown): stored is Date {
  return stored instanceof Date && kindOf(column) === "timestamp";
}

/** Databases take " 2" and "2.0" for 2, so under `Not` these must hide its rows. */
function asWhole(text: string): unknown {
  if (!NUMBER.test(text)) return text;
  return Number.isSafeInteger(Number(text)) ? Number(text) : text.trim().replace(/^\+|\.0*$/g, "");
}
