import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Database } from "../database.js";
import { localId } from "../ids.js";
import { isWhole, kindOf, type Column } from "../sql/column-kind.js";
import { FALSE, TRUE, and, or, raw, sql, type Sql } from "../sql/sql.js";
import { MISFIT, toStored } from "../sql/stored-values.js";

// SQLite refuses an expression that is deeper than 1,000, and a chain of ORs is as deep as it is long.
const MAX_CONDITIONS = 500;
const LAST_MOMENT = Date.UTC(10000, 0) - 1;
const OPERATORS: Readonly<Record<string, string>> = {
  eq: "=",
  ne: "<>",
  lt: "<",
  lte: "<=",
  gt: ">",
  gte: ">=",
};

/** A `Filter` as a condition on the alias `t`. */
export function compileFilter(database: Database, entity: EntityMetadata, filter: unknown): Sql {
  return filter == null ? TRUE : new FilterCompiler(database, entity).filter(filter, "");
}

class FilterCompiler {
  private count = 0;

  constructor(
    private readonly database: Database,
    private readonly entity: EntityMetadata,
  ) {}

  filter(filter: unknown, prefix: string): Sql {
    return and(
      this.entries(filter, prefix).map(([key, value]) => {
        if (value === null) return TRUE;
        if (key === "not") return sql`NOT (${this.filter(value, prefix)})`;
        if (key === "and" || key === "or") {
          return (key === "and" ? and : or)(
            (value as unknown[]).map((it) => this.filter(it, prefix)),
          );
        }
        const path = prefix + key;
        if (this.entity.findEmbeddedWithPropertyPath(path)) return this.filter(value, `${path}.`);
        const column = this.entity.findColumnWithPropertyPathStrict(path);
        if (!column)
          throw new Error(`The filter names "${path}", which is no column of ${this.entity.name}.`);
        return and(
          this.entries(value, `${path}.`).map(([it, operand]) => this.compare(column, it, operand)),
        );
      }),
    );
  }

  private entries(conditions: unknown, prefix: string): [string, unknown][] {
    if (typeof conditions !== "object" || conditions === null || conditions instanceof Date) {
      throw new Error(
        `The filter needs an object of conditions at "${prefix}", such as { eq: value }.`,
      );
    }
    const entries = Object.entries(conditions);
    const [key] = entries.find(([, value]) => value === undefined) ?? [];
    if (key)
      throw new Error(
        `The filter has undefined for "${prefix}${key}", which never means any value.`,
      );
    this.spend(1);
    return entries;
  }

  private spend(conditions: number): void {
    if ((this.count += conditions) <= MAX_CONDITIONS) return;
    const message = `The filter holds more than ${MAX_CONDITIONS} conditions.`;
    throw new ApiError("LIMIT_EXCEEDED", message, { limit: "filterConditions" });
  }

  private compare(column: Column, operator: string, operand: unknown): Sql {
    const expression = this.database.dialect.column("t", column);
    const isNull = (wanted: boolean): Sql =>
      sql`${expression} IS ${raw(wanted ? "NULL" : "NOT NULL")}`;
    if (operand === null) {
      if (operator === "eq" || operator === "ne") return isNull(operator === "eq");
      throw badOperand(column, operator, "cannot be null");
    }
    if (operator === "isNull") return isNull(operand === true);
    if (operator === "in") return this.isAnyOf(column, expression, operand as unknown[]);
    if (["contains", "containsIgnoreCase", "startsWith"].includes(operator)) {
      return this.like(column, expression, operator, operand as string);
    }
    if (!Object.hasOwn(OPERATORS, operator))
      throw new Error(`A filter has no operator "${operator}".`);
    if (isMoment(column, operand)) return this.compareMoment(column, expression, operator, operand);

    const isOrdering = operator !== "eq" && operator !== "ne";
    const isFraction =
      isOrdering && isWhole(column) && !column.transformer && Number.isFinite(operand);
    const stored = isFraction ? operand : this.stored(column, operand);
    if (stored !== MISFIT) {
      return sql`${expression} ${raw(OPERATORS[operator]!)} ${this.database.dialect.value(column, stored)}`;
    }
    if (isOrdering) throw badOperand(column, operator, "is not of the form of this field's values");
    // Written so that NULL stays unknown, as it would beside any other value.
    return sql`${expression} ${raw(operator === "eq" ? "<>" : "=")} ${expression}`;
  }

  private isAnyOf(column: Column, expression: Sql, operands: readonly unknown[]): Sql {
    if (operands.some((operand) => isMoment(column, operand))) {
      this.spend(operands.length);
      return or(operands.map((operand) => this.compare(column, "eq", operand)));
    }
    const values = operands.map((it) => this.stored(column, it)).filter((it) => it !== MISFIT);
    return values.length > 0 ? this.database.dialect.isAnyOf(expression, column, values) : FALSE;
  }

  private like(column: Column, expression: Sql, operator: string, text: string): Sql {
    if (text.includes("\0")) throw badOperand(column, operator, "cannot hold a NUL character");
    if (text.length > 5000) throw badOperand(column, operator, "is longer than 5,000 characters");
    const pattern = `${operator === "startsWith" ? "" : "%"}${text.replace(/[!%_]/g, "!$&")}%`;
    const needsCast = this.database.dialect.name === "postgres" && kindOf(column) !== "text";
    const subject = sql`${expression}${raw(needsCast ? "::text" : "")}`;
    return operator === "containsIgnoreCase"
      ? sql`LOWER(${subject}) LIKE LOWER(${pattern}) ESCAPE '!'`
      : sql`${subject} LIKE ${pattern} ESCAPE '!'`;
  }

  /** A database may keep microseconds that clients never see, so a Date is a whole millisecond. */
  private compareMoment(column: Column, expression: Sql, operator: string, date: Date): Sql {
    const year = date.getUTCFullYear();
    if (!(year >= 1 && year <= 9999)) throw badOperand(column, operator, "is not a valid date");
    const [start, end] = [0, 1].map((ms) =>
      this.database.dialect.instant(column, new Date(+date + ms)),
    );
    // The year 10000 has another form, which sorts before all others.
    if (+date === LAST_MOMENT) return sql`${expression} ${raw(OPERATORS[operator]!)} ${start}`;
    const within = sql`${expression} >= ${start} AND ${expression} < ${end}`;
    if (operator === "eq") return within;
    if (operator === "ne") return sql`NOT (${within})`;
    const bound = operator === "lt" || operator === "gte" ? start : end;
    return sql`${expression} ${raw(operator.startsWith("l") ? "<" : ">=")} ${bound}`;
  }

  private stored(column: Column, operand: unknown): unknown {
    if (operand === undefined)
      throw new Error(`The filter has undefined for "${column.propertyPath}".`);
    const named =
      column.relationMetadata?.inverseEntityMetadata ??
      (column.isPrimary ? this.entity : undefined);
    const value = named ? localId(this.database, named, operand) : operand;
    return toStored(this.database.dialect, column, value);
  }
}

function isMoment(column: Column, operand: unknown): operand is Date {
  return operand instanceof Date && kindOf(column) === "timestamp" && !column.transformer;
}

function badOperand(column: Column, operator: string, problem: string): ApiError {
  return new ApiError(
    "BAD_USER_INPUT",
    `The filter's "${operator}" on "${column.propertyPath}" ${problem}.`,
  );
}
