import {
  GraphQLID,
  GraphQLInputObjectType,
  GraphQLList,
  GraphQLNonNull,
  GraphQLString,
  type GraphQLInputType,
  type GraphQLResolveInfo,
} from "graphql";
import { Ctx, Extensions, Info, Int, Mutation } from "type-graphql";
import type { Class } from "../../core/classes.js";
import type { Context } from "../../core/context.js";
import { yielding } from "../../schema/classes/generated-names.js";
import { generatedParameter, type TypeFactory } from "../../schema/classes/generated.js";
import { Bulk, type Change } from "./bulk.js";
import type { Declaration } from "./operation.js";
import { markOf } from "./operations.js";
import { upsert } from "./upsert.js";

/**
 * The methods that `bulk` adds. Override one to guard it. Inputs are as the client sent them: it is
 * the single write that runs their hooks and rules, and whose override adds to them.
 */
export interface BulkMethods<TEntity, TContext = Context> {
  /** Sends each input through `createX`. */
  createMany(
    inputs: readonly object[],
    context: TContext,
    info?: GraphQLResolveInfo,
  ): Promise<TEntity[]>;
  /** Sends each change through `updateX`. */
  updateMany(
    changes: readonly { id: string; input: object }[],
    context: TContext,
    info?: GraphQLResolveInfo,
  ): Promise<TEntity[]>;
  /** Sends each id through `deleteX`, and counts the rows that are gone. */
  deleteMany(ids: readonly string[], context: TContext, info?: GraphQLResolveInfo): Promise<number>;
}

/** The method that `upsert` adds. Its input is as the client sent it, as for `BulkMethods`. */
export interface UpsertMethod<TEntity, TContext = Context> {
  /** Sends the input through `updateX` if a row has its key, and through `createX` if none does. */
  upsert(input: object, context: TContext, info?: GraphQLResolveInfo): Promise<TEntity>;
}

type Method = (sent: never, context: Context, info?: GraphQLResolveInfo) => Promise<unknown>;
type TypeOf = (
  inputOf: (target: Class) => GraphQLInputType,
  factory: TypeFactory,
) => GraphQLInputType;

/** Gives a resolver class the bulk and upsert mutations that its declaration names. */
export function addCompoundWrites(
  { prototype }: Class,
  declaration: Declaration,
  {
    create,
    update,
    changeName,
  }: { create?: Class | undefined; update?: Class | undefined; changeName: string },
): void {
  const { target, names } = declaration;
  const add = (
    key: keyof typeof names,
    result: () => object,
    argument: string,
    typeOf: TypeOf,
    value: Method,
  ): void => {
    const name = names[key];
    if (name === undefined) return;
    const holder = prototype as object;
    const descriptor = { value, writable: true, configurable: true };
    Object.defineProperty(holder, key, descriptor);
    asSent(argument, typeOf)(holder, key, 0);
    Ctx()(holder, key, 1);
    Info()(holder, key, 2);
    Extensions(markOf(declaration))(holder, key, descriptor);
    Mutation(result, { name })(holder, key, descriptor);
  };
  const bulk = (context: Context, info?: GraphQLResolveInfo): Bulk =>
    new Bulk(context, declaration, info);

  add(
    "createMany",
    () => [target],
    "inputs",
    (inputOf) => listOf(inputOf(create!)),
    async (inputs: object[], context, info) => bulk(context, info).create(inputs),
  );
  add(
    "updateMany",
    () => [target],
    "changes",
    (inputOf, factory) => listOf(changeType(changeName, inputOf(update!), factory)),
    async (changes: Change[], context, info) => bulk(context, info).update(changes),
  );
  add(
    "deleteMany",
    () => Int,
    "ids",
    () => listOf(GraphQLID),
    async (ids: string[], context, info) => bulk(context, info).delete(ids),
  );
  add(
    "upsert",
    () => target,
    "input",
    (inputOf) => inputOf(create!),
    (input: object, context, info) => upsert(context, declaration, input, info),
  );
}

/** A required argument that becomes no instance, and meets no rule. */
function asSent(name: string, typeOf: TypeOf): ParameterDecorator {
  return generatedParameter((factory, _label, inputOf) => {
    // A class that is no input is reported by the single write.
    const type = typeOf((target) => inputOf!(target) ?? GraphQLString, factory);
    return { args: { [name]: { type: new GraphQLNonNull(type) } }, read: ({ args }) => args[name] };
  });
}

function listOf(type: GraphQLInputType): GraphQLInputType {
  return new GraphQLList(new GraphQLNonNull(type));
}

function changeType(name: string, input: GraphQLInputType, factory: TypeFactory): GraphQLInputType {
  const fields = {
    id: { type: new GraphQLNonNull(GraphQLID) },
    input: { type: new GraphQLNonNull(input) },
  };
  const description = "A row's id, and what to change in it.";
  return factory.generated(
    new GraphQLInputObjectType({ name, description, fields }),
    yielding(name),
  );
}
