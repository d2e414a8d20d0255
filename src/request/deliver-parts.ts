import type { ExecutionResult, GraphQLError } from "graphql";
import type { Part } from "../execution/incremental/parts.js";
import { Sequel } from "../execution/incremental/sequel.js";
import { isThenable, type MaybePromise } from "../execution/maybe-promise.js";
import type { Run } from "../execution/run.js";
import type { ErrorMask } from "./error-mask.js";
import type { Job } from "./job.js";
import { PartQueue } from "./part-queue.js";

type Replace = (errors: readonly GraphQLError[]) => GraphQLError[];

/** What the parts of an operation pass through. */
export interface PartsRoute {
  readonly job: Job;
  readonly mask: ErrorMask;
  /** Whether a part is made only once the last has been sent. A transaction cannot wait for that. */
  readonly waitsForClient: boolean;
}

/**
 * Gives `first` back if it is the whole result. Otherwise it hands each part to the job's transport, and
 * gives what is left to say after them. So one job, with its timeout and its trace, covers them all.
 */
export function deliverParts(
  run: Run,
  first: MaybePromise<ExecutionResult>,
  route: PartsRoute,
): MaybePromise<ExecutionResult> {
  if (isThenable(first)) return first.then((it) => deliverParts(run, it, route));
  const { origin } = route.job;
  const reported = new Set<Error>();
  const masked: Replace = (errors) => route.mask.errors(errors, origin, reported);
  // Masking an error reports it, and only the first time.
  const sequel = new Sequel(run, (error) => void masked([error]));
  return sequel.opening.hasNext ? deliver(run, sequel, first, route, masked) : first;
}

async function deliver(
  run: Run,
  sequel: Sequel,
  first: ExecutionResult,
  { job, mask, waitsForClient }: PartsRoute,
  masked: Replace,
): Promise<ExecutionResult> {
  const { share, cancellation } = job;
  const queue = new PartQueue(run.options.format!, cancellation);
  let part: Part | undefined = { ...first, ...sequel.opening };
  while (part) {
    const errors = replaceErrors(part, masked);
    const bytes = job.spent!.measurePart(part, queue.bytes);
    if (run.cancellation ?? cancellation.reason) break;
    queue.add(part, errors, bytes);
    if (!job.parts) job.sendInParts(queue);
    // A transaction around the operation looks at `errors`, to see whether it may commit.
    if (!part.hasNext) return queue.errors.length > 0 ? { errors: [] } : {};
    if (waitsForClient) await share.whileClientReads(queue.sent(), cancellation);
    part = await sequel.next();
  }
  const failure = mask.resultOf(run.cancellation ?? cancellation.reason);
  return job.parts ? failure : { ...failure, data: null };
}

/** Replaces each list of errors in a part, and gives all that it then holds. */
function replaceErrors(part: Part, replace: Replace): GraphQLError[] {
  return [[part], part.incremental ?? [], part.completed ?? []].flatMap((entries) =>
    entries.filter(({ errors }) => errors).flatMap((it) => (it.errors = replace(it.errors!))),
  );
}
