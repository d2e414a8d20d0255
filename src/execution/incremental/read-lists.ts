import { chain, type MaybePromise } from "../maybe-promise.js";
import type { Run } from "../run.js";
import { settle } from "../settle.js";
import { FieldSlots, type Slots } from "../slots.js";
import { toError } from "../to-error.js";
import { StreamStep } from "./deferring-plan.js";
import { STREAM, activeArguments } from "./directives.js";
import { ListReader, isAsyncList, isList, type List } from "./list-reader.js";
import { PartRun } from "./part-run.js";

/**
 * Replaces each list that is streamed or async with an array of the items that are due now, or with an
 * Error. Returns undefined when there was nothing to wait for; a promise never rejects.
 */
export function readLists(run: Run, slots: Slots, values: unknown[]): Promise<void> | undefined {
  // The inner lists of a streamed list come whole.
  const isStreamed = slots.step instanceof StreamStep && slots instanceof FieldSlots;
  let isChanged = false;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    try {
      if (isStreamed ? !isList(value) : Array.isArray(value) || !isAsyncList(value)) continue;
      isChanged = true;
      const reader = new ListReader(run.root, value as List);
      if (run instanceof PartRun && !reader.isEnded) run.closeWith(slots.origin(index), reader);
      values[index] = isStreamed
        ? startStream(run, slots, index, reader)
        : readUpTo(Infinity, slots, index, reader);
    } catch (thrown) {
      values[index] = toError(thrown);
    }
  }
  return isChanged ? settle(values) : undefined;
}

/** The items once there are `count` or no more, or the Error that their iterator threw before that. */
function readUpTo(
  count: number,
  slots: Slots,
  index: number,
  reader: ListReader,
): MaybePromise<unknown[] | Error> {
  const { items } = reader;
  return chain(
    reader.read(() => items.length < count && slots.isAttached(index)),
    () => {
      if (slots.isAttached(index)) return reader.failure ?? items;
      // A null has cut the list off.
      reader.close();
      return [];
    },
  );
}

function startStream(
  run: Run,
  slots: Slots,
  index: number,
  reader: ListReader,
): MaybePromise<unknown[] | Error> {
  const { nodes, later } = slots.step as StreamStep;
  let args: ReturnType<typeof activeArguments>;
  try {
    args = activeArguments(STREAM, nodes[0], run.variables, run.operation.definition);
  } catch (thrown) {
    reader.close();
    throw thrown;
  }
  return chain(readUpTo(args?.initialCount ?? Infinity, slots, index, reader), (items) => {
    if (!args || items instanceof Error || items.length < args.initialCount) return items;
    run.postpone({ reader, step: later, slots, index, ...args });
    return items.splice(0, args.initialCount);
  });
}
