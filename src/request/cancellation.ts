import { setMaxListeners } from "node:events";

type Listener = (reason: Error) => void;

/** The way to stop one operation. It makes an AbortSignal, which is costly, only if one is read. */
export class Cancellation {
  /** Why the operation was stopped, if it was. */
  reason: Error | undefined;
  private controller: AbortController | undefined;
  /** Most operations have only one listener, and need no Set. */
  private first: Listener | undefined;
  private later: Set<Listener> | undefined;

  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController();
      // Every resolver of the operation may listen.
      setMaxListeners(0, this.controller.signal);
    }
    if (this.reason) this.controller.abort(this.reason);
    return this.controller.signal;
  }

  cancel(reason: Error): void {
    if (this.reason) return;
    this.reason = reason;
    this.first?.(reason);
    for (const listener of this.later ?? []) listener(reason);
    this.controller?.abort(reason);
  }

  /** Calls `listener` on cancellation, at once if that has happened. Returns the way to stop. */
  onCancel(listener: Listener): () => void {
    if (this.reason) listener(this.reason);
    else if (this.first || this.later) (this.later ??= new Set()).add(listener);
    else this.first = listener;
    return () =>
      void (this.first === listener ? (this.first = undefined) : this.later?.delete(listener));
  }
}
