import type { ExecutionResult } from "graphql";
import { ApiError } from "../../core/api-error.js";
import type { Context } from "../../core/context.js";
import { explainWriteError } from "../writing/write-errors.js";
import type { IsolationLevel } from "./transaction.js";
import type { Transactions } from "./transactions.js";

/** Thrown to roll back after a failure that the response already reports. */
const ROLL_BACK = new Error("The field failed.");

/** Puts mutation fields and operations into transactions, and `context.manager` with them. */
export class Enclosures {
  /** The operations that run as one transaction, and whether a field of theirs has failed. */
  private readonly operations = new WeakMap<object, { failed: boolean }>();

  constructor(private readonly transactions: Transactions) {}

  /** Runs a root mutation field and its payload. `body` says whether the field succeeded. */
  readonly field = async (context: unknown, body: () => Promise<boolean>): Promise<void> => {
    const operation = this.operations.get(context as object);
    if (!operation) return this.enclose(context as Context, body, undefined);
    if (operation.failed)
      throw new ApiError(
        "CONFLICT",
        "Not run, because an earlier field of this transaction failed.",
      );
    operation.failed = true;
    operation.failed = !(await body());
  };

  /** Runs a whole query or mutation. A mutation that is rolled back has no data to show. */
  readonly operation = async (
    context: Context,
    isMutation: boolean,
    execute: () => PromiseLike<ExecutionResult> | ExecutionResult,
  ): Promise<ExecutionResult> => {
    const state = { failed: false };
    this.operations.set(context, state);
    let result!: ExecutionResult;
    const body = async (): Promise<boolean> => {
      result = await execute();
      return !result.errors || (isMutation && !state.failed && result.data !== null);
    };
    // PostgreSQL's default would show each statement of a query a newer state of the database.
    const isSnapshot = !isMutation && context.manager.dataSource.options.type === "postgres";
    await this.enclose(context, body, isSnapshot ? "REPEATABLE READ" : undefined);
    return state.failed ? { ...result, data: null } : result;
  };

  private async enclose(
    context: Context | undefined,
    body: () => Promise<boolean>,
    isolation: IsolationLevel,
  ): Promise<void> {
    const holder: Partial<Context> = context ?? {};
    const outer = holder.manager;
    let isCommitting = false;
    let isAbandoned = false;
    try {
      await this.transactions.run(async (manager) => {
        if (outer) holder.manager = manager;
        isCommitting = await body();
        if (isCommitting) return;
        // A cancelled resolver may still be running. What it writes from now on must fail.
        isAbandoned = holder.signal?.aborted ?? false;
        if (isAbandoned) this.transactions.quarantine();
        throw ROLL_BACK;
      }, isolation);
    } catch (error) {
      // Deferred constraints are checked by the commit.
      if (error !== ROLL_BACK)
        throw isCommitting ? explainWriteError(error, undefined, false) : error;
    } finally {
      if (outer && !isAbandoned) holder.manager = outer;
    }
  }
}
