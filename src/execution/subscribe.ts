import { createSourceEventStream, type ExecutionResult } from "graphql";
import { execute, type ExecuteArgs } from "./execute.js";
import { mapEvents } from "./map-events.js";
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
  const source = await createSourceEventStream(args);
  if (!(Symbol.asyncIterator in source)) return source;
  return mapEvents(source, (rootValue) => execute({ ...args, rootValue }), signal);
}
