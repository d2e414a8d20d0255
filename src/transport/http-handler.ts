import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { Roster } from "../core/roster.js";
import { traceRefusal, type Route } from "../core/tracer.js";
import { shuttingDown } from "../request/pipeline.js";
import { REQUEST_ID, callerOf } from "./caller.js";
import { endWhenStalled, isGone, onClose } from "./connection-state.js";
import { graphiqlRoute } from "./graphiql/graphiql.js";
import { GraphQLExchange } from "./graphql-exchange.js";
import { HttpError } from "./http-error.js";
import type { TransportParts } from "./options.js";
import type { MountedRequest } from "./read-request.js";
import { send } from "./respond.js";

/** Node's request, as Express also passes it, or Fastify's. */
export type HandlerRequest = IncomingMessage | { raw: IncomingMessage; body?: unknown };

/** Node's response, as Express also passes it, or Fastify's reply. */
export type HandlerResponse =
  ServerResponse | { raw: ServerResponse; hijack(): unknown; getHeaders(): object };

/** How long the rest of a request's body is read and dropped after its response has been sent. */
const LINGER_MS = 10_000;

/** Sends each HTTP request to what answers it, and turns what that throws into a response. */
export class HttpHandler {
  private readonly open = new Roster<ServerResponse>();
  private readonly prefixes: [string, Route][];
  private isDraining = false;
  private onIdle: (() => void) | undefined;

  constructor(
    private readonly parts: TransportParts,
    private readonly routes: ReadonlyMap<string, Route>,
    private readonly servesGraphiql: boolean,
  ) {
    this.prefixes = [...routes]
      .filter(([path]) => path.endsWith("/"))
      .sort(([a], [b]) => b.length - a.length);
  }

  /** For a handler that another server has mounted, at a path of its choice. Never rejects. */
  handle(given: HandlerRequest, reply: HandlerResponse): Promise<void> {
    const request = "raw" in given ? Object.assign(given.raw, { body: given.body }) : given;
    return this.serve(request, "raw" in reply ? takeOver(reply) : reply);
  }

  /** Never rejects. Only the app's own server gives a `graphqlPath`. */
  async serve(
    request: MountedRequest,
    response: ServerResponse,
    graphqlPath?: string,
  ): Promise<void> {
    this.parts.load.pacer.noteRequest(request.socket);
    const caller = callerOf(request, this.parts.trustedProxies);
    const exchange = new GraphQLExchange(this.parts, request, response, caller);
    this.track(request, response, exchange);
    try {
      // Whoever mounted the handler may read the response's headers, which Node keeps only if one was set.
      if (graphqlPath === undefined) response.setHeader(REQUEST_ID, caller.requestId);
      this.parts.cors.addHeaders(request, response);
      const { url = "/" } = request;
      const at = url.indexOf("?");
      const path = at < 0 ? url : url.slice(0, at);
      const search = url.slice(path.length + 1);
      const route = this.routeFor(request, path, search, graphqlPath);
      if (route && graphqlPath !== undefined) endWhenStalled(request, this.parts.limits.timeoutMs);
      if (route) exchange.identify();
      await (route ? route(request, response) : exchange.answer(search));
    } catch (thrown) {
      const error = this.parts.mask.thrown(thrown, { requestId: caller.requestId });
      if (thrown !== exchange.refusal) traceRefusal(this.parts.tracers, error);
      if (response.headersSent) return void response.destroy();
      exchange.identify();
      const isOurs = error.extensions.code === "INTERNAL_SERVER_ERROR";
      const { status = isOurs ? 500 : 400, headers = {} } =
        thrown instanceof HttpError ? thrown : {};
      await send(
        request,
        response,
        status,
        exchange.type,
        JSON.stringify({ errors: [error] }),
        headers,
      );
    }
  }

  /** Refuses new GraphQL requests, and resolves once those under way have been answered. */
  drain(): Promise<void> {
    this.isDraining = true;
    for (const response of this.open.members)
      if (!response.headersSent) response.setHeader("connection", "close");
    return new Promise((resolve) => (this.open.size === 0 ? resolve() : (this.onIdle = resolve)));
  }

  private routeFor(
    request: IncomingMessage,
    path: string,
    search: string,
    graphqlPath: string | undefined,
  ): Route | undefined {
    if (request.method === "OPTIONS") return (_, response) => response.writeHead(204).end();
    if (path !== graphqlPath) {
      const route =
        this.routes.get(path) ?? this.prefixes.find(([prefix]) => path.startsWith(prefix))?.[1];
      if (route) return route;
      if (graphqlPath !== undefined && path !== `${graphqlPath}/`) {
        throw new HttpError(404, `Nothing is here. GraphQL is at ${graphqlPath}.`, {}, "NOT_FOUND");
      }
    }
    if (this.isDraining)
      throw new HttpError(503, shuttingDown().message, { connection: "close" }, "UNAVAILABLE");
    return this.servesGraphiql && request.method === "GET"
      ? graphiqlRoute(request, search)
      : undefined;
  }

  private track(
    request: IncomingMessage,
    response: ServerResponse,
    exchange: GraphQLExchange,
  ): void {
    if (isGone(response)) return exchange.closed();
    const leave = this.open.add(response);
    onClose(request, response, () => {
      exchange.closed();
      leave();
      if (this.open.size === 0) this.onIdle?.();
      if (!request.complete)
        setTimeout(() => request.complete || request.destroy(), LINGER_MS).unref();
    });
  }
}

/** Keeps the headers that Fastify's hooks have set. */
function takeOver(reply: Exclude<HandlerResponse, ServerResponse>): ServerResponse {
  reply.hijack();
  for (const [name, value] of Object.entries(reply.getHeaders() as OutgoingHttpHeaders)) {
    if (value !== undefined) reply.raw.setHeader(name, value);
  }
  return reply.raw;
}
