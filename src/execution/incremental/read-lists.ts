import { chain, type MaybePromise } from "../maybe-promise.js";
import type { Run } from "../run.js";
import { settle } from "../settle.js";
import { FieldSlots, type Slots } from "../slots.js";
import { toError } from "../to-error.js";
import { StreamStep } from "./deferring-plan.js";
import { STREAM, activeArguments } from "./directives.js";
import { ListReader, isAsyncList, isList, type List } from "./list-reader.js";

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
      values[index] = isStreamed ? startStream(run, slots, index, reader) : readAll(reader);
    } catch (thrown) {
      values[index] = toError(thrown);
    }
  }
  return isChanged ? settle(values) : undefined;
}

/** All of a list's items, or the Error that its iterator threw. */
function readAll(reader: ListReader): MaybePromise<unknown[] | Error> {
  return chain(
    reader.read(() => true),
    () => reader.failure ?? reader.items,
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
  if (!args) return readAll(reader);
  const { items } = reader;
  const isShort = (): boolean => items.length < args.initialCount;
  return chain(reader.read(isShort), () => {
    if (isShort()) return reader.failure ?? items;
    run.postpone({ reader, step: later, slots, index, ...args });
    return items.splice(0, args.initialCount);
  });
}
