import { responsePathAsArray } from "graphql";
import { DONE } from "../map-events.js";
import { chain, handled } from "../maybe-promise.js";
import { resolveValues } from "../resolve-values.js";
import type { Run } from "../run.js";
import type { Shape } from "../shape.js";
import { FieldSlots } from "../slots.js";
import { toError } from "../to-error.js";
import { ListReader, isList } from "./list-reader.js";

/** For each operation, the values of its shared steps by path. */
const resolved = new WeakMap<Run, Map<string, unknown>>();

/** As `resolveValues`, for a field that several fragments deliver. The first to reach it resolves it. */
export function resolveOnce(run: Run, slots: FieldSlots): unknown[] {
  const { root } = run;
  const { step, frame } = slots;
  const known = resolved.get(root) ?? new Map<string, unknown>();
  resolved.set(root, known);
  const paths = frame.sources.map((_, index) => responsePathAsArray(slots.path(index)).join("."));
  const missing = [...paths.keys()].filter((index) => !known.has(paths[index]!));
  if (missing.length > 0) {
    const values = resolveValues(run, new FieldSlots(step, frame.pick(missing)), step.strategy);
    missing.forEach((index, at) => {
      const value = chain(values, (all) => all[at]);
      known.set(paths[index]!, repeatable(root, step.shape, value));
    });
  }
  return paths.map((path) => known.get(path));
}

/** An iterator gives its items only once, and a thenable may do its work at each `then`. */
function repeatable(root: Run, shape: Shape, given: unknown): unknown {
  const copy = (value: unknown): unknown => {
    if (shape.kind !== "list" || !isList(value)) return value;
    const copyItem = (item: unknown): unknown => repeatable(root, shape.item, item);
    return Array.isArray(value)
      ? value.map(copyItem)
      : replay(new ListReader(root, value), copyItem);
  };
  try {
    return handled(chain(given, copy));
  } catch (thrown) {
    return toError(thrown);
  }
}

/** A list that each fragment reads from its start, and that is read only as far as one of them has. */
function replay(reader: ListReader, copyItem: (item: unknown) => unknown): AsyncIterable<unknown> {
  const copies: unknown[] = [];
  const itemAt = async (at: number): Promise<IteratorResult<unknown>> => {
    const isMissing = (): boolean => at >= reader.items.length;
    while (isMissing() && !reader.isEnded) await reader.read(isMissing);
    if (!isMissing()) return { value: (copies[at] ??= copyItem(reader.items[at])) };
    if (reader.failure) throw reader.failure;
    return DONE;
  };
  return {
    [Symbol.asyncIterator]() {
      let at = 0;
      return { next: () => itemAt(at++) };
    },
  };
}
