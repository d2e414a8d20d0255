import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Caller } from "../request/context-factory.js";

/** The header that carries the id of a request, in both directions. */
export const REQUEST_ID = "x-request-id";

/** Who sent a request, and the id that its logs carry. */
export function callerOf(request: IncomingMessage, trustedProxies: number): Caller {
  const { headers, socket } = request;
  const given = headers[REQUEST_ID];
  const requestId =
    typeof given === "string" && /^[\w.:=+/|@-]{1,128}$/.test(given) ? given : randomUUID();
  // Each proxy adds the address that it saw at the end. Anything before those is the client's word.
  const forwarded =
    trustedProxies > 0 ? String(headers["x-forwarded-for"] ?? "").split(",") : undefined;
  const clientAddress =
    withoutPort(forwarded?.slice(-trustedProxies)[0]?.trim()) || socket.remoteAddress;
  return { request, requestId, clientAddress };
}

/** Some proxies add the port, which differs for each connection of one caller. */
function withoutPort(address: string | undefined): string | undefined {
  if (!address?.includes(":")) return address;
  const [, bracketed, dotted] =
    /^(?:\[(.+)\](?::\d+)?|([\da-f:]*(?:\.\d+){3}):\d+)$/i.exec(address) ?? [];
  return bracketed ?? dotted ?? address;
}
