import type { ResponsePath } from "graphql";
import type { Step } from "./plan.js";

/** An object of the response. */
export type ResponseObject = Record<string, unknown>;

/** All the objects being built at one position of the response, as parallel arrays. */
export class Frame {
  constructor(
    readonly sources: readonly unknown[],
    readonly objects: readonly ResponseObject[],
    /** Where the objects are stored. The root has no such place. */
    readonly slots: Slots | undefined,
    /** The slot of each object. Undefined when the objects fill the slots in order. */
    private readonly slotIndexes: readonly number[] | undefined,
  ) {}

  slotOf(index: number): number {
    return this.slotIndexes ? this.slotIndexes[index]! : index;
  }

  pick(indexes: readonly number[]): Frame {
    return new Frame(
      indexes.map((index) => this.sources[index]),
      indexes.map((index) => this.objects[index]!),
      this.slots,
      indexes.map((index) => this.slotOf(index)),
    );
  }

  /** Leaves out the objects that a null has cut off from the response. */
  stillAttached(): Frame {
    const { slots, objects } = this;
    if (!slots) return this;
    const attached = [...objects.keys()].filter((index) => slots.isAttached(this.slotOf(index)));
    return attached.length === objects.length ? this : this.pick(attached);
  }
}

/**
 * The places in the response that one step fills. Each knows the place above it, which is all that
 * paths and null propagation need, so nothing is allocated for either until it happens.
 */
export abstract class Slots {
  private nulled: Set<number> | undefined;
  private paths: ResponsePath[] | undefined;

  constructor(
    readonly step: Step,
    private readonly nullable: boolean,
    private readonly above: Slots | undefined,
  ) {}

  /** Stores a value in every slot. */
  abstract fill(values: readonly unknown[]): void;
  /** Holds the slots' places, so that keys keep the query's order whenever their values arrive. */
  abstract reserve(): void;
  /** The path of the field that slot `index` belongs to, without list indexes at its end. */
  abstract fieldPath(index: number): ResponsePath;
  protected abstract clear(index: number): void;
  protected abstract indexAbove(index: number): number;
  protected abstract extendPath(prev: ResponsePath | undefined, index: number): ResponsePath;

  path(index: number): ResponsePath {
    this.paths ??= [];
    return (this.paths[index] ??= this.extendPath(this.above?.path(this.indexAbove(index)), index));
  }

  isAttached(index: number): boolean {
    return !this.nulled?.has(index) && (this.above?.isAttached(this.indexAbove(index)) ?? true);
  }

  /** The slot at the top of the chain that slot `index` lies below. */
  origin(index: number): number {
    return this.above ? this.above.origin(this.indexAbove(index)) : index;
  }

  /**
   * Nulls the nearest nullable place at or above a slot ("Handling Field Errors"), and returns the
   * slots that hold it. Undefined means that the null reached the root.
   */
  nullify(index: number): Slots | undefined {
    if (!this.nullable) return this.above?.nullify(this.indexAbove(index));
    (this.nulled ??= new Set()).add(index);
    this.clear(index);
    return this;
  }
}

/** One key in each object of a frame. */
export class FieldSlots extends Slots {
  constructor(
    step: Step,
    readonly frame: Frame,
    /** Generated code that writes the key, which the objects then have from the start. */
    private readonly write?: (
      objects: readonly ResponseObject[],
      values: readonly unknown[],
    ) => void,
  ) {
    super(step, step.shape.nullable, frame.slots);
  }

  fill(values: readonly unknown[]): void {
    const { objects } = this.frame;
    if (this.write) return this.write(objects, values);
    const { key } = this.step;
    for (let index = 0; index < objects.length; index++) objects[index]![key] = values[index];
  }

  reserve(): void {
    if (this.write) return;
    const { key } = this.step;
    for (const object of this.frame.objects) object[key] = null;
  }

  fieldPath(index: number): ResponsePath {
    return this.path(index);
  }

  protected clear(index: number): void {
    this.frame.objects[index]![this.step.key] = null;
  }

  protected indexAbove(index: number): number {
    return this.frame.slotOf(index);
  }

  protected extendPath(prev: ResponsePath | undefined): ResponsePath {
    return { prev, key: this.step.key, typename: this.step.parentType.name };
  }
}

/** The items of several lists, numbered end to end. */
export class ItemSlots extends Slots {
  private readonly lists: unknown[][] = [];
  private readonly starts: number[] = [];
  private readonly listSlots: number[] = [];
  private count = 0;

  constructor(
    private readonly owner: Slots,
    nullable: boolean,
  ) {
    super(owner.step, nullable, owner);
  }

  /** Makes the list for the owner's slot `index`. */
  addList(index: number, length: number): unknown[] {
    const list = nullsOf(length);
    if (length > 0) {
      this.lists.push(list);
      this.starts.push(this.count);
      this.listSlots.push(index);
      this.count += length;
    }
    return list;
  }

  fill(values: readonly unknown[]): void {
    let next = 0;
    for (const list of this.lists) {
      for (let position = 0; position < list.length; position++) list[position] = values[next++];
    }
  }

  reserve(): void {
    // A list has its length from the start.
  }

  fieldPath(index: number): ResponsePath {
    return this.owner.fieldPath(this.indexAbove(index));
  }

  protected clear(index: number): void {
    const list = this.listOf(index);
    this.lists[list]![index - this.starts[list]!] = null;
  }

  protected indexAbove(index: number): number {
    return this.listSlots[this.listOf(index)]!;
  }

  protected extendPath(prev: ResponsePath | undefined, index: number): ResponsePath {
    return { prev, key: index - this.starts[this.listOf(index)]!, typename: undefined };
  }

  private listOf(index: number): number {
    let low = 0;
    let high = this.starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.starts[middle]! <= index) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}

const NULLS = JSON.parse(`[${"null,".repeat(1023)}null]`) as null[];

/**
 * A list with no holes, which `JSON.stringify` would look up one by one. With `new Array`, one large response
 * would also have V8 put all later lists straight in the old heap.
 */
function nullsOf(length: number): unknown[] {
  const list = NULLS.slice(0, length);
  while (list.length < length) list.push(null);
  return list;
}
