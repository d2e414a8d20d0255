import type { GraphQLField, GraphQLResolveInfo } from "graphql";
import { Arg, Ctx, Extensions, ID, Info, Mutation, Query, Resolver } from "type-graphql";
import type { Class } from "../core/classes.js";
import type { Context } from "../core/context.js";
import { checkOptionNames, type Problems } from "../core/problems.js";
import type { Blueprint } from "../schema/blueprint.js";
import { objectTypeName } from "../schema/metadata.js";
import { Access } from "./access.js";
import type { Connection, PageArgs } from "./connections/connection.js";
import { ConnectionArgs, connectionOf } from "./connections/decorators.js";
import { pageEntity, paginate } from "./connections/paginate.js";
import { parseId } from "./ids.js";
import { loadInBatch } from "./loading/by-key.js";
import { projectionFor } from "./loading/narrowing.js";
import { wholeRow } from "./loading/projection.js";
import { declare, upperFirst } from "./mutations/declaration.js";
import { KINDS, type Kind } from "./mutations/operation.js";
import { markOf } from "./mutations/operations.js";
import {
  addCompoundWrites,
  type BulkMethods,
  type UpsertMethod,
} from "./mutations/resolver-methods.js";
import { createOne, deleteOne, updateOne } from "./mutations/single.js";

/** Which operations an `EntityResolver` has, and their names. It is read-only by default. */
export interface EntityResolverOptions<TCreate, TUpdate> {
  /** The input class of `createX`. */
  create?: Class<TCreate>;
  /** The input class of `updateX`. Only the fields that a client sends are changed. */
  update?: Class<TUpdate>;
  /** Adds `deleteX`. An entity with a `@DeleteDateColumn` is deleted softly. */
  delete?: boolean;
  /** The relations, by dotted paths, whose inputs write related rows. Other inputs only refer to rows. */
  nested?: readonly string[];
  /** Adds `createXs`, `updateXs` and `deleteXs`, for those of the three that there are. */
  bulk?: boolean;
  /** Adds `upsertX`, which finds its row by these unique properties. It needs `create` and `update`. */
  upsert?: { on: readonly string[] };
  /** The name of the field for one row, and of the mutations. By default, the type's name. */
  name?: string;
  /** The name of the connection field. By default, the regular plural of `name`. */
  plural?: string;
}

/** An input, to which an override may add any of the entity's own properties. */
type WriteInput<TEntity, TInput> =
  TInput | (Partial<TInput> & Partial<Omit<TEntity, keyof TInput>>);

/** The methods behind an entity's operations. Override any of them, and call `super`. */
export interface EntityMethods<TEntity, TCreate, TUpdate, TContext = Context> {
  /** The row with this id, or null if the caller has none. */
  findOne(id: string, context: TContext, info?: GraphQLResolveInfo): Promise<TEntity | null>;
  /** One page of the caller's rows. */
  findMany(
    args: PageArgs<TEntity>,
    context: TContext,
    info?: GraphQLResolveInfo,
  ): Promise<Connection<TEntity>>;
  /** Inserts a row. The input may hold any of the entity's properties beside its own. */
  create(input: WriteInput<TEntity, TCreate>, context: TContext): Promise<TEntity>;
  /** Changes a row, or fails with `NOT_FOUND`. */
  update(id: string, input: WriteInput<TEntity, TUpdate>, context: TContext): Promise<TEntity>;
  /** Deletes a row, or fails with `NOT_FOUND`. */
  delete(id: string, context: TContext): Promise<boolean>;
}

/** Whether a root field is the `findOne` of an `EntityResolver`. */
export function isEntityLookup(field: GraphQLField<unknown, unknown>): boolean {
  return field.extensions.resolventLookup === true;
}

/** Warns of a connection that has taken the name of its entity's look-up. */
export function checkLookups({ schema }: Blueprint, problems: Problems): void {
  for (const { name, extensions } of Object.values(schema.getQueryType()?.getFields() ?? {})) {
    if (typeof extensions.resolventHidesLookup !== "string") continue;
    problems.warn(
      `The look-up and the connection of ${extensions.resolventHidesLookup} are both called "${name}", so the look-up is missing. Give its EntityResolver another "plural", such as "${name}List".`,
    );
  }
}

/** A base class with the methods that its options ask for. */
export function EntityResolver<
  TEntity extends object,
  TCreate extends object = Partial<TEntity>,
  TUpdate extends object = Partial<TEntity>,
>(
  target: Class<TEntity>,
  options: EntityResolverOptions<TCreate, TUpdate> & { bulk: true; upsert: object },
): abstract new () => EntityMethods<TEntity, TCreate, TUpdate> &
  BulkMethods<TEntity> &
  UpsertMethod<TEntity>;
/** The same, with bulk writes. */
export function EntityResolver<
  TEntity extends object,
  TCreate extends object = Partial<TEntity>,
  TUpdate extends object = Partial<TEntity>,
>(
  target: Class<TEntity>,
  options: EntityResolverOptions<TCreate, TUpdate> & { bulk: true },
): abstract new () => EntityMethods<TEntity, TCreate, TUpdate> & BulkMethods<TEntity>;
/** The same, with an upsert. */
export function EntityResolver<
  TEntity extends object,
  TCreate extends object = Partial<TEntity>,
  TUpdate extends object = Partial<TEntity>,
