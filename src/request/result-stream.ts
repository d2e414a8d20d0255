import type { ExecutionResult } from "graphql";
import { DONE, mapEvents, type DROP } from "../execution/map-events.js";
import type { MaybePromise } from "../execution/maybe-promise.js";
import type { Cancellation } from "./cancellation.js";
import type { ResultStream } from "./operation-request.js";

/** The reason given to a subscription's signal when it ends in the ordinary way. */
const STREAM_ENDED = new Error("The subscription has ended.");

/**
 * Executes each event of a source. However the stream ends, `cancellation` is cancelled, which lets go
 * of the source. `explain` gives the last result for a reason, or undefined if there is nothing to say.
 */
export function resultStream(
  source: AsyncIterable<unknown>,
  cancellation: Cancellation,
  execute: (event: unknown) => MaybePromise<ExecutionResult | typeof DROP>,
  explain: (reason: unknown) => ExecutionResult | undefined,
): ResultStream {
  const results = mapEvents(source, execute, cancellation.signal);
  let isOver = false;
  const end = (last: ExecutionResult | undefined): IteratorResult<ExecutionResult, void> => {
    const value = isOver ? undefined : last;
    isOver = true;
    cancellation.cancel(STREAM_ENDED);
    return value ? { done: false, value } : DONE;
  };
  const endFor = (reason: unknown): IteratorResult<ExecutionResult, void> =>
    end(isOver || !reason || reason === STREAM_ENDED ? undefined : explain(reason));

  return {
    next: () =>
      results.next().then((next) => {
        if (next.done) return endFor(cancellation.reason);
        return "data" in next.value ? next : end(next.value);
      }, endFor),
    return: () => Promise.resolve(end(undefined)),
    throw: (error: unknown) => (end(undefined), Promise.reject(error)),
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
