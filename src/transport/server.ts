import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { isIPv6, type AddressInfo } from "node:net";
import { checkOptionNames } from "../core/problems.js";
import type { HttpHandler } from "./http-handler.js";
import { PlainRequest } from "./other-upgrades.js";
import type { SocketHandler } from "./socket-handler.js";

/** Where `app.listen` listens. */
export interface ListenOptions {
  /** The default is 4000. With 0, the system picks a free one. */
  port?: number | undefined;
  /** The default is 127.0.0.1. In a container, use 0.0.0.0. */
  host?: string | undefined;
  /** The default is /graphql. */
  path?: string | undefined;
  /** How long an idle connection stays open. The default, 65,000, outlasts a load balancer's minute. */
  keepAliveTimeoutMs?: number | undefined;
}

/** Starts an HTTP server for an app's handlers. */
export async function startServer(
  http: HttpHandler,
  sockets: SocketHandler,
  options: ListenOptions,
): Promise<{ server: Server; url: string }> {
  if (typeof options !== "object")
    throw new Error("listen takes options, as in listen({ port: 4000 }).");
  checkOptionNames("listen", options, ["port", "host", "path", "keepAliveTimeoutMs"]);
  const {
    port = 4000,
    host = "127.0.0.1",
    path = "/graphql",
    keepAliveTimeoutMs = 65_000,
  } = options;
  if (!path.startsWith("/")) throw new Error('The "path" of listen must begin with "/".');
  if (!(
    Number.isInteger(keepAliveTimeoutMs) &&
    keepAliveTimeoutMs >= 1 &&
    keepAliveTimeoutMs <= 2 ** 30
  ))
    throw new Error('The "keepAliveTimeoutMs" of listen must be a whole number from 1 to 2^30.');
  const server = createServer(
    {
      IncomingMessage: PlainRequest,
      keepAliveTimeout: keepAliveTimeoutMs,
      headersTimeout: 60_000,
      // It would cut off an upload that is still arriving. `limits.timeoutMs` ends one that has stalled.
      requestTimeout: 0,
    },
    (request, response) => void http.serve(request, response, path),
  );
  server.on("upgrade", (request, socket, head) => {
    sockets.upgrade(
      request,
      socket,
      head,
      [path, `${path}/`].includes(request.url?.split("?")[0] ?? ""),
    );
  });
  await once(server.listen({ port, host, backlog: 4096 }), "listening");
  const shown =
    host === "0.0.0.0" || host === "::" ? "127.0.0.1" : isIPv6(host) ? `[${host}]` : host;
  return { server, url: `http://${shown}:${(server.address() as AddressInfo).port}${path}` };
}
