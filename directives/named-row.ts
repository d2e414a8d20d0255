import {
  OperationTypeNode,
  getNamedType,
  isNonNullType,
  type GraphQLField,
  type GraphQLSchema,
} from "graphql";
import {
  ApiError,
  entitiesOf,
  loadByKey,
  loadRelated,
  skip,
  type Context,
  type DirectiveCall,
  type DirectiveUse,
} from "resolvent";
import type { EntityMetadata } from "typeorm";

type Values = Record<string, unknown>;
type Call = DirectiveCall<object>;

/** Loads the row that a root field's `id` names. In a mutation it is held, so that what it allows stays true. */
export async function namedRow(
  { info, args, context }: Call,
  path: string,
): Promise<object | null> {
  const entity = subjectOf(info.parentType.getFields()[info.fieldName]!, path);
  const load = (lock: boolean): Promise<object | null> =>
    loadByKey(context, entity.target as new () => object, (args.id ?? null) as string | null, {
      lock,
    });
  if (!holds(info, context)) return load(false);
  // A nested write locks a parent before its children, so the rows that this one belongs to come first.
  const names = path.split(".").slice(0, -1);
  if (entity.findRelationWithPropertyPath(names[0] ?? "")?.isOwning)
    await lockAbove(context, await load(false), names);
  return load(true);
}

async function lockAbove(context: Context, row: unknown, [name, ...rest]: string[]): Promise<void> {
  const isRow = typeof row === "object" && row !== null;
  if (!isRow || !entityOf(context, row)?.findRelationWithPropertyPath(name!)?.isOwning) return;
  const above = (await loadRelated(context, row as Values, name!)) as object | null;
  if (!above) return;
  if (rest.length > 0) await lockAbove(context, above, rest);
  // By its own key: MariaDB would lock each row of a join.
  await loadByKey(context, above.constructor as new () => object, above, { lock: true });
}

/** What a guard does about an `id` that names no row. A read may answer null. */
export function noSuchRow({ info }: Call, path: string, maySkip: boolean): unknown {
  const isRead = info.operation.operation === OperationTypeNode.QUERY;
  if (maySkip && isRead && !isNonNullType(info.returnType)) return skip(null);
  const { name } = subjectOf(info.parentType.getFields()[info.fieldName]!, path);
  throw new ApiError("NOT_FOUND", `No ${name} has this id.`);
}

/** The id at a dotted path from a row, which may cross relations. With `isNamed`, it is `namedRow`'s. */
export async function idAt(
  { context, info }: Call,
  row: unknown,
  path: string,
  isNamed: boolean,
): Promise<unknown> {
  const names = path.split(".");
  let value = row;
  for (const [at, name] of names.entries()) {
    if (typeof value !== "object" || value === null) return undefined;
    const relation = entityOf(context, value)?.findRelationWithPropertyPath(name);
    // The last row says nothing of whose this one is, unless it holds the join column.
    const lock = isNamed && holds(info, context) && (at < names.length - 1 || !relation?.isOwning);
    value = await (relation
      ? loadRelated(context, value as Values, name, { lock })
      : (value as Values)[name]);
  }
  if (typeof value !== "object" || value === null) return value;
  const [key, ...others] = entityOf(context, value)?.primaryColumns ?? [];
  return key && others.length === 0 ? key.getEntityValue(value) : (value as Values).id;
}

/** The one entity whose row a root field's `id` names. */
export function subjectOf(field: GraphQLField<unknown, unknown>, path: string): EntityMetadata {
  if (!field.args.some(({ name }) => name === "id")) {
    throw new Error(
      `on a root field it checks the row that "id" names, and "${field.name}" has no such argument.`,
    );
  }
  const property = path.split(".")[0]!;
  const [entity, other] = entitiesOf(field).filter(
    ({ columns, relations, relationIds, embeddeds }) =>
      [...columns, ...relations, ...relationIds, ...embeddeds].some(
        (it) => it.propertyName === property,
      ),
  );
  if (entity && !other) return entity;
  throw new Error(
    other
      ? `"id" may name a ${entity!.name} or a ${other.name}. Put "${field.name}" in a resolver class of the one that it returns.`
      : `"${field.name}" must return an entity that has "${property}", or its class must name one in @Resolver.`,
  );
}

/** Refuses a guard that needs a named row, if a mapped type has carried it to a mutation without one. */
export function checkCarried(
  { input, parentType }: Pick<DirectiveUse, "input" | "parentType">,
  schema: GraphQLSchema,
): void {
  if (!input?.extensions.resolventMapped) return;
  const rowless = Object.values(schema.getMutationType()?.getFields() ?? {}).find(
    ({ args }) =>
      args.some(({ type }) => getNamedType(type) === parentType) &&
      !args.some(({ name }) => name === "id"),
  );
  if (!rowless) return;
  throw new Error(
    `in ${parentType.name} it checks the row that "id" names, and "${rowless.name}" has no such argument. Leave the field out of the mapped type, and declare it in the input class.`,
  );
}

function holds({ operation }: Call["info"], { manager }: Partial<Context>): boolean {
  return (
    operation.operation === OperationTypeNode.MUTATION &&
    manager?.queryRunner?.isTransactionActive === true
  );
}

function entityOf({ manager }: Partial<Context>, value: object): EntityMetadata | undefined {
  return manager?.dataSource.entityMetadatasMap.get(value.constructor);
}
