import {
  OperationTypeNode,
  createSourceEventStream,
  type DocumentNode,
  type ExecutionResult,
  type GraphQLError,
  type GraphQLSchema,
} from "graphql";
import { ApiError } from "../core/api-error.js";
import type { Context, User } from "../core/context.js";
import { mapEvents } from "../execution/map-events.js";
import { chain, type MaybePromise } from "../execution/maybe-promise.js";
import { Operation, getOperation } from "../execution/operation.js";
import { runOperation } from "../execution/run-operation.js";
import { Run } from "../execution/run.js";
import type { Cancellation } from "./cancellation.js";
import type { Caller, ContextFactory } from "./context-factory.js";
import type { Documents } from "./documents.js";
import { withCode, type ErrorMask } from "./error-mask.js";

/** What a client asks for. */
export interface OperationParams {
  readonly query?: string | undefined;
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
  readonly operationName?: string | null | undefined;
  readonly extensions?: Readonly<Record<string, unknown>> | null | undefined;
}

/** One operation on its way through the pipeline, as a transport hands it over. */
export interface OperationRequest extends Caller {
  readonly params: OperationParams;
  readonly cancellation: Cancellation;
  readonly requestId?: string | undefined;
  /** Throws if the transport cannot carry this type of operation. */
  readonly admit?: ((type: OperationTypeNode) => void) | undefined;
}

/** The results of a subscription. */
export type ResultStream = AsyncGenerator<ExecutionResult, void, void>;

interface Prepared {
  readonly document: DocumentNode;
  readonly operation: Operation;
  readonly variables: Record<string, unknown>;
}

/** The parts that a pipeline is made of. */
export interface PipelineParts {
  readonly schema: GraphQLSchema;
  readonly documents: Documents;
  readonly contexts: ContextFactory;
  readonly mask: ErrorMask;
  readonly parallelism: number | undefined;
  /** Surrounds each whole operation, as a transaction does. */
  readonly enclose:
    | ((
        context: Context,
        isMutation: boolean,
        execute: () => MaybePromise<ExecutionResult>,
      ) => Promise<ExecutionResult>)
    | undefined;
}

/** The one way from any transport to the executor. */
export class Pipeline {
  constructor(private readonly parts: PipelineParts) {}

  /** Never rejects. A result without `data` means that the operation did not start. */
  async run(request: OperationRequest): Promise<ExecutionResult | ResultStream> {
    const { contexts, mask } = this.parts;
    try {
      const prepared = this.prepare(request);
      if (Array.isArray(prepared)) return { errors: prepared };
      return await chain(contexts.authenticate(request), (user) =>
        prepared.operation.definition.operation === OperationTypeNode.SUBSCRIPTION
          ? this.subscribe(request, prepared, user)
          : this.execute(request, prepared, user, undefined),
      );
    } catch (thrown) {
      return {
        errors: [mask.thrown(thrown, request.requestId ? { requestId: request.requestId } : {})],
      };
    }
  }

  private prepare({ params, admit }: OperationRequest): Prepared | GraphQLError[] {
    if (typeof params.query !== "string") {
      throw new ApiError("BAD_USER_INPUT", 'The request needs a "query", as a string.');
    }
    const document = this.parts.documents.get(params.query);
    if (Array.isArray(document)) return document;
    const operation = getOperation(this.parts.schema, document, params.operationName);
    if (!(operation instanceof Operation)) return [withCode(operation, "BAD_USER_INPUT")];
    admit?.(operation.definition.operation);
    const variables = operation.coerce({ variableValues: params.variables });
    if (Array.isArray(variables)) return variables.map((it) => withCode(it, "BAD_USER_INPUT"));
    return { document, operation, variables };
  }

  private execute(
    request: OperationRequest,
    { operation, variables }: Prepared,
    user: User | undefined,
    rootValue: unknown,
  ): MaybePromise<ExecutionResult> {
    const { contexts, parallelism, enclose } = this.parts;
    return chain(contexts.create(request, user, request.cancellation), (contextValue) => {
      const run = new Run(operation, variables, { contextValue, rootValue, parallelism });
      const release = request.cancellation.onCancel((reason) => run.cancel(reason));
      const isMutation = operation.definition.operation === OperationTypeNode.MUTATION;
      const running = enclose
        ? enclose(contextValue, isMutation, () => runOperation(run))
        : runOperation(run);
      return chain(running, (result) => {
        release();
        return this.masked(result, request, operation, contextValue);
      });
    });
  }

  private async subscribe(
    request: OperationRequest,
    prepared: Prepared,
    user: User | undefined,
  ): Promise<ExecutionResult | ResultStream> {
    const { schema, contexts } = this.parts;
    const { params, cancellation } = request;
    const contextValue = await contexts.create(request, user, cancellation);
    const source = await createSourceEventStream({
      schema,
      contextValue,
      document: prepared.document,
      variableValues: params.variables,
      operationName: params.operationName,
    });
    if (!(Symbol.asyncIterator in source)) {
      return this.masked(source, request, prepared.operation, contextValue);
    }
    return mapEvents(
      source,
      (event) => this.execute(request, prepared, user, event),
      cancellation.signal,
    );
  }

  private masked(
    result: ExecutionResult,
    { requestId }: OperationRequest,
    operation: Operation,
    context: Context,
  ): ExecutionResult {
    if (!result.errors) return result;
    const operationName = operation.definition.name?.value;
    return this.parts.mask.result(result, { requestId, operationName, context });
  }
}
