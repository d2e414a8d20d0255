import { ApiError } from "../../core/api-error.js";
import type { Beginning, Driver, IsolationLevel } from "../drivers/driver.js";
import { isAskedToPrepare } from "../drivers/prepared-statements.js";
import { checkIsolation, isWeaker } from "./isolation.js";
import type { Lease, QueryArguments } from "./lease.js";
import { Savepoints, type Savepoint } from "./savepoints.js";
import { isAboutSavepoint, isPlainRead, isRead, isRollback } from "./statement-kinds.js";

/** What TypeORM's subscribers are told of a transaction. */
export type TransactionEvent = `${"Before" | "After"}Transaction${"Start" | "Commit" | "Rollback"}`;

/** Tells subscribers of an event. Their statements must go straight to the connection. */
export type Announce = (event: TransactionEvent) => Promise<void> | undefined;

const SEES_CURRENT_ROWS =
  /^\s*(INSERT|UPDATE|DELETE|SET(?! STATEMENT))\b| (FOR UPDATE|IN SHARE MODE)$/i;

const ENDED =
  "A statement failed and its error was caught, but the database has ended the transaction, so nothing was written.";

/** Why no statement can run until something has been rolled back. */
interface Breakage {
  readonly error: Error;
  /** Whether the database has dropped the whole transaction, with its savepoints. */
  readonly isTotal: boolean;
}

/**
 * A transaction that begins with its first statement, so that work which never reaches the database
 * holds no connection and no lock. Its methods take their turns in the order of their calls.
 */
