import type { GraphQLResolveInfo } from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Class } from "../../core/classes.js";
import type { Context } from "../../core/context.js";
import { checkOptionNames } from "../../core/problems.js";
import { Access } from "../access.js";
import { listOrderOf } from "../list-order.js";
import { missingKey } from "../loading/load.js";
import { follow } from "../loading/parent-keys.js";
import { allOf } from "../query/condition.js";
import type { RowCondition } from "../query/row-scope.js";
import { conditionOf } from "../query/where.js";
import type { Relation } from "../sql/column-kind.js";
import { FIELD_INFO, type Connection, type PageArgs } from "./connection.js";
import { filterCondition, type FilterCondition } from "./filter.js";
import { withOrigin } from "./matching-rows.js";
import { PageRequest } from "./page-request.js";
import { pageWants, type PageWants, type Receiver } from "./page-wants.js";
import { readPages } from "./read-pages.js";

const SKIPPED_PER_CONDITION = 1000;
// No index gives such an order, so the database works it out for every row.
const CONDITIONS_PER_RELATED_ORDER = 25;

/** The options of `paginate`. */
export interface PaginateOptions<TEntity> {
  /** A further condition on the rows, which may reach into relations. */
  where?: RowCondition<TEntity>;
  /** Reads only the columns that this field's selection needs. Leave it out to read the nodes yourself. */
  info?: GraphQLResolveInfo | undefined;
}

/** One page of an entity's rows, by keyset, within the caller's scope and transaction. */
export async function paginate<TEntity extends object>(
  context: Context,
  target: Class<TEntity>,
  args: PageArgs<NoInfer<TEntity>>,
  options: PaginateOptions<NoInfer<TEntity>> = {},
): Promise<Connection<TEntity>> {
  checkOptionNames("paginate", options, ["where", "info"]);
  const info = options.info ?? (args as { [FIELD_INFO]?: GraphQLResolveInfo })[FIELD_INFO];
  const where = "where" in options ? options.where : true;
  const receiver = options.info ? "passing" : "any";
  return pageEntity(context, target, args as PageArgs, { info, receiver, where }) as Promise<
    Connection<TEntity>
  >;
}

/** `paginate`, for a caller that knows who gets the connection. */
export async function pageEntity(
  context: Context,
  target: Class,
  args: PageArgs,
  {
    info,
    receiver,
    where,
  }: { info: GraphQLResolveInfo | undefined; receiver: Receiver; where: unknown },
): Promise<Connection<object>> {
  const access = Access.of(context);
  const { database, dialect } = access;
  const entity = database.entity(target);
  const request = new PageRequest(database, entity, args, pageWants(entity, info, receiver));
  const own = conditionOf(dialect, entity, where, `The "where" of paginate`);
  const { condition, weight } = readFilter(access, entity, args, request, info);
  const matching = { entity, where: allOf([own, condition]), weight, link: undefined };
  return (await readPages(access, request, matching))[0]!;
}

/** A page's filter. With its offset and order, it counts against the operation's limit, once for the field of `info`. */
function readFilter(
  { database, view }: Access,
  entity: EntityMetadata,
  { filter }: PageArgs,
  { related, readOrder, offset = 0 }: PageRequest,
  info: GraphQLResolveInfo | undefined,
): FilterCondition {
  const read = filterCondition(database, entity, filter, related);
  const weight =
    read.weight +
    Math.floor(offset / SKIPPED_PER_CONDITION) +
    readOrder.filter((it) => it.through).length * CONDITIONS_PER_RELATED_ORDER;
  if (weight > 0) view?.allowance?.spendConditions(weight, info?.fieldNodes);
  return read;
}

/** How many rows a to-many relation has, for each parent. */
export async function countRelation(
  access: Access,
  relation: Relation,
  parents: readonly object[],
): Promise<unknown[]> {
  const wants: PageWants = {
    projection: undefined,
    cursors: "none",
    totalCount: true,
    hasNextPage: false,
    hasPreviousPage: false,
  };
  const pages = await pageRelation(access, relation, parents, {}, wants);
  return pages.map((page) => (page instanceof Error ? page : page.totalCount));
}

/** One page of a to-many relation for each parent. */
export async function pageRelation(
  access: Access,
  relation: Relation,
  parents: readonly object[],
  args: PageArgs,
  wants: PageWants,
  info?: GraphQLResolveInfo,
): Promise<(Connection<object> | Error)[]> {
  const entity = relation.inverseEntityMetadata;
  const request = new PageRequest(access.database, entity, args, wants, listOrderOf(relation));
  const { condition: where, weight } = readFilter(access, entity, args, request, info);
  return follow<Connection<object>>(access, relation, parents, {
    none: withOrigin(request.toConnection([], [], {}), { matching: undefined, key: undefined }),
    keyless: () => missingKey(relation),
    load: (link, keys) => readPages(access, request, { entity, where, weight, link }, keys),
  });
}
