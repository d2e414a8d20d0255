import type { ApiError } from "../core/api-error.js";
import type { Cancellation } from "./cancellation.js";
import { LIGHT, type Holding, type Load, type Wait } from "./load.js";

const PACED_FROM = 128 * 2 ** 10;
// A connection can have only so many responses waiting, so small ones need not be counted.
const COUNTED_FROM = 4 * 2 ** 10;

/** One request's part of the load, from its body to the last byte of its response. */
export class Share implements Holding {
  counted = 0;
  known = 0;
  /** The results that have been made and not yet sent: their memory, and their bytes as JSON. */
  private kept = 0;
  private text = 0;
  private isStarted = false;

  /** A transport gives `cut`, and releases the share once it has sent a result. */
  constructor(
    private readonly load: Load,
    readonly cut: (() => void) | undefined = undefined,
  ) {}

  /** Counts a body that has reached `bytes`. False if there is no room for it. */
  receive(bytes: number): boolean {
    if (bytes <= LIGHT) return true;
    const { load } = this;
    if (!load.take(this, bytes)) load.cutSlowClients();
    if (!load.take(this, bytes)) return false;
    load.awaitClient(this);
    return true;
  }

  /** Undefined if an operation may start at once. It rejects if there is no room for it in time. */
  start(wait: Wait): Promise<void> | undefined {
    const { load } = this;
    load.resume(this);
    this.known = this.kept + wait.weight;
    const room = this.isStarted ? undefined : load.enter(this, wait);
    this.isStarted = true;
    if (!this.cut || wait.weight + wait.guess < PACED_FROM) return room;
    return room ? room.then(() => load.pacer.turn()) : load.pacer.turn();
  }

  /** Gives the reason to stop the operation, now that it weighs so much. */
  grow(weight: number): ApiError | undefined {
    return this.load.judgeGrowth(
      this,
      (this.known = Math.max(this.known, this.kept + weight)),
      weight,
    );
  }

  /** Waits for a part of the response to be sent. A client that keeps others waiting may be cut off meanwhile. */
  async whileClientReads(sent: Promise<void> | undefined, operation: Cancellation): Promise<void> {
    if (!sent) return;
    this.load.awaitClient(this);
    await sent;
    if (!operation.reason) this.load.resume(this);
  }

  /** The operation has ended, with a result of about `text` bytes. A small one is no longer counted. */
  finish(weight: number, text: number): void {
    this.kept += weight;
    this.text += text;
    if (!this.cut || this.text <= COUNTED_FROM) this.release();
  }

  /** Waits for room to make the results into text. It gives false if their client has gone. */
  mayBeSent(connection: Cancellation): boolean | Promise<boolean> {
    if (this.text === 0) return true;
    const weight = Math.max(this.kept, 3 * this.text);
    const room = this.load.enter(this, {
      weight,
      guess: 0,
      held: 0,
      kind: "result",
      cancellation: connection,
    });
    return (
      room?.then(
        () => true,
        () => false,
      ) ?? true
    );
  }

  release(): void {
    this.kept = this.text = 0;
    this.isStarted = false;
    this.load.release(this);
  }
}
