import type { QueryResult, QueryRunner } from "typeorm";
import type { Allowance } from "../../core/allowance.js";
import { within } from "../../core/timer.js";
import type { Driver } from "../drivers/driver.js";
import { prepareIfAsked } from "../drivers/prepared-statements.js";
import { runningRecord, type StatementRecord } from "../explain/statement-record.js";
import { driverErrorOf } from "../sql/failures.js";
import { isRead, isRollback, isRowWrite, isSchemaChange } from "./statement-kinds.js";

// Most statements end by themselves sooner than a new connection is made.
const GRACE_MS = 100;
const CANCEL_MS = 1000;
// The pool may be empty until whoever waits for the catalog goes on.
const CATALOG_MS = 2000;
// A row, its entity and its place in a batch, beside its values.
const ROW_BYTES = 200;
// A stopped statement that sends more than this is not waited for.
const LATE_BYTES = 2 ** 20;

/** The arguments of a runner's `query`. */
export type QueryArguments = [text: string, values?: unknown, isStructured?: boolean];

/** Whoever a lease works for. */
export interface Holder {
  /** Whether a quick write, and what is sent later and is quick, still goes through after a stop. */
  readonly sparesWrites?: boolean;
  /** Told of the memory that results take, as they arrive. */
  readonly allowance?: Allowance | undefined;
  /** Where its statements are noted. Without one, they are those of the operation that sends them. */
  readonly record?: StatementRecord | undefined;
  /** Told before and after a statement that may change something. */
  onWrite(): void;
  /** Told once a connection that has changed tables or indexes is given back. */
  onSchemaChange(): Promise<void>;
  onRelease(lease: Lease): void;
}

const NOBODY: Holder = { onWrite() {}, onRelease() {}, onSchemaChange: () => Promise.resolve() };

/**
 * A query runner's hold on a connection. It can be stopped, and it gives the connection back only in
 * a known state: one that was cancelled, cut off or left in a transaction is destroyed.
 */
export class Lease {
  /** Why no further statement is sent, once that is so. */
  reason: Error | undefined;
  /** Set once nobody can tell what the connection has done, or is still doing. */
  isSpoiled = false;
  /** False while a failed statement would take earlier ones with it. */
  canRepeat = true;
  /** Set while a COMMIT is under way, whose answer must be heard. */
  isProtected = false;
  /** Set by a failed statement, until someone has found out what that left of the transaction. */
  hasFailed = false;
  private connection: unknown;
  private hasSent = false;
  private hasSentLate = false;
  private hasChangedSchema = false;
  private isEnclosed = false;
  /** Set if a statement was refused that may have been meant to undo a setting or a lock. */
  private isTainted = false;
  private readonly sending = new Set<Promise<unknown>>();
  private isCancelled = false;
  private lateBytes = 0;
  private unwatch: (() => void) | undefined;
  private stopping: Promise<void> | undefined;
  private releasing: Promise<void> | undefined;
  private readonly own: Pick<QueryRunner, "query" | "release">;

  constructor(
    readonly runner: QueryRunner,
    private readonly driver: Driver,
    private holder: Holder,
  ) {
    this.own = { query: runner.query, release: runner.release };
    Object.assign(runner, {
      query: (...args: QueryArguments) => this.query(args),
      release: () => this.release(),
      onTurn: (text: string) => this.assertWanted(text),
      onRead: this.onRead,
    });
  }

  get isBusy(): boolean {
    return this.sending.size > 0;
  }

  get isConnected(): boolean {
    return this.connection !== undefined;
  }

  get isReleased(): boolean {
    return this.releasing !== undefined;
  }

  /** Whether its user has started a transaction on the runner. */
  private get hasOwnTransaction(): boolean {
    return this.runner.isTransactionActive && !this.isEnclosed;
  }

  /** Tells TypeORM of the framework's transaction, or a query subscriber would begin and commit one. */
  enclose(isEnclosed: boolean): void {
    this.isEnclosed = isEnclosed;
    Object.assign(this.runner, {
      isTransactionActive: isEnclosed,
      transactionDepth: Number(isEnclosed),
    });
  }

  /** Fails a statement that a stopped lease does not send. */
  refuse(): never {
    this.isTainted ||= this.hasSent;
    throw this.reason!;
  }

  /** `lead` is a statement that must succeed first, and shares the round trip where it can. */
  query(args: QueryArguments, lead?: string): Promise<never> {
    const sent = this.send(args, lead);
    const forget = (): void => void this.sending.delete(sent);
    this.sending.add(sent);
    sent.then(forget, forget);
    return sent;
  }

  /** Drops the statements that have not started, and cancels one that runs on. */
  stop(reason: Error): Promise<void> | undefined {
    if (this.isProtected) return undefined;
    this.reason ??= reason;
    if (this.isBusy) this.stopping ??= this.cancelIfSlow();
    return this.stopping;
  }

