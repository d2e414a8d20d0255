import { isDeepStrictEqual } from "node:util";
import { isThenable } from "../../execution/maybe-promise.js";
import { CARRIED } from "../../schema/classes/instantiate.js";
import { isWritten } from "../../visitors/delegation.js";
import type { Resolve } from "../../visitors/layers.js";
import type { InputPath } from "../../visitors/was-sent.js";
import { noteRunning } from "./call-operation.js";
import { inPlace, isAboutRules, locate } from "./input-errors.js";
import type { Nesting } from "./operation.js";

type Values = Record<string | symbol, unknown>;

/** Under this key, a nested item has the defaults that its client did not write, by property. */
export const UNSENT = Symbol("unsent");

/** Surrounds the method of an operation that nests with what only its field can know. */
export function nestingResolver(resolve: Resolve, nesting: Nesting): Resolve {
  const { shape } = nesting;
  return (resolution) => {
    const { context, info, args } = resolution;
    noteRunning(context, info);
    const isSent = (path: InputPath): boolean => isWritten(resolution, path, true);
    resolution.args = { ...args, input: withUnsent(nesting, args.input, ["input"], isSent) };
    const value = resolve(resolution);
    if (!isThenable(value)) return value;
    return Promise.resolve(value).catch((error: unknown) => {
      throw isAboutRules(error) ? locate(error, shape, inPlace(shape)) : error;
    });
  };
}

/** An item's defaults are for a new row, and must not overwrite a member's values. */
function withUnsent(
  { shape, parts }: Nesting,
  value: unknown,
  path: InputPath,
  isSent: (path: InputPath) => boolean,
): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value))
    return value.map((item, at) => withUnsent({ shape, parts }, item, [...path, at], isSent));
  const copy = { ...value } as Values;
  for (const {
    field: { name },
    items,
  } of parts)
    if (Object.hasOwn(copy, name))
      copy[name] = withUnsent(items, copy[name], [...path, name], isSent);
  const unsent = shape.fields.filter(
    ({ name, field: { defaultValue } }) =>
      path.length > 1 &&
      defaultValue !== undefined &&
      isDeepStrictEqual(copy[name], defaultValue) &&
      !isSent([...path, name]),
  );
  if (unsent.length === 0) return copy;
  const defaults = new Map(unsent.map(({ property, field }) => [property, field.defaultValue]));
  return { ...copy, [CARRIED]: { ...(copy[CARRIED] as object), [UNSENT]: defaults } };
}
