import {
  OperationTypeNode,
  defaultFieldResolver,
  type ExecutionResult,
  type GraphQLError,
  type GraphQLSchema,
} from "graphql";
import type { Allowance } from "../core/allowance.js";
import { ApiError } from "../core/api-error.js";
import type { Context, User } from "../core/context.js";
import { DroppedEvent } from "../core/drop-event.js";
import { isIncremental } from "../execution/incremental/directives.js";
import type { Format } from "../execution/incremental/parts.js";
import { DROP } from "../execution/map-events.js";
import { chain, type MaybePromise } from "../execution/maybe-promise.js";
import { openSource } from "../execution/open-source.js";
import { Operation, getOperation } from "../execution/operation.js";
import { runOperation } from "../execution/run-operation.js";
import { Run } from "../execution/run.js";
import { Budget } from "./budget.js";
import { Cancellation } from "./cancellation.js";
import type { ContextFactory } from "./context-factory.js";
import { costOf } from "./cost.js";
import { deliverParts } from "./deliver-parts.js";
import type { Documents } from "./documents.js";
import type { ErrorMask } from "./error-mask.js";
import { expired, onExpiry, timeLeft } from "./expiry.js";
import { BASE_WEIGHT, Forecast } from "./forecast.js";
import { weighVariables } from "./inputs.js";
import { overLimit, type AllLimits } from "./limits.js";
import { LIGHT, isOverload, type Load } from "./load.js";
import type { OperationRequest, Outcome } from "./operation-request.js";
import type { PersistedQueries } from "./persisted-queries.js";
import { resultStream } from "./result-stream.js";
import { Share } from "./share.js";
import { Job, type Supervisor } from "./supervisor.js";

const QUOTED_BYTES = 2 ** 21;
const NOTHING_TO_SEND: ExecutionResult = { data: null };

/** The parts that a pipeline is made of. */
export interface PipelineParts {
  readonly schema: GraphQLSchema;
  readonly limits: AllLimits;
  readonly load: Load;
  readonly contexts: ContextFactory;
  readonly persisted: PersistedQueries;
  readonly documents: Documents;
  readonly supervisor: Supervisor;
  readonly mask: ErrorMask;
  /** Gives an operation context values of its own, and the way to stop what it does with them. */
  readonly open:
    | ((
        type: OperationTypeNode | undefined,
        allowance?: Allowance,
      ) => { values: object; stop(reason: Error): void })
    | undefined;
  /** Surrounds each whole operation, as a transaction does. */
  readonly enclose:
    | ((
        context: Context,
        isMutation: boolean,
        execute: () => MaybePromise<ExecutionResult>,
      ) => Promise<ExecutionResult>)
    | undefined;
}

interface Prepared {
  readonly operation: Operation;
  readonly variables: Record<string, unknown>;
  readonly cost: number;
  /** The memory that the request itself takes, in bytes. */
  readonly held: number;
}

/** The refusal of an app that is closing. */
export function shuttingDown(): ApiError {
  return new ApiError("UNAVAILABLE", "The server is shutting down.");
}

/** The one way from any transport to the executor: caller, document, limits, context, run. */
export class Pipeline {
  /** Whether a result may come in parts. */
  readonly isIncremental: boolean;
  private readonly subscriptions = new Set<Cancellation>();
  private state: "open" | "draining" | "closed" = "open";
  private readonly forecast: Forecast;

  constructor(private readonly parts: PipelineParts) {
    this.isIncremental = isIncremental(parts.schema);
    this.forecast = new Forecast(parts.load.ceiling);
  }

  /** Never throws or rejects. */
  run(request: OperationRequest): Outcome | Promise<Outcome> {
    const { contexts, persisted, supervisor, load } = this.parts;
    const job = new Job(request, request.cancellation, request.share ?? new Share(load));
    const outcome = supervisor.run(job, () => {
      if (this.state === "closed") throw shuttingDown();
      return chain(contexts.authenticate(request), (user) =>
        chain(persisted.textOf(request.params), (text) => {
          const prepared = this.prepare(job, text, user);
          if (Array.isArray(prepared)) return { errors: prepared };
          return chain(persisted.remember(request.params), (): MaybePromise<Outcome> =>
            job.type === OperationTypeNode.SUBSCRIPTION
              ? this.subscribe(job, prepared, user)
              : chain(this.enter(job, prepared, "request"), () =>
                  this.execute(job, prepared, user, undefined),
                ),
          );
        }),
      );
    });
    return request.format && outcome instanceof Promise ? job.partsOr(outcome) : outcome;
  }

