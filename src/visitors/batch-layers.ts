import { chain, handled, isThenable, type MaybePromise } from "../execution/maybe-promise.js";
import { orFailAll, settle } from "../execution/settle.js";
import { toError } from "../execution/to-error.js";
import type { Skip } from "./contract.js";
import { leave, orThrow, type Bracket, type Layer, type Wrapper } from "./layers.js";
import type { Resolution } from "./resolution.js";

/** Resolves a field for many parents. It gives a new array: a value, promise or Error for each. */
export type ResolveBatch = (resolutions: readonly Resolution[]) => MaybePromise<unknown[]>;

/**
 * How long a batch waits for its last parents after any progress. A wrapper may be waiting for the
 * result of a parent that is already in the batch, and would otherwise wait for ever.
 */
const STALL_MS = 100;

/** Runs layers for each parent, and `resolve` once for all the parents that get through them. */
export function composeBatch(layers: readonly Layer[], resolve: ResolveBatch): ResolveBatch {
  return layers.reduceRight<ResolveBatch>(
    (inner, layer) => (resolutions) =>
      "wrap" in layer ? wrapAll(layer, inner, resolutions) : bracketAll(layer, inner, resolutions),
    resolve,
  );
}

/** Calls `resolve`, and turns a failure of the whole batch into a failure of each parent. */
export function resolveOrFail(
  resolve: ResolveBatch,
  resolutions: readonly Resolution[],
): MaybePromise<unknown[]> {
  return resolutions.length > 0 ? orFailAll(resolutions.length, () => resolve(resolutions)) : [];
}

function attempt(work: () => unknown): unknown {
  try {
    return work();
  } catch (thrown) {
    return toError(thrown);
  }
}

function bracketAll(
  layer: Bracket,
  inner: ResolveBatch,
  resolutions: readonly Resolution[],
): MaybePromise<unknown[]> {
  const entries = resolutions.map((resolution) => attempt(() => layer.enter(resolution)));
  return chain(settle(entries), () => {
    const admitted = resolutions.filter((_, index) => entries[index] === undefined);
    return chain(resolveOrFail(inner, admitted), (values) => {
      let next = 0;
      return resolutions.map((resolution, index) => {
        const entry = entries[index] as Skip | Error | undefined;
        if (entry instanceof Error) return entry;
        const value = entry ? entry.value : values[next++];
        return attempt(() => leave(layer, resolution, value));
      });
    });
  });
}

/** Holds each call of `next` until every parent has made one or finished without. */
function wrapAll(
  layer: Wrapper,
  inner: ResolveBatch,
  resolutions: readonly Resolution[],
): unknown[] {
  const undecided = new Set(resolutions);
  let held: { resolution: Resolution; give: (value: unknown) => void }[] = [];
  let timer: NodeJS.Timeout | undefined;
  let starting = true;

  const dispatch = (): void => {
    clearTimeout(timer);
    timer = undefined;
    const batch = held.sort((a, b) => a.resolution.index - b.resolution.index);
    held = [];
    const members = batch.map(({ resolution }) => resolution);
    void chain(resolveOrFail(inner, members), (values) => {
      batch.forEach(({ give }, index) => give(values[index]));
    });
  };
  const review = (complete: boolean): void => {
    if (starting || held.length === 0) return;
    if (complete) dispatch();
    // With nobody undecided, these are second calls of `next`, which form a batch of their own.
    else timer = timer?.refresh() ?? setTimeout(dispatch, undecided.size > 0 ? STALL_MS : 0);
  };
  const decide = (resolution: Resolution): void =>
    review(undecided.delete(resolution) && undecided.size === 0);

  const values = resolutions.map((resolution) => {
    const decided = (): void => decide(resolution);
    resolution.leaveBatch = decided;
    const value = attempt(() => {
      const wrapped = layer.wrap(resolution, () => {
        const turn = new Promise((give) => held.push({ resolution, give }));
        decided();
        return handled(orThrow(turn));
      });
      return isThenable(wrapped) ? Promise.resolve(wrapped) : wrapped;
    });
    if (value instanceof Promise) value.then(decided, decided);
    else decided();
    return value;
  });
  starting = false;
  review(undecided.size === 0);
  return values;
}
