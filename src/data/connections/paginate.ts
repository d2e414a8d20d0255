import type { GraphQLResolveInfo } from "graphql";
import type { EntityMetadata } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Class } from "../../core/classes.js";
import type { Context } from "../../core/context.js";
import { checkOptionNames } from "../../core/problems.js";
import { Access } from "../database.js";
import type { Link } from "../loading/links.js";
import { missingKey, toEntities } from "../loading/load.js";
import { follow } from "../loading/parent-keys.js";
import { RowReader } from "../loading/row-reader.js";
import { compileCondition, visibleRows, type RowCondition } from "../loading/row-scope.js";
import type { Relation } from "../sql/column-kind.js";
import type { Row } from "../sql/dialect.js";
import { failureOf } from "../sql/failures.js";
import { matchKeys, type Key } from "../sql/key-match.js";
import { and, sql, type Sql } from "../sql/sql.js";
import { FIELD_INFO, type Connection, type PageArgs } from "./connection.js";
import { compileFilter } from "./filter.js";
import { PageRequest, type Tally } from "./page-request.js";
import {
  pageOfTable,
  pagesOfKeys,
  readTally,
  talliesOfKeys,
  tallyOfTable,
} from "./page-statements.js";
import { pageWants, type PageWants } from "./page-wants.js";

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
  const access = Access.of(context);
  const { database, dialect } = access;
  const entity = database.entity(target);
  const info = options.info ?? (args as { [FIELD_INFO]?: GraphQLResolveInfo })[FIELD_INFO];
  const wants = pageWants(entity, info, options.info !== undefined);
  const request = new PageRequest(database, entity, args as PageArgs, wants);
  const own = compileCondition(
    access,
    entity,
    "where" in options ? options.where : true,
    `The "where" of paginate`,
  );
  const where = and([
    compileFilter(database, entity, args.filter),
    own,
    await visibleRows(access, entity),
  ]);

  const select = selectOf(access, entity, request);
  const rows = select
    ? await read(access, pageOfTable(dialect, entity, select, where, request))
    : [];
  const [tally = {}] = request.needsTally
    ? await read(access, tallyOfTable(dialect, entity, where, request))
    : [];
  const [connection] = await assemble(access, entity, request, [rows], [readTally(tally)]);
  return connection as Connection<TEntity>;
}

/** How many rows a to-many relation has, for each parent. */
export async function countRelation(
  access: Access,
  relation: Relation,
  parents: readonly object[],
): Promise<unknown[]> {
  const wants = {
    projection: undefined,
    cursors: false,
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
): Promise<(Connection<object> | Error)[]> {
  const entity = relation.inverseEntityMetadata;
  const request = new PageRequest(access.database, entity, args, wants);
  const filter = compileFilter(access.database, entity, args.filter);
  return follow(access, relation, parents, {
    none: request.toConnection([], [], {}),
    keyless: () => missingKey(relation),
    load: async (link, keys) =>
      pageKeys(access, link, keys, and([filter, await visibleRows(access, entity)]), request),
  });
}

async function pageKeys(
  access: Access,
  link: Link,
  keys: readonly Key[],
  where: Sql,
  request: PageRequest,
): Promise<Connection<object>[]> {
  const { dialect } = access;
  const select = selectOf(access, link.entity, request);
  const pages = keys.map((): Row[] => []);
  const tallies: Tally[] = [];
  for (const match of matchKeys(dialect, link.alias, link.columns, keys)) {
    const rows = select
      ? await read(access, pagesOfKeys(dialect, link, match, select, where, request))
      : [];
    for (const row of rows) pages[match.position(row.o)]!.push(row);
    const counted = request.needsTally
      ? await read(access, talliesOfKeys(link, match, where, request))
      : [];
    for (const row of counted) tallies[match.position(row.o)] = readTally(row);
  }
  return assemble(access, link.entity, request, pages, tallies);
}

function selectOf(
  { dialect }: Access,
  entity: EntityMetadata,
  { wants, cursors }: PageRequest,
): Sql | undefined {
  return (
    wants.projection &&
    sql`${RowReader.for(dialect, entity, wants.projection).select}, ${cursors.select}`
  );
}

async function assemble(
  access: Access,
  entity: EntityMetadata,
  request: PageRequest,
  pages: readonly Row[][],
  tallies: readonly Tally[],
): Promise<Connection<object>[]> {
  const { projection } = request.wants;
  const kept = pages.map((rows) => rows.slice(0, request.limit - 1));
  const nodes = projection ? await toEntities(access, entity, kept.flat(), projection) : [];
  let next = 0;
  return pages.map((rows, at) =>
    request.toConnection(rows, nodes.slice(next, (next += kept[at]!.length)), tallies[at] ?? {}),
  );
}

/** The only values in these statements that may not fit their columns are the client's. */
async function read(access: Access, statement: Sql): Promise<Row[]> {
  try {
    return await access.query(statement);
  } catch (error) {
    if (failureOf(error) !== "value") throw error;
    throw new ApiError(
      "BAD_USER_INPUT",
      "A value in the cursor or the filter does not fit its field.",
    );
  }
}