export class Transaction {
  state: "open" | "committing" | "committed" | "rolled back" = "open";
  /** Whether a plain read may have fixed the state that later plain reads see. */
  hasSnapshot = false;
  /** Counts the calls that it has been given, so that a caller can tell whether some code used it. */
  calls = 0;
  /** Told of each statement that has succeeded, before the next has its turn. */
  onRun: ((text: string) => Promise<void>) | undefined;
  private readonly savepoints = new Savepoints((text) => this.send(text));
  private isolation: IsolationLevel | undefined;
  private isBegun = false;
  private hasRun = false;
  private hasWritten = false;
  /** Whether the last savepoint did not open, so that a rollback may be meant for that. */
  private wasRefused = false;
  private breakage: Breakage | undefined;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    readonly lease: Lease,
    private readonly driver: Driver,
    private readonly beginning: Beginning,
    private readonly announce: Announce,
  ) {
    this.isolation = beginning.isolation;
    if (this.isolation) checkIsolation(this.isolation);
  }

  /**
   * Runs a statement, or else `afterwards` if the transaction has committed by its turn. `outside`
   * says whether the code that sent it stands outside a savepoint.
   */
  query(
    args: QueryArguments,
    outside: (savepoint: Savepoint) => boolean,
    afterwards: (args: QueryArguments) => Promise<never>,
  ): Promise<never> {
    return this.enqueue(async () => {
      if (this.state === "committed") return afterwards(args);
      const { open } = this.savepoints;
      const [text] = args;
      if (this.lease.reason) this.lease.refuse();
      if (open.length > 0 && !isPlainRead(text))
        for (const savepoint of open) savepoint.isShared ||= outside(savepoint);
      if (isRead(text)) return this.run(args);
      if (isAboutSavepoint(text)) {
        if (isRollback(text) && !this.breakage?.isTotal) this.breakage = undefined;
        return this.run(args).finally(() => this.savepoints.forgetEnded());
      }
      // Until something is written, a caught failure need not cost PostgreSQL's reads and locks.
      const isGuarded = this.driver.failureAborts && this.hasRun && !this.hasWritten;
      if (!isGuarded || open.length > 0 || this.breakage) return this.run(args);
      open.push({ state: "unused", isShared: false });
      try {
        return await this.run(args);
      } catch (error) {
        await this.undo(open[0]!);
        throw error;
      } finally {
        open.pop();
      }
    });
  }

  /** Begins for a caller who may use the connection itself. */
  begin(): Promise<void> {
    return this.enqueue(async () => void (this.state === "committed" || (await this.prepare())));
  }

  /** Notes that code has used the connection itself, and may have done anything with it. */
  assumeUsed(): void {
    this.hasRun = this.hasWritten = this.hasSnapshot = true;
    this.lease.hasFailed ||= this.driver.failureAborts;
  }

  /** Opens a savepoint, inside which statements run at a level at least as strong as `isolation`. */
  enter(savepoint: Savepoint, isolation: IsolationLevel | undefined): Promise<void> {
    return this.enqueue(async () => {
      this.wasRefused = true;
      if (isolation && this.state === "open") await this.require(isolation);
      this.wasRefused = false;
      this.savepoints.open.push(savepoint);
    });
  }

  /** Ends the innermost savepoint and keeps its work, or rejects and leaves it open. */
  leave(): Promise<void> {
    return this.enqueue(() => {
      if (this.state !== "committed") this.assertUsable();
      this.savepoints.open.pop();
    });
  }

  /** Ends the innermost savepoint and undoes its work, or if there is none, all work. Never rejects. */
  revert(): Promise<void> {
    return this.enqueue(async () => {
      const { open } = this.savepoints;
      if (open.length === 0 && !this.wasRefused) this.abandon();
      if (open.length > 0 && this.state === "open") await this.undo(open.at(-1)!);
      this.wasRefused = false;
      open.pop();
    });
  }

  commit(): Promise<void> {
    return this.enqueue(async () => {
      this.assertUsable();
      if (!this.isBegun) return void (this.state = "committed");
      await this.announce("BeforeTransactionCommit");
      if (this.lease.hasFailed) await this.verify();
      this.assertUsable();
      this.state = "committing";
      this.lease.isProtected = true;
      try {
        await this.send("COMMIT");
      } catch (cause) {
        throw this.lease.isSpoiled ? new UnknownOutcome(cause) : cause;
      } finally {
        this.lease.isProtected = false;
      }
      this.state = "committed";
      this.lease.enclose(false);
    });
  }

  /** Whether the database has heard of the transaction. */
  get isReal(): boolean {
    return this.isBegun;
  }

  /** Never rejects: a connection that cannot roll back is destroyed, and the transaction with it. */
  async rollback(): Promise<void> {
    this.state = "rolled back";
    if (this.lease.isBusy)
      await this.lease.stop(new Error("The transaction has been rolled back."));
    await this.enqueue(() => this.rollBackNow());
  }

  private async run(args: QueryArguments): Promise<never> {
    const lead = await this.prepare(isAskedToPrepare(args[1]));
    this.lease.canRepeat = !this.hasRun;
    try {
      const result = await this.lease.query(args, lead);
      this.hasRun = true;
      this.hasWritten ||= !isRead(args[0]);
      this.hasSnapshot ||= !SEES_CURRENT_ROWS.test(args[0]);
      if (this.onRun) await this.onRun(args[0]);
      return result;
    } catch (error) {
      await this.survey(error as Error);
      throw error;
    }
  }

  /** Sends what must precede a statement. If `mayLead`, it may give the BEGIN to be sent with that. */
  private async prepare(mayLead = false): Promise<string | undefined> {
    this.assertUsable();
    const { savepoints, driver } = this;
    const { options, subscribers } = driver.dataSource;
    let lead: string | undefined;
    try {
      if (!this.isBegun) {
        const beginning = {
          mayWrite: this.beginning.mayWrite,
          isolation: this.isolation ?? options.isolationLevel,
        };
        lead = mayLead && subscribers.length === 0 ? driver.leadFor(beginning) : undefined;
        if (lead === undefined) await this.announce("BeforeTransactionStart");
        this.lease.enclose(true);
        if (lead === undefined) await driver.begin((text) => this.send(text), beginning);
        this.isBegun = true;
        if (lead === undefined) await this.announce("AfterTransactionStart");
      }
      if (savepoints.open.length > 0) await savepoints.establish(!this.hasRun);
    } catch (error) {
      this.lease.enclose(this.isBegun);
      this.breakage = { error: error as Error, isTotal: true };
      throw error;
    }
    return lead;
  }

  /** Finds out what a failed statement has left of the transaction. */
  private async survey(cause: Error): Promise<void> {
    if (this.lease.reason) return;
    this.lease.hasFailed = false;
    const isTotal = !(await this.lease.isInTransaction());
    if (!isTotal && !this.driver.failureAborts) return;
    const message = isTotal
      ? ENDED
      : "A statement failed and its error was caught, but PostgreSQL has ended the transaction, so nothing was written. Run a statement that may fail inside context.manager.transaction().";
    this.breakage = { error: new Error(message, { cause }), isTotal };
    if (!this.hasRun) await this.restart();
  }

  /** After a failure in a hook or on the connection itself. PostgreSQL would answer a COMMIT all the same. */
  private async verify(): Promise<void> {
    const isIntact = this.driver.failureAborts
      ? await this.send("SELECT 1").then(
          () => true,
          () => false,
        )
      : await this.lease.isInTransaction();
    if (!isIntact) this.breakage ??= { error: new Error(ENDED), isTotal: true };
  }

  private abandon(): void {
    const error = new Error(
      "rollbackTransaction() was called without a startTransaction() of its own, so nothing was written.",
    );
    this.breakage = { error, isTotal: true };
  }

  private async undo({ state, isShared }: Savepoint): Promise<void> {
    if (state === "unused") return;
    if (state === "first") await this.restart();
    else if (!this.breakage?.isTotal) {
      await this.savepoints.undo().then(
        () => (this.breakage = undefined),
        (error: Error) => (this.breakage = { error, isTotal: true }),
      );
    }
    if (!isShared) return;
    const error = new Error(
      "A nested transaction was rolled back, and took with it a write that ran at the same time outside it, so nothing was written. Let one end before the other starts.",
    );
    this.breakage = { error, isTotal: true };
  }

  /** With nothing to lose, the next statement begins the transaction anew. */
  private async restart(): Promise<void> {
    await this.rollBackNow();
    if (this.lease.isSpoiled) {
      const error = this.breakage?.error ?? new Error("The transaction's connection was lost.");
      return void (this.breakage = { error, isTotal: true });
    }
    this.hasRun = this.hasWritten = this.hasSnapshot = false;
    this.breakage = undefined;
    this.savepoints.reset();
  }

  private async rollBackNow(): Promise<void> {
    const { lease } = this;
    if (!this.isBegun) return;
    this.isBegun = false;
    await this.announce("BeforeTransactionRollback")?.catch(() => undefined);
    if (!lease.isSpoiled && lease.isConnected) {
      // SQLite refuses to roll back what it has already dropped.
      await this.send("ROLLBACK").catch(
        async () => (lease.isSpoiled ||= await lease.isInTransaction()),
      );
    }
    lease.enclose(false);
    // A hook may need a connection, and every one may be waiting for such a hook.
    if (this.state !== "open") await lease.release().catch(() => undefined);
    await this.announce("AfterTransactionRollback")?.catch(() => undefined);
  }

  private async require(asked: IsolationLevel): Promise<void> {
    checkIsolation(asked);
    if (this.isBegun && !this.hasRun) await this.restart();
    const own = this.isolation ?? this.driver.dataSource.options.isolationLevel;
    if (!this.isBegun) {
      if (!own || isWeaker(own, asked)) this.isolation = asked;
      return;
    }
    this.assertUsable();
    const level = await this.driver.isolation((text) => this.send(text), own);
    if (level === undefined || !isWeaker(level, asked)) return;
    throw new Error(
      `The isolation level ${asked} cannot apply, because statements of this transaction have already run at ${level.toUpperCase()}. Ask for it before any statement, a guard's included, or use @WithoutTransaction().`,
    );
  }

  private assertUsable(): void {
    if (this.lease.reason) throw this.lease.reason;
    if (this.state !== "open") throw new Error("The transaction has been rolled back.");
    if (this.breakage) throw this.breakage.error;
  }

  private send(text: string): Promise<unknown> {
    return this.lease.query([text]);
  }

  /** A connection takes one statement at a time. */
  private enqueue<T>(work: () => T | Promise<T>): Promise<T> {
    this.calls++;
    const result = this.last.then(work);
    this.last = result.catch(() => undefined);
    return result;
  }
}

/** A COMMIT that was sent, and whose answer did not come. */
export class UnknownOutcome extends ApiError {
  /** `reason` is what ended the wait. */
  constructor(readonly reason: unknown) {
    super(
      reason instanceof ApiError ? String(reason.extensions.code) : "INTERNAL_SERVER_ERROR",
      "The database was asked to commit, and has not answered. The changes may have been stored: check before you try again.",
      { ...(reason instanceof ApiError && reason.extensions), outcome: "unknown" },
    );
  }
}
