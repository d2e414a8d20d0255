import { isThenable } from "./maybe-promise.js";

/** Keeps at most `limit` calls pending. A call that returns at once never counts. */
export class Throttle {
  private pending = 0;
  private waiting: (() => void)[] = [];
  private next = 0;

  constructor(private readonly limit: number) {}

  /** Makes the call now if there is room, and otherwise when its turn comes. */
  run(call: () => unknown): unknown {
    if (this.pending < this.limit) return this.start(call);
    return new Promise((resolve, reject) => {
      this.waiting.push(() => {
        try {
          resolve(this.start(call));
        } catch (thrown) {
          reject(thrown);
        }
      });
    });
  }

  private start(call: () => unknown): unknown {
    const result = call();
    if (!isThenable(result)) return result;
    this.pending++;
    const promise = Promise.resolve(result);
    promise.then(this.release, this.release);
    return promise;
  }

  private readonly release = (): void => {
    this.pending--;
    while (this.pending < this.limit && this.next < this.waiting.length) {
      this.waiting[this.next++]!();
    }
    if (this.next === this.waiting.length) {
      this.waiting = [];
      this.next = 0;
    }
  };
}
