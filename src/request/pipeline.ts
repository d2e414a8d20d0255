import {
  OperationTypeNode,
  type ExecutionResult,
  type GraphQLError,
  type GraphQLSchema,
} from "graphql";
import type { Allowance } from "../core/allowance.js";
import { ApiError } from "../core/api-error.js";
import type { Context, User } from "../core/context.js";
import { isIncremental } from "../execution/incremental/directives.js";
import type { Format } from "../execution/incremental/parts.js";
import type { Lazy } from "../execution/lazy.js";
import { isThenable, type MaybePromise } from "../execution/maybe-promise.js";
import { Operation } from "../execution/operation.js";
import { runOperation } from "../execution/run-operation.js";
import { Run } from "../execution/run.js";
import { Budget } from "./budget.js";
import type { ContextFactory } from "./context-factory.js";
import { costOf } from "./cost.js";
import { deliverParts } from "./deliver-parts.js";
import type { Documents } from "./documents.js";
import type { ErrorMask } from "./error-mask.js";
import { BASE_WEIGHT, Forecast } from "./forecast.js";
import { weighVariables } from "./inputs.js";
import { Job, type Prepared } from "./job.js";
import { overLimit, type AllLimits } from "./limits.js";
import { LIGHT, isOverload, type Load } from "./load.js";
import type { OperationRequest, Outcome } from "./operation-request.js";
import type { PersistedQueries } from "./persisted-queries.js";
import { Share } from "./share.js";
import { Subscriptions } from "./subscriptions.js";
import type { Supervisor } from "./supervisor.js";

const QUOTED_BYTES = 2 ** 21;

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

type Stage<T = unknown, U = Outcome> = (job: Job, value: T) => MaybePromise<U>;

/** Like `chain`, but a request that waits for nothing makes no closure. */
function pass<T, U>(job: Job, value: MaybePromise<T>, next: Stage<T, U>): MaybePromise<U> {
  return isThenable(value)
    ? Promise.resolve(value).then(next.bind(undefined, job))
    : next(job, value);
}

/** The refusal of an app that is closing. */
export function shuttingDown(): ApiError {
  return new ApiError("UNAVAILABLE", "The server is shutting down.");
}

/** The one way from any transport to the executor: caller, document, limits, context, run. */
export class Pipeline {
  /** Whether a result may come in parts. */
  readonly isIncremental: boolean;
  private isClosed = false;
  private readonly subscriptions: Subscriptions;
  private readonly forecast: Forecast;

  constructor(private readonly parts: PipelineParts) {
    this.isIncremental = isIncremental(parts.schema);
    this.forecast = new Forecast(parts.load.ceiling);
    this.subscriptions = new Subscriptions(parts, this.foresee);
  }

  /** Never throws or rejects. */
  run(request: OperationRequest): Outcome | Promise<Outcome> {
    const { supervisor, load } = this.parts;
    const job = new Job(request, request.cancellation, request.share ?? new Share(load));
    const outcome = supervisor.run(job, this.authenticate);
    return request.format && outcome instanceof Promise ? job.partsOr(outcome) : outcome;
  }

  /** Ends the subscriptions, which would never drain, and lets other operations run on. */
  drain(): void {
    this.subscriptions.end(shuttingDown());
  }

  /** Refuses new operations, and cancels those that are left. */
  close(): void {
    this.isClosed = true;
    this.drain();
    this.parts.supervisor.cancelAll(shuttingDown());
  }

  // The stages, in their order.

  private readonly authenticate = (job: Job): MaybePromise<Outcome> => {
    if (this.isClosed) throw shuttingDown();
    return pass(job, this.parts.contexts.authenticate(job.request), this.findText);
  };

  private readonly findText: Stage<User | undefined> = (job, user) => {
    job.user = user;
    return pass(job, this.parts.persisted.textOf(job.request.params), this.check);
  };

  private readonly check: Stage<string> = (job, text) => {
    const prepared = this.prepare(job, text);
    if (Array.isArray(prepared)) return { errors: prepared };
    job.prepared = prepared;
    const next =
      job.type === OperationTypeNode.SUBSCRIPTION ? this.subscriptions.start : this.foresee;
    return pass(job, this.parts.persisted.remember(job.request.params), next);
  };

  private readonly foresee = (job: Job): MaybePromise<ExecutionResult> => {
    const { operation, cost } = job.prepared!;
    // A large request must not wait where nothing counts it.
    const scouts = heldBy(job) > LIGHT ? undefined : this.forecast.awaited(operation, cost);
    return pass(job, scouts, this.enter);
  };

