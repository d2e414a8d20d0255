import { chain, handled, isThenable, type MaybePromise } from "../execution/maybe-promise.js";
import type { Skip } from "./contract.js";
import type { Resolution } from "./resolution.js";

/** Resolves a field for one parent. */
export type Resolve = (resolution: Resolution) => unknown;

/** Work before what lies inside it, and perhaps after. A `Skip` stands in for the inside. */
export interface Bracket {
  enter(resolution: Resolution): MaybePromise<Skip | undefined>;
  leave?: ((resolution: Resolution, value: unknown) => unknown) | undefined;
}

/** Work around what lies inside it, which decides whether and when that runs. */
export interface Wrapper {
  wrap(resolution: Resolution, next: () => unknown): unknown;
}

/** One of the things that surround a resolver: a guard, the middlewares, a set of hooks. */
export type Layer = Bracket | Wrapper;

/** Surrounds `resolve` with layers, the first outermost. */
export function compose(layers: readonly Layer[], resolve: Resolve): Resolve {
  return layers.reduceRight<Resolve>((inner, layer) => {
    if ("wrap" in layer) {
      return (resolution) => layer.wrap(resolution, () => handled(orThrow(inner(resolution))));
    }
    const proceed = (resolution: Resolution, skipped: Skip | undefined): unknown => {
      const value = skipped ? skipped.value : inner(resolution);
      return layer.leave ? leave(layer, resolution, value) : value;
    };
    return (resolution) => {
      const entered = layer.enter(resolution);
      if (!isThenable(entered)) return proceed(resolution, entered);
      // A closure over `resolution` would cost an allocation even where nothing waits.
      return entered.then(proceed.bind(undefined, resolution));
    };
  }, resolve);
}

/** Passes a value, once it is there, through the second half of a bracket. Errors go around it. */
export function leave({ leave }: Bracket, resolution: Resolution, value: unknown): unknown {
  if (!leave) return value;
  return chain(value, (settled) =>
    settled instanceof Error ? settled : leave(resolution, settled),
  );
}

/** A resolver may return an Error instead of throwing it. Wrappers see it thrown either way. */
export function orThrow(value: unknown): unknown {
  return chain(value, (settled) => {
    if (settled instanceof Error) throw settled;
    return settled;
  });
}
