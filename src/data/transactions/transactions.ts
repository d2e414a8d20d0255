import { AsyncLocalStorage } from "node:async_hooks";
import type { DataSource, EntityManager } from "typeorm";
import { shareSqlite } from "./sqlite-sharing.js";
import { Transaction, type IsolationLevel } from "./transaction.js";

type Work<T> = (manager: EntityManager) => Promise<T>;

/** A transaction, or a savepoint in one, with the savepoints that wait to run inside it. */
interface Scope {
  readonly transaction: Transaction;
  queue: Promise<unknown>;
}

/** How long the work of a cancelled mutation is kept from writing outside its transaction. */
const QUARANTINE_MS = 300_000;

const installed = new WeakMap<DataSource, Transactions>();

/**
 * Runs work in transactions, and makes everything that the work does on the data source part of them:
 * through a repository or an active record just as through the manager that it is given.
 */
export class Transactions {
  private readonly ambient = new AsyncLocalStorage<Scope | undefined>();
  private readonly quarantined = new WeakSet<Transaction>();
  private readonly createRunner: DataSource["createQueryRunner"];
  private tracked = 0;

  private constructor(private readonly dataSource: DataSource) {
    if (dataSource.options.type === "better-sqlite3") {
      shareSqlite(dataSource);
      // Otherwise a statement beside the callback's own manager would wait for it for ever.
      this.takeOver(dataSource.manager, undefined);
    }
    this.createRunner = dataSource.createQueryRunner.bind(dataSource);
    dataSource.createQueryRunner = (mode) =>
      this.scope()?.transaction.runner ?? this.createRunner(mode);
  }

  static of(dataSource: DataSource): Transactions {
    let transactions = installed.get(dataSource);
    if (!transactions) installed.set(dataSource, (transactions = new Transactions(dataSource)));
    return transactions;
  }

  /** Runs an action once the caller's transaction has committed, or at once outside any. */
  afterCommit(action: () => unknown): unknown {
    const scope = this.scope();
    if (!scope) return action();
    scope.transaction.afterCommit.push(action);
    return undefined;
  }

  /** Runs work in a new transaction, or in a savepoint if the caller is already in one. */
  run<T>(work: Work<T>, isolation?: IsolationLevel, fallback?: Scope): Promise<T> {
    const scope =
      this.scope() ?? (fallback?.transaction.state === "committed" ? undefined : fallback);
    return scope ? this.inSavepoint(scope, work) : this.inTransaction(work, isolation);
  }

  /** Makes the current transaction's stragglers fail after its rollback, instead of leaving it. */
  quarantine(): void {
    this.quarantined.add(this.scope()!.transaction);
    this.tracked++;
    setTimeout(() => this.untrack(), QUARANTINE_MS).unref();
  }

  private scope(): Scope | undefined {
    const scope = this.ambient.getStore();
    return scope && (scope.transaction.state === "open" || this.quarantined.has(scope.transaction))
      ? scope
      : undefined;
  }

  private async inTransaction<T>(work: Work<T>, isolation: IsolationLevel): Promise<T> {
    const transaction = new Transaction(this.dataSource, this.createRunner(), isolation);
    const scope = { transaction, queue: Promise.resolve() };
    this.takeOver(transaction.manager, scope);
    this.tracked++;
    let result: T;
    try {
      result = await this.ambient.run(scope, work, transaction.manager);
      await scope.queue;
      await transaction.commit();
    } catch (error) {
      await transaction.rollback();
      throw error;
    } finally {
      this.untrack();
    }
    await Promise.all(transaction.afterCommit.map(async (action) => await action()));
    return result;
  }

  /** Savepoints nest like brackets, so those that start together run one after another. */
  private inSavepoint<T>(outer: Scope, work: Work<T>): Promise<T> {
    const { transaction } = outer;
    const { runner, manager, afterCommit } = transaction;
    const result = outer.queue.then(async () => {
      const mark = afterCommit.length;
      await runner.startTransaction();
      try {
        const value = await this.ambient.run(
          { transaction, queue: Promise.resolve() },
          work,
          manager,
        );
        await runner.commitTransaction();
        return value;
      } catch (error) {
        afterCommit.length = mark;
        await runner.rollbackTransaction().catch(() => undefined);
        throw error;
      }
    });
    outer.queue = result.catch(() => undefined);
    return result;
  }

  private takeOver(manager: EntityManager, scope: Scope | undefined): void {
    manager.transaction = <T>(first: IsolationLevel | Work<T>, second?: Work<T>) =>
      typeof first === "function"
        ? this.run(first, undefined, scope)
        : this.run(second!, first, scope);
  }

  // Tracking async context slows every promise of the process, so it is on only while it is needed.
  private untrack(): void {
    if (--this.tracked === 0) this.ambient.disable();
  }
}
