import type { Run } from "./run.js";
import { failAll, orFailAll } from "./settle.js";
import { Site } from "./site.js";
import type { FieldSlots } from "./slots.js";
import type { Strategy } from "./strategy.js";
import type { Throttle } from "./throttle.js";
import { toError } from "./to-error.js";

const PROGRESS_EVERY = 128;

type Resolve = (parent: unknown, site: Site, index: number) => unknown;

/**
 * Resolves a field for every parent of a frame. Each entry of the result is a value, a promise or
 * an Error. A promise of the whole array never rejects.
 */
export function resolveValues(
  run: Run,
  slots: FieldSlots,
  strategy: Strategy | undefined,
): unknown[] | Promise<unknown[]> {
  const { sources } = slots.frame;
  try {
    const site = new Site(run, slots);
    if (slots.step.field.args.length > 0)
      run.meter?.onArguments(site.args, strategy?.kind === "batch" ? 1 : sources.length);
    return strategy?.kind === "batch"
      ? resolveBatch(run, sources, site, strategy)
      : resolveEach(run, sources, site, resolverOf(run, slots, strategy));
  } catch (thrown) {
    return failAll(sources.length, thrown);
  }
}

function resolveBatch(
  run: Run,
  sources: readonly unknown[],
  site: Site,
  strategy: Extract<Strategy, { kind: "batch" }>,
): unknown[] | Promise<unknown[]> {
  const call = (): unknown => (run.stopped ? [] : strategy.resolve(sources, site));
  return orFailAll(sources.length, () => (run.throttle ? run.throttle.run(call) : call()));
}

function resolverOf(
  run: Run,
  { step }: FieldSlots,
  strategy: Exclude<Strategy, { kind: "batch" }> | undefined,
): Resolve {
  if (strategy?.kind === "property") return reading(strategy.property);
  const resolve = strategy?.resolve ?? calling(step.field.resolve ?? run.fieldResolver);
  return run.throttle ? throttled(run.throttle, resolve) : resolve;
}

function reading(property: string): Resolve {
  return (parent) => (parent as Record<string, unknown>)[property];
}

function calling(resolve: Run["fieldResolver"]): Resolve {
  return (parent, site, index) => resolve(parent, site.ownArgs(), site.context, site.info(index));
}

function throttled(throttle: Throttle, resolve: Resolve): Resolve {
  return (parent, site, index) =>
    throttle.run(() => (site.stopped ? null : resolve(parent, site, index)));
}

function resolveEach(
  run: Run,
  sources: readonly unknown[],
  site: Site,
  resolve: Resolve,
): unknown[] {
  const values = new Array<unknown>(sources.length);
  for (let index = 0; index < sources.length && !run.stopped; index++) {
    try {
      values[index] = resolve(sources[index], site, index);
    } catch (thrown) {
      values[index] = toError(thrown);
    }
    if (index % PROGRESS_EVERY === PROGRESS_EVERY - 1) run.meter?.onProgress(site);
  }
  return values;
}
