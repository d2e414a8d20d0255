import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { OperationTypeNode, type ExecutionResult, type GraphQLSchema } from "graphql";
import { ApiError } from "./core/api-error.js";
import type { Context } from "./core/context.js";
import { MemoryPubSub } from "./core/memory-pub-sub.js";
import { MemoryStore } from "./core/memory-store.js";
import type { PubSub } from "./core/pub-sub.js";
import type { Store } from "./core/store.js";
import { DataLayer, type DataOptions } from "./data/data-layer.js";
import { toError } from "./execution/to-error.js";
import { Cancellation } from "./request/cancellation.js";
import {
  ContextFactory,
  type ContextOptions,
  type IncomingRequest,
} from "./request/context-factory.js";
import { Documents } from "./request/documents.js";
import { ErrorMask, type OnError } from "./request/error-mask.js";
import { createLogger, type Logger } from "./request/logger.js";
import { Pipeline, type OperationParams, type ResultStream } from "./request/pipeline.js";
import { createSchema } from "./schema/create-schema.js";
import type { SchemaOptions } from "./schema/options.js";
import { HttpHandler } from "./transport/http-handler.js";

/** The options of `createApp`. */
export interface AppOptions extends SchemaOptions, ContextOptions, DataOptions {
  limits?: { parallelism?: number; pageSize?: number; bodyBytes?: number };
  /** Where to log, or false for silence. By default, JSON lines go to standard output. */
  logger?: Logger | false | undefined;
  /** Told of each unexpected error, after it has been logged. */
  onError?: OnError | undefined;
  /** Carries subscription events. By default, within this process. */
  pubSub?: PubSub | undefined;
  /** Holds cached values and counters. By default, in this process's memory. */
  store?: Store | undefined;
}

/** An operation for `app.execute` or `app.subscribe`. */
export interface AppRequest extends OperationParams {
  /** Values for the context, such as `user`. They override those of the `context` option. */
  readonly context?: object | undefined;
  /** Given to `authenticate` and `context`, as if the operation had come with it. */
  readonly request?: IncomingRequest | undefined;
  /** Cancels the operation. */
  readonly signal?: AbortSignal | undefined;
}

/** A running application. */
export interface App {
  /** A standard schema, which any executor can run with a context from `createContext`. */
  readonly schema: GraphQLSchema;
  /** The same as `context.pubSub`. */
  readonly pubSub: PubSub;
  readonly handler: (request: IncomingMessage, response: ServerResponse) => Promise<void>;
  execute(request: AppRequest): Promise<ExecutionResult>;
  subscribe(request: AppRequest): Promise<ResultStream | ExecutionResult>;
  listen(options?: { port?: number; host?: string }): Promise<{ url: string }>;
  createContext(values?: object, request?: IncomingRequest): Promise<Context>;
  close(): Promise<void>;
}

/** Builds an app, or throws one error that lists everything wrong with its definition. */
export async function createApp(options: AppOptions): Promise<App> {
  const { dataSource, cursorSecret, limits = {} } = options;
  const maxPageSize = limits.pageSize ?? 1000;
  const data =
    dataSource &&
    (await DataLayer.open(dataSource, {
      maxPageSize,
      defaultPageSize: Math.min(20, maxPageSize),
      cursorSecret,
    }));
  const rawPubSub = options.pubSub ?? new MemoryPubSub();
  const logger = createLogger(options.logger);
  const mask = new ErrorMask(logger, options.onError);
  const afterCommit = (action: () => unknown): unknown => {
    const guarded = (): Promise<unknown> =>
      new Promise((resolve) => resolve(action())).catch(
        (error: unknown) => void mask.thrown(error, {}),
      );
    return data ? data.afterCommit(guarded) : guarded();
  };
  const pubSub: PubSub = {
    subscribe: (topic, id) => rawPubSub.subscribe(topic, id),
    publish: (topic, ...rest) => afterCommit(() => rawPubSub.publish(topic, ...rest)),
  };
  let schema: GraphQLSchema;
  try {
    schema = createSchema(options, {
      pubSub,
      store: options.store ?? new MemoryStore(),
      afterCommit,
      queuedEvents: 1000,
      host: data?.database,
      extend: (blueprint, problems) => data?.extend(blueprint, problems),
    });
  } catch (error) {
    await data?.close();
    throw error;
  }
  const contexts = new ContextFactory(options, { pubSub, afterCommit, ...data?.contextValues });
  const documents = new Documents(schema);
  const enclose = options.transaction === "operation" ? data?.enclosures.operation : undefined;
  const pipeline = new Pipeline({
    schema,
    documents,
    contexts,
    mask,
    enclose,
    parallelism: limits.parallelism,
  });
  const http = new HttpHandler(pipeline, mask, limits.bodyBytes ?? 2 ** 20);
  const servers: Server[] = [];

  const run = async (
    params: AppRequest,
    admit?: (type: OperationTypeNode) => void,
  ): Promise<ExecutionResult | ResultStream> => {
    const { context, request, signal } = params;
    const cancellation = new Cancellation();
    const cancel = (): void =>
      cancellation.cancel(new ApiError("CANCELLED", toError(signal?.reason).message));
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel, { once: true });
    const result = await pipeline.run({ params, context, request, cancellation, admit });
    if (!(Symbol.asyncIterator in result)) signal?.removeEventListener("abort", cancel);
    return result;
  };
  return {
    schema,
    pubSub,
    handler: (request, response) => http.handle(request, response),
    execute: (request) =>
      run(request, (type) => {
        if (type === OperationTypeNode.SUBSCRIPTION)
          throw new ApiError("BAD_USER_INPUT", "A subscription needs app.subscribe().");
      }) as Promise<ExecutionResult>,
    subscribe: (request) => run(request),
    async listen({ port = 4000, host = "127.0.0.1" } = {}) {
      const server = createServer((request, response) => void http.handle(request, response));
      await once(server.listen(port, host), "listening");
      servers.push(server);
      return { url: `http://${host}:${(server.address() as AddressInfo).port}/graphql` };
    },
    async createContext(context, request) {
      const caller = { context, request };
      return contexts.create(caller, await contexts.authenticate(caller), new Cancellation());
    },
    async close() {
      await Promise.all(servers.splice(0).map((server) => once(server.close(), "close")));
      await data?.close();
    },
  };
}
