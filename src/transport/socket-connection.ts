import type { ExecutionResult, GraphQLError } from "graphql";
import type { WebSocket } from "ws";
import { ApiError } from "../core/api-error.js";
import { traceRefusal } from "../core/tracer.js";
import { DONE } from "../execution/map-events.js";
import { Cancellation } from "../request/cancellation.js";
import type { Caller, IncomingRequest } from "../request/context-factory.js";
import { onExpiry } from "../request/expiry.js";
import { overLimit } from "../request/limits.js";
import {
  hasNext,
  isFailure,
  isStream,
  type OperationParams,
  type Outcome,
  type ResultStream,
} from "../request/operation-request.js";
import { Share } from "../request/share.js";
import type { TransportParts } from "./options.js";

/** Why the server closes a socket. graphql-ws's client connects again after each of these. */
export const CLOSE = {
  goingAway: [1001, "SHUTTING_DOWN"],
  unavailable: [1013, "UNAVAILABLE"],
  unauthenticated: [4403, "UNAUTHENTICATED"],
  expired: [4403, "TOKEN_EXPIRED"],
  slowConsumer: [4413, "SLOW_CONSUMER"],
} as const;

/** Carries the errors that end an operation through graphql-ws, which passes on only one. */
export class OperationFailure extends Error {
  constructor(readonly errors: readonly GraphQLError[]) {
    super("The operation failed.");
  }
}

// Past the first, sending waits for the client. The second is for messages that it asks for and never reads.
const WAIT_FROM_BYTES = 2 ** 16;
const MAX_BUFFERED_BYTES = 64 * 2 ** 20;

/** One WebSocket: its caller, its keep-alive, and its operations. */
export class SocketConnection {
  private readonly operations = new Set<Cancellation>();
  private started = 0;
  private stopWaiting: (() => void) | undefined;

  constructor(
    private readonly parts: TransportParts,
    private readonly socket: WebSocket,
    private caller: Caller,
  ) {
    let isAlive = true;
    const check = (): void => {
      if (!isAlive) return socket.terminate();
      isAlive = false;
      socket.ping();
    };
    // After a busy spell, timers run before the sockets are read.
    const keepAlive = setInterval(() => setImmediate(check), parts.keepAliveMs);
    // A pong may wait behind the client's own messages.
    for (const sign of ["pong", "message"]) socket.on(sign, () => (isAlive = true));
    socket.once("close", () => {
      clearInterval(keepAlive);
      this.cancelAll();
    });
  }

  /** Authenticates the connection by what the client sent first. Closes it if that fails. */
  async greet(connectionParams: Readonly<Record<string, unknown>> | undefined): Promise<boolean> {
    this.caller = { ...this.caller, request: withParams(this.caller.request!, connectionParams) };
    const timer = setTimeout(
      () => this.close(CLOSE.unavailable),
      Math.min(this.parts.limits.timeoutMs, 60_000),
    );
    try {
      const user = await this.parts.contexts.authenticate(this.caller);
      if (this.isOpen) this.stopWaiting = onExpiry(user, () => this.close(CLOSE.expired));
    } catch (thrown) {
      const error = this.parts.mask.thrown(thrown, { requestId: this.caller.requestId });
      const { code } = error.extensions;
      traceRefusal(this.parts.tracers, error);
      this.close(
        code === "INTERNAL_SERVER_ERROR" || code === "UNAVAILABLE"
          ? CLOSE.unavailable
          : CLOSE.unauthenticated,
      );
    }
    clearTimeout(timer);
    return this.isOpen;
  }