  /** After a failed statement, whether the transaction is still there. */
  async isInTransaction(): Promise<boolean> {
    if (this.isSpoiled) return false;
    return this.driver.isInTransaction(this.connection).catch(() => !(this.isSpoiled = true));
  }

  release(): Promise<void> {
    return (this.releasing ??= this.giveBack().then(async () => {
      if (this.hasChangedSchema) await within(CATALOG_MS, this.holder.onSchemaChange());
      // TypeORM refers to its runner from V8's old heap, which would keep the whole operation alive.
      if (this.runner.isReleased) this.holder = NOBODY;
    }));
  }

  private async send(args: QueryArguments, lead?: string): Promise<never> {
    const { runner, driver, holder } = this;
    const [text] = args;
    holder.allowance?.onStatement();
    this.hasSentLate ||= this.reason !== undefined && !this.isEnclosed;
    this.assertWanted(text);
    const connection: unknown = runner.isReleased
      ? undefined
      : (this.connection ?? (await runner.connect()));
    if (this.connection === undefined) this.watch((this.connection = connection));
    this.assertWanted(text);
    if (this.reason) void this.stop(this.reason);
    const canRepeat = this.canRepeat && !this.hasOwnTransaction;
    const carriesLead = prepareIfAsked(this.connection, args, canRepeat, lead);
    if (carriesLead) driver.dataSource.logger.logQuery(lead!, undefined, runner);
    else if (lead !== undefined) return this.send([lead]).then(() => this.send(args));
    const mayWrite = !isRead(text);
    if (mayWrite) holder.onWrite();
    const record = holder.record ?? runningRecord.getStore();
    if (carriesLead) record?.start(lead!)([]);
    const noteEnd = record?.start(text, args[1]);
    let result: never;
    try {
      result = await (this.own.query.apply(runner, args as never) as Promise<never>);
      noteEnd?.(result ?? []);
    } catch (error) {
      noteEnd?.();
      const cause = driverErrorOf(error);
      this.hasFailed = true;
      if (cause && !driver.isAnswer(cause)) this.isSpoiled = true;
      throw this.isCancelled || this.lateBytes > LATE_BYTES ? this.reason! : error;
    } finally {
      if (mayWrite) holder.onWrite();
    }
    // MariaDB answers some statements that it has cut short as if they had ended.
    if (this.isCancelled) throw this.reason!;
    this.hasSent = true;
    const rows: unknown = args[2] ? (result as QueryResult).records : result;
    if (Array.isArray(rows)) holder.allowance?.weigh(rows.length * ROW_BYTES);
    this.hasChangedSchema ||= mayWrite && isSchemaChange(text);
    return result;
  }

  /** Counts a part of a result, and says whether to read on. */
  private readonly onRead = (bytes: number): boolean => {
    this.holder.allowance?.weigh(bytes);
    if (this.reason) this.lateBytes += bytes;
    return this.lateBytes <= LATE_BYTES;
  };

  /** A driver gathers a whole result before it answers, so only its socket shows how large that is. */
  private watch(connection: unknown): void {
    const socket = connection
      ? this.holder.allowance && this.driver.socketOf(connection)
      : undefined;
    if (!socket) return;
    const onData = ({ length }: Buffer): void => void (this.onRead(length) || socket.destroy());
    socket.on("data", onData);
    // Written straight onto the property, it would be put in the old heap, and keep the operation alive.
    const unwatch = (): unknown => socket.off("data", onData);
    this.unwatch = unwatch;
  }

  private assertWanted(text: string): void {
    if (!this.reason) return;
    const isSpared =
      this.holder.sparesWrites && (this.hasSentLate || this.hasOwnTransaction || isRowWrite(text));
    if (this.isCancelled || !(isSpared || isRollback(text))) this.refuse();
  }

  private async cancelIfSlow(): Promise<void> {
    const hasEnded = await this.endsWithin(GRACE_MS);
    if (hasEnded || !this.connection || !this.driver.canCancel)
      return void (this.stopping = undefined);
    // A cancel may arrive late, so the connection never serves another statement.
    this.isCancelled = this.isSpoiled = true;
    await this.cancel();
    await this.endsWithin(CANCEL_MS);
    await this.driver.discard(this.runner, this.connection);
  }

  private cancel(): Promise<void> {
    return this.driver.cancel(this.connection).catch(() => undefined);
  }

  private endsWithin(milliseconds: number): Promise<boolean> {
    return within(milliseconds, Promise.allSettled(this.sending));
  }

  private async giveBack(): Promise<void> {
    const { runner, driver } = this;
    this.holder.onRelease(this);
    if (this.stopping) await this.stopping;
    if (this.isCancelled) return;
    // A statement that waits for the pool still gets a connection.
    if (this.isBusy) await Promise.allSettled(this.sending);
    this.unwatch?.();
    if (!this.connection || !(this.isSpoiled || this.isTainted || runner.isTransactionActive))
      return this.own.release.call(runner);
    // A statement that only the client has given up on is still running.
    if (this.isSpoiled && !runner.isReleased) await this.cancel();
    await driver.discard(runner, this.connection);
  }
}
