import type { DataSource, EntityManager, QueryRunner } from "typeorm";
import { driverErrorOf } from "../sql/failures.js";

export type IsolationLevel = Parameters<QueryRunner["startTransaction"]>[0];

type Query = (...args: unknown[]) => Promise<never>;

/**
 * A transaction that begins with its first statement, so that work which never reaches the database
 * holds no connection and no lock.
 */
export class Transaction {
  /** To TypeORM, a runner that is inside a transaction from the start. */
  readonly runner: QueryRunner;
  readonly manager: EntityManager;
  /** What to do once the transaction has committed. */
  readonly afterCommit: (() => unknown)[] = [];
  state: "open" | "committed" | "rolled back" = "open";
  private begun: Promise<void> | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private sawFailure = false;

  /** `real` is a new runner of the data source. */
  constructor(
    private readonly dataSource: DataSource,
    private readonly real: QueryRunner,
    private readonly isolation: IsolationLevel,
  ) {
    const runner = Object.create(real) as QueryRunner;
    const Broadcaster = real.broadcaster.constructor as new (runner: QueryRunner) => unknown;
    this.manager = dataSource.createEntityManager(runner);
    this.runner = Object.assign(runner, {
      manager: this.manager,
      broadcaster: new Broadcaster(runner),
      isReleased: false,
      isTransactionActive: true,
      transactionDepth: 1,
      query: (...args: unknown[]) => this.query(args),
      connect: () => this.begin().then((): Promise<unknown> => real.connect()),
      release: () => Promise.resolve(),
    });
  }

  async commit(): Promise<void> {
    await this.enqueue(async () => {
      if (this.state !== "open") throw new Error("The database rolled the transaction back.");
      if (this.begun) {
        await this.begun;
        // After a failed statement PostgreSQL answers COMMIT by rolling back, without an error.
        if (this.sawFailure && this.dataSource.options.type === "postgres")
          await this.assertUsable();
        await this.real.commitTransaction();
      }
      this.state = "committed";
    });
    await this.real.release();
  }

  /** Never rejects: if the connection is gone, so is the transaction. */
  async rollback(): Promise<void> {
    this.state = "rolled back";
    await this.enqueue(() => this.begun?.then(() => this.real.rollbackTransaction())).catch(
      () => undefined,
    );
    await this.real.release().catch(() => undefined);
  }

  private begin(): Promise<void> {
    return (this.begun ??= this.real.startTransaction(this.isolation));
  }

  private query(args: unknown[]): Promise<never> {
    return this.enqueue(async () => {
      if (this.state === "rolled back") throw new Error("The transaction has been rolled back.");
      if (this.state === "committed") return this.queryAlone(args);
      await this.begin();
      try {
        return await (this.real.query as Query)(...args);
      } catch (error) {
        this.sawFailure = true;
        // MariaDB ends the whole transaction on a deadlock, and would commit what follows at once.
        if (driverErrorOf(error)?.code === "ER_LOCK_DEADLOCK") this.state = "rolled back";
        throw error;
      }
    });
  }

  /** For work that the resolver started and did not wait for. */
  private async queryAlone(args: unknown[]): Promise<never> {
    const runner = this.dataSource.driver.createQueryRunner("master");
    Object.assign(runner, { manager: this.dataSource.manager });
    try {
      return await (runner.query as Query)(...args);
    } finally {
      await runner.release();
    }
  }

  /** A connection takes one statement at a time. */
  private enqueue<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(work);
    this.last = result.catch(() => undefined);
    return result;
  }

  private async assertUsable(): Promise<void> {
    try {
      await this.real.query("SELECT 1");
    } catch (cause) {
      throw new Error(
        "A statement failed and its error was caught, but PostgreSQL has ended the transaction, so nothing was written. Run a statement that may fail inside context.manager.transaction().",
        { cause },
      );
    }
  }
}
