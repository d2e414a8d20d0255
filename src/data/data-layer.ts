import type { OperationTypeNode } from "graphql";
import type { DataSource } from "typeorm";
import type { Allowance } from "../core/allowance.js";
import type { Class } from "../core/classes.js";
import type { Problems } from "../core/problems.js";
import type { Blueprint, SchemaExtension } from "../schema/blueprint.js";
import {
  checkConnectionOptions,
  type ConnectionOptions,
} from "./connections/connection-options.js";
import { DATABASE, Database, type DataSettings } from "./database.js";
import { makeCommitsDurable } from "./drivers/sqlite-driver.js";
import { checkLookups } from "./entity-resolver.js";
import { attachWrites } from "./mutations/operations.js";
import { attachRelations } from "./relation-fields.js";
import { attachNodes } from "./relay-node.js";
import { sessionWarnings } from "./session-warnings.js";
import { recordSubjects } from "./subjects.js";
import { Enclosures } from "./transactions/enclosures.js";
import { OperationView, VIEW } from "./transactions/operation-view.js";
import { unconnectedCopy } from "./unconnected-copy.js";
import { attachValues } from "./value-fields.js";

/** The options of `createApp` that concern the database. */
export interface DataOptions {
  /** A TypeORM data source. If it is not yet initialised, the app does that, and closes it too. */
  dataSource?: DataSource | undefined;
  /** What one transaction spans: each root mutation field, which is the default, or each operation. */
  transaction?: "field" | "operation" | undefined;
  /** Encrypts the cursors of entities whose key is guarded. Without it they last one process. */
  cursorSecret?: string | undefined;
  /**
   * Names the framework's statements on PostgreSQL, so that each connection plans them once. It is off
   * by default, because some poolers cannot follow. Other databases ignore it.
   */
  preparedStatements?: boolean | undefined;
  /**
   * With TypeORM's `replication`, each query reads from one replica. Mutations, their payloads and
   * subscription events stay on the primary.
   */
  readReplicas?: boolean | undefined;
  /** What all connections offer. `@ConnectionColumns` decides for one entity. */
  connections?: ConnectionOptions | undefined;
  /**
   * Adds each operation's statements to its result, as `extensions.sql`, without their parameters.
   * It does nothing where `NODE_ENV` is "production".
   */
  explain?: boolean | undefined;
}

/** What the data layer takes from the rest of its app. */
export type Surroundings = Pick<
  DataSettings,
  "maxPageSize" | "maxOffset" | "maxBulkItems" | "defaultPageSize" | "report"
>;

/** Everything that a data source adds to an app. */
export class DataLayer implements SchemaExtension {
  readonly enclosures: Enclosures;
  private readonly viewSource: DataSource;
  private warnings: string[] = [];

  private constructor(
    private readonly database: Database,
    private readonly ownsDataSource: boolean,
    private readonly usesReplicas: boolean,
  ) {
    this.enclosures = new Enclosures(database);
    this.viewSource = OperationView.prototypeFor(database.dataSource, usesReplicas);
  }

  /** Undefined for an app without a data source. */
  static async open(
    options: DataOptions,
    surroundings: Surroundings,
  ): Promise<DataLayer | undefined> {
    const layer = DataLayer.create(options, surroundings);
    await layer?.connect();
    return layer;
  }

  /** A layer that can extend a schema, made without a statement or a connection. */
  static async describe(
    options: DataOptions,
    surroundings: Surroundings,
  ): Promise<DataLayer | undefined> {
    const given = options.dataSource;
    const dataSource = !given || given.isInitialized ? given : await unconnectedCopy(given);
    return DataLayer.create({ ...options, dataSource }, surroundings);
  }

  private static create(options: DataOptions, surroundings: Surroundings): DataLayer | undefined {
    const {
      dataSource,
      cursorSecret,
      transaction = "field",
      readReplicas = false,
      connections = {},
    } = options;
    checkConnectionOptions('"connections"', connections);
    if (transaction !== "field" && transaction !== "operation")
      throw new Error('"transaction" must be "field" or "operation".');
    const preparedStatements =
      options.preparedStatements === true && dataSource?.options.type === "postgres";
    const database =
      dataSource &&
      new Database(dataSource, { ...surroundings, cursorSecret, preparedStatements, connections });
    if (readReplicas && !database?.transactions.driver.replicaCount)
      throw new Error('"readReplicas" needs a "dataSource" whose "replication" lists a replica.');
    return database && new DataLayer(database, !dataSource.isInitialized, readReplicas);
  }

  private async connect(): Promise<void> {
    const { dataSource, dialect } = this.database;
    if (this.ownsDataSource) await dataSource.initialize();
    if (dialect.name === "sqlite") await makeCommitsDurable(dataSource);
    await dialect.catalog.refresh();
    this.warnings = await sessionWarnings(dialect);
  }

  get host(): Database {
    return this.database;
  }

  get classes(): [string, Class][] {
    return this.database.dataSource.entityMetadatas.flatMap(
      ({ name, target }): [string, Class][] =>
        typeof target === "function" ? [[`entity ${name}`, target as Class]] : [],
    );
  }

  /** What an operation's context starts with, and the way to stop the statements that it runs. */
  readonly forOperation = (
    type: OperationTypeNode | undefined,
    allowance?: Allowance,
  ): { values: object; stop(reason: Error): void } => {
    const { database, viewSource, usesReplicas } = this;
    const view = new OperationView(
      database.transactions,
      viewSource,
      type,
      usesReplicas,
      allowance,
    );
    return {
      values: { manager: view.manager, [DATABASE]: database, [VIEW]: view },
      stop: (reason) => view.stop(reason),
    };
  };

  /** Gives relations their resolvers, and mutations their transactions. */
  extend(blueprint: Blueprint, problems: Problems): void {
    const { database, warnings } = this;
    for (const warning of warnings) problems.warn(warning);
    attachRelations(database, blueprint, problems);
    attachValues(database, blueprint);
    recordSubjects(database, blueprint);
    attachNodes(database, blueprint, problems);
    checkLookups(blueprint, problems);
    attachWrites(database, blueprint, problems);
    for (const field of Object.values(blueprint.schema.getMutationType()?.getFields() ?? {})) {
      const source = blueprint.sources.get(field);
      if (source && field.extensions.resolventTransaction !== false)
        source.enclose = this.enclosures.field;
    }
  }

  /** Runs an action once the caller's transaction has committed, or at once outside any. */
  afterCommit(action: () => unknown): unknown {
    return this.database.transactions.afterCommit(action);
  }

  /** SQLite is in this process, where a check would only wait behind a transaction. */
  async check(): Promise<void> {
    const { dataSource, dialect } = this.database;
    if (!dataSource.isInitialized) throw new Error("The data source is closed.");
    if (dialect.name !== "sqlite") await dataSource.query("SELECT 1");
  }

  async close(): Promise<void> {
    const { dataSource } = this.database;
    if (this.ownsDataSource && dataSource.isInitialized) await dataSource.destroy();
  }
}