>(
  target: Class<TEntity>,
  options: EntityResolverOptions<TCreate, TUpdate> & { upsert: object },
): abstract new () => EntityMethods<TEntity, TCreate, TUpdate> & UpsertMethod<TEntity>;
/** A base class that gives an entity a look-up, a connection, and the mutations that are asked for. */
export function EntityResolver<
  TEntity extends object,
  TCreate extends object = Partial<TEntity>,
  TUpdate extends object = Partial<TEntity>,
>(
  target: Class<TEntity>,
  options?: EntityResolverOptions<TCreate, TUpdate>,
): abstract new () => EntityMethods<TEntity, TCreate, TUpdate>;
export function EntityResolver<
  TEntity extends object,
  TCreate extends object,
  TUpdate extends object,
>(
  target: Class<TEntity>,
  options: EntityResolverOptions<TCreate, TUpdate> = {},
): abstract new () => EntityMethods<TEntity, TCreate, TUpdate> {
  checkOptionNames("EntityResolver", options, [
    "name",
    "plural",
    "create",
    "update",
    "delete",
    "nested",
    "bulk",
    "upsert",
  ]);
  const typeName = objectTypeName(target);
  if (!typeName)
    throw new Error(`EntityResolver needs a class with @ObjectType(), not ${target?.name}.`);
  const name = options.name ?? lowerFirst(typeName);
  const { create, update, plural = pluralOf(name) } = options;
  const declaration = declare(target, options, {
    name,
    plural,
    isPrincipal: name === lowerFirst(typeName),
  });
  const mutation =
    (kind: Kind, result: () => object): MethodDecorator =>
    (...member) => {
      if (!declaration.names[kind]) return;
      Extensions(markOf(declaration))(...member);
      Mutation(result, { name: declaration.names[kind] })(...member);
    };
  const when = <T>(wanted: unknown, decorator: T): T | (() => void) =>
    wanted ? decorator : () => undefined;

  @Resolver(() => target)
  abstract class EntityResolverBase implements EntityMethods<TEntity, TCreate, TUpdate> {
    @Query(() => target, { name, nullable: true })
    @Extensions({ resolventLookup: true, resolventPrincipal: declaration.isPrincipal })
    async findOne(
      @Arg("id", () => ID) id: string,
      @Ctx() context: Context,
      @Info() info?: GraphQLResolveInfo,
    ): Promise<TEntity | null> {
      const access = Access.of(context);
      const entity = access.database.entity(target);
      const direct = narrowing(this, "findOne", info);
      const projection = direct ? projectionFor(entity, direct) : wholeRow(entity);
      const keys = parseId(access.database, entity, id);
      return (await loadInBatch(access, keys, projection)) as TEntity | null;
    }

    @Query(() => connectionOf(target), { name: plural })
    @when(plural === name, Extensions({ resolventHidesLookup: typeName }))
    findMany(
      @ConnectionArgs(() => target) args: PageArgs<TEntity>,
      @Ctx() context: Context,
      @Info() info?: GraphQLResolveInfo,
    ): Promise<Connection<TEntity>> {
      if (!narrowing(this, "findMany", info)) return paginate(context, target, args);
      const page = pageEntity(context, target, args as PageArgs, {
        info,
        receiver: "executor",
        where: true,
      });
      return page as Promise<Connection<TEntity>>;
    }

    @mutation("create", () => target)
    create(@Arg("input", () => create!) input: object, @Ctx() context: Context): Promise<TEntity> {
      return createOne(context, declaration, input) as Promise<TEntity>;
    }

    @mutation("update", () => target)
    update(id: string, input: object, @Ctx() context: Context): Promise<TEntity> {
      return updateOne(context, declaration, id, input) as Promise<TEntity>;
    }

    @mutation("delete", () => Boolean)
    async delete(@Arg("id", () => ID) id: string, @Ctx() context: Context): Promise<boolean> {
      await deleteOne(context, declaration, id);
      return true;
    }
  }

  // Other code may read any column of what it is given, so only a field's own bare method narrows.
  function narrowing(
    resolver: EntityResolverBase,
    method: "findOne" | "findMany",
    info: GraphQLResolveInfo | undefined,
  ): GraphQLResolveInfo | undefined {
    const isBare = resolver[method] === EntityResolverBase.prototype[method];
    const isOwnField =
      info?.fieldName === (method === "findOne" ? name : plural) && !info.path.prev;
    return isBare && isOwnField ? info : undefined;
  }
  // Written on the parameters, these would apply from right to left and list `input` before `id`.
  Arg("id", () => ID)(EntityResolverBase.prototype, "update", 0);
  Arg("input", () => update!)(EntityResolverBase.prototype, "update", 1);
  for (const kind of KINDS) declaration.methods[kind] = EntityResolverBase.prototype[kind];
  addCompoundWrites(EntityResolverBase, declaration, {
    create,
    update,
    changeName: `${upperFirst(name)}Change`,
  });
  return EntityResolverBase;
}

/** "Track" gives "track", and "URLAlias" gives "urlAlias". */
function lowerFirst(name: string): string {
  return name.replace(/^[A-Z]+?(?=[A-Z][a-z]|[^A-Z]|$)/, (head) => head.toLowerCase());
}

function pluralOf(name: string): string {
  if (/(s|x|z|ch|sh)$/.test(name)) return `${name}es`;
  return /[^aeiou]y$/.test(name) ? `${name.slice(0, -1)}ies` : `${name}s`;
}
