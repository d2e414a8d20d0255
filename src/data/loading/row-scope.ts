import type { EntityMetadata, FindOptionsWhere } from "typeorm";
import { lineageOf, type Class } from "../../core/classes.js";
import type { Context } from "../../core/context.js";
import type { Access } from "../database.js";
import { FALSE, TRUE, and, join, or, sql, type Sql } from "../sql/sql.js";
import { compileWhere } from "./where.js";

/** Which rows: a condition, any of several, `true` for all, or `false` for none. */
export type RowCondition<TEntity> =
  FindOptionsWhere<TEntity> | FindOptionsWhere<TEntity>[] | boolean;

type Scope = (context: never) => unknown;

const scopes = new WeakMap<Class, Scope[]>();

/**
 * Restricts which rows of an entity exist for a caller, in SQL, wherever the framework loads or
 * writes them. Calls made directly on `context.manager` are not scoped. Subclasses inherit a scope.
 */
export function RowScope<TEntity = Record<string, unknown>, TContext = Context>(
  scope: (
    context: TContext,
  ) => NoInfer<RowCondition<TEntity>> | Promise<NoInfer<RowCondition<TEntity>>>,
): (target: Class) => void {
  return (target) => void scopes.set(target, [...(scopes.get(target) ?? []), scope]);
}

/** Refuses a scope on a type that the framework never loads, where it would restrict nothing. */
export function refuseIdleScopes(types: Iterable<Class>, entities: readonly Class[]): void {
  const loaded = new Set(entities.flatMap(lineageOf));
  for (const type of types) {
    if (scopes.has(type) && !loaded.has(type)) {
      throw new Error(`${type.name} has @RowScope, but is no entity of the app's "dataSource".`);
    }
  }
}

/** Whether any scope bears on the rows of an entity. */
export function isScoped(entity: EntityMetadata): boolean {
  return [entity, ...entity.childEntityMetadatas].flatMap(classesOf).some((it) => scopes.has(it));
}

/** The rows of `t` that exist for a caller: of this entity, not soft-deleted, and in scope. */
export async function visibleRows(access: Access, entity: EntityMetadata): Promise<Sql> {
  const { dialect } = access;
  const { deleteDateColumn, discriminatorColumn, childEntityMetadatas: children } = entity;
  const isOneOf = (entities: EntityMetadata[]): Sql =>
    sql`${dialect.column("t", discriminatorColumn!)} IN (${join(entities.map((it) => it.discriminatorValue))})`;

  const conditions: Sql[] = [];
  if (deleteDateColumn) conditions.push(sql`${dialect.column("t", deleteDateColumn)} IS NULL`);
  if (discriminatorColumn && entity.parentEntityMetadata)
    conditions.push(isOneOf([entity, ...children]));
  const own = classesOf(entity);
  for (const owner of new Set([entity, ...children].flatMap(classesOf))) {
    for (const scope of scopes.get(owner) ?? []) {
      // With table inheritance, a subclass's scope holds for its rows however they are reached.
      const subject = own.includes(owner)
        ? [entity]
        : children.filter((child) => classesOf(child).includes(owner));
      const where = await scope(access.context as never);
      const label = `The @RowScope of ${owner.name}`;
      if (
        [where].flat().some((it) => typeof it === "object" && it && Object.keys(it).length === 0)
      ) {
        throw new Error(`${label} has a condition with no properties. For all rows, return true.`);
      }
      const allowed = or(subject.map((it) => compileCondition(access, it, where, label)));
      conditions.push(
        own.includes(owner) ? allowed : or([sql`NOT (${isOneOf(subject)})`, allowed]),
      );
    }
  }
  return and(conditions);
}

/** A `RowCondition` on the alias `t`. */
export function compileCondition(
  access: Access,
  entity: EntityMetadata,
  where: unknown,
  label: string,
): Sql {
  if (typeof where === "boolean") return where ? TRUE : FALSE;
  return compileWhere(access, entity, where, label);
}

function classesOf({ target }: EntityMetadata): Class[] {
  return typeof target === "function" ? lineageOf(target as Class) : [];
}
