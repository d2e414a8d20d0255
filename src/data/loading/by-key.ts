import DataLoader from "dataloader";
import type { GraphQLResolveInfo } from "graphql";
import type { EntityMetadata, FindOptionsSelect } from "typeorm";
import { isPlainObject, type Class } from "../../core/classes.js";
import type { Context } from "../../core/context.js";
import { Access } from "../database.js";
import { parseId } from "../ids.js";
import type { Dialect } from "../sql/dialect.js";
import type { Key } from "../sql/key-match.js";
import { toStored } from "../sql/stored-values.js";
import { directLink } from "./links.js";
import { loadLinked, loadRelation } from "./load.js";
import { projectionFor } from "./narrowing.js";
import { KeyBatch, valueAt } from "./parent-keys.js";
import { projectionKey, wholeRow, type Projection } from "./projection.js";

/** An id as clients send it, the value of a one-column key, or an object with the key's properties. */
export type EntityKey<TEntity> = string | number | bigint | Date | Uint8Array | Partial<TEntity>;

/**
 * Loads an entity by its primary key, within the caller's scope and transaction, or gives null. Calls
 * made together share one statement. Nothing is cached, so a result is never older than the call.
 */
export async function loadByKey<TEntity extends object>(
  context: Context,
  target: Class<TEntity>,
  key: EntityKey<TEntity> | null,
): Promise<TEntity | null> {
  const access = Access.of(context);
  const entity = access.database.entity(target);
  if (key === null) return null;
  const stored =
    typeof key === "string"
      ? parseId(access.database, entity, key)
      : storedKey(access.dialect, entity, key);
  return loadInBatch(access, entity, stored, wholeRow(entity, false)) as Promise<TEntity | null>;
}

/** Loads a relation of an entity, as `loadByKey` loads a row. The entity itself is left as it is. */
export async function loadRelated<TEntity extends object, TName extends keyof TEntity & string>(
  context: Context,
  instance: TEntity,
  property: TName,
): Promise<Awaited<TEntity[TName]> | (Awaited<TEntity[TName]> extends unknown[] ? never : null)> {
  const access = Access.of(context);
  const entity = access.database.entity(instance.constructor as Class);
  const relation = entity.findRelationWithPropertyPath(property);
  if (!relation) throw new Error(`${entity.name} has no relation "${property}".`);
  const projection = wholeRow(relation.inverseEntityMetadata, false);
  const value = await inBatch(access, `${entity.name}.${property}`, instance, (parents) =>
    loadRelation(access, relation, parents, projection),
  );
  return (Array.isArray(value) ? [...(value as object[])] : value) as Awaited<TEntity[TName]>;
}

/**
 * The columns that the field's selection needs, for the `select` option of TypeORM's `find`. They are
 * all the columns whenever something below might read more. Add those that your own code reads.
 */
export function selectedColumns<TEntity extends object>(
  context: Context,
  target: Class<TEntity>,
  info: GraphQLResolveInfo,
): FindOptionsSelect<TEntity> {
  const entity = Access.of(context).database.entity(target);
  const select: Record<string, unknown> = {};
  for (const column of projectionFor(entity, info).columns) {
    if (column.isVirtual) continue;
    const holder = (column.embeddedMetadata?.parentPropertyNames ?? []).reduce(
      (object, name) => (object[name] ??= {}) as Record<string, unknown>,
      select,
    );
    holder[column.propertyName] = true;
  }
  return select as FindOptionsSelect<TEntity>;
}

/** A key in its stored form. An undefined part is an error, since it can never mean "any row". */
export function storedKey(dialect: Dialect, entity: EntityMetadata, key: unknown): Key {
  const { primaryColumns, target } = entity;
  const holdsParts = isPlainObject(key) || (typeof target === "function" && key instanceof target);
  return primaryColumns.map((column) => {
    const { propertyPath } = column;
    const part =
      holdsParts || primaryColumns.length > 1 ? valueAt(key, propertyPath.split(".")) : key;
    if (part === undefined)
      throw new Error(`The key "${propertyPath}" of ${entity.name} is undefined.`);
    return part === null ? null : toStored(dialect, column, part);
  });
}

/** The visible entity, or null, for each of some stored keys. */
export async function loadAll(
  access: Access,
  entity: EntityMetadata,
  keys: readonly Key[],
  projection: Projection,
): Promise<(object | null)[]> {
  const batch = new KeyBatch();
  keys.forEach((key, slot) => batch.add(slot, key));
  const found = keys.map((): object[] => []);
  const link = directLink(access.dialect, entity);
  await batch.fill(found, (distinct) => loadLinked(access, link, distinct, projection));
  return found.map(([first]) => first ?? null);
}

/** Joins the other loads of this entity that the same request makes in the same tick. */
export function loadInBatch(
  access: Access,
  entity: EntityMetadata,
  key: Key,
  projection: Projection,
): Promise<object | null> {
  return inBatch(access, projectionKey(entity, projection), key, (keys) =>
    loadAll(access, entity, keys, projection),
  );
}

const openLoaders = new WeakMap<object, Map<string, DataLoader<never, unknown>>>();

/** A loader lives for one batch only, so it can hold nothing from before a write. */
function inBatch<K, V>(
  { context }: Access,
  name: string,
  key: K,
  loadMany: (keys: readonly K[]) => Promise<V[]>,
): Promise<V> {
  const loaders = openLoaders.get(context) ?? new Map<string, DataLoader<never, unknown>>();
  if (!loaders.has(name)) {
    const load = (keys: readonly never[]): Promise<V[]> => {
      loaders.delete(name);
      return loadMany(keys);
    };
    openLoaders.set(context, loaders.set(name, new DataLoader(load, { cache: false })));
  }
  return loaders.get(name)!.load(key as never) as Promise<V>;
}
