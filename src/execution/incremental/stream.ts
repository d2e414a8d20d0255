import type { ResponsePath } from "graphql";
import { isPending, settle } from "../settle.js";
import type { Awaited } from "./parts.js";
import type { PostponedItems } from "./postponed.js";

// So many items of an iterator make one batch at most, and no more are read ahead of the client.
const READ_AHEAD = 100;

/** The rest of one list: which of its items are ready, in their order. */
export class Stream implements Awaited {
  readonly kind = "stream";
  readonly path: ResponsePath;
  readonly label: string | undefined;
  /** The position in the list of the next item to be sent. */
  position: number;
  /** Whether items that were taken are still being completed. */
  isBusy = false;
  isClosed = false;
  /** Items from the reader, each replaced with its value once it has one. */
  private settling: unknown[] = [];
  private taken = 0;

  constructor(
    readonly source: PostponedItems,
    private readonly onChange: (stream: Stream) => void,
  ) {
    this.path = source.slots.path(source.index);
    this.label = source.label;
    this.position = source.initialCount;
    source.reader.onRead = () => onChange(this);
  }

  /** Whether every item has been taken. */
  get isExhausted(): boolean {
    const { reader } = this.source;
    return reader.isEnded && reader.items.length === 0 && this.taken === this.settling.length;
  }

  /** Reads on, for as long as the client waits for a part. */
  read(isWanted: () => boolean): void {
    const { reader } = this.source;
    const held = (): number => reader.items.length + this.settling.length - this.taken;
    void reader.read(() => isWanted() && held() < READ_AHEAD);
    this.refill();
  }

  /** The items that are ready, up to the first that is not. */
  take(): unknown[] {
    const ready: unknown[] = [];
    while (this.refill() && !isPending(this.settling, this.taken))
      ready.push(this.settling[this.taken++]);
    return ready;
  }

  close(): void {
    this.isClosed = true;
    this.source.reader.close();
  }

  /** Whether any item is at hand, ready or not. */
  private refill(): boolean {
    if (this.taken < this.settling.length) return true;
    this.settling = this.source.reader.items.splice(0);
    this.taken = 0;
    void settle(this.settling, () => this.onChange(this));
    return this.settling.length > 0;
  }
}
