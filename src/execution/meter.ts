import type { GraphQLError } from "graphql";
import type { Deferral } from "./incremental/deferring-plan.js";
import type { SelectionPlan } from "./plan.js";
import type { Arguments } from "./strategy.js";

/** Told of what a run makes, before it does where that can be known. Any call may cancel the run. */
export interface Meter {
  /** How many field errors the result lists. */
  readonly maxErrors: number;
  /** The root object. */
  onRoot(selection: SelectionPlan): void;
  /** A frame of objects. */
  onObjects(count: number, selection: SelectionPlan): void;
  /** What is deferred for a frame of objects. */
  onDeferral(count: number, deferral: Deferral): void;
  /** An item from an iterator that may never end. It is told of again when it is completed. */
  onRead(item: unknown): void;
  /** The items of a step's lists. */
  onItems(count: number): void;
  /** The length of a step's strings together. */
  onText(characters: number): void;
  /** An object or array that a scalar has serialized to. */
  onStructure(value: object): void;
  /** Arguments that so many calls of a resolver will each get. */
  onArguments(args: Readonly<Arguments>, calls: number): void;
  /** Calls of a resolver that have not yet ended. */
  onPending(count: number): void;
  /** A step is still calling its resolver, for one parent after another. */
  onProgress(step: object): void;
  /** A field error past `maxErrors`. */
  onErrorLeftOut(): void;
  /** The last error of a result, which stands for those that were left out. */
  summary(leftOut: number): GraphQLError;
}
