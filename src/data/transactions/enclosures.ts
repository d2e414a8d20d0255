import type { ExecutionResult } from "graphql";
import type { EntityManager } from "typeorm";
import { ApiError } from "../../core/api-error.js";
import type { Context } from "../../core/context.js";
import { within } from "../../core/timer.js";
import { locate } from "../../execution/to-error.js";
import type { Database } from "../database.js";
import { explainWriteError } from "../writing/write-errors.js";
import { VIEW, type OperationView } from "./operation-view.js";
import { UnknownOutcome } from "./transaction.js";
import type { RunOptions } from "./transactions.js";
import type { Unit } from "./unit.js";
import { WriteWatch } from "./write-watch.js";

/** Thrown to roll back after a failure that the response already reports. */
const ROLL_BACK = new Error("The field failed.");

// How long a stopped operation waits for the answer to a COMMIT that is under way.
const COMMIT_MS = 300;

type Holder = Partial<Context> & { [VIEW]?: OperationView };

/** Puts mutation fields and operations into transactions, and `context.manager` with them. */
export class Enclosures {
  /** The operations that run as one transaction, and whether a field of theirs has failed. */
  private readonly operations = new WeakMap<object, { failed: boolean }>();

  constructor(private readonly database: Database) {}

  /** Runs a root mutation field and its payload. `body` says whether the field succeeded. */
  readonly field = async (context: unknown, body: () => Promise<boolean>): Promise<void> => {
    const operation = this.operations.get(context as object);
    if (!operation) return this.enclose(context ?? {}, body, { mayWrite: true });
    if (operation.failed)
      throw new ApiError(
        "CONFLICT",
        "Not run, because an earlier field of this transaction failed.",
      );
    operation.failed = true;
    operation.failed = !(await body());
  };

  /** Runs a whole query or mutation. One whose writes are rolled back has no data to show. */
  readonly operation = async (
    context: Context,
    isMutation: boolean,
    execute: () => PromiseLike<ExecutionResult> | ExecutionResult,
  ): Promise<ExecutionResult> => {
    const { dialect } = this.database;
    const state = { failed: false };
    this.operations.set(context, state);
    let result: ExecutionResult | undefined;
    let watch: WriteWatch | undefined;
    const body = async (): Promise<boolean> => {
      result = await execute();
      return !result.errors || (isMutation && !state.failed && result.data !== null);
    };
    // PostgreSQL's default would show each statement of a query a newer state of the database.
    const isSnapshot = !isMutation && dialect.name === "postgres";
    const isUndone = (): boolean => !!watch?.hasWritten && watch.transaction.state !== "committed";
    // Data that has gone out in parts is not in the result, and cannot be taken back.
    const isSent = (): boolean => !!result && !("data" in result);
    try {
      await this.enclose(context, body, {
        mayWrite: isMutation,
        isolation: isSnapshot ? "REPEATABLE READ" : undefined,
        mode: (context as Holder)[VIEW]?.readMode,
        onBegin: ({ transaction }) => {
          if (!isMutation) watch = new WriteWatch(transaction, dialect);
        },
      });
    } catch (error) {
      if (!isUndone() || !isSent() || error instanceof UnknownOutcome) throw error;
      result = { errors: [locate(error, undefined, undefined)] };
    }
    if (!state.failed && !isUndone()) return result!;
    if (!isSent()) return { ...result, data: null };
    return { errors: [...(result!.errors ?? []), rolledBack()] };
  };

  /** Resolves if the work is committed or `body` has failed. It does not outlast the operation. */
  private async enclose(
    holder: Holder,
    body: () => Promise<boolean>,
    options: RunOptions,
  ): Promise<void> {
    const { transactions } = this.database;
    const { manager: outer, [VIEW]: view } = holder;
    if (outer) this.database.assertOwn(outer);
    let unit: Unit | undefined;
    let succeeded: Promise<boolean> | undefined;
    let isCommitting = false;
    const work = async (manager: EntityManager): Promise<void> => {
      if (outer) holder.manager = manager;
      isCommitting = await (succeeded = body());
      if (isCommitting) return;
      // A cancelled resolver may still be running. What it writes from now on must fail.
      if (unit && holder.signal?.aborted) transactions.quarantine(unit);
      throw ROLL_BACK;
    };
    const ended = transactions
      .run(work, {
        ...options,
        lender: view,
        report: this.database.settings.report,
        onBegin: (it) => {
          unit = it;
          options.onBegin?.(it);
        },
      })
      .catch((error: unknown) => {
        if (error instanceof UnknownOutcome) this.database.settings.report(error.reason);
        // Deferred constraints are checked by the commit.
        if (error !== ROLL_BACK)
          throw isCommitting ? explainWriteError(error, undefined, false) : error;
      })
      .finally(() => {
        if (outer && !unit?.isQuarantined) holder.manager = outer;
      });
    if (!view || !unit) return ended;

    const { transaction } = unit;
    const conclude = async (reason: Error): Promise<void> => {
      if (!(await succeeded)) return;
      if (transaction.state === "committing") await within(COMMIT_MS, ended);
      if (transaction.state === "committing") throw new UnknownOutcome(reason);
      if (transaction.state !== "committed") throw reason;
    };
    return new Promise((resolve, reject) => {
      ended.then(resolve, reject);
      const onStop = (reason: Error): void => void conclude(reason).then(resolve, reject);
      view.onStop = onStop;
      if (view.reason) view.stop(view.reason);
    });
  }
}

function rolledBack(): ApiError {
  return new ApiError(
    "CONFLICT",
    "The transaction was rolled back, so nothing that earlier parts show as written was stored.",
    { outcome: "rolled back" },
  );
}
