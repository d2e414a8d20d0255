import {
  GraphQLError,
  TypeNameMetaFieldDef,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from "graphql";
import { inspect } from "graphql/jsutils/inspect.js";
import type { Copying, Generated } from "./generate.js";
import { readLists } from "./incremental/read-lists.js";
import { resolveOnce } from "./incremental/resolve-once.js";
import { handled } from "./maybe-promise.js";
import type { SelectionPlan, Step } from "./plan.js";
import { resolveValues } from "./resolve-values.js";
import type { Run } from "./run.js";
import { runtimeType } from "./runtime-type.js";
import { abandonLists, settle } from "./settle.js";
import type { Shape } from "./shape.js";
import { FieldSlots, Frame, ItemSlots, type ResponseObject, type Slots } from "./slots.js";
import { toError } from "./to-error.js";

type ShapeOf<Kind> = Extract<Shape, { kind: Kind }>;

/** The slots whose values are of one type. */
type Group = [type: GraphQLObjectType, indexes: number[]];

/** Objects of one type that have been made, and what fills them. */
interface Branch {
  readonly selection: SelectionPlan;
  readonly frame: Frame;
  readonly code: Generated | undefined;
  readonly aside: SetAside;
}

/** The values that copying left to be completed the long way: by step, then by parent. */
class SetAside implements Copying {
  characters = 0;
  byStep: (Map<number, unknown> | undefined)[] | undefined;

  setAside(step: number, index: number, value: unknown): void {
    // The run may stop before this step's turn.
    handled(value);
    ((this.byStep ??= [])[step] ??= new Map()).set(index, value);
  }
}

/** Runs each step of a selection for all the objects of a frame. No step waits for another. */
export function runSelection(
  run: Run,
  { steps, deferral }: SelectionPlan,
  whole: Frame,
  code?: Generated,
  aside = new SetAside(),
): void {
  if (deferral) run.postpone({ deferral, frame: whole });
  let frame = whole;
  let cuts = 0;
  for (let at = 0; at < steps.length; at++) {
    if (cuts !== run.cuts) {
      cuts = run.cuts;
      frame = frame.stillAttached();
    }
    if (run.stopped || frame.sources.length === 0) return;
    const step = steps[at]!;
    const isCreated = code !== undefined && at < code.created;
    if (!isCreated) {
      if (!step.copy) runStep(run, step, frame, code?.write[at]);
      else if (code) code.write[at]!(frame.objects, frame.sources, aside);
      else copyProperty(step, at, frame, aside);
    }
    if (aside.characters > 0) {
      run.meter?.onText(aside.characters);
      aside.characters = 0;
    }
    const unusual = aside.byStep?.[at];
    if (!unusual) continue;
    const slots = new FieldSlots(step, (isCreated ? whole : frame).pick([...unusual.keys()]));
    complete(run, step.shape, slots, [...unusual.values()]);
  }
}

/** Resolves and completes one field for all the objects of a frame. */
export function runStep(
  run: Run,
  step: Step,
  frame: Frame,
  write?: Generated["write"][number],
): void {
  const slots = new FieldSlots(step, frame, write);
  if (step.field === TypeNameMetaFieldDef) {
    const { name } = step.parentType;
    run.meter?.onText(frame.objects.length * name.length);
    return slots.fill(new Array<string>(frame.objects.length).fill(name));
  }
  const values = step.isShared ? resolveOnce(run, slots) : resolveValues(run, slots, step.strategy);
  if (Array.isArray(values)) return complete(run, step.shape, slots, values);
  slots.reserve();
  run.wait(values, (resolved) => complete(run, step.shape, slots, resolved));
}

/** Copies plain scalars in one pass. Generated code does the same for a hot selection. */
function copyProperty(step: Step, at: number, { sources, objects }: Frame, copying: Copying): void {
  const { property, shortcut, nullable } = step.copy!;
  const { key } = step;
  for (let index = 0; index < sources.length; index++) {
    let value: unknown;
    try {
      value = (sources[index] as ResponseObject)[property];
    } catch (thrown) {
      value = toError(thrown);
    }
    const serialized = shortcut(value);
    objects[index]![key] = serialized ?? null;
    if (typeof serialized === "string") copying.characters += serialized.length;
    else if (serialized === undefined && (value != null || !nullable))
      copying.setAside(at, index, value);
  }
}

/** The specification's CompleteValue, for a whole step at once. It reuses `values`. */
export function complete(run: Run, shape: Shape, slots: Slots, values: unknown[]): void {
  const settled = settle(values);
  if (!settled) return completeSettled(run, shape, slots, values);
  run.meter?.onPending(values.length);
  slots.reserve();
  run.wait(settled, () => completeSettled(run, shape, slots, values));
}

function completeSettled(run: Run, shape: Shape, slots: Slots, values: unknown[]): void {
  if (shape.kind === "leaf") return completeLeaves(run, shape, slots, values);
  if (shape.kind !== "list") return completeObjects(run, shape, slots, values);
  const read = run.operation.isIncremental ? readLists(run, slots, values) : undefined;
  if (!read) return completeLists(run, shape, slots, values);
  slots.reserve();
  run.wait(read, () => completeLists(run, shape, slots, values));
}

/** Whether a value needs completing. If not, its slot is null, and any error is on record. */
function isPresent(run: Run, shape: Shape, slots: Slots, index: number, value: unknown): boolean {
  if (value instanceof Error) {
    run.fail(slots, index, value);
    return false;
  }
  if (value != null) return true;
  if (!shape.nullable) {
    const { resolventWhyNull: why } = slots.step.field.extensions;
    const message = `Cannot return null for non-nullable field ${label(slots)}.`;
    run.fail(slots, index, new Error(typeof why === "string" ? `${message} ${why}` : message));
  }
  return false;
}

function areAllPresent(values: unknown[]): boolean {
  for (let index = 0; index < values.length; index++) {
    if (values[index] == null || values[index] instanceof Error) return false;
  }
  return true;
}

function completeLeaves(run: Run, shape: ShapeOf<"leaf">, slots: Slots, values: unknown[]): void {
  const { type, shortcut } = shape;
  let characters = 0;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    let serialized = shortcut?.(value);
    if (serialized === undefined && isPresent(run, shape, slots, index, value)) {
      try {
        serialized = type.serialize(value);
        if (serialized == null) {
          throw new Error(
            `Expected \`${type.name}.serialize(${inspect(value)})\` to return non-nullable value, returned: ${inspect(serialized)}`,
          );
        }
        if (typeof serialized === "object" && !run.stopped) run.meter?.onStructure(serialized);
      } catch (thrown) {
        run.fail(slots, index, thrown);
      }
    }
    if (typeof serialized === "string") characters += serialized.length;
    values[index] = serialized ?? null;
  }
  run.meter?.onText(characters);
  slots.fill(values);
}

