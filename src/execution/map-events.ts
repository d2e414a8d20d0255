import type { MaybePromise } from "./maybe-promise.js";

/** Returned by a mapper to drop an event. */
export const DROP = Symbol("drop");

/** What an iterator gives once it has ended. */
export const DONE = { done: true, value: undefined } as const;

/**
 * Maps a stream of events. Unlike an async generator, it ends its source at once on `return()` or
 * `signal`, even before the first read or while a read is waiting, so no listener is left behind.
 */
export function mapEvents<T>(
  source: AsyncIterable<unknown>,
  map: (event: unknown) => MaybePromise<T | typeof DROP>,
  signal?: AbortSignal,
): AsyncGenerator<T, void, void> {
  const iterator = source[Symbol.asyncIterator]();
  const readers = new Set<(result: typeof DONE) => void>();
  let closed = false;

  const close = async (): Promise<typeof DONE> => {
    if (closed) return DONE;
    closed = true;
    signal?.removeEventListener("abort", closeQuietly);
    for (const release of readers) release(DONE);
    const returned = Promise.resolve(iterator.return?.());
    // A generator that waits for an event answers `return()` only after that event.
    if (readers.size > 0) returned.catch(() => undefined);
    else await returned;
    return DONE;
  };
  const closeQuietly = (): void => void close().catch(() => undefined);

  const read = async (): Promise<IteratorResult<T, void>> => {
    while (!closed) {
      const event = await iterator.next();
      if (event.done || closed) break;
      const value = await map(event.value);
      if (value !== DROP) return { done: false, value };
    }
    return DONE;
  };

  if (signal?.aborted) closeQuietly();
  else signal?.addEventListener("abort", closeQuietly);

  return {
    next: () =>
      new Promise((resolve, reject) => {
        readers.add(resolve);
        read().then(
          (result) => {
            readers.delete(resolve);
            if (result.done) closeQuietly();
            resolve(result);
          },
          (error) => {
            readers.delete(resolve);
            closeQuietly();
            reject(error);
          },
        );
      }),
    return: close,
    async throw(error: unknown) {
      await close();
      throw error;
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
