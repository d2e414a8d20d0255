import type { GraphQLResolveInfo } from "graphql";
import type { AppliedToInput } from "./call.js";
import { wasSent, type InputPath } from "./was-sent.js";

/** How the `input` hooks of a field share their work with another field that handles the same input. */
export interface InputPolicy {
  /** Whether a directive on the value at `path` is the other field's to run. */
  leaves(use: AppliedToInput, path: InputPath): boolean;
  /** What to throw for an error of the hook at `path`. */
  locate(error: unknown, path: InputPath): unknown;
}

/** A call of a field by another field, with arguments that no document spells out. */
export interface Delegation extends InputPolicy {
  /** Whether the client wrote a value that equals its default. */
  wasSent(path: InputPath, ifUnknown: boolean): boolean;
  /** Calls the resolver's method, once all guards, hooks and rules have passed. */
  call(method: (...values: unknown[]) => unknown, instance: unknown, values: unknown[]): unknown;
}

/** The key of a delegation in `info`, where it gets past any library that has wrapped `resolve`. */
export const DELEGATION = Symbol("delegation");

/** The `info` of a field that another one may have called. */
export type DelegatedInfo = GraphQLResolveInfo & { [DELEGATION]?: Delegation | undefined };

/** `wasSent`, for a field that another one may have called. */
export function isWritten(
  { info }: { readonly info: DelegatedInfo },
  path: InputPath,
  ifUnknown: boolean,
): boolean {
  const delegation = info[DELEGATION];
  return delegation ? delegation.wasSent(path, ifUnknown) : wasSent(info, path, ifUnknown);
}
