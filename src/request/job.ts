import type { ExecutionResult, OperationTypeNode } from "graphql";
import type { Context, User } from "../core/context.js";
import type { TraceSpan, TracedOperation } from "../core/tracer.js";
import type { Part } from "../execution/incremental/parts.js";
import type { Lazy } from "../execution/lazy.js";
import type { Meter } from "../execution/meter.js";
import type { Operation } from "../execution/operation.js";
import type { Cancellation } from "./cancellation.js";
import type { Origin } from "./error-mask.js";
import type { OperationRequest, Outcome } from "./operation-request.js";
import type { PartQueue } from "./part-queue.js";
import type { Share } from "./share.js";

/** What an execution has come to. */
export interface Spent extends Meter {
  /** The memory that it has taken, in bytes. */
  readonly weight: number;
  /** Its response has at least so many bytes. */
  readonly characters: number;
  /** Whether its result is sure to be within `responseBytes`, without being measured. */
  surelyFits(result: ExecutionResult): boolean;
  /** The bytes of a part. It stops the operation if they do not fit after those `before` it. */
  measurePart(part: Part, before: number): number;
}

/** A request that has passed its checks. */
export interface Prepared {
  readonly operation: Operation;
  readonly variables: Record<string, unknown>;
  readonly cost: number;
  /** The memory that the request itself takes, in bytes. */
  readonly held: number;
}

/** One operation or event, and what has been learned of it so far. */
export class Job implements TracedOperation {
  kind: "request" | "event" = "request";
  /** The payload of an event. */
  rootValue: unknown = undefined;
  user: User | undefined = undefined;
  prepared: Prepared | undefined = undefined;
  name: string | undefined = undefined;
  type: OperationTypeNode | undefined = undefined;
  context: Lazy<Context> | undefined = undefined;
  /** Set while the executor is running, which then words the result of a cancellation itself. */
  isExecuting = false;
  isFinished = false;
  /** What it has made and read, once it executes. */
  spent: Spent | undefined = undefined;
  /** The spans that add to its result. */
  extenders: TraceSpan[] | undefined = undefined;
  /** Set once the first of several parts is ready. The job runs on until the last is. */
  parts: PartQueue | undefined = undefined;
  private onParts: ((parts: PartQueue) => void) | undefined = undefined;
  readonly startedAt = performance.now();

  constructor(
    readonly request: OperationRequest,
    readonly cancellation: Cancellation,
    readonly share: Share,
  ) {}

  get requestId(): string {
    return this.request.requestId;
  }

  get headers(): TracedOperation["headers"] {
    return this.request.request?.headers;
  }

  /** What a report of an error says of it. */
  get origin(): Origin {
    return { requestId: this.requestId, operationName: this.name, context: this.context?.value };
  }

  sendInParts(parts: PartQueue): void {
    this.parts = parts;
    this.onParts?.(parts);
  }

  /** What its transport gets: its parts as soon as there are any, or else its outcome. */
  partsOr(outcome: Promise<Outcome>): Outcome | Promise<Outcome> {
    return this.parts ?? new Promise((resolve) => void outcome.then((this.onParts = resolve)));
  }
}
