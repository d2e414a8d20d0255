import { isThenable, type MaybePromise } from "./maybe-promise.js";
import { toError } from "./to-error.js";

/**
 * Replaces each promise in `values` with its value, or with the Error it rejects with. Returns
 * undefined when there was nothing to wait for; the promise it returns otherwise never rejects.
 */
export function settle(values: unknown[], onEach?: () => void): Promise<void> | undefined {
  let first = 0;
  while (first < values.length && !isPending(values, first)) first++;
  return first < values.length ? waitFrom(values, first, onEach) : undefined;
}

/** Whether a value is still a promise. One that cannot be asked is replaced with the Error. */
export function isPending(values: unknown[], index: number): boolean {
  try {
    return isThenable(values[index]);
  } catch (thrown) {
    values[index] = toError(thrown);
    return false;
  }
}

function waitFrom(values: unknown[], first: number, onEach?: () => void): Promise<void> {
  return new Promise((resolve) => {
    let waiting = 0;
    const fill = (index: number, value: unknown): void => {
      values[index] = value;
      onEach?.();
      if (--waiting === 0) resolve();
    };
    for (let index = first; index < values.length; index++) {
      if (index > first && !isPending(values, index)) continue;
      waiting++;
      Promise.resolve(values[index]).then(
        (value) => fill(index, value),
        (thrown) => fill(index, toError(thrown)),
      );
    }
  });
}

/** The values that `work` gives, or if it fails as a whole, its Error `count` times. Never rejects. */
export function orFailAll(count: number, work: () => unknown): unknown[] | Promise<unknown[]> {
  try {
    const values = work() as MaybePromise<unknown[]>;
    if (!isThenable(values)) return values;
    return Promise.resolve(values).then(undefined, (thrown) => failAll(count, thrown));
  } catch (thrown) {
    return failAll(count, thrown);
  }
}

/** The same Error for each of `count` values. */
export function failAll(count: number, thrown: unknown): unknown[] {
  return new Array<unknown>(count).fill(toError(thrown));
}

/** Lists may share their items, so nothing is copied. Promises among them still need a handler. */
export function abandonLists(values: readonly unknown[]): void {
  const lists = new Set(values);
  for (const list of lists) {
    if (!Array.isArray(list)) continue;
    for (const item of list as unknown[]) {
      if (Array.isArray(item)) lists.add(item);
      else if (item instanceof Promise)
        item.then(
          (it) => abandonLists([it]),
          () => undefined,
        );
    }
  }
}