  /** Ends the subscriptions, which would never drain, and lets other operations run on. */
  drain(): void {
    this.state = "draining";
    for (const subscription of this.subscriptions) subscription.cancel(shuttingDown());
  }

  /** Refuses new operations, and cancels those that are left. */
  close(): void {
    this.state = "closed";
    this.parts.supervisor.cancelAll(shuttingDown());
  }

  private prepare(job: Job, text: string, user: User | undefined): Prepared | GraphQLError[] {
    const { schema, documents, limits } = this.parts;
    const { params, admit } = job.request;
    const parsed = documents.get(text);
    if (Array.isArray(parsed)) return parsed;
    const operation = getOperation(schema, parsed.document, params.operationName);
    if (!(operation instanceof Operation))
      return [documents.forClient(operation, "BAD_USER_INPUT")];
    operation.onPlanned = parsed.onPlanned;
    job.name = operation.definition.name?.value;
    job.type = operation.definition.operation;
    admit?.(job.type);
    if (!schema.getRootType(job.type))
      throw new ApiError("GRAPHQL_VALIDATION_FAILED", `The schema has no ${job.type} type.`);

    const sent = weighVariables(params.variables);
    const held =
      sent + weighVariables(params.extensions) + (parsed.isShared ? text.length : parsed.weight);
    // Each error prints the value that it is about.
    const maxCoercionErrors = Math.min(50, Math.ceil(QUOTED_BYTES / sent));
    const variables = operation.coerce({
      variableValues: params.variables,
      options: { maxCoercionErrors },
    });
    if (Array.isArray(variables))
      return variables.map((it) => documents.forClient(it, "BAD_USER_INPUT"));
    const ceiling = typeof limits.cost === "function" ? limits.cost(user) : limits.cost;
    const cost = costOf(operation, variables, limits);
    // Written so that a ceiling or a cost that is no number refuses.
    if (!(cost <= ceiling)) throw overLimit(`A cost of ${cost}`, "cost", ceiling);
    return { operation, variables, cost, held };
  }

  /** Waits until the load has room for what an operation is expected to take. */
  private enter(
    { share, cancellation }: Job,
    { operation, cost, held }: Prepared,
    kind: "request" | "event",
  ): MaybePromise<void> {
    const { forecast } = this;
    // A subscription's own part is counted for as long as it lasts.
    const own = kind === "request" ? held : 0;
    const start = (): Promise<void> | undefined => {
      const guess = forecast.of(operation, cost);
      return share.start({ weight: BASE_WEIGHT + own, guess, held: own, kind, cancellation });
    };
    // A large request must not wait where nothing counts it.
    return chain(own > LIGHT ? undefined : forecast.awaited(operation, cost), start);
  }

  private execute(
    job: Job,
    prepared: Prepared,
    user: User | undefined,
    rootValue: unknown,
  ): MaybePromise<ExecutionResult> {
    const { contexts, limits, supervisor, mask, open, enclose } = this.parts;
    const { request, cancellation } = job;
    if (job.isFinished) throw cancellation.reason!;
    const meter = (job.spent = new Budget(limits, supervisor, job, prepared.operation));
    const own = open?.(job.type, meter);
    // What a resolver leaves running after its answer is no longer the caller's to stop.
    if (own) cancellation.onCancel((reason) => job.isFinished || own.stop(reason));
    return chain(contexts.create(request, user, cancellation, own?.values), (contextValue) => {
      job.context = contextValue;
      job.isExecuting = true;
      const format = prepared.operation.asksForParts ? this.formatFor(job) : undefined;
      const run = new Run(prepared.operation, prepared.variables, {
        contextValue,
        rootValue,
        meter,
        format,
        parallelism: limits.parallelism,
      });
      cancellation.onCancel((reason) => run.cancel(reason));
      const isMutation = job.type === OperationTypeNode.MUTATION;
      const route = format && { job, budget: meter, mask, waitsForClient: !enclose };
      const work = (): MaybePromise<ExecutionResult> =>
        route ? chain(runOperation(run), (it) => deliverParts(run, it, route)) : runOperation(run);
      const result = enclose ? enclose(contextValue, isMutation, work) : work();
      return chain(result, (it) => this.conclude(job, prepared, it));
    });
  }

