/** A value, or a promise of it. */
export type MaybePromise<T> = T | PromiseLike<T>;

/** Whether `await` would wait for the value. */
export function isThenable<T>(value: MaybePromise<T>): value is PromiseLike<T> {
  return (
    ((typeof value === "object" && value !== null) || typeof value === "function") &&
    typeof (value as { then?: unknown }).then === "function"
  );
}

/** Continues with the value at once when it is there, so that synchronous work stays synchronous. */
export function chain<T, U>(
  value: MaybePromise<T>,
  next: (value: T) => MaybePromise<U>,
): MaybePromise<U> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/** Visits the items in order, waiting only where a visit returns a promise. */
export function inSequence<T>(
  items: readonly T[],
  visit: (item: T, index: number) => unknown,
  from = 0,
): MaybePromise<void> {
  for (let index = from; index < items.length; index++) {
    const visited = visit(items[index] as T, index);
    if (isThenable(visited)) {
      return Promise.resolve(visited).then(() => inSequence(items, visit, index + 1));
    }
  }
}

/** For a promise that nothing may wait for: its rejection must not end the process. */
export function handled<T>(value: T): T {
  if (value instanceof Promise) value.catch(() => undefined);
  return value;
}
