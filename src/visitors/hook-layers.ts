import { chain, handled, isThenable, type MaybePromise } from "../execution/maybe-promise.js";
import { Call, type Applied } from "./call.js";
import { Skip, type DirectiveVisitor } from "./contract.js";
import type { InputHooks } from "./input-hooks.js";
import { type Bracket, type Layer, type Wrapper } from "./layers.js";
import type { Resolution } from "./resolution.js";

/**
 * The layers that run the hooks of a field's directives: every `before`, the `input` hooks, the
 * `around` hooks from the first inwards, and on the way out every `after` in reverse.
 */
export function hookLayers(applied: readonly Applied[], inputs: InputHooks | undefined): Layer[] {
  const has = (hook: keyof DirectiveVisitor): boolean =>
    applied.some(({ visitor }) => visitor[hook]);
  if (!inputs && !has("before") && !has("around") && !has("after")) return [];
  // Most guards have no later hook, so nothing needs to keep their calls.
  if (!inputs && !has("around") && !has("after"))
    return [{ enter: (resolution) => runBefore(applied, resolution, 0, undefined) }];

  const bracket: Bracket = {
    enter(resolution) {
      const skipped = begin(applied, resolution);
      if (!inputs) return skipped;
      return chain(skipped, (found) => found ?? runInputs(applied, inputs, resolution));
    },
    leave: has("after")
      ? (resolution, value) => runAfter(applied, callsOf(resolution), applied.length - 1, value)
      : undefined,
  };
  const arounds = applied.flatMap(({ visitor }, at): Wrapper[] =>
    visitor.around
      ? [{ wrap: (resolution, next) => visitor.around!(callsOf(resolution)[at]!, next) }]
      : [],
  );
  return [bracket, ...arounds];
}

/**
 * The hooks that run ahead of subscribing. A skip stands in for events and not for the stream, which
 * still opens with these arguments, so the `input` hooks run whatever `before` returned.
 */
export function subscribeLayer(
  applied: readonly Applied[],
  inputs: InputHooks | undefined,
): Bracket {
  return {
    enter: (resolution) =>
      chain(begin(applied, resolution), () => inputs && runInputs(applied, inputs, resolution)),
  };
}

function begin(
  applied: readonly Applied[],
  resolution: Resolution,
): MaybePromise<Skip | undefined> {
  const calls = new Array<Call>(applied.length);
  for (let at = 0; at < applied.length; at++) calls[at] = new Call(applied[at]!, resolution);
  resolution.calls = calls;
  return runBefore(applied, resolution, 0, undefined);
}

function callsOf(resolution: Resolution): Call[] {
  return resolution.calls as Call[];
}

function runBefore(
  applied: readonly Applied[],
  resolution: Resolution,
  from: number,
  skipped: Skip | undefined,
): MaybePromise<Skip | undefined> {
  for (let at = from; at < applied.length; at++) {
    const use = applied[at]!;
    const call = (resolution.calls?.[at] as Call | undefined) ?? new Call(use, resolution);
    const result = use.visitor.before?.(call);
    if (result === undefined) continue;
    if (isThenable(result)) return resumeBefore(result, applied, resolution, at + 1, skipped);
    skipped = firstSkip(skipped, result);
  }
  return skipped;
}

/** A closure in the loop above would cost an allocation in each turn, whether it waits or not. */
async function resumeBefore(
  pending: PromiseLike<unknown>,
  applied: readonly Applied[],
  resolution: Resolution,
  from: number,
  skipped: Skip | undefined,
): Promise<Skip | undefined> {
  return runBefore(applied, resolution, from, firstSkip(skipped, await pending));
}

function firstSkip(skipped: Skip | undefined, result: unknown): Skip | undefined {
  // A guard that returns its error, as a resolver may, still refuses.
  if (result instanceof Error) throw result;
  if (!(result instanceof Skip)) return skipped;
  handled(result.value);
  return skipped ?? result;
}

function runInputs(
  applied: readonly Applied[],
  inputs: InputHooks,
  resolution: Resolution,
): MaybePromise<undefined> {
  const stateOwners = new Map<DirectiveVisitor, Call>();
  callsOf(resolution).forEach((call, at) => {
    const { visitor } = applied[at]!;
    if (!stateOwners.has(visitor)) stateOwners.set(visitor, call);
  });
  const visited = inputs(resolution, (use, path) => {
    const call = new Call(use, resolution, path, stateOwners.get(use.visitor));
    if (!stateOwners.has(use.visitor)) stateOwners.set(use.visitor, call);
    return call;
  });
  return chain(visited, () => undefined);
}

function runAfter(
  applied: readonly Applied[],
  calls: readonly Call[],
  from: number,
  value: unknown,
): unknown {
  for (let at = from; at >= 0 && !(value instanceof Error); at--) {
    const result = applied[at]!.visitor.after?.(calls[at]!, value);
    if (result === undefined) continue;
    if (isThenable(result)) {
      return Promise.resolve(result).then((settled) =>
        runAfter(applied, calls, at - 1, settled === undefined ? value : settled),
      );
    }
    value = result;
  }
  return value;
}
