import type { DataSource } from "typeorm";
import type { Class } from "../core/classes.js";
import type { Problems } from "../core/problems.js";
import type { Blueprint, SchemaExtension } from "../schema/blueprint.js";
import { DATABASE, Database, type DataSettings } from "./database.js";
import { attachRelations } from "./relation-fields.js";
import { attachNodes } from "./relay-node.js";
import { recordSubjects } from "./subjects.js";
import { Enclosures } from "./transactions/enclosures.js";
import { makeCommitsDurable } from "./transactions/sqlite-sharing.js";
import { Transactions } from "./transactions/transactions.js";
import { checkWriteInputs } from "./writing/check-inputs.js";

/** The options of `createApp` that concern the database. */
export interface DataOptions {
  /** A TypeORM data source. If it is not yet initialised, the app does that, and closes it too. */
  dataSource?: DataSource | undefined;
  /** What one transaction spans: each root mutation field, which is the default, or each operation. */
  transaction?: "field" | "operation" | undefined;
  /** Encrypts the cursors of entities whose key is guarded. Without it they last one process. */
  cursorSecret?: string | undefined;
}

/** Everything that a data source adds to an app. */
export class DataLayer implements SchemaExtension {
  readonly enclosures: Enclosures;
  private readonly transactions: Transactions;

  private constructor(
    private readonly database: Database,
    private readonly ownsDataSource: boolean,
  ) {
    this.transactions = Transactions.of(database.dataSource);
    this.enclosures = new Enclosures(this.transactions);
  }

  /** Undefined for an app without a data source. */
  static async open(
    options: DataOptions,
    pageSizes: Omit<DataSettings, "cursorSecret">,
  ): Promise<DataLayer | undefined> {
    const { dataSource, cursorSecret, transaction = "field" } = options;
    if (transaction !== "field" && transaction !== "operation")
      throw new Error('"transaction" must be "field" or "operation".');
    if (!dataSource) return undefined;
    const database = new Database(dataSource, { ...pageSizes, cursorSecret });
    const owns = !dataSource.isInitialized;
    if (owns) await dataSource.initialize();
    if (database.dialect.name === "sqlite") await makeCommitsDurable(dataSource);
    return new DataLayer(database, owns);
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

  /** What every context starts with. */
  get contextValues(): object {
    return { manager: this.database.dataSource.manager, [DATABASE]: this.database };
  }

  /** Gives relations their resolvers, and mutations their transactions. */
  extend(blueprint: Blueprint, problems: Problems): void {
    attachRelations(this.database, blueprint, problems);
    recordSubjects(this.database, blueprint);
    attachNodes(this.database, blueprint, problems);
    checkWriteInputs(this.database, blueprint, problems);
    for (const field of Object.values(blueprint.schema.getMutationType()?.getFields() ?? {})) {
      const source = blueprint.sources.get(field);
      if (source && field.extensions.resolventTransaction !== false)
        source.enclose = this.enclosures.field;
    }
  }

  /** Runs an action once the caller's transaction has committed, or at once outside any. */
  afterCommit(action: () => unknown): unknown {
    return this.transactions.afterCommit(action);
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
