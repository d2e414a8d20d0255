import type { ExecutionArgs, ExecutionResult } from "graphql";
import { isThenable } from "./maybe-promise.js";
import { Operation, getOperation } from "./operation.js";
import { runOperation } from "./run-operation.js";
import { Run } from "./run.js";

/** The arguments of graphql-js's `execute` and `subscribe`, and two more. */
export interface ExecuteArgs extends ExecutionArgs {
  /** Once it aborts no resolver starts, and the result carries its reason as an error. */
  signal?: AbortSignal | undefined;
  /** How many resolver calls may be pending at once. A batch is one call. Unlimited by default. */
  parallelism?: number | undefined;
}

/**
 * Executes an operation on any schema, breadth-first, with the signature and results of graphql-js.
 * It applies no limits and masks nothing. Plans are cached for as long as `document` is kept.
 */
export function execute(args: ExecuteArgs): ExecutionResult | Promise<ExecutionResult> {
  const { signal } = args;
  const run = prepareRun(args);
  if (!(run instanceof Run)) return run;
  if (!signal) return runOperation(run) as ExecutionResult | Promise<ExecutionResult>;

  const cancel = (): void => run.cancel(signal.reason);
  const release = (): void => signal.removeEventListener("abort", cancel);
  if (signal.aborted) cancel();
  else signal.addEventListener("abort", cancel);
  const result = runOperation(run);
  if (isThenable(result)) return Promise.resolve(result).finally(release);
  release();
  return result;
}

/** A run that is ready to start, or the result of a request that cannot. */
export function prepareRun(args: ExecuteArgs): Run | ExecutionResult {
  const { schema, document, variableValues } = args;
  if (!document) throw new Error("Must provide document.");
  if (variableValues != null && typeof variableValues !== "object") {
    throw new Error("Variables must be an object of values. Is this JSON text, still unparsed?");
  }
  const operation = getOperation(schema, document, args.operationName);
  if (!(operation instanceof Operation)) return { errors: [operation] };
  const variables = operation.coerce(args);
  return Array.isArray(variables) ? { errors: variables } : new Run(operation, variables, args);
}
