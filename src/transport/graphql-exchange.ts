import type { ServerResponse } from "node:http";
import { OperationTypeNode, type ExecutionResult } from "graphql";
import { ApiError } from "../core/api-error.js";
import { chain, type MaybePromise } from "../execution/maybe-promise.js";
import { Cancellation } from "../request/cancellation.js";
import type { Caller, Reply } from "../request/context-factory.js";
import { jsonSize } from "../request/json-size.js";
import { isOverload } from "../request/load.js";
import { isStream, type OperationParams, type Outcome } from "../request/operation-request.js";
import { Share } from "../request/share.js";
import { ONLY_JSON, readAccept } from "./accept.js";
import { REQUEST_ID } from "./caller.js";
import { EVENT_STREAM_TYPE } from "./framing.js";
import { HttpError, RETRY_LATER } from "./http-error.js";
import { MultipartRequest } from "./multipart.js";
import type { TransportParts } from "./options.js";
import { paramsFromSearch } from "./params.js";
import { readPost, type MountedRequest, type Posted } from "./read-request.js";
import { addHeaders, send, statusOf } from "./respond.js";
import { sendStream, type Delivery } from "./send-stream.js";

const NO_STORE = { "cache-control": "no-store" };
const BEARER = { "www-authenticate": "Bearer" };

/** One GraphQL request over HTTP, from its body to its response. */
export class GraphQLExchange implements Delivery {
  /** Why this transport cannot carry the operation, once the pipeline has asked. */
  refusal: HttpError | undefined;
  readonly share: Share;
  readonly cancellation = new Cancellation();
  readonly reply: Reply = {};
  private accepted = ONLY_JSON;
  private isSubscription = false;
  private multipart: MultipartRequest | undefined;
  private current: Cancellation | undefined;
  private reason: Error | undefined;

  constructor(
    private readonly parts: TransportParts,
    private readonly request: MountedRequest,
    private readonly response: ServerResponse,
    private readonly caller: Caller,
  ) {
    this.share = new Share(parts.load, () => response.destroy());
  }

  /** The JSON media type that errors are sent in. */
  get type(): string {
    return this.accepted.type;
  }

  /** Throws an HttpError for a request that is not GraphQL at all. */
  async answer(search: string): Promise<void> {
    const { request, response, parts } = this;
    const accepted = (this.accepted = readAccept(
      request.headers.accept,
      parts.pipeline.isIncremental,
    ));
    const params =
      request.method === "GET" ? paramsFromSearch(new URLSearchParams(search)) : await this.read();
    if (Array.isArray(params)) return this.answerBatch(params);
    const running = this.run(params);
    const outcome = running instanceof Promise ? await running : running;
    if (this.refusal) throw this.refusal;
    const result = outcome as ExecutionResult;
    if (wasRefused(result)) return this.send(503, result, RETRY_LATER);
    const framing = this.isSubscription
      ? accepted.forSubscription
      : isStream(outcome)
        ? accepted.forParts
        : accepted.forSingle;
    if (framing) {
      this.identify();
      return sendStream(response, outcome, framing, this, parts.keepAliveMs);
    }
    const status = statusOf(result, this.type);
    return this.send(
      status,
      result,
      status === 401 ? BEARER : request.method === "GET" ? NO_STORE : undefined,
    );
  }

  /** Sets the request's id on a response that `send` does not write. */
  identify(): void {
    if (!this.response.hasHeader(REQUEST_ID))
      this.response.setHeader(REQUEST_ID, this.caller.requestId);
  }

  /** The response has closed. If it was not ended, the client has gone. */
  closed(): void {
    // Under HTTP/2 a stream that the client has reset counts as finished.
    if (!this.response.writableEnded) {
      const reason = new ApiError("CANCELLED", "The client has gone.");
      this.cancellation.cancel(reason);
      this.cancel(reason);
    }
    this.share.release();
  }

  private send(status: number, body: unknown, own?: Record<string, string>): MaybePromise<void> {
    const isWanted = this.share.mayBeSent(this.cancellation);
    if (isWanted === true) return this.sendNow(status, body, own);
    return chain(isWanted, (it) => (it ? this.sendNow(status, body, own) : undefined));
  }

  private sendNow(status: number, body: unknown, own?: Record<string, string>): MaybePromise<void> {
    const { request, response, reply, type, caller } = this;
    const text = JSON.stringify(body);
    const headers = addHeaders(response, reply.headers, own);
    const requestId = response.hasHeader(REQUEST_ID) ? undefined : caller.requestId;
    return send(request, response, status, type, text, headers, requestId);
  }

  private read(): Posted | Promise<Posted> {
    const { request, response, parts, share } = this;
    if (request.method !== "POST") {
      const hint = request.method === "PUT" ? " graphql-sse works without singleConnection." : "";
      throw new HttpError(405, `Use GET or POST.${hint}`, { allow: "GET, POST" });
    }
    return readPost(request, parts.limits, share, () => {
      this.multipart = new MultipartRequest(request, response, parts.limits, share, (error) =>
        this.cancel(error),
      );
      return this.multipart.operations;
    });
  }

  /** One after another, so that a batch takes no more of the server at once than a single operation. */
  private async answerBatch(batch: readonly OperationParams[]): Promise<void> {
    this.accepted = { type: this.type };
    const results: ExecutionResult[] = [];
    let bytes = 1;
    for (const params of batch) {
      const last = results.at(-1);
      if (last) bytes += jsonSize(last, this.parts.limits.responseBytes);
      const result = last && wasRefused(last) ? last : await this.run(params, ++bytes);
      results.push(result as ExecutionResult);
    }
    if (results.every(wasRefused)) return this.send(503, results, RETRY_LATER);
    const isUnauthenticated = results.every((result) => statusOf(result, this.type) === 401);
    return isUnauthenticated ? this.send(401, results, BEARER) : this.send(200, results);
  }

  private run(params: OperationParams, bytesBefore?: number): Outcome | Promise<Outcome> {
    const { multipart, caller, share, reply } = this;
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
      share,
      reply,
      bytesBefore,
      format: this.accepted.forParts?.format,
    });
  }

  private admit(type: OperationTypeNode): void {
    if (type === OperationTypeNode.MUTATION && this.request.method === "GET") {
      throw (this.refusal = new HttpError(405, "A mutation must be sent by POST.", {
        allow: "POST",
      }));
    }
    if (type !== OperationTypeNode.SUBSCRIPTION) return;
    this.isSubscription = true;
    if (!this.accepted.forSubscription) {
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

function wasRefused(result: ExecutionResult): boolean {
  return result.data === undefined && isOverload(result.errors?.[0]);
}
