import { OperationTypeNode } from "graphql";
import type { DataSource, EntityManager, QueryRunner, ReplicationMode } from "typeorm";
import type { Allowance } from "../../core/allowance.js";
import { runningRecord } from "../explain/statement-record.js";
import { Lease, type Holder } from "./lease.js";
import { isLocking, isRead } from "./statement-kinds.js";
import { forgive } from "./stray-rejections.js";
import { LENDER, type Lender, type Transactions } from "./transactions.js";

/** The key under which a context carries its operation's view. */
export const VIEW = Symbol("view");

type ViewSource = DataSource & { [LENDER]: OperationView; manager: EntityManager };

/**
 * The data source as one operation sees it, through `context.manager`. It knows which connections
 * work for the operation, so that it can stop them, and keeps a query's reads on one replica.
 */
export class OperationView implements Lender, Holder {
  readonly manager: EntityManager;
  readonly mayWrite: boolean;
  readonly record = runningRecord.getStore();
  /** Why the operation was stopped, if it was. */
  reason: Error | undefined;
  /** Called when the operation is stopped. */
  onStop: ((reason: Error) => void) | undefined;
  private ownWrites = 0;
  private leases: Set<Lease> | undefined;
  private replica: DataSource["driver"] | undefined;

  /** `type` is undefined where the app does not run the operation, or for a subscription's source. */
  constructor(
    private readonly transactions: Transactions,
    prototype: DataSource,
    private readonly type: OperationTypeNode | undefined,
    private readonly usesReplicas: boolean,
    readonly allowance: Allowance | undefined,
  ) {
    const dataSource = Object.create(prototype) as ViewSource;
    const manager = Object.create(transactions.dataSource.manager) as EntityManager;
    dataSource[LENDER] = this;
    dataSource.manager = this.manager = manager;
    Object.assign(manager, { dataSource, repositories: new Map(), treeRepositories: [] });
    this.mayWrite = type === OperationTypeNode.MUTATION;
  }

  /** What the data sources of an app's views have in common. */
  static prototypeFor(dataSource: DataSource, usesReplicas: boolean): DataSource {
    const prototype = Object.create(dataSource, { manager: { writable: true } }) as DataSource;
    if (!usesReplicas) return prototype;
    return Object.assign(prototype, {
      defaultReplicationModeForReads: () => "slave",
      async query(
        this: DataSource,
        text: string,
        values?: unknown[],
        given?: QueryRunner,
      ): Promise<unknown> {
        if (given || !isRead(text) || isLocking(text))
          return dataSource.query.call(this, text, values, given);
        const runner = this.createQueryRunner("slave");
        return runner.query(text, values).finally(() => runner.release());
      },
    });
  }

  /** A query may log or count without waiting, and a client that hangs up must not undo that. */
  get sparesWrites(): boolean {
    return !this.mayWrite;
  }

  /** Where the framework's own reads go. */
  get readMode(): ReplicationMode {
    return this.usesReplicas && this.type === OperationTypeNode.QUERY ? "slave" : "master";
  }

  /** A number that changes with each write that the operation's own code may have made. */
  get writes(): number {
    return this.ownWrites + this.transactions.writes;
  }

  lease(mode: ReplicationMode | undefined): Lease {
    const { transactions, usesReplicas } = this;
    const lease =
      mode === "slave" && this.readMode === "slave"
        ? new Lease(this.replicaRunner(), transactions.driver, this)
        : transactions.lease(usesReplicas ? "master" : mode, this);
    // What a mutation does outside a transaction may record what it has already done elsewhere.
    if (this.reason && this.type && !this.mayWrite) void lease.stop(this.reason);
    (this.leases ??= new Set()).add(lease);
    return lease;
  }

  /** Cancels the statements that run for the operation, and drops those that wait. */
  stop(reason: Error): void {
    this.reason = reason;
    forgive(reason);
    for (const lease of this.leases ?? []) void lease.stop(reason);
    this.onStop?.(reason);
  }

  onWrite(): void {
    this.ownWrites++;
  }

  onSchemaChange(): Promise<void> {
    return this.transactions.onSchemaChange();
  }

  onRelease(lease: Lease): void {
    this.leases?.delete(lease);
  }

  private replicaRunner(): QueryRunner {
    const runner = (this.replica ??= this.chooseReplica()).createQueryRunner("slave");
    this.transactions.dataSource.createEntityManager(runner);
    return runner;
  }

  /** The primary is never behind a replica, so it can take over in the middle of an operation. */
  private chooseReplica(): DataSource["driver"] {
    const { driver, dataSource } = this.transactions;
    const replica = driver.withReplica(Math.floor(Math.random() * driver.replicaCount));
    const obtain = replica.obtainSlaveConnection.bind(replica);
    const usePrimary = (): Promise<unknown> => dataSource.driver.obtainMasterConnection();
    replica.obtainSlaveConnection = () =>
      obtain().catch((error: Error) => {
        dataSource.logger.log("warn", `A replica cannot be reached: ${error.message}`);
        return (replica.obtainSlaveConnection = usePrimary)();
      });
    return replica;
  }
}