function completeLists(run: Run, shape: ShapeOf<"list">, slots: Slots, values: unknown[]): void {
  const itemSlots = new ItemSlots(slots, shape.item.nullable);
  let expected = 0;
  for (const value of values) if (Array.isArray(value)) expected += value.length;
  run.meter?.onItems(expected);
  if (run.cancellation) return abandonLists(values);
  const items = new Array<unknown>(expected);
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    values[index] = null;
    if (!isPresent(run, shape, slots, index, value)) continue;
    try {
      const list = Array.isArray(value) ? (value as unknown[]) : listOf(value, slots);
      const { length } = list;
      if (list !== value) run.meter?.onItems(length);
      if (run.cancellation) return abandonLists([list, ...values]);
      for (let at = 0; at < length; at++) items[count + at] = list[at];
      values[index] = itemSlots.addList(index, length);
      count += length;
    } catch (thrown) {
      run.fail(slots, index, thrown);
    }
  }
  slots.fill(values);
  if (items.length > count) items.length = count;
  if (count > 0) complete(run, shape.item, itemSlots, items);
}

function listOf(iterable: unknown, slots: Slots): unknown[] {
  if (typeof iterable !== "object" || !(Symbol.iterator in iterable!)) {
    throw new GraphQLError(`Expected Iterable, but did not find one for field "${label(slots)}".`);
  }
  const list: unknown[] = [];
  try {
    for (const item of iterable as Iterable<unknown>) list.push(item);
  } catch (thrown) {
    // Promises that the iterator gave before it threw still need a handler.
    void settle(list);
    throw thrown;
  }
  return list;
}

