import type { Server } from "node:http";
import type { GraphQLSchema } from "graphql";
import { isProduction } from "../core/production.js";
import type { Service } from "../core/service.js";
import type { Route } from "../core/tracer.js";
import { Cors } from "./cors.js";
import { healthRoutes } from "./health.js";
import { HttpHandler } from "./http-handler.js";
import type { TransportOptions, TransportParts } from "./options.js";
import { startServer, type ListenOptions } from "./server.js";
import { SocketHandler } from "./socket-handler.js";

/** What the transports take from the rest of the app. */
export interface TransportServices extends Pick<
  TransportParts,
  "pipeline" | "contexts" | "mask" | "tracers" | "limits" | "load"
> {
  readonly schema: GraphQLSchema;
  /** What `/ready` checks, by name. */
  readonly checked: Readonly<Record<string, Service | undefined>>;
  readonly routes: Readonly<Record<string, Route>>;
}

/** An app's ways in from the network, and the servers that it has started for them. */
export class Transports {
  readonly http: HttpHandler;
  readonly sockets: SocketHandler;
  private readonly servers: Server[] = [];
  private isDraining = false;

  constructor(options: TransportOptions, services: TransportServices) {
    const { trustedProxies = 0, keepAliveMs = 12_000, graphiql = !isProduction() } = options;
    if (!Number.isInteger(trustedProxies) || trustedProxies < 0)
      throw new Error('"trustedProxies" must be a count of proxies.');
    if (!(keepAliveMs >= 1 && keepAliveMs <= 2 ** 29))
      throw new Error('"keepAliveMs" must be a positive, finite number.');
    const parts = { ...services, cors: new Cors(options.cors), trustedProxies, keepAliveMs };
    const routes = {
      ...healthRoutes(services.checked, () => this.isDraining),
      ...services.routes,
      ...options.routes,
    };
    const odd = Object.keys(routes).find((path) => !path.startsWith("/"));
    if (odd !== undefined) throw new Error(`The route "${odd}" must begin with "/".`);
    this.http = new HttpHandler(parts, new Map(Object.entries(routes)), graphiql);
    this.sockets = new SocketHandler(parts, services.schema);
  }

  async listen(options: ListenOptions): Promise<{ url: string }> {
    if (this.isDraining) throw new Error("The app has been closed.");
    const { server, url } = await startServer(this.http, this.sockets, options);
    this.servers.push(server);
    return { url };
  }

  /** Takes no more connections, and resolves once the HTTP requests under way have been answered. */
  drain(): Promise<void> {
    this.isDraining = true;
    this.sockets.drain();
    for (const server of this.servers) server.close();
    return this.http.drain();
  }

  /** Closes every connection that is left. */
  async close(): Promise<void> {
    await this.sockets.close();
    for (const server of this.servers) server.closeAllConnections();
  }
}
