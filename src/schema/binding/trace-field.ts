import { traced, type Tracer } from "../../core/tracer.js";
import { chain, isThenable } from "../../execution/maybe-promise.js";
import { settle } from "../../execution/settle.js";
import type { ResolveBatch } from "../../visitors/batch-layers.js";
import type { Resolve } from "../../visitors/layers.js";

/** Gives each resolution a span. Without tracers it is the resolver itself. */
export function traceEach(tracers: readonly Tracer[], resolve: Resolve): Resolve {
  if (tracers.length === 0) return resolve;
  return (resolution) =>
    traced(
      tracers,
      (it) => it.field!(resolution.info, 1),
      () => native(resolve(resolution)),
      (value) => errorsAmong([value]),
    );
}

/** Gives each batch one span, which lasts until its last value is there. */
export function traceBatch(tracers: readonly Tracer[], resolve: ResolveBatch): ResolveBatch {
  if (tracers.length === 0) return resolve;
  const errorsOf = ([...values]: unknown[]): Error[] | Promise<Error[]> =>
    chain(settle(values), () => errorsAmong(values)) as Error[] | Promise<Error[]>;
  return (resolutions) =>
    traced(
      tracers,
      (it) => it.field!(resolutions[0]!.info, resolutions.length),
      () => native(resolve(resolutions)),
      errorsOf,
    );
}

// Some libraries' thenables do their work again for each `then`.
function native<T>(value: T): T {
  return isThenable(value) ? (Promise.resolve(value) as T) : value;
}

function errorsAmong(values: readonly unknown[]): Error[] {
  return values.filter((value) => value instanceof Error);
}