  /** Waits until the load has room for what an operation is expected to take. */
  private readonly enter = (job: Job): MaybePromise<ExecutionResult> => {
    const { share, cancellation, kind } = job;
    const { operation, cost } = job.prepared!;
    const held = heldBy(job);
    const guess = this.forecast.of(operation, cost);
    const room = share.start({ weight: BASE_WEIGHT + held, guess, held, kind, cancellation });
    return pass(job, room, this.makeContext);
  };

  private readonly makeContext = (job: Job): MaybePromise<ExecutionResult> => {
    const { contexts, limits, supervisor, open } = this.parts;
    const { request, user, cancellation } = job;
    if (job.isFinished) throw cancellation.reason!;
    const budget = (job.spent = new Budget(limits, supervisor, job, job.prepared!.operation));
    const own = open && stoppedWith(job, open(job.type, budget));
    return pass(job, contexts.create(request, user, cancellation, own), this.execute);
  };

  private readonly execute: Stage<Lazy<Context>, ExecutionResult> = (job, lazyContext) => {
    const { limits, enclose } = this.parts;
    const { operation, variables } = job.prepared!;
    job.context = lazyContext;
    job.isExecuting = true;
    const run = new Run(operation, variables, {
      lazyContext,
      rootValue: job.rootValue,
      meter: job.spent,
      format: operation.asksForParts ? this.formatFor(job) : undefined,
      parallelism: limits.parallelism,
    });
    job.cancellation.onCancel(run.cancel.bind(run));
    const isMutation = job.type === OperationTypeNode.MUTATION;
    const result = enclose
      ? enclose(lazyContext.value, isMutation, this.walk.bind(this, job, run))
      : this.walk(job, run);
    return pass(job, result, this.conclude);
  };

  private readonly conclude: Stage<ExecutionResult, ExecutionResult> = (job, result) => {
    const { operation, cost } = job.prepared!;
    const { reason } = job.cancellation;
    // An operation that was cut short has not shown its whole weight.
    const least = reason ? this.forecast.of(operation, cost) : 0;
    this.forecast.learn(operation, cost, Math.max(least, job.spent!.weight));
    // A query that had to make way has changed nothing, and can be sent again like one that never began.
    const isShed =
      reason !== undefined && job.type === OperationTypeNode.QUERY && isOverload(reason);
    return isShed && !job.parts ? this.parts.mask.resultOf(reason) : result;
  };

  private prepare(job: Job, text: string): Prepared | GraphQLError[] {
    const { schema, documents, limits } = this.parts;
    const { params, admit } = job.request;
    const parsed = documents.get(text);
    if (Array.isArray(parsed)) return parsed;
    const operation = documents.operationOf(parsed, params.operationName);
    if (!(operation instanceof Operation)) return [operation];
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
    const ceiling = typeof limits.cost === "function" ? limits.cost(job.user) : limits.cost;
    const cost = costOf(operation, variables, limits);
    // Written so that a ceiling or a cost that is no number refuses.
    if (!(cost <= ceiling)) throw overLimit(`A cost of ${cost}`, "cost", ceiling);
    return { operation, variables, cost, held };
  }

  private walk(job: Job, run: Run): MaybePromise<ExecutionResult> {
    const first = runOperation(run);
    if (!run.options.format) return first;
    const { mask, enclose } = this.parts;
    const route = { job, mask, waitsForClient: !enclose };
    return deliverParts(run, first, route);
  }

  /** Undefined if the result must be whole. */
  private formatFor({ type, request }: Job): Format | undefined {
    // An event has no parts in any format: its plan refuses the directives.
    if (type === OperationTypeNode.SUBSCRIPTION) return "ids";
    const commitsAtEnd = type === OperationTypeNode.MUTATION && this.parts.enclose;
    return commitsAtEnd ? undefined : request.format;
  }
}

/** A subscription's own part is counted for as long as it lasts, and so not again for each event. */
function heldBy({ kind, prepared }: Job): number {
  return kind === "request" ? prepared!.held : 0;
}

/** What a resolver leaves running after its answer is no longer the caller's to stop. */
function stoppedWith(job: Job, own: ReturnType<NonNullable<PipelineParts["open"]>>): object {
  job.cancellation.onCancel((reason) => job.isFinished || own.stop(reason));
  return own.values;
}
