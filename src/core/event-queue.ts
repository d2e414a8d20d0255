import { ApiError } from "./api-error.js";

type Reader = { resolve(result: IteratorResult<unknown>): void; reject(error: unknown): void };

const DONE = { done: true, value: undefined } as const;

/** A subscriber's unread events. One that falls too far behind ends with an error. */
export class EventQueue implements AsyncIterableIterator<unknown> {
  /** How many unread events it holds. */
  capacity = 10_000;
  /** Settles once events are flowing, where setting that up takes time. */
  ready: Promise<unknown> | undefined;
  private events: unknown[] = [];
  private readonly readers: Reader[] = [];
  private ended = false;
  private failure: { error: unknown } | undefined;

  /** `detach` is called once, when the queue stops taking events. */
  constructor(private readonly detach: () => void) {}

  push(event: unknown): void {
    if (this.ended) return;
    const reader = this.readers.shift();
    if (reader) reader.resolve({ done: false, value: event });
    else if (this.events.push(event) > this.capacity) {
      this.events = [];
      const message = `The subscriber fell more than ${this.capacity} events behind.`;
      this.fail(new ApiError("LIMIT_EXCEEDED", message, { limit: "queuedEvents" }));
    }
  }

  /** Ends the queue after the events it holds. */
  end(): void {
    if (this.ended) return;
    this.ended = true;
    this.detach();
    for (const reader of this.readers.splice(0)) reader.resolve(DONE);
  }

  /** Ends the queue with an error after the events it holds. */
  fail(error: unknown): void {
    if (this.ended) return;
    const reader = this.readers.shift();
    if (reader) reader.reject(error);
    else this.failure = { error };
    this.end();
  }

  next(): Promise<IteratorResult<unknown>> {
    const { events, failure } = this;
    if (events.length > 0) return Promise.resolve({ done: false, value: events.shift() });
    this.failure = undefined;
    if (failure) return Promise.reject(failure.error);
    if (this.ended) return Promise.resolve(DONE);
    return new Promise((resolve, reject) => this.readers.push({ resolve, reject }));
  }

  return(): Promise<IteratorResult<unknown>> {
    this.events = [];
    this.failure = undefined;
    this.end();
    return Promise.resolve(DONE);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