  /** Undefined if the result must be whole. */
  private formatFor({ type, request }: Job): Format | undefined {
    // An event has no parts in any format: its plan refuses the directives.
    if (type === OperationTypeNode.SUBSCRIPTION) return "ids";
    const commitsAtEnd = type === OperationTypeNode.MUTATION && this.parts.enclose;
    return commitsAtEnd ? undefined : request.format;
  }

  private conclude(
    job: Job,
    { operation, cost }: Prepared,
    result: ExecutionResult,
  ): ExecutionResult {
    const { reason } = job.cancellation;
    // An operation that was cut short has not shown its whole weight.
    const least = reason ? this.forecast.of(operation, cost) : 0;
    this.forecast.learn(operation, cost, Math.max(least, job.spent!.weight));
    // A query that had to make way has changed nothing, and can be sent again like one that never began.
    const isShed =
      reason !== undefined && job.type === OperationTypeNode.QUERY && isOverload(reason);
    return isShed && !job.parts ? this.parts.mask.resultOf(reason) : result;
  }

  private async subscribe(job: Job, prepared: Prepared, user: User | undefined): Promise<Outcome> {
    const { mask, load } = this.parts;
    const { cancellation } = job;
    const leave = load.subscribe(BASE_WEIGHT + prepared.held);
    const source = await this.openSource(job, prepared, user).catch((error: unknown) => {
      leave();
      throw error;
    });
    if (!(Symbol.asyncIterator in source)) return (leave(), source);

    const stopWaiting = onExpiry(user, () => cancellation.cancel(expired()));
    this.subscriptions.add(cancellation);
    cancellation.onCancel(() => {
      this.subscriptions.delete(cancellation);
      stopWaiting();
      leave();
    });
    if (this.state !== "open") cancellation.cancel(shuttingDown());
    const origin = { requestId: job.requestId, operationName: job.name, context: job.context };
    return resultStream(
      source,
      cancellation,
      (event) => this.executeEvent(job, prepared, user, event),
      (reason) => {
        const isOwnWish = reason instanceof ApiError && reason.extensions.code === "CANCELLED";
        return isOwnWish ? undefined : mask.result(mask.resultOf(reason), origin);
      },
    );
  }

  private async openSource(
    job: Job,
    prepared: Prepared,
    user: User | undefined,
  ): ReturnType<typeof openSource> {
    const { contexts, open } = this.parts;
    const { request, cancellation } = job;
    const own = open?.(undefined).values;
    const contextValue = (job.context = await contexts.create(request, user, cancellation, own));
    if (cancellation.reason) throw cancellation.reason;
    const run = new Run(prepared.operation, prepared.variables, { contextValue });
    return openSource(run, defaultFieldResolver);
  }

  /** An event has its own timeout and context, and its caller is authenticated afresh. */
  private executeEvent(
    subscription: Job,
    prepared: Prepared,
    subscriber: User | undefined,
    event: unknown,
  ): MaybePromise<ExecutionResult | typeof DROP> {
    const { contexts, supervisor } = this.parts;
    const { request, name, type, share } = subscription;
    const job = Object.assign(new Job(request, new Cancellation(), share), { name, type });
    const unlink = subscription.cancellation.onCancel((reason) => job.cancellation.cancel(reason));
    const result = supervisor.run(job, () =>
      chain(contexts.authenticate(request), (user) => {
        if (subscriber && !user)
          throw new ApiError("UNAUTHENTICATED", "The caller is no longer signed in.");
        if (timeLeft(user) <= 0) throw expired();
        const run = (): MaybePromise<ExecutionResult> => this.execute(job, prepared, user, event);
        return chain(chain(this.enter(job, prepared, "event"), run), (executed) =>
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
