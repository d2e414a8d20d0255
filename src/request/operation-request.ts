import type { ExecutionResult, OperationTypeNode } from "graphql";
import type { Format, Part } from "../execution/incremental/parts.js";
import type { Cancellation } from "./cancellation.js";
import type { Caller } from "./context-factory.js";
import type { Share } from "./share.js";

/** What a client asks for. */
export interface OperationParams {
  /** The document. It may be left out for a persisted query. */
  readonly query?: string | undefined;
  /** Values by name, already parsed from JSON. */
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
  /** Chooses among several operations of the document. */
  readonly operationName?: string | null | undefined;
  /** May hold `persistedQuery`. */
  readonly extensions?: Readonly<Record<string, unknown>> | null | undefined;
}

/** One operation, as a transport hands it to the pipeline. */
export interface OperationRequest extends Caller {
  readonly params: OperationParams;
  readonly cancellation: Cancellation;
  /** Given by a transport, which releases it once it has sent a result. */
  readonly share?: Share | undefined;
  /** The size of the results that come before this one in its response. */
  readonly bytesBefore?: number | undefined;
  /** Set if the client can take a result in parts. */
  readonly format?: Format | undefined;
  /** Throws if the transport cannot carry this type of operation. */
  readonly admit?: ((type: OperationTypeNode) => void) | undefined;
  /** When the client last sent a part of its files, by `performance.now()`. The timeout counts from then. */
  readonly lastReceived?: (() => number) | undefined;
}

/** The parts of one result, or the results of a subscription. */
export type ResultStream = AsyncGenerator<ExecutionResult, void, void>;

/** What the pipeline gives. A result without `data` means that the operation did not start. */
export type Outcome = ExecutionResult | ResultStream;

/** Whether a result only says why its operation did not start, or why its subscription has ended. */
export function isFailure(result: ExecutionResult): boolean {
  return !("data" in result || "hasNext" in result);
}

/** Whether a result is a part that others follow. Its operation then keeps its share of the load. */
export function hasNext(result: ExecutionResult): boolean {
  return (result as Partial<Part>).hasNext === true;
}

/** Whether an outcome is a stream. */
export function isStream(outcome: Outcome): outcome is ResultStream {
  return Symbol.asyncIterator in outcome;
}
