import type { ServerResponse } from "node:http";
import { OperationTypeNode, type ExecutionResult } from "graphql";
import { ApiError } from "../core/api-error.js";
import { startTimer } from "../core/timer.js";
import { Cancellation } from "../request/cancellation.js";
import type { Caller } from "../request/context-factory.js";
import type { OperationParams, Outcome } from "../request/operation-request.js";
import { GRAPHQL_TYPE, JSON_TYPE, chooseType } from "./accept.js";
import { EVENT_STREAM_TYPE, sendEvents } from "./event-stream.js";
import { HttpError } from "./http-error.js";
import { MultipartRequest } from "./multipart.js";
import type { TransportParts } from "./options.js";
import { checkParams, paramsFromSearch } from "./params.js";
import { checkBatch, readPost, type MountedRequest } from "./read-request.js";
import { send, statusOf } from "./respond.js";

const TYPES = [JSON_TYPE, GRAPHQL_TYPE, EVENT_STREAM_TYPE];
const NO_STORE = { "cache-control": "no-store" };
const BEARER = { "www-authenticate": "Bearer" };

/** One GraphQL request over HTTP, from its body to its response. */
export class GraphQLExchange {
  /** The JSON media type that errors are sent in. */
  type = JSON_TYPE;
  /** Why this transport cannot carry the operation, once the pipeline has asked. */
  refusal: HttpError | undefined;
  private isStreaming = false;
  private mayStream = false;
  private multipart: MultipartRequest | undefined;
  private current: Cancellation | undefined;
  private reason: Error | undefined;

  constructor(
    private readonly parts: TransportParts,
    private readonly request: MountedRequest,
    private readonly response: ServerResponse,
    private readonly caller: Caller,
  ) {}

  /** Throws an HttpError for a request that is not GraphQL at all. */
  async answer(search: string): Promise<void> {
    const { request, response, parts } = this;
    const accepted = chooseType(request.headers.accept, TYPES);
    this.isStreaming = accepted === EVENT_STREAM_TYPE;
    if (!this.isStreaming) this.type = accepted;

    const body =
      request.method === "GET" ? paramsFromSearch(new URLSearchParams(search)) : await this.read();
    if (Array.isArray(body)) return this.answerBatch(checkBatch(body, parts.limits));
    // Some clients list every type that they can read, whatever the operation is.
    this.mayStream = request.headers.accept?.includes(EVENT_STREAM_TYPE) ?? false;
    const outcome = await this.run(checkParams(body));
    if (this.refusal) throw this.refusal;
    if (this.isStreaming) return sendEvents(response, outcome, parts.keepAliveMs);
    const status = statusOf(outcome as ExecutionResult, this.type);
    const headers = status === 401 ? BEARER : request.method === "GET" ? NO_STORE : undefined;
    return send(request, response, status, this.type, JSON.stringify(outcome), headers);
  }

  /** The response has closed. If it was not finished, the client has gone. */
  closed(): void {
    if (!this.response.writableFinished)
      this.cancel(new ApiError("CANCELLED", "The client has gone."));
  }

  private read(): Promise<unknown> {
    const { request, response, parts } = this;
    if (request.method !== "POST") {
      const hint = request.method === "PUT" ? " graphql-sse works without singleConnection." : "";
      throw new HttpError(405, `Use GET or POST.${hint}`, { allow: "GET, POST" });
    }
    const body = readPost(request, parts.limits, () => {
      this.multipart = new MultipartRequest(request, response, parts.limits, (error) =>
        this.cancel(error),
      );
      return this.multipart.operations;
    });
    const { timeoutMs } = parts.limits;
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        const message = `The request body is over the timeoutMs limit of ${timeoutMs}.`;
        reject(
          new HttpError(408, message, { connection: "close" }, "TIMEOUT", { limit: "timeoutMs" }),
        );
      };
      const timer = startTimer(giveUp, timeoutMs);
      body.then(
        (read) => (clearTimeout(timer), resolve(read)),
        (error: unknown) => (clearTimeout(timer), reject(error)),
      );
    });
  }

  /** One after another, so that a batch takes no more of the server at once than a single operation. */
  private async answerBatch(batch: readonly OperationParams[]): Promise<void> {
    this.isStreaming = false;
    const results: ExecutionResult[] = [];
    for (const params of batch) results.push((await this.run(params)) as ExecutionResult);
    const isUnauthenticated = results.every((result) => statusOf(result, this.type) === 401);
    const [status, headers] = isUnauthenticated ? [401, BEARER] : [200];
    return send(this.request, this.response, status, this.type, JSON.stringify(results), headers);
  }

  private run(params: OperationParams): Outcome | Promise<Outcome> {
    const { multipart, caller } = this;
    const cancellation = (this.current = new Cancellation());
    if (this.reason) cancellation.cancel(this.reason);
    const { request, requestId, clientAddress } = caller;
    const lastReceived = multipart && (() => multipart.lastReceived);
    const admit = (type: OperationTypeNode): void => this.admit(type);
    return this.parts.pipeline.run({
      request,
      requestId,
      clientAddress,
      params,
      cancellation,
      lastReceived,
      admit,
    });
  }

  private admit(type: OperationTypeNode): void {
    if (type === OperationTypeNode.MUTATION && this.request.method === "GET") {
      throw (this.refusal = new HttpError(405, "A mutation must be sent by POST.", {
        allow: "POST",
      }));
    }
    if (type !== OperationTypeNode.SUBSCRIPTION) return;
    if (!(this.isStreaming ||= this.mayStream)) {
      throw (this.refusal = new HttpError(
        406,
        `A subscription needs a WebSocket, or "Accept: ${EVENT_STREAM_TYPE}".`,
      ));
    }
  }

  private cancel(reason: Error): void {
    this.reason ??= reason;
    this.current?.cancel(reason);
  }
}
