import { setMaxListeners } from "node:events";

/** The way to stop one operation. It makes an AbortSignal, which is costly, only if one is read. */
export class Cancellation {
  /** Why the operation was stopped, if it was. */
  reason: Error | undefined;
  private controller: AbortController | undefined;
  private listeners: Set<(reason: Error) => void> | undefined;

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
    for (const listener of this.listeners ?? []) listener(reason);
    this.controller?.abort(reason);
  }

  /** Calls `listener` on cancellation, at once if that has happened. Returns the way to stop. */
  onCancel(listener: (reason: Error) => void): () => void {
    if (this.reason) listener(this.reason);
    const listeners = (this.listeners ??= new Set()).add(listener);
    return () => void listeners.delete(listener);
  }
}
