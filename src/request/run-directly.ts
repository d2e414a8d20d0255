import { randomUUID } from "node:crypto";
import type { OperationTypeNode } from "graphql";
import { ApiError } from "../core/api-error.js";
import { toError } from "../execution/to-error.js";
import { Cancellation } from "./cancellation.js";
import type { Caller } from "./context-factory.js";
import {
  isStream,
  type OperationParams,
  type OperationRequest,
  type Outcome,
} from "./operation-request.js";
import type { Pipeline } from "./pipeline.js";

type DirectParams = OperationParams &
  Pick<Caller, "context" | "request"> & { readonly signal?: AbortSignal | undefined };

/** No header carries its id, so that is made only for a context, a log or a trace. */
class DirectRequest implements OperationRequest {
  readonly cancellation = new Cancellation();
  readonly context: Caller["context"];
  readonly request: Caller["request"];
  private id: string | undefined = undefined;

  constructor(
    readonly params: DirectParams,
    readonly admit: OperationRequest["admit"],
  ) {
    this.context = params.context;
    this.request = params.request;
  }

  get requestId(): string {
    return (this.id ??= randomUUID());
  }
}

/** Runs an operation for the program itself, with no transport between. */
export async function runDirectly(
  pipeline: Pipeline,
  params: DirectParams,
  admit?: (type: OperationTypeNode) => void,
): Promise<Outcome> {
  const request = new DirectRequest(params, admit);
  const { cancellation } = request;
  const { signal } = params;
  if (!signal) return pipeline.run(request);

  const cancel = (): void => {
    const { name, message } = toError(signal.reason);
    cancellation.cancel(new ApiError(name === "TimeoutError" ? "TIMEOUT" : "CANCELLED", message));
  };
  const release = (): void => signal.removeEventListener("abort", cancel);
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel);
  const outcome = await pipeline.run(request);
  if (isStream(outcome)) cancellation.onCancel(release);
  else release();
  return outcome;
}
