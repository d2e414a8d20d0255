import { isDeepStrictEqual } from "node:util";
import { asInstance, isPlainObject, type Class } from "../core/classes.js";
import { chain, handled, isThenable, type MaybePromise } from "../execution/maybe-promise.js";
import { resolveOrFail, type ResolveBatch } from "../visitors/batch-layers.js";
import type { Resolution } from "../visitors/resolution.js";
import type { BatchResolver } from "./blueprint.js";
import { rootsMarker } from "./decorators.js";
import type { ParamRecord } from "./metadata.js";

/** Gives the value of one parameter of a method. `parents` is set for a batch resolver. */
export type Reader = (resolution: Resolution, parents: unknown[] | undefined) => unknown;

/** Calls a method for a resolution. */
export type Invoke = (resolution: Resolution, parents?: unknown[]) => unknown;

/** One parameter of a method. */
export interface Parameter {
  readonly index: number;
  readonly read: Reader;
  /** Checks the value, and may take time, before the method is called. */
  readonly validate?: ((value: unknown, resolution: Resolution) => unknown) | undefined;
}

type Values = Record<string, unknown>;

/** The reader of any parameter that is not an argument. `rootClass` is the parent's class. */
export function readerOf(
  param: Exclude<ParamRecord, { kind: "arg" | "args" }>,
  rootClass: Class | undefined,
): Reader {
  switch (param.kind) {
    case "context": {
      const key = param.propertyName;
      return key ? ({ context }) => (context as Values)[key] : ({ context }) => context;
    }
    case "root":
      return rootReader(param, rootClass);
    case "custom":
      if (param.resolver === rootsMarker) return (_, parents) => parents;
      return ({ data }): unknown => param.resolver(data);
    default:
      return ({ info }) => info;
  }
}

function rootReader(param: Extract<ParamRecord, { kind: "root" }>, rootClass?: Class): Reader {
  const key = param.propertyName;
  const read: Reader = key ? ({ parent }) => (parent as Values)[key] : ({ parent }) => parent;
  const declared = param.getType?.() as Class | undefined;
  if (declared) return (resolution) => asInstance(declared, read(resolution, undefined));
  // Under esbuild there is no parameter type to read, so the resolver's object type stands in.
  const prototype = param.target.prototype as object;
  if (key || !rootClass || Reflect.hasMetadata("design:paramtypes", prototype, param.methodName)) {
    return read;
  }
  return ({ parent }) => (isPlainObject(parent) ? asInstance(rootClass, parent) : parent);
}

/**
 * Calls `method` on an instance. As in TypeGraphQL, a parameter that is a promise is awaited, and a
 * member that turns out not to be a function is the value. `memberOf` finds it on the instance.
 */
export function invoker(
  instanceFor: (resolution: Resolution) => unknown,
  method: string,
  parameters: readonly Parameter[],
  memberOf: (instance: unknown) => unknown = (instance) => (instance as Values)[method],
): Invoke {
  const ordered = parameters.toSorted((a, b) => a.index - b.index);
  const arity = (ordered.at(-1)?.index ?? -1) + 1;

  const apply = (instance: unknown, resolution: Resolution, values: unknown[]): unknown => {
    resolution.assertRunning();
    const member = memberOf(instance);
    if (typeof member !== "function") return member;
    const { delegation } = resolution.site;
    return delegation
      ? delegation.call(member as () => unknown, instance, values)
      : member.apply(instance, values);
  };
  const call = (instance: unknown, resolution: Resolution, parents?: unknown[]): unknown => {
    const values = new Array<unknown>(arity);
    let waits = 0;
    let last = 0;
    for (const { index, read, validate } of ordered) {
      let value = read(resolution, parents);
      if (validate) value = validated(value, validate, resolution);
      // Handled now, because a later reader may throw before anything waits for this one.
      if (isThenable(value)) {
        value = handled(Promise.resolve(value));
        waits++;
        last = index;
      }
      values[index] = value;
    }
    if (waits === 0) return apply(instance, resolution, values);
    // `Promise.all` makes two promises for each value, even for one that is there.
    return waits === 1
      ? (values[last] as Promise<unknown>).then((it) =>
          apply(instance, resolution, values.with(last, it)),
        )
      : Promise.all(values).then((settled) => apply(instance, resolution, settled));
  };
  return (resolution, parents) => {
    const instance = instanceFor(resolution);
    if (!isThenable(instance)) return call(instance, resolution, parents);
    return Promise.resolve(instance).then((settled) => call(settled, resolution, parents));
  };
}

function validated(
  value: unknown,
  validate: NonNullable<Parameter["validate"]>,
  resolution: Resolution,
): unknown {
  return chain(validate(value, resolution), () => value);
}

/**
 * Calls a batch method once for all parents, or, where hooks gave some of them other arguments, once
 * for each set of arguments.
 */
export function batchOf(
  label: string,
  invoke: (first: Resolution, parents: unknown[]) => unknown,
): BatchResolver {
  const resolveAlike: BatchResolver["resolveAlike"] = (first, parents) => {
    const count = parents.length;
    return chain(invoke(first, parents), (values) => checkedValues(label, values, count));
  };
  const callOnce: ResolveBatch = (resolutions) =>
    resolveAlike(
      resolutions[0]!,
      resolutions.map((resolution) => resolution.parent),
    );
  return {
    kind: "batch",
    resolveAlike,
    resolve(resolutions) {
      const groups = groupByArguments(resolutions);
      return groups.length === 1 ? callOnce(resolutions) : callEach(callOnce, groups, resolutions);
    },
  };
}

function checkedValues(label: string, values: unknown, count: number): unknown[] {
  if (values instanceof Error) throw values;
  if (Array.isArray(values) && values.length === count) return Array.from(values);
  if (Array.isArray(values)) values.forEach(handled);
  const got = Array.isArray(values) ? `${values.length} values` : "no array";
  throw new Error(
    `${label} returned ${got} for ${count} parents. A batch resolver must return one value for each parent, in their order.`,
  );
}

function groupByArguments(resolutions: readonly Resolution[]): (readonly Resolution[])[] {
  const { currentArgs } = resolutions[0]!;
  if (resolutions.every((it) => it.currentArgs === currentArgs)) return [resolutions];
  const groups: Resolution[][] = [];
  for (const resolution of resolutions) {
    const group = groups.find(([first]) =>
      isDeepStrictEqual(first!.currentArgs, resolution.currentArgs),
    );
    if (group) group.push(resolution);
    else groups.push([resolution]);
  }
  return groups;
}

function callEach(
  callOnce: ResolveBatch,
  groups: readonly (readonly Resolution[])[],
  resolutions: readonly Resolution[],
): MaybePromise<unknown[]> {
  const values = new Map<Resolution, unknown>();
  const calls = groups.map(async (group) => {
    const results = await resolveOrFail(callOnce, group);
    group.forEach((resolution, index) => values.set(resolution, handled(results[index])));
  });
  return Promise.all(calls).then(() => resolutions.map((resolution) => values.get(resolution)));
}
