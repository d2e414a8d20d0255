import type { GraphQLError, ResponsePath } from "graphql";
import { chain } from "../maybe-promise.js";
import type { Step } from "../plan.js";
import { Run } from "../run.js";
import { Slots } from "../slots.js";
import type { Throttle } from "../throttle.js";
import type { ListReader } from "./list-reader.js";
import type { Path } from "./postponed.js";

/** The top of a later part's walk: a slot for each deferred object or streamed item. No null passes it. */
export class Boundary extends Slots {
  values: unknown[] = [];

  constructor(
    step: Step,
    readonly places: readonly Path[],
  ) {
    super(step, true, undefined);
  }

  fill(values: readonly unknown[]): void {
    this.values = values.slice();
  }

  reserve(): void {
    // Nothing is read before the walk has ended.
  }

  fieldPath(index: number): ResponsePath {
    return this.places[index]!.prev!;
  }

  protected clear(index: number): void {
    this.values[index] = null;
  }

  protected indexAbove(index: number): number {
    return index;
  }

  protected extendPath(_prev: Path, index: number): ResponsePath {
    return this.places[index]!;
  }
}

/** What a batch tells of as it goes, before any of it is sent. */
export interface Watcher {
  readonly onError: (error: GraphQLError) => void;
  /** A null has reached a slot of the boundary. */
  readonly onNull: (index: number) => void;
}

/** One batch of later work. It walks as any run does, and keeps its errors by the slot of its boundary. */
export class PartRun extends Run {
  override readonly throttle: Throttle | undefined;
  /** Undefined stands for an error that is left out. */
  private readonly bySlot = new Map<number, (GraphQLError | undefined)[]>();
  private readonly readers = new Map<number, ListReader[]>();
  private readonly dropped = new Set<number>();
  private readonly untold: number[] = [];
  private onAllDropped: (() => void) | undefined;
  private leftOut = 0;
  private summary: GraphQLError | undefined;

  constructor(
    private readonly whole: Run,
    private readonly boundary: Boundary,
    private readonly watcher: Watcher,
  ) {
    super(whole.operation, whole.variables, whole.options);
    this.throttle = whole.throttle;
  }

  override get root(): Run {
    return this.whole;
  }

  /** Walks, and calls `done` once no slot waits for anything, unless the operation has stopped by then. */
  start(walk: () => void, done: () => void): void {
    const { whole } = this;
    if (whole.stopped) return;
    const unlink = whole.onStop(() => {
      this.cancellation = whole.cancellation;
      this.stop();
    });
    this.attempt(walk, undefined);
    const idle = this.idle();
    void chain(idle, unlink);
    void chain(this.orAllDropped(idle), () => {
      this.attempt(this.tell, undefined);
      if (!this.stopped) this.attempt(done, undefined);
    });
  }

  /** Gives up a slot: no further step runs below it, and its iterators are closed. */
  drop(index: number): void {
    if (this.dropped.has(index)) return;
    this.dropped.add(index);
    this.boundary.nullify(index);
    this.cuts++;
    this.readers.get(index)?.forEach((reader) => reader.close());
    if (this.isAllDropped) this.onAllDropped?.();
  }

  /** Closes a reader when the slot that it lies below is dropped. */
  closeWith(index: number, reader: ListReader): void {
    if (!this.readers.has(index)) this.readers.set(index, []);
    this.readers.get(index)!.push(reader);
  }

  override fail(slots: Slots, index: number, thrown: unknown): void {
    super.fail(slots, index, thrown);
    const origin = slots.origin(index);
    if (this.boundary.isAttached(origin) || this.dropped.has(origin)) return;
    this.drop(origin);
    // The failures of one step are told together, so that those left out have one count.
    if (this.untold.push(origin) === 1) queueMicrotask(() => this.attempt(this.tell, undefined));
  }

  override cancel(reason: unknown): void {
    this.whole.cancel(reason);
  }

  /** The errors at and below a slot. The first slot to ask that has lost some also gets their count. */
  errorsAt(index: number): GraphQLError[] | undefined {
    const all = this.bySlot.get(index);
    if (!all) return undefined;
    const listed = all.filter((error) => error !== undefined);
    if (listed.length < all.length && this.leftOut > 0) listed.push(this.summarize());
    return listed.length > 0 ? listed : undefined;
  }

  /** The error that nulled a slot. None is recorded there after it. */
  causeAt(index: number): GraphQLError {
    return this.bySlot.get(index)!.at(-1) ?? this.summarize();
  }

  protected override report(slots: Slots, index: number, thrown: unknown): void {
    const error = this.whole.count(slots, index, thrown);
    if (error) this.watcher.onError(error);
    else this.leftOut++;
    const origin = slots.origin(index);
    if (!this.bySlot.has(origin)) this.bySlot.set(origin, []);
    this.bySlot.get(origin)!.push(error);
  }

  private readonly tell = (): void => {
    if (!this.stopped) for (const index of this.untold.splice(0)) this.watcher.onNull(index);
  };

  private get isAllDropped(): boolean {
    return this.dropped.size === this.boundary.places.length;
  }

  private orAllDropped(idle: Promise<void> | undefined): Promise<void> | undefined {
    if (!idle || this.isAllDropped) return undefined;
    return new Promise((resolve) => void idle.then((this.onAllDropped = resolve)));
  }

  private summarize(): GraphQLError {
    if (this.leftOut > 0) this.summary = this.meter!.summary(this.leftOut);
    this.leftOut = 0;
    return this.summary!;
  }
}
