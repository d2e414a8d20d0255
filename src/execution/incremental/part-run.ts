import type { GraphQLError, ResponsePath } from "graphql";
import { chain } from "../maybe-promise.js";
import type { Step } from "../plan.js";
import { Run } from "../run.js";
import { Slots } from "../slots.js";
import type { Throttle } from "../throttle.js";
import type { Path } from "./postponed.js";

/** The top of a later part's walk: a slot for each deferred object or streamed item. No null passes it. */
export class Boundary extends Slots {
  values: unknown[] = [];

  constructor(
    step: Step,
    private readonly places: readonly Path[],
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

/** One batch of later work. It walks as any run does, and keeps its errors by the slot of its boundary. */
export class PartRun extends Run {
  override readonly throttle: Throttle | undefined;
  /** Undefined stands for an error that is left out. */
  private readonly bySlot = new Map<number, (GraphQLError | undefined)[]>();
  private leftOut = 0;
  private summary: GraphQLError | undefined;

  constructor(private readonly whole: Run) {
    super(whole.operation, whole.variables, whole.options);
    this.throttle = whole.throttle;
  }

  override get root(): Run {
    return this.whole;
  }

  /** Walks, and calls `done` once nothing is pending, unless the operation has stopped by then. */
  start(walk: () => void, done: () => void): void {
    const { whole } = this;
    if (whole.stopped) return;
    const unlink = whole.onStop(() => {
      this.cancellation = whole.cancellation;
      this.stop();
    });
    this.attempt(walk, undefined);
    void chain(this.idle(), () => {
      unlink();
      if (!this.stopped) this.attempt(done, undefined);
    });
  }

  override cancel(reason: unknown): void {
    this.whole.cancel(reason);
  }

  /** The errors at and below a slot. The first slot to ask that has lost some also gets their count. */
  errorsAt(index: number): GraphQLError[] | undefined {
    const all = this.bySlot.get(index);
    if (!all) return undefined;
    const listed = all.filter((error) => error !== undefined);
    if (listed.length < all.length && !this.summary) listed.push(this.summarize());
    return listed.length > 0 ? listed : undefined;
  }

  /** The error that nulled a slot. None is recorded there after it. */
  causeAt(index: number): GraphQLError {
    return this.bySlot.get(index)!.at(-1) ?? this.summarize();
  }

  protected override report(slots: Slots, index: number, thrown: unknown): void {
    const error = this.whole.count(slots, index, thrown);
    if (!error) this.leftOut++;
    const origin = slots.origin(index);
    if (!this.bySlot.has(origin)) this.bySlot.set(origin, []);
    this.bySlot.get(origin)!.push(error);
  }

  private summarize(): GraphQLError {
    return (this.summary ??= this.meter!.summary(this.leftOut));
  }
}
