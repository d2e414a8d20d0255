import { GraphQLError, TypeNameMetaFieldDef, type GraphQLObjectType } from "graphql";
import { inspect } from "graphql/jsutils/inspect.js";
import type { SelectionPlan, Step } from "./plan.js";
import { resolveValues } from "./resolve-values.js";
import type { Run } from "./run.js";
import { runtimeType } from "./runtime-type.js";
import { settle } from "./settle.js";
import type { Shape, Shortcut } from "./shape.js";
import { FieldSlots, Frame, ItemSlots, type ResponseObject, type Slots } from "./slots.js";
import { toError } from "./to-error.js";

type ShapeOf<Kind> = Extract<Shape, { kind: Kind }>;

// An object with hundreds of aliases weighs as much as many ordinary ones.
const KEYS_PER_OBJECT = 25;

/** An empty object for a selection to fill. */
export function createObject(selection: SelectionPlan): ResponseObject {
  return selection.needsBareObject ? (Object.create(null) as ResponseObject) : {};
}

/** Runs each step of a selection for all the objects of a frame. No step waits for another. */
export function runSelection(run: Run, selection: SelectionPlan, frame: Frame): void {
  let cuts = 0;
  for (const step of selection.steps) {
    if (cuts !== run.cuts) {
      cuts = run.cuts;
      frame = frame.stillAttached();
    }
    if (run.stopped || frame.sources.length === 0) return;
    runStep(run, step, frame);
  }
}

/** Resolves and completes one field for all the objects of a frame. */
export function runStep(run: Run, step: Step, frame: Frame): void {
  const { strategy, shape } = step;
  if (strategy?.kind === "property" && shape.kind === "leaf" && shape.shortcut) {
    copyProperty(run, step, frame, strategy.property, shape.shortcut);
  } else if (step.field === TypeNameMetaFieldDef) {
    for (const object of frame.objects) object[step.key] = step.parentType.name;
  } else {
    const slots = new FieldSlots(step, frame);
    const values = resolveValues(run, slots, strategy);
    if (Array.isArray(values)) return complete(run, shape, slots, values);
    slots.reserve();
    run.wait(values, (resolved) => complete(run, shape, slots, resolved));
  }
}

/** Copies plain scalars in one pass, and leaves anything unusual to `complete`. */
function copyProperty(
  run: Run,
  step: Step,
  frame: Frame,
  property: string,
  shortcut: Shortcut,
): void {
  const { sources, objects } = frame;
  const { key, shape } = step;
  let unusual: Map<number, unknown> | undefined;
  for (let index = 0; index < sources.length; index++) {
    let value: unknown;
    try {
      value = (sources[index] as ResponseObject)[property];
    } catch (thrown) {
      value = toError(thrown);
    }
    const serialized = shortcut(value);
    objects[index]![key] = serialized ?? null;
    if (serialized === undefined && (value != null || !shape.nullable)) {
      (unusual ??= new Map()).set(index, value);
    }
  }
  if (unusual) {
    const slots = new FieldSlots(step, frame.pick([...unusual.keys()]));
    complete(run, shape, slots, [...unusual.values()]);
  }
}

/** The specification's CompleteValue, for a whole step at once. It reuses `values`. */
function complete(run: Run, shape: Shape, slots: Slots, values: unknown[]): void {
  const settled = settle(values);
  if (!settled) return completeSettled(run, shape, slots, values);
  slots.reserve();
  run.wait(settled, () => completeSettled(run, shape, slots, values));
}

function completeSettled(run: Run, shape: Shape, slots: Slots, values: unknown[]): void {
  if (shape.kind === "list") completeLists(run, shape, slots, values);
  else if (shape.kind === "leaf") completeLeaves(run, shape, slots, values);
  else completeObjects(run, shape, slots, values);
}

/** Whether a value needs completing. If not, its slot is null, and any error is on record. */
function isPresent(run: Run, shape: Shape, slots: Slots, index: number, value: unknown): boolean {
  if (value instanceof Error) {
    run.fail(slots, index, value);
    return false;
  }
  if (value != null) return true;
  if (!shape.nullable) {
    run.fail(slots, index, new Error(`Cannot return null for non-nullable field ${label(slots)}.`));
  }
  return false;
}

function completeLeaves(run: Run, shape: ShapeOf<"leaf">, slots: Slots, values: unknown[]): void {
  const { type, shortcut } = shape;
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
      } catch (thrown) {
        run.fail(slots, index, thrown);
      }
    }
    values[index] = serialized ?? null;
  }
  slots.fill(values);
}

function completeLists(run: Run, shape: ShapeOf<"list">, slots: Slots, values: unknown[]): void {
  const itemSlots = new ItemSlots(slots, shape.item.nullable);
  const items: unknown[] = [];
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    values[index] = null;
    if (!isPresent(run, shape, slots, index, value)) continue;
    const start = items.length;
    try {
      appendItems(items, value, slots);
      values[index] = itemSlots.addList(index, items.length - start);
    } catch (thrown) {
      // Promises that an iterator gave before it threw still need a handler.
      void settle(items.splice(start));
      run.fail(slots, index, thrown);
    }
  }
  slots.fill(values);
  if (items.length > 0) complete(run, shape.item, itemSlots, items);
}

function appendItems(items: unknown[], list: unknown, slots: Slots): void {
  if (Array.isArray(list)) {
    for (let index = 0; index < list.length; index++) items.push(list[index]);
  } else if (typeof list === "object" && Symbol.iterator in list!) {
    for (const item of list as Iterable<unknown>) items.push(item);
  } else {
    throw new GraphQLError(`Expected Iterable, but did not find one for field "${label(slots)}".`);
  }
}

function completeObjects(
  run: Run,
  shape: ShapeOf<"object" | "abstract">,
  slots: Slots,
  values: unknown[],
): void {
  const indexes: number[] = [];
  for (let index = 0; index < values.length; index++) {
    if (isPresent(run, shape, slots, index, values[index])) indexes.push(index);
  }
  if (shape.kind === "object" && !shape.type.isTypeOf) {
    return descend(run, slots, values, [[shape.type, indexes]]);
  }
  const types = indexes.map((index) => {
    try {
      return run.stopped ? null : runtimeType(run, slots, index, shape.type, values[index]);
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

/** Puts an empty object in each slot of each group, then runs the groups' selections. */
function descend(
  run: Run,
  slots: Slots,
  values: unknown[],
  groups: Iterable<[GraphQLObjectType, number[]]>,
): void {
  const filled = new Array<unknown>(values.length).fill(null);
  const frames: [SelectionPlan, Frame][] = [];
  for (const [type, indexes] of groups) {
    if (indexes.length === 0 || run.stopped) continue;
    let selection: SelectionPlan;
    try {
      selection = slots.step.selectionFor(type);
    } catch (thrown) {
      for (const index of indexes) run.fail(slots, index, thrown);
      continue;
    }
    run.options.onObjects?.(indexes.length * Math.ceil(selection.steps.length / KEYS_PER_OBJECT));
    if (run.stopped) continue;
    const whole = indexes.length === values.length;
    for (const index of indexes) filled[index] = createObject(selection);
    const sources = whole ? values : indexes.map((index) => values[index]);
    const objects = whole ? filled : indexes.map((index) => filled[index]);
    frames.push([selection, new Frame(sources, objects as ResponseObject[], slots, indexes)]);
  }
  slots.fill(filled);
  for (const [selection, frame] of frames) runSelection(run, selection, frame);
}

function label({ step }: Slots): string {
  return `${step.parentType.name}.${step.field.name}`;
}