  get isOpen(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  /** Any operation as a stream, so that the client's "complete" cancels a query as it does a subscription. */
  start(params: OperationParams): ResultStream {
    const { pipeline, limits, load } = this.parts;
    const cancellation = new Cancellation();
    const share = new Share(load, () => this.socket.terminate());
    // Unlike a timeout, this leaves nobody to read the result.
    const unwanted = new Cancellation();
    unwanted.onCancel((reason) => (cancellation.cancel(reason), share.release()));
    const requestId = `${this.caller.requestId}:${++this.started}`;
    const isOverLimit = this.operations.size >= limits.subscriptions;
    if (!isOverLimit) this.operations.add(unwanted);
    const format = pipeline.isIncremental ? "paths" : undefined;
    let outcome: Promise<Outcome> | undefined = Promise.resolve(
      isOverLimit
        ? { errors: [overLimit("This connection", "subscriptions", limits.subscriptions)] }
        : pipeline.run({ ...this.caller, requestId, params, cancellation, share, format }),
    );
    const end = (): typeof DONE => {
      this.operations.delete(unwanted);
      share.release();
      return DONE;
    };
    let hasWholeResult = false;
    const next = async (): Promise<IteratorResult<ExecutionResult, void>> => {
      // graphql-ws asks for the next result once it has sent the last.
      if (hasWholeResult) share.release();
      const current = await outcome;
      if (!current) return end();
      // A send that a broken socket has ended comes back here before the "close" event.
      if (!this.isOpen) return stop();
      if (!isStream(current)) outcome = undefined;
      const step = isStream(current)
        ? await current.next()
        : { done: false as const, value: current };
      if (step.done || (!isOverLimit && !this.operations.has(unwanted))) return end();
      if (!(await share.mayBeSent(unwanted))) return end();
      hasWholeResult = !hasNext(step.value);
      if (!isFailure(step.value)) return step;
      end();
      return this.fail(step.value.errors ?? [], isStream(current));
    };
    const stop = (): Promise<typeof DONE> => {
      unwanted.cancel(new ApiError("CANCELLED", "The client ended the operation."));
      return Promise.resolve(end());
    };
    return {
      next,
      return: stop,
      throw: stop,
      [Symbol.asyncIterator]() {
        return this;
      },
      // graphql-ws calls `return` only on what calls itself a generator.
      [Symbol.toStringTag]: "AsyncGenerator",
    } as ResultStream;
  }

  send(message: string): Promise<void> | undefined {
    const { socket } = this;
    if (socket.bufferedAmount > MAX_BUFFERED_BYTES) this.close(CLOSE.slowConsumer);
    if (!this.isOpen) return undefined;
    if (socket.bufferedAmount + message.length < WAIT_FROM_BYTES) return void socket.send(message);
    return new Promise((resolve) => socket.send(message, () => resolve()));
  }

  close([code, reason]: readonly [number, string]): void {
    this.socket.close(code, reason);
    this.cancelAll();
  }

  private fail(errors: readonly GraphQLError[], wasStreaming: boolean): Promise<typeof DONE> {
    const { code, limit } = errors[0]?.extensions ?? {};
    if (limit === "queuedEvents") this.close(CLOSE.slowConsumer);
    else if (wasStreaming && code === "UNAUTHENTICATED") {
      this.close(/expired/.test(errors[0]!.message) ? CLOSE.expired : CLOSE.unauthenticated);
    } else if (!wasStreaming || code !== "UNAVAILABLE") throw new OperationFailure(errors);
    // The server is closing. Told nothing now, the client subscribes again once the socket has closed.
    return new Promise((resolve) =>
      this.socket.readyState === this.socket.CLOSED
        ? resolve(DONE)
        : this.socket.once("close", () => resolve(DONE)),
    );
  }

  private cancelAll(): void {
    this.stopWaiting?.();
    const reason = new ApiError("CANCELLED", "The connection has closed.");
    for (const operation of this.operations) operation.cancel(reason);
    this.operations.clear();
  }
}

/** Browsers cannot set headers on a WebSocket, so the token travels in the first message. */
function withParams(
  request: IncomingRequest,
  connectionParams: Readonly<Record<string, unknown>> | undefined,
): IncomingRequest {
  const holders = [connectionParams, connectionParams?.headers] as (typeof connectionParams)[];
  const sent = holders
    .flatMap((it) => [it?.authorization, it?.Authorization])
    .find((it) => it != null);
  // A token of the wrong type must be refused as a bad one, not pass as none.
  const authorization =
    sent == null ? request.headers.authorization : typeof sent === "string" ? sent : "?";
  const headers = { ...request.headers, authorization };
  return Object.create(request, {
    headers: { value: headers },
    connectionParams: { value: connectionParams },
  }) as IncomingRequest;
}
