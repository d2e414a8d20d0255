import type { DataSource, EntityManager, QueryRunner, ReplicationMode } from "typeorm";
import { driverFor } from "../drivers/driver-for.js";
import type { Beginning, Driver, IsolationLevel } from "../drivers/driver.js";
import { Ambient } from "./ambient.js";
import { Lease, type Holder, type QueryArguments } from "./lease.js";
import { Transaction } from "./transaction.js";
import { Unit, placeOf, type Place, type UnitHost, type Work } from "./unit.js";

/** Takes connections for someone: an operation, or the program at large. */
export interface Lender {
  lease(mode: ReplicationMode | undefined): Lease;
  /** Whether its transactions are likely to write. */
  readonly mayWrite: boolean;
}

/** How `Transactions.run` begins a transaction, if it has to. */
export interface RunOptions extends Partial<Beginning> {
  readonly mode?: ReplicationMode | undefined;
  readonly lender?: Lender | undefined;
  /** Leaves out what the work does on the data source itself, as TypeORM's `transaction` does. */
  readonly isNarrow?: boolean;
  /** As a savepoint, holds other writes back. Only for work that cannot be waiting for one. */
  readonly isExclusive?: boolean;
  /** Told of the transaction before the work starts. */
  readonly onBegin?: (unit: Unit) => void;
  /** Told of what goes wrong once the transaction has committed, which fails nothing. */
  readonly report?: (error: unknown) => void;
}

/** Under this key, a data source that stands for an operation holds its lender. */
export const LENDER = Symbol("lender");

const QUARANTINE_MS = 300_000;
const installed = new WeakMap<DataSource, Transactions>();

/**
 * Runs work in transactions, and makes everything that the work does on the data source part of them:
 * through a repository or an active record just as through the manager that it is given.
 */
export class Transactions implements Lender, Holder {
  readonly driver: Driver;
  readonly mayWrite = false;
  /** Counts the statements that may have changed something, outside any operation. */
  writes = 0;
  onSchemaChange: Holder["onSchemaChange"] = () => Promise.resolve();
  private readonly ambient = new Ambient<Place>();
  private readonly host: UnitHost;
  private readonly createPlainRunner: DataSource["createQueryRunner"];

  private constructor(readonly dataSource: DataSource) {
    this.driver = driverFor(dataSource);
    this.host = {
      driver: this.driver,
      ambient: this.ambient,
      lease: () => this.lease("master"),
      query: (args) => this.queryAlone(args),
      begin: (isolation) => {
        const beginning = { isolation, mayWrite: true };
        const later = new Transaction(
          this.lease("master"),
          this.driver,
          beginning,
          () => undefined,
        );
        // A hook that nobody waits for must still be known for one when it commits.
        this.ambient.hold();
        return later;
      },
      onEnd: () => this.ambient.letGo(),
    };
    this.takeOver(dataSource.manager, undefined);
    this.createPlainRunner = dataSource.createQueryRunner.bind(dataSource);
    const runnerFor = (lender: Lender | undefined, mode?: ReplicationMode): QueryRunner =>
      this.placeFor(lender)?.unit.runner ?? (lender ?? this).lease(mode).runner;
    dataSource.createQueryRunner = function (this: { [LENDER]?: Lender } | undefined, mode) {
      return runnerFor(this?.[LENDER], mode);
    };
  }

  static of(dataSource: DataSource): Transactions {
    let transactions = installed.get(dataSource);
    if (!transactions) installed.set(dataSource, (transactions = new Transactions(dataSource)));
    return transactions;
  }

  lease(mode: ReplicationMode | undefined, holder: Holder = this): Lease {
    return new Lease(this.createPlainRunner(mode), this.driver, holder);
  }

  onWrite(): void {
    this.writes++;
  }

  onRelease(): void {}

  /** The transaction that a manager's statements would run in, if it is one of these. */
  transactionOf({ queryRunner }: EntityManager): Transaction | undefined {
    return (queryRunner ? placeOf(queryRunner) : this.place())?.unit.transaction;
  }

  /** Runs a write of the framework's so that it is whole or absent, and undoes nothing else. */
  atomically<T>(manager: EntityManager, work: Work<T>, report: RunOptions["report"]): Promise<T> {
    const { queryRunner, dataSource } = manager;
    const fallback = queryRunner && placeOf(queryRunner);
    if (queryRunner && !fallback) return manager.transaction(work);
    const lender = (dataSource as { [LENDER]?: Lender })[LENDER];
    return this.run(work, { lender, mayWrite: true, isExclusive: true, report }, fallback);
  }

