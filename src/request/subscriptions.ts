import { defaultFieldResolver, type ExecutionResult } from "graphql";
import { ApiError } from "../core/api-error.js";
import { DroppedEvent } from "../core/drop-event.js";
import { DROP } from "../execution/map-events.js";
import { chain, type MaybePromise } from "../execution/maybe-promise.js";
import { openSource } from "../execution/open-source.js";
import { Run } from "../execution/run.js";
import { Cancellation } from "./cancellation.js";
import type { ContextFactory } from "./context-factory.js";
import type { ErrorMask } from "./error-mask.js";
import { expired, onExpiry, timeLeft } from "./expiry.js";
import { BASE_WEIGHT } from "./forecast.js";
import { Job } from "./job.js";
import type { Load } from "./load.js";
import type { Outcome } from "./operation-request.js";
import { resultStream } from "./result-stream.js";
import type { Supervisor } from "./supervisor.js";

const NOTHING_TO_SEND: ExecutionResult = { data: null };

interface Parts {
  readonly load: Load;
  readonly contexts: ContextFactory;
  readonly supervisor: Supervisor;
  readonly mask: ErrorMask;
  readonly open: ((type: undefined) => { values: object }) | undefined;
}

/** The subscriptions that are open. Each of their events is a job, which `execute` runs. */
export class Subscriptions {
  private readonly running = new Set<Cancellation>();
  private endedBy: Error | undefined;

  constructor(
    private readonly parts: Parts,
    private readonly execute: (event: Job) => MaybePromise<ExecutionResult>,
  ) {}

  /** Takes a job that has passed its checks. */
  readonly start = async (job: Job): Promise<Outcome> => {
    const { mask, load } = this.parts;
    const { cancellation } = job;
    const leave = load.subscribe(BASE_WEIGHT + job.prepared!.held);
    const source = await this.openSource(job).catch((error: unknown) => {
      leave();
      throw error;
    });
    if (!(Symbol.asyncIterator in source)) return (leave(), source);

    const stopWaiting = onExpiry(job.user, () => cancellation.cancel(expired()));
    this.running.add(cancellation);
    cancellation.onCancel(() => {
      this.running.delete(cancellation);
      stopWaiting();
      leave();
    });
    if (this.endedBy) cancellation.cancel(this.endedBy);
    return resultStream(
      source,
      cancellation,
      (event) => this.executeEvent(job, event),
      (reason) => {
        const isOwnWish = reason instanceof ApiError && reason.extensions.code === "CANCELLED";
        return isOwnWish ? undefined : mask.result(mask.resultOf(reason), job.origin);
      },
    );
  };

  /** Ends them all, and each that starts later. */
  end(reason: Error): void {
    this.endedBy = reason;
    for (const subscription of this.running) subscription.cancel(reason);
  }

  private async openSource(job: Job): ReturnType<typeof openSource> {
    const { contexts, open } = this.parts;
    const { request, cancellation, user } = job;
    const { operation, variables } = job.prepared!;
    const own = open?.(undefined).values;
    const lazyContext = (job.context = await contexts.create(request, user, cancellation, own));
    if (cancellation.reason) throw cancellation.reason;
    return openSource(new Run(operation, variables, { lazyContext }), defaultFieldResolver);
  }

  /** An event has its own timeout and context, and its caller is authenticated afresh. */
  private executeEvent(
    subscription: Job,
    rootValue: unknown,
  ): MaybePromise<ExecutionResult | typeof DROP> {
    const { contexts, supervisor } = this.parts;
    const { request, name, type, share, prepared } = subscription;
    const job = new Job(request, new Cancellation(), share);
    Object.assign(job, { kind: "event", name, type, prepared, rootValue });
    const unlink = subscription.cancellation.onCancel((reason) => job.cancellation.cancel(reason));
    const result = supervisor.run(job, () =>
      chain(contexts.authenticate(request), (user) => {
        if (subscription.user && !user)
          throw new ApiError("UNAUTHENTICATED", "The caller is no longer signed in.");
        if (timeLeft(user) <= 0) throw expired();
        job.user = user;
        return chain(this.execute(job), (executed) =>
          executed.errors?.[0]?.originalError instanceof DroppedEvent ? NOTHING_TO_SEND : executed,
        );
      }),
    );
    return chain(result, (outcome) => {
      unlink();
      if (outcome === NOTHING_TO_SEND) share.release();
      return outcome === NOTHING_TO_SEND ? DROP : (outcome as ExecutionResult);
    });
  }
}
