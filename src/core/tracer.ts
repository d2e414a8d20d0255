import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { ExecutionResult, GraphQLResolveInfo, OperationTypeNode } from "graphql";

/** Answers the HTTP requests of one path. */
export type Route = (request: IncomingMessage, response: ServerResponse) => unknown;

/** One stretch of work that a tracer follows. */
export interface TraceSpan {
  /** Surrounds the work, for a tracer that carries context into it. It must call `work` once. */
  run?(work: () => void): void;
  /** For an operation: what to add to the `extensions` of its result. It is asked just before `end`. */
  extensions?(errors: readonly Error[]): Record<string, unknown> | undefined;
  /** The work has ended. An operation's errors are those that the client sees. */
  end(errors: readonly Error[]): void;
}

/** An operation, or one event of a subscription. */
export interface TracedOperation {
  readonly requestId: string;
  readonly headers: IncomingHttpHeaders | undefined;
  /** These two are known by the time the span ends, if the document was valid. */
  readonly name: string | undefined;
  readonly type: OperationTypeNode | undefined;
}

/** Follows an app's work. Each method is optional, and one that is absent costs nothing. */
export interface Tracer {
  /** Starts the span of an operation, or of one subscription event. */
  operation?(operation: TracedOperation): TraceSpan | undefined;
  /** Parsing and validating a document that is not yet cached. */
  validation?(): TraceSpan | undefined;
  /** A resolver with its guards and hooks, or a batch of `count`. Plain properties are not traced. */
  field?(info: GraphQLResolveInfo, count: number): TraceSpan | undefined;
  /** A request or a socket that was refused before it became an operation. */
  refusal?(error: Error): void;
  /** Paths that the tracer serves, such as `/metrics`. */
  readonly routes?: Readonly<Record<string, Route>>;
}

/**
 * Runs work in the span of each tracer, the first outermost. `errorsOf` finds the errors in a result.
 * The work's own result is returned, so tracing changes no timing and no value.
 */
export function traced<T>(
  tracers: readonly Tracer[],
  start: (tracer: Tracer) => TraceSpan | undefined,
  work: () => T,
  errorsOf: (result: Awaited<T>) => readonly Error[] | Promise<readonly Error[]>,
): T {
  const spans: TraceSpan[] = [];
  let outcome: { value: T } | { thrown: unknown } | undefined;
  const enter = (at: number): void => {
    if (outcome) return;
    const tracer = tracers[at];
    if (!tracer) {
      try {
        outcome = { value: work() };
      } catch (thrown) {
        outcome = { thrown };
      }
      return;
    }
    quietly(() => {
      const span = start(tracer);
      if (span) spans.unshift(span);
      span?.run?.(() => enter(at + 1));
    });
    enter(at + 1);
  };
  enter(0);

  const end = (errors: readonly Error[]): void =>
    spans.forEach((span) => quietly(() => span.end(errors)));
  const fail = (thrown: unknown): void =>
    end([thrown instanceof Error ? thrown : new Error("A value was thrown.")]);
  const finish = (result: Awaited<T>): void => {
    const errors = errorsOf(result);
    if (errors instanceof Promise) void errors.then(end);
    else end(errors);
  };
  if ("thrown" in outcome!) {
    fail(outcome.thrown);
    throw outcome.thrown;
  }
  const { value } = outcome!;
  if (value instanceof Promise) value.then(finish, fail);
  else finish(value as Awaited<T>);
  return value;
}

/** Tells each tracer of a refusal. */
export function traceRefusal(tracers: readonly Tracer[], error: Error): void {
  for (const tracer of tracers) quietly(() => tracer.refusal?.(error));
}

/** A result with what the spans of its operation add to it. */
export function withExtensions(
  result: ExecutionResult,
  spans: readonly TraceSpan[],
): ExecutionResult {
  const extensions = { ...result.extensions };
  for (const span of spans)
    quietly(() => Object.assign(extensions, span.extensions?.(result.errors ?? [])));
  return Object.keys(extensions).length > 0 ? { ...result, extensions } : result;
}

// A fault in a tracer must not fail the request that it watches.
function quietly(work: () => void): void {
  try {
    work();
  } catch {
    return;
  }
}