  /** Runs an action once the caller's transaction has committed, or at once outside any. */
  afterCommit(action: () => unknown): unknown {
    const place = this.place();
    if (!place) return action();
    place.unit.afterCommit.push({ action, savepoints: place.savepoints });
    return undefined;
  }

  /** Runs work in a new transaction, or in a savepoint if the caller is already in one. */
  run<T>(work: Work<T>, options: RunOptions, fallback?: Place): Promise<T> {
    const { current } = this.ambient;
    if (current?.isHook) {
      const { hooks, runner } = current.unit;
      return hooks.isConnected
        ? hooks.enclose(() => work(runner.manager))
        : this.inTransaction(work, options);
    }
    const own = fallback && this.place()?.unit === fallback.unit ? current : fallback;
    const hasEnded = own?.unit.transaction.state === "committed";
    const place = this.placeFor(options.lender) ?? (hasEnded ? undefined : own);
    return place ? place.unit.inSavepoint(place, work, options) : this.inTransaction(work, options);
  }

  /** Makes a transaction's stragglers fail after its rollback, instead of leaving it. */
  quarantine(unit: Unit): void {
    unit.isQuarantined = true;
    this.ambient.hold();
    setTimeout(() => this.ambient.letGo(), QUARANTINE_MS).unref();
  }

  private place(): Place | undefined {
    const place = this.ambient.current;
    if (!place) return undefined;
    const { transaction, isQuarantined } = place.unit;
    return transaction.state === "open" || (isQuarantined && !place.isHook) ? place : undefined;
  }

  private placeFor(lender: Lender | undefined): Place | undefined {
    const place = this.place();
    return (place?.unit.onlyFor ?? lender) === lender ? place : undefined;
  }

  private async inTransaction<T>(work: Work<T>, options: RunOptions): Promise<T> {
    const place = this.open(options);
    const { transaction, runner } = place.unit;
    let result: T;
    this.ambient.hold();
    try {
      options.onBegin?.(place.unit);
      result = await this.ambient.run(place, () => work(runner.manager));
      await place.queue;
      await transaction.commit();
      // A hook may need a connection, and every one may be waiting for such a hook.
      await transaction.lease.release().catch(() => undefined);
      if (transaction.isReal)
        await place.unit.announce("AfterTransactionCommit")?.catch(options.report);
    } catch (error) {
      if (transaction.state !== "committed") await transaction.rollback();
      throw error;
    } finally {
      this.ambient.letGo();
      await transaction.lease.release().catch(() => undefined);
    }
    await Promise.all(place.unit.afterCommit.map(async ({ action }) => await action()));
    return result;
  }

  private open(options: RunOptions): Place {
    const { lender = this, mode, isolation, mayWrite = lender.mayWrite, isNarrow } = options;
    const lease = lender.lease(mode);
    // It never has a connection of its own. To inherit from the real one would slow both down.
    const runner = this.createPlainRunner(lease.runner.getReplicationMode());
    const onlyFor = isNarrow ? lender : undefined;
    const { root } = new Unit(this.host, lease, runner, { isolation, mayWrite }, onlyFor);
    this.takeOver(runner.manager, root);
    return root;
  }

  /** For work that a resolver started and did not wait for. */
  private async queryAlone(args: QueryArguments): Promise<never> {
    const lease = this.lease("master");
    Object.assign(lease.runner, { manager: this.dataSource.manager });
    try {
      return await lease.query(args);
    } finally {
      await lease.release();
    }
  }

  private takeOver(manager: EntityManager, place: Place | undefined): void {
    const own = manager.transaction as <T>(
      level: IsolationLevel | undefined,
      work: Work<T>,
    ) => Promise<T>;
    // On SQLite, a statement beside the callback's own manager would wait for it for ever.
    const isNarrow = this.dataSource.options.type !== "better-sqlite3";
    const run = <T>(on: EntityManager, work: Work<T>, isolation?: IsolationLevel): Promise<T> => {
      const lender = (on.dataSource as { [LENDER]?: Lender })[LENDER];
      const isTypeOrms = isNarrow && !(lender ?? place ?? this.placeFor(undefined));
      return isTypeOrms
        ? (own.call(on, isolation, work) as Promise<T>)
        : this.run(work, { lender, isolation, isNarrow: isNarrow && lender !== undefined }, place);
    };
    function transaction<T>(
      this: EntityManager | undefined,
      first: IsolationLevel | Work<T>,
      second?: Work<T>,
    ): Promise<T> {
      return typeof first === "function"
        ? run(this ?? manager, first)
        : run(this ?? manager, second!, first);
    }
    manager.transaction = transaction;
  }
}
