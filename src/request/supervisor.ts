import { OperationTypeNode, type ExecutionResult, type GraphQLError } from "graphql";
import { ApiError } from "../core/api-error.js";
import { Roster } from "../core/roster.js";
import type { Logger } from "../core/service.js";
import { startTimer } from "../core/timer.js";
import { traced, withExtensions, type TraceSpan, type Tracer } from "../core/tracer.js";
import { isThenable, type MaybePromise } from "../execution/maybe-promise.js";
import type { ErrorMask } from "./error-mask.js";
import type { Job } from "./job.js";
import { resultSize } from "./json-size.js";
import { overLimit, type AllLimits } from "./limits.js";
import { isStream, type Outcome } from "./operation-request.js";
import type { PartQueue } from "./part-queue.js";

// A cancelled run answers at once, unless it waits for a rollback that the database is slow with.
const GRACE_MS = 1000;

type Work = (job: Job) => MaybePromise<Outcome>;

/** Gives each job its timeout, its masking, its size, its trace and its log line, and knows which are running. */
export class Supervisor {
  private readonly running = new Roster<{ job: Job; result: Promise<unknown> }>();

  constructor(
    private readonly limits: AllLimits,
    private readonly mask: ErrorMask,
    private readonly logger: Logger,
    private readonly tracers: readonly Tracer[],
  ) {}

  /** Never throws or rejects. */
  run(job: Job, work: Work): Outcome | Promise<Outcome> {
    return this.tracers.length === 0 ? this.attempt(job, work) : this.trace(job, work);
  }

  /** Cancels a job that is past its time. Work that never waits for I/O gives no timer a turn. */
  checkClock(job: Job): void {
    if (this.timeLeft(job) > 0) return;
    const message = `The operation is over the timeoutMs limit of ${this.limits.timeoutMs}.`;
    job.cancellation.cancel(new ApiError("TIMEOUT", message, { limit: "timeoutMs" }));
  }

  /** Resolves once no job is running. */
  async idle(): Promise<void> {
    while (this.running.size > 0) await Promise.all(this.running.members.map((it) => it.result));
  }

  cancelAll(reason: Error): void {
    for (const { job } of this.running.members) job.cancellation.cancel(reason);
  }

  private timeLeft({ startedAt, request }: Job): number {
    return (
      Math.max(startedAt, request.lastReceived?.() ?? 0) + this.limits.timeoutMs - performance.now()
    );
  }

  private trace(job: Job, work: Work): Outcome | Promise<Outcome> {
    const errorsOf = (outcome: Outcome): readonly Error[] =>
      isStream(outcome) ? [] : (outcome.errors ?? []);
    const start = (tracer: Tracer): TraceSpan | undefined => {
      const span = tracer.operation?.(job);
      if (span?.extensions) (job.extenders ??= []).push(span);
      return span;
    };
    return traced(this.tracers, start, () => this.attempt(job, work), errorsOf);
  }

  private attempt(job: Job, work: Work): Outcome | Promise<Outcome> {
    try {
      if (job.cancellation.reason) throw job.cancellation.reason;
      const outcome = work(job);
      return isThenable(outcome) ? this.watch(job, outcome) : this.finish(job, outcome);
    } catch (thrown) {
      return this.finish(job, this.mask.resultOf(thrown));
    }
  }

  private watch(job: Job, pending: PromiseLike<Outcome>): Promise<Outcome> {
    let settle!: (outcome: Outcome) => void;
    let timer: NodeJS.Timeout | undefined;
    const fail = (thrown: unknown): void => settle(this.mask.resultOf(thrown));
    const tick = (): void => {
      this.checkClock(job);
      if (!job.cancellation.reason) timer = startTimer(tick, Math.ceil(this.timeLeft(job)));
    };
    const result = new Promise<Outcome>((resolve) => {
      settle = (outcome) => {
        if (!leave()) return;
        clearTimeout(timer);
        release();
        resolve(this.finish(job, outcome));
      };
    });
    const leave = this.running.add({ job, result });
    timer = startTimer(tick, this.limits.timeoutMs);
    const release = job.cancellation.onCancel((reason) => {
      clearTimeout(timer);
      timer = setTimeout(fail, job.isExecuting ? GRACE_MS : 0, reason);
    });
    pending.then(settle, fail);
    return result;
  }

  private finish(job: Job, outcome: Outcome): Outcome {
    const { name: operationName, type } = job;
    job.isFinished = true;
    const { parts } = job;
    const errors = isStream(outcome) ? undefined : outcome.errors;
    if (this.logger.debug) {
      const ms = Math.round(performance.now() - job.startedAt);
      const count = (errors?.length ?? 0) + (parts?.errors.length ?? 0);
      this.logger.debug(
        { requestId: job.requestId, operationName, type, ms, errors: count },
        "Operation",
      );
    }
    if (isStream(outcome)) return (job.share.release(), outcome);
    const result = errors ? this.mask.result(outcome, job.origin) : outcome;
    if (parts) return this.finishParts(job, parts, result.errors ?? []);
    return this.measure(job, job.extenders ? withExtensions(result, job.extenders) : result);
  }

  /** Ends a response in parts. Tracers are given the errors of all of them. */
  private finishParts(
    job: Job,
    parts: PartQueue,
    closing: readonly GraphQLError[],
  ): ExecutionResult {
    const { responseBytes } = this.limits;
    const all = withExtensions({ errors: [...parts.errors, ...closing] }, job.extenders ?? []);
    const { extensions } = all;
    const room = responseBytes - parts.bytes;
    const size = extensions ? resultSize(extensions, room) : 0;
    job.share.finish(job.spent!.weight, parts.unsent + Math.min(size, room));
    if (size <= room) parts.end({ errors: closing, ...(extensions && { extensions }) });
    else
      parts.end({
        errors: [...closing, overLimit("The response", "responseBytes", responseBytes)],
      });
    return all;
  }

  /** The executor counts characters. Only here do errors, escapes and multi-byte text count too. */
  private measure({ spent, share, request, type }: Job, result: ExecutionResult): ExecutionResult {
    const { responseBytes } = this.limits;
    const room = responseBytes - (request.bytesBefore ?? 0);
    const size = spent?.surelyFits(result) ? spent.characters : resultSize(result, room);
    share.finish(spent?.weight ?? 0, size <= room ? size : 0);
    if (size <= room) return result;
    const error = overLimit("The response", "responseBytes", responseBytes);
    if (!("data" in result)) return { errors: [error] };
    if (type === OperationTypeNode.MUTATION) error.message += " Its writes may have been stored.";
    return { errors: [error], data: null };
  }
}
