import {
  InstanceChecker,
  type EntityMetadata,
  type FindOperator,
  type ObjectLiteral,
} from "typeorm";
import { Sql, TRUE, and, join, or, raw, sql } from "../sql/sql.js";
import type { Access } from "../database.js";

/**
 * A TypeORM `FindOptionsWhere`, or an array of them, as a condition on the alias `t`. TypeORM can be
 * set to skip undefined values, and always skips empty objects; here either would widen a guard.
 */
export function compileWhere(
  access: Access,
  entity: EntityMetadata,
  where: unknown,
  label: string,
): Sql {
  const alternatives = Array.isArray(where) ? (where as unknown[]) : [where];
  return or(
    alternatives.map((alternative) => {
      if (typeof alternative !== "object" || alternative === null) {
        throw new Error(
          `${label} is ${String(alternative)}. It must be a condition, true for all rows, or false for none.`,
        );
      }
      if (Object.keys(alternative).length === 0) return TRUE;
      assertDefinite(entity, alternative, "", label);
      return compileOne(access, entity, alternative);
    }),
  );
}

function compileOne(
  { database, dialect }: Access,
  entity: EntityMetadata,
  where: ObjectLiteral,
): Sql {
  const { dataSource } = database;
  const build = (alias: string): { text: string; parameters: ObjectLiteral; joins: boolean } => {
    const builder = dataSource
      .createQueryBuilder(entity.target, alias)
      .setFindOptions({ where, loadEagerRelations: false })
      .select("1");
    const joins = builder.expressionMap.joinAttributes.length > 0;
    return { text: builder.getQuery(), parameters: builder.getParameters(), joins };
  };
  const toSql = (text: string, parameters: ObjectLiteral): Sql => {
    const pieces = text.split(/(?<!:)(:(?:\.\.\.)?\w+)/).map((piece, at) => {
      const name = piece.replace(/^[:.]+/, "");
      if (at % 2 === 0 || !Object.hasOwn(parameters, name)) return raw(piece);
      const value: unknown = parameters[name];
      return join(piece.startsWith(":...") ? (value as unknown[]).map(bind) : [bind(value)]);
    });
    return join(pieces, "");
  };
  // The driver converts some values, and writes others into the text.
  const bind = (value: unknown): Sql => {
    const [text, values] = dataSource.driver.escapeQueryWithParameters(":value", { value });
    return values.length > 0 ? new Sql(["", ""], values) : raw(text);
  };

  const plain = build("t");
  if (!plain.joins) {
    return toSql(plain.text.slice(plain.text.indexOf(" WHERE ") + 7), plain.parameters);
  }
  // Joins would multiply the rows, so a condition on relations becomes a subquery.
  const { text, parameters } = build("s");
  const at = text.indexOf(" WHERE ");
  const sameRow = entity.primaryColumns.map(
    (column) => sql`${dialect.column("s", column)} = ${dialect.column("t", column)}`,
  );
  const condition = and([...sameRow, toSql(text.slice(at + 7), parameters)]);
  return sql`EXISTS (${toSql(text.slice(0, at), parameters)} WHERE ${condition})`;
}

function assertDefinite(
  entity: EntityMetadata,
  where: object,
  prefix: string,
  label: string,
): void {
  for (const [key, value] of Object.entries(where) as [string, unknown][]) {
    const path = prefix + key;
    const fail = (problem: string): never => {
      throw new Error(`${label} has ${problem} for "${entity.name}.${path}".`);
    };
    if (holdsUndefined(value)) fail("undefined or NaN, which never means any value,");
    if (value === null) fail("null, where it needs IsNull(),");
    if (isOperator(value) || entity.findColumnWithPropertyPathStrict(path)?.isVirtual === false) {
      continue;
    }
    const related = entity.findRelationWithPropertyPath(path)?.inverseEntityMetadata;
    if (!related && !entity.findEmbeddedWithPropertyPath(path)) fail("a condition on no column");
    const alternatives = Array.isArray(value) ? (value as unknown[]) : [value];
    if (alternatives.length === 0) fail("an empty list of conditions");
    for (const inner of alternatives) {
      if (typeof inner !== "object" || !inner || Object.keys(inner).length === 0) {
        fail("no condition on any property");
      }
      assertDefinite(related ?? entity, inner as object, related ? "" : `${path}.`, label);
    }
  }
}

function isOperator(value: unknown): value is FindOperator<unknown> {
  return InstanceChecker.isFindOperator(value);
}

function holdsUndefined(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(holdsUndefined);
  // NaN and an invalid date are what converting undefined gives.
  if (!isOperator(value))
    return value === undefined || Number.isNaN(value instanceof Date ? +value : value);
  if (value.type === "raw")
    return Object.values(value.objectLiteralParameters ?? {}).some(holdsUndefined);
  return value.type !== "isNull" && holdsUndefined(value.child ?? value.value);
}
