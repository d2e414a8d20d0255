import {
  defaultFieldResolver,
  defaultTypeResolver,
  responsePathAsArray,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLError,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
  type GraphQLTypeResolver,
} from "graphql";
import type { Format } from "./incremental/parts.js";
import type { Postponed } from "./incremental/postponed.js";
import type { Lazy } from "./lazy.js";
import type { Meter } from "./meter.js";
import type { Operation } from "./operation.js";
import type { ResponseObject, Slots } from "./slots.js";
import { Throttle } from "./throttle.js";
import { locate, toError } from "./to-error.js";

// A document may repeat a field hundreds of times, and each of its errors would list them all.
const MAX_LOCATIONS = 10;

/** How one operation is run. */
export interface RunOptions extends Pick<
  ExecutionArgs,
  "rootValue" | "contextValue" | "fieldResolver" | "typeResolver"
> {
  /** Stands for `contextValue`, which is then made only if something reads it. */
  lazyContext?: Lazy<object> | undefined;
  parallelism?: number | undefined;
  meter?: Meter | undefined;
  /** Set if the result may come in parts. A `Sequel` then makes those after the first. */
  format?: Format | undefined;
}

/** The state of one execution: its response so far, and the work that is still pending. */
export class Run {
  readonly fieldResolver: GraphQLFieldResolver<unknown, unknown>;
  readonly typeResolver: GraphQLTypeResolver<unknown, unknown>;
  readonly throttle: Throttle | undefined;
  readonly meter: Meter | undefined;
  data: ResponseObject | null = null;
  /** No resolver starts once this is true. */
  stopped = false;
  /** Why the run was cancelled, if it was. */
  cancellation: Error | undefined;
  /** Counts the nulls that cut objects off, so that frames know when to look for their own. */
  cuts = 0;
  /** Counts the field errors, listed or not. */
  failures = 0;
  /** What `@defer` and `@stream` have left for later parts. */
  postponed: Postponed[] | undefined;
  private errors: GraphQLError[] | undefined;
  private pending = 0;
  private onIdle: (() => void) | undefined;
  private stopListeners: Set<() => void> | undefined;

  constructor(
    readonly operation: Operation,
    readonly variables: Record<string, unknown>,
    readonly options: RunOptions,
  ) {
    this.meter = options.meter;
    this.fieldResolver = options.fieldResolver ?? defaultFieldResolver;
    this.typeResolver = options.typeResolver ?? defaultTypeResolver;
    const limit = options.parallelism ?? Infinity;
    if (!(limit >= 1)) throw new RangeError(`"parallelism" must be at least 1, not ${limit}.`);
    this.throttle = limit === Infinity ? undefined : new Throttle(limit);
  }

  get context(): unknown {
    const { lazyContext, contextValue } = this.options;
    return lazyContext ? lazyContext.value : contextValue;
  }

  /** The run of the whole operation, which outlasts those of its later parts. */
  get root(): Run {
    return this;
  }

  get result(): ExecutionResult {
    const { errors, data, meter } = this;
    if (!errors) return { data };
    const leftOut = this.failures - (meter?.maxErrors ?? Infinity);
    return { errors: leftOut > 0 ? [...errors, meter!.summary(leftOut)] : errors, data };
  }

  info(slots: Slots, index: number): GraphQLResolveInfo {
    const { field, nodes, parentType } = slots.step;
    const { schema, fragments, definition } = this.operation;
    return {
      fieldName: field.name,
      fieldNodes: nodes,
      returnType: field.type,
      parentType,
      path: slots.fieldPath(index),
      schema,
      fragments,
      rootValue: this.options.rootValue,
      operation: definition,
      variableValues: this.variables,
    };
  }

  /** Records a field error and propagates its null. Errors below an earlier null are dropped. */
  fail(slots: Slots, index: number, thrown: unknown): void {
    if (this.stopped || !slots.isAttached(index)) return;
    this.report(slots, index, thrown);
    const nulled = slots.nullify(index);
    if (nulled !== slots) this.cuts++;
    if (!nulled) {
      this.data = null;
      this.stop();
    }
  }

  /** Counts a field error, and gives it its place. Undefined if it is past those that are listed. */
  count(slots: Slots, index: number, thrown: unknown): GraphQLError | undefined {
    const { meter } = this;
    const { nodes } = slots.step;
    if (++this.failures > (meter?.maxErrors ?? Infinity)) return void meter!.onErrorLeftOut();
    const blamed = meter && nodes.length > MAX_LOCATIONS ? nodes.slice(0, MAX_LOCATIONS) : nodes;
    return locate(thrown, blamed, responsePathAsArray(slots.path(index)));
  }

  postpone(work: Postponed): void {
    if ("deferral" in work) this.meter?.onDeferral(work.frame.sources.length, work.deferral);
    (this.postponed ??= []).push(work);
  }

  record(error: GraphQLError): void {
    (this.errors ??= []).push(error);
  }

  /**
   * Continues with `next` after a promise that never rejects. It does so even when the run has
   * stopped, because the values may hold further promises, whose rejections need a handler.
   */
  wait<T>(promise: Promise<T>, next: (value: T) => void): void {
    this.pending++;
    void promise.then((value) => {
      this.attempt(next, value);
      if (--this.pending === 0) this.wake();
    });
  }

  /** Runs a part of the walk. What it throws belongs to no field, so it ends the run. */
  attempt<T>(work: (value: T) => void, value: T): void {
    try {
      work(value);
    } catch (thrown) {
      this.cancel(thrown);
    }
  }

  /** Undefined when nothing is pending; otherwise a promise of the moment that is so. */
  idle(): Promise<void> | undefined {
    if (this.pending === 0 || this.stopped) return undefined;
    return new Promise((resolve) => (this.onIdle = resolve));
  }

  cancel(reason: unknown): void {
    if (this.stopped) return;
    this.cancellation = toError(reason);
    this.stop();
  }

  /** Calls `listener` when the run stops. Returns the way to take that back. */
  onStop(listener: () => void): () => void {
    const listeners = (this.stopListeners ??= new Set()).add(listener);
    return () => void listeners.delete(listener);
  }

  stop(): void {
    this.stopped = true;
    this.stopListeners?.forEach((listener) => listener());
    this.wake();
  }

  protected report(slots: Slots, index: number, thrown: unknown): void {
    const error = this.count(slots, index, thrown);
    if (error) this.record(error);
  }

  private wake(): void {
    const { onIdle } = this;
    this.onIdle = undefined;
    onIdle?.();
  }
}
