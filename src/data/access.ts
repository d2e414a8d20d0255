import type { EntityManager, EntityMetadata, QueryResult, ReplicationMode } from "typeorm";
import type { Context } from "../core/context.js";
import { DATABASE, type Database } from "./database.js";
import { askToPrepare, mayBeOutdated } from "./drivers/prepared-statements.js";
import { promiseNoRepeats } from "./drivers/sqlite-sharing.js";
import type { Statement } from "./query/compile.js";
import type { Source } from "./query/condition.js";
import type { Groups, Query, Rows, Tally } from "./query/query.js";
import { isScoped, visibleRows } from "./query/row-scope.js";
import { unscoped } from "./query/source.js";
import type { Dialect, Lock, Row } from "./sql/dialect.js";
import type { Sql } from "./sql/sql.js";
import { VIEW, type OperationView } from "./transactions/operation-view.js";
import type { Transaction } from "./transactions/transaction.js";

/** How an `Access` loads entities, where that is not the usual way. */
export interface Manner {
  readonly lock?: Lock | undefined;
  /** For what follows from a write that has been allowed, such as its cascades. */
  readonly ignoresScopes?: boolean;
}

/** A database as one caller sees it: through its transaction and its row scopes. */
export class Access {
  readonly dialect: Dialect;
  readonly view: OperationView | undefined;

  constructor(
    readonly database: Database,
    readonly context: Context,
    readonly manager: EntityManager = context?.manager ?? database.dataSource.manager,
    readonly manner: Manner = {},
  ) {
    database.assertOwn(manager);
    this.dialect = database.dialect;
    this.view = (context as { [VIEW]?: OperationView } | undefined)?.[VIEW];
  }

  /** For the functions that resolvers call with their context. */
  static of(context: Context): Access {
    const database = (context as { [DATABASE]?: Database } | undefined)?.[DATABASE];
    if (database) return new Access(database, context);
    throw new Error(
      'This needs the context of an app with a "dataSource". Under another executor, use app.createContext().',
    );
  }

  /** The caller's transaction, unless there is none or the application began it by itself. */
  get transaction(): Transaction | undefined {
    return this.database.transactions.transactionOf(this.manager);
  }

  with(manner: Manner): Access {
    return new Access(this.database, this.context, this.manager, manner);
  }

  /** The rows of an entity that exist for the caller. */
  source(entity: EntityMetadata): Source | Promise<Source> {
    return this.manner.ignoresScopes || !isScoped(entity)
      ? unscoped(this.dialect, entity)
      : visibleRows(this.dialect, this.context, entity);
  }

  read(query: Rows | Tally | Groups): Promise<Row[]> {
    return this.run(query, this.view?.readMode).then(recordsOf);
  }

  run(query: Query, mode?: ReplicationMode): Promise<QueryResult> {
    const { statements, settings } = this.database;
    const statement = statements.of(query);
    this.dialect.catalog.keepFresh();
    if (this.dialect.name === "sqlite" && isPlainList(query)) promiseNoRepeats(statement.values);
    if (!settings.preparedStatements) return this.send(statement, mode);
    askToPrepare(statement.values);
    return this.send(statement, mode).catch((error: unknown) =>
      mayBeOutdated(error) ? this.send(statement, mode) : Promise.reject(error),
    );
  }

  /** For bookkeeping that is no query on an entity's rows. */
  async execute(statement: Sql): Promise<Row[]> {
    const values = statement.values.map(({ value }) => value);
    const text = this.dialect.textOf(statement);
    return recordsOf(await this.send({ text, values }));
  }

  /** Through TypeORM, so that its logger and subscribers see it. */
  private async send({ text, values }: Statement, mode?: ReplicationMode): Promise<QueryResult> {
    const { queryRunner } = this.manager;
    if (queryRunner) return queryRunner.query(text, values, true);
    const runner = (this.view ?? this).manager.dataSource.createQueryRunner(mode);
    try {
      return await runner.query(text, values, true);
    } finally {
      await runner.release();
    }
  }
}

/**
 * Takes the rows out of a result. `pg` refers to that from a callback in V8's old heap, so they would
 * otherwise be copied by each minor collection, and be freed only by a full one.
 */
export function recordsOf({ records }: QueryResult): Row[] {
  return records.splice(0) as Row[];
}

/** Whether a query reads the stored rows of some keys, each once, from a table of the main database. */
function isPlainList(query: Query): boolean {
  if (query.kind !== "rows" || query.keys?.form !== "list" || query.joins?.length) return false;
  const { entity, junction, onward } = query.keys.link;
  const isStored = entity.tableType !== "view" && !entity.database;
  return (
    isStored && !junction && !onward && !query.outputs.some((it) => it.column.isVirtualProperty)
  );
}
