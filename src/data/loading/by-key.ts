import DataLoader from "dataloader";
import type { GraphQLResolveInfo } from "graphql";
import type { EntityMetadata, FindOptionsSelect } from "typeorm";
import { isPlainObject, type Class } from "../../core/classes.js";
import type { Context } from "../../core/context.js";
import { checkOptionNames } from "../../core/problems.js";
import { Access } from "../access.js";
import { keysOf, parseId } from "../ids.js";
import { directLink, type Link } from "../query/links.js";
import type { Dialect, Key } from "../sql/dialect.js";
import { loadLinked, loadRelation, readEntities } from "./load.js";
import { projectionFor } from "./narrowing.js";
import { KeyBatch, propertyOf } from "./parent-keys.js";
import { wholeRow, type Projection } from "./projection.js";

/** The options of `loadByKey` and `loadRelated`. */
export interface LoadOptions {
  /** Reads the rows as they are now, and holds them until the transaction ends. It needs one. */
  lock?: boolean | undefined;
}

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
  options?: LoadOptions,
): Promise<TEntity | null> {
  const access = accessFor("loadByKey", context, options);
  const entity = access.database.entity(target);
  if (key === null) return null;
  const keys =
    typeof key === "string"
      ? parseId(access.database, entity, key)
      : storedKeys(access.dialect, entity, key);
  return loadInBatch(access, keys, wholeRow(entity)) as Promise<TEntity | null>;
}

/** Loads a relation of an entity, as `loadByKey` loads a row. The entity itself is left as it is. */
export async function loadRelated<TEntity extends object, TName extends keyof TEntity & string>(
  context: Context,
  instance: TEntity,
  property: TName,
  options?: LoadOptions,
): Promise<Awaited<TEntity[TName]> | (Awaited<TEntity[TName]> extends unknown[] ? never : null)> {
  const access = accessFor("loadRelated", context, options);
  const entity = access.database.entity(instance.constructor as Class);
  const relation = entity.findRelationWithPropertyPath(property);
  if (!relation) throw new Error(`${entity.name} has no relation "${property}".`);
  const projection = wholeRow(relation.inverseEntityMetadata);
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

function accessFor(name: string, context: Context, options: LoadOptions | undefined): Access {
  const access = Access.of(context);
  // A bound function that is given to `map` gets an index here.
  if (options === undefined || typeof options === "number") return access;
  checkOptionNames(name, options, ["lock"]);
  if (!options.lock) return access;
  if (access.transaction ?? access.manager.queryRunner?.isTransactionActive)
    return access.with({ lock: "update" });
  throw new Error(`${name} can hold a row only in a transaction, such as a mutation's.`);
}

/** The stored keys that a key may stand for. An undefined part is an error: it never means "any row". */
export function storedKeys(dialect: Dialect, entity: EntityMetadata, key: unknown): Key[] {
  const { primaryColumns, target } = entity;
  const holdsParts = isPlainObject(key) || (typeof target === "function" && key instanceof target);
  const parts = primaryColumns.map((column) => {
    const part = holdsParts || primaryColumns.length > 1 ? propertyOf(key, column) : key;
    if (part !== undefined) return part;
    throw new Error(`The key "${column.propertyPath}" of ${entity.name} is undefined.`);
  });
  return keysOf(dialect, primaryColumns, parts);
}

/** For each of some things, the visible entity that the first of its possible keys finds, or null. */
export async function loadAll(
  access: Access,
  asked: readonly (readonly Key[])[],
  projection: Projection,
  link: Link = directLink(projection.entity),
): Promise<(object | null)[]> {
  if (asked.length === 1 && asked[0]!.length === 1)
    return [(await loadLinked(access, link, asked[0]!, projection))[0]![0] ?? null];
  return firstOfEach(asked, async (keys) => {
    const { entities, positions } = await readEntities(access, link, keys, projection);
    return [entities, positions];
  });
}

/**
 * For each of some things, what the first of its possible keys finds, or null. `load` gets each key
 * once, and gives what it has found, with the position of the key that led to each.
 */
export async function firstOfEach<T>(
  asked: readonly (readonly Key[])[],
  load: (keys: readonly Key[]) => Promise<[found: T[], positions: number[]]>,
): Promise<(T | null)[]> {
  const batch = new KeyBatch();
  let count = 0;
  for (const keys of asked) for (const key of keys) batch.add(count++, key);
  const bySlot = new Array<T | undefined>(count);
  await batch.fill(bySlot, async (keys) => {
    const [found, positions] = await load(keys);
    const byKey = new Array<T | undefined>(keys.length);
    found.forEach((it, at) => (byKey[positions[at]!] ??= it));
    return byKey;
  });
  let next = 0;
  return asked.map((keys) => {
    let first: T | undefined;
    for (const end = next + keys.length; next < end; next++) first ??= bySlot[next];
    return first ?? null;
  });
}

/** Joins the other loads of this entity that the same request makes in the same tick. */
export function loadInBatch(
  access: Access,
  keys: readonly Key[],
  projection: Projection,
): Promise<object | null> {
  return inBatch(access, projection.key, keys, (asked) => loadAll(access, asked, projection));
}

const openLoaders = new WeakMap<object, Map<string, DataLoader<never, unknown>>>();

/** A loader lives for one batch only, so it can hold nothing from before a write. */
function inBatch<K, V>(
  { context, manner }: Access,
  purpose: string,
  key: K,
  loadMany: (keys: readonly K[]) => Promise<V[]>,
): Promise<V> {
  const name = manner.lock ? `${manner.lock} ${purpose}` : purpose;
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
