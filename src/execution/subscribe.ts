import { defaultFieldResolver, type ExecutionResult } from "graphql";
import { execute, prepareRun, type ExecuteArgs } from "./execute.js";
import { mapEvents } from "./map-events.js";
import { openSource } from "./open-source.js";
import { Run } from "./run.js";
import { locate } from "./to-error.js";

/**
 * Subscribes on any schema, with the signature and results of graphql-js, and runs each event
 * through `execute`. Aborting `signal` ends the stream and its source.
 */
export async function subscribe(
  args: ExecuteArgs,
): Promise<AsyncGenerator<ExecutionResult, void, void> | ExecutionResult> {
  const { signal } = args;
  if (signal?.aborted) return { errors: [locate(signal.reason, undefined, undefined)] };
  const run = prepareRun(args);
  if (!(run instanceof Run)) return run;
  const source = await openSource(run, args.subscribeFieldResolver ?? defaultFieldResolver);
  if (!(Symbol.asyncIterator in source)) return source;
  return mapEvents(source, (rootValue) => execute({ ...args, rootValue }), signal);
}
