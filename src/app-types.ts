import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import type { ExecutionResult, GraphQLSchema } from "graphql";
import type { Context } from "./core/context.js";
import type { FileStorage } from "./core/file-storage.js";
import type { PubSub } from "./core/pub-sub.js";
import type { Logger } from "./core/service.js";
import type { Store } from "./core/store.js";
import type { Tracer } from "./core/tracer.js";
import type { DataOptions } from "./data/data-layer.js";
import type { FederationOptions } from "./federation/options.js";
import type { ContextOptions, IncomingRequest } from "./request/context-factory.js";
import type { OnError } from "./request/error-mask.js";
import type { Limits } from "./request/limits.js";
import type { OperationParams } from "./request/operation-request.js";
import type { PersistedQueriesOption } from "./request/persisted-queries.js";
import type { SchemaOptions } from "./schema/options.js";
import type { HandlerRequest, HandlerResponse } from "./transport/http-handler.js";
import type { TransportOptions } from "./transport/options.js";
import type { ListenOptions } from "./transport/server.js";

/** The options of `createApp`. */
export interface AppOptions extends SchemaOptions, ContextOptions, DataOptions, TransportOptions {
  /** Makes the app a subgraph of Apollo Federation 2. */
  federation?: boolean | FederationOptions | undefined;
  /** Replaces some of the default limits. */
  limits?: Partial<Limits> | undefined;
  /** False turns off introspection, and the hints in errors that name parts of the schema. */
  introspection?: boolean | undefined;
  /** Automatic persisted queries, which are on by default, or an allow-list. */
  persistedQueries?: PersistedQueriesOption | undefined;
  /** Where to log, or false for silence. By default, JSON lines go to standard output. */
  logger?: Logger | boolean | undefined;
  /** Told of each unexpected error, after it has been logged. */
  onError?: OnError | undefined;
  /** Follows operations, validation and fields. */
  tracer?: Tracer | readonly Tracer[] | undefined;
  /** Carries subscription events. By default, within this process. */
  pubSub?: PubSub | undefined;
  /** Holds cached values, counters and persisted queries. By default, in this process's memory. */
  store?: Store | undefined;
  /** Keeps files, as `context.storage`. By default, in the folder `uploads`. */
  storage?: FileStorage | undefined;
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
  /** Answers HTTP requests on any path, for node:http, Express and Fastify. It never rejects. */
  readonly handler: (request: HandlerRequest, response: HandlerResponse) => Promise<void>;
  /** Serves WebSockets on a server of your own: `server.on("upgrade", app.upgrade)`. */
  readonly upgrade: (request: IncomingMessage, socket: Duplex, head: Buffer) => void;
  /** Runs a query or mutation, with the limits and masking of any request. It never rejects. */
  execute(request: AppRequest): Promise<ExecutionResult>;
  /** Gives a subscription's results, or one result if it cannot start. */
  subscribe(
    request: AppRequest,
  ): Promise<AsyncGenerator<ExecutionResult, void, void> | ExecutionResult>;
  /** Serves HTTP and WebSockets. */
  listen(options?: ListenOptions): Promise<{ url: string }>;
  /** A context for running `schema` under another executor. `request` is for `authenticate` and `context`. */
  createContext(values?: object, request?: IncomingRequest): Promise<Context>;
  /**
   * Stops taking requests, ends subscriptions, and waits up to `timeoutMs`, by default 10,000, for what
   * is under way. Then it closes sockets and services, and the data source if the app initialised it.
   */
  close(options?: { timeoutMs?: number }): Promise<void>;
}
