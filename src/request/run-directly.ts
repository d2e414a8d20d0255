import { randomUUID } from "node:crypto";
import type { OperationTypeNode } from "graphql";
import { ApiError } from "../core/api-error.js";
import { toError } from "../execution/to-error.js";
import { Cancellation } from "./cancellation.js";
import type { Caller } from "./context-factory.js";
import { isStream, type OperationParams, type Outcome } from "./operation-request.js";
import type { Pipeline } from "./pipeline.js";

type DirectRequest = OperationParams &
  Pick<Caller, "context" | "request"> & { readonly signal?: AbortSignal | undefined };

/** Runs an operation for the program itself, with no transport between. */
export async function runDirectly(
  pipeline: Pipeline,
  params: DirectRequest,
  admit?: (type: OperationTypeNode) => void,
): Promise<Outcome> {
  const { context, request, signal } = params;
  const cancellation = new Cancellation();
  const run = (): Outcome | Promise<Outcome> =>
    pipeline.run({ params, context, request, cancellation, admit, requestId: randomUUID() });
  if (!signal) return run();

  const cancel = (): void => {
    const { name, message } = toError(signal.reason);
    cancellation.cancel(new ApiError(name === "TimeoutError" ? "TIMEOUT" : "CANCELLED", message));
  };
  const release = (): void => signal.removeEventListener("abort", cancel);
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel);
  const outcome = await run();
  if (isStream(outcome)) cancellation.onCancel(release);
  else release();
  return outcome;
}
