import type { Run } from "../run.js";
import { abandonLists } from "../settle.js";
import { toError } from "../to-error.js";

// An iterator that never waits for I/O would otherwise give no timer a turn.
const TURN_EVERY = 1000;

/** What a resolver may give for a list. */
export type List = Iterable<unknown> | AsyncIterable<unknown>;

/** Whether a value is a list whose items have to be waited for. */
export function isAsyncList(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === "object" && value !== null && Symbol.asyncIterator in value;
}

/** Whether a value is a list of either kind. */
export function isList(value: unknown): value is List {
  return isAsyncList(value) || (typeof value === "object" && !!value && Symbol.iterator in value);
}

/** Resolves once the I/O and the promises that are ready now have had their turn. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Reads a list as far as it is asked to, and closes its iterator when the operation stops. */
export class ListReader {
  /** Read, and not yet taken. */
  readonly items: unknown[];
  /** What the iterator threw, after those items. */
  failure: Error | undefined;
  /** Told of each item of an async iterator, and of its end. */
  onRead: (() => void) | undefined;
  /** Told of what the iterator throws before it is closed. */
  onFailure: ((failure: Error) => void) | undefined;
  private iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  private readonly isAsync: boolean;
  private reading: Promise<void> | undefined;
  private endReading: (() => void) | undefined;
  private readonly unlink: (() => void) | undefined;

  constructor(
    private readonly run: Run,
    list: List,
  ) {
    this.isAsync = isAsyncList(list);
    this.items = Array.isArray(list) ? list.slice() : [];
    // The items may wait long for their turn, or never get one.
    abandonLists([this.items]);
    if (Array.isArray(list)) return;
    this.iterator = isAsyncList(list) ? list[Symbol.asyncIterator]() : list[Symbol.iterator]();
    this.unlink = run.onStop(() => this.close());
    if (run.stopped) this.close();
  }

  get isEnded(): boolean {
    return !this.iterator;
  }

  /** Reads for as long as `wantsMore`, or until it is closed. A promise that it gives never rejects. */
  read(wantsMore: () => boolean): Promise<void> | undefined {
    if (this.reading || !this.iterator || !wantsMore()) return this.reading;
    if (this.isAsync) {
      return (this.reading = new Promise((resolve) => {
        this.endReading = resolve;
        void this.readAsync(wantsMore).then(resolve);
      }));
    }
    try {
      while (this.iterator && wantsMore())
        this.add(this.iterator.next() as IteratorResult<unknown>);
    } catch (thrown) {
      this.fail(thrown);
    }
    return undefined;
  }

  close(): void {
    const { iterator } = this;
    this.end();
    // Nobody is left to be told of a failure, and a generator answers only after its next item.
    if (iterator) new Promise((resolve) => resolve(iterator.return?.())).catch(() => undefined);
  }

  private async readAsync(wantsMore: () => boolean): Promise<void> {
    for (let count = 1; this.iterator && wantsMore(); count++) {
      try {
        this.add(await new Promise((resolve) => resolve(this.iterator!.next())));
      } catch (thrown) {
        this.fail(thrown);
      }
      this.onRead?.();
      if (count % TURN_EVERY === 0) await nextTurn();
    }
    this.reading = undefined;
  }

  private add(result: IteratorResult<unknown>): void {
    if (result.done) return this.end();
    const { value } = result;
    if (value instanceof Promise || Array.isArray(value)) abandonLists([[value]]);
    this.items.push(value);
    if (!this.run.stopped) this.run.meter?.onRead(value);
  }

  private fail(thrown: unknown): void {
    if (!this.iterator) return;
    this.failure = toError(thrown);
    this.onFailure?.(this.failure);
    this.close();
  }

  private end(): void {
    this.iterator = undefined;
    this.unlink?.();
    this.endReading?.();
  }
}