function completeObjects(
  run: Run,
  shape: ShapeOf<"object" | "abstract">,
  slots: Slots,
  values: unknown[],
): void {
  const isConcrete = shape.kind === "object" && !shape.type.isTypeOf;
  if (isConcrete && areAllPresent(values)) return descendAll(run, slots, values, shape.type);
  const indexes: number[] = [];
  for (let index = 0; index < values.length; index++) {
    if (isPresent(run, shape, slots, index, values[index])) indexes.push(index);
  }
  if (isConcrete) return descend(run, slots, values, [[shape.type, indexes]]);
  let info: GraphQLResolveInfo | undefined;
  const types = indexes.map((index) => {
    // The items of a list share their field's `info`.
    if (info?.path !== slots.fieldPath(index)) info = run.info(slots, index);
    try {
      return run.stopped ? null : runtimeType(run, slots, info, shape.type, values[index]);
    } catch (thrown) {
      return toError(thrown);
    }
  });
  const branch = (): void => descend(run, slots, values, groupByType(run, slots, indexes, types));
  const settled = settle(types);
  if (!settled) return branch();
  slots.reserve();
  run.wait(settled, branch);
}

function groupByType(
  run: Run,
  slots: Slots,
  indexes: number[],
  types: unknown[],
): Map<GraphQLObjectType, number[]> {
  const groups = new Map<GraphQLObjectType, number[]>();
  indexes.forEach((index, position) => {
    const type = types[position] as GraphQLObjectType | Error;
    if (type instanceof Error) run.fail(slots, index, type);
    else if (groups.has(type)) groups.get(type)!.push(index);
    else groups.set(type, [index]);
  });
  return groups;
}

/** Puts an object in every slot, then runs their selection. */
function descendAll(run: Run, slots: Slots, values: unknown[], type: GraphQLObjectType): void {
  const branch = branchFor(run, slots, values, type);
  slots.fill(branch?.frame.objects ?? nulls(values.length));
  if (branch) runSelection(run, branch.selection, branch.frame, branch.code, branch.aside);
}

/** The same where some slots stay null, or the values are of several types. */
function descend(run: Run, slots: Slots, values: unknown[], groups: Iterable<Group>): void {
  const filled = nulls(values.length);
  const branches: Branch[] = [];
  for (const [type, indexes] of groups) {
    const sources = indexes.map((index) => values[index]);
    const branch = branchFor(run, slots, sources, type, indexes);
    if (!branch) continue;
    indexes.forEach((index, at) => (filled[index] = branch.frame.objects[at]));
    branches.push(branch);
  }
  slots.fill(filled);
  for (const { selection, frame, code, aside } of branches)
    runSelection(run, selection, frame, code, aside);
}

/** Makes the objects for sources of one type. Undefined if there are none, or they have failed. */
function branchFor(
  run: Run,
  slots: Slots,
  sources: unknown[],
  type: GraphQLObjectType,
  indexes?: number[],
): Branch | undefined {
  if (sources.length === 0 || run.stopped) return undefined;
  let selection: SelectionPlan;
  try {
    selection = slots.step.selectionFor(type);
  } catch (thrown) {
    for (const index of indexes ?? sources.keys()) run.fail(slots, index, thrown);
    return undefined;
  }
  run.meter?.onObjects(sources.length, selection);
  if (run.stopped) return undefined;
  const code = selection.codeFor(sources.length);
  const aside = new SetAside();
  const objects = code?.create(sources, aside) ?? selection.createObjects(sources);
  return { selection, frame: new Frame(sources, objects, slots, indexes), code, aside };
}

function nulls(count: number): unknown[] {
  return new Array<unknown>(count).fill(null);
}

function label({ step }: Slots): string {
  return `${step.parentType.name}.${step.field.name}`;
}
