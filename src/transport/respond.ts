import type { ServerResponse } from "node:http";
import type { ExecutionResult } from "graphql";
import { GRAPHQL_TYPE } from "./accept.js";

/** The status that GraphQL over HTTP gives a result. */
export function statusOf(result: ExecutionResult, type: string): number {
  if ("data" in result) return 200;
  const code = result.errors?.[0]?.extensions.code;
  if (code === "INTERNAL_SERVER_ERROR") return 500;
  if (code === "UNAUTHENTICATED") return 401;
  // Clients of the older media type look for errors only in a response that succeeded.
  if (type !== GRAPHQL_TYPE) return 200;
  return code === "FORBIDDEN" ? 403 : 400;
}

/** Sends a whole response. */
export function send(
  response: ServerResponse,
  status: number,
  type: string,
  body: string,
  headers?: Readonly<Record<string, string>>,
): void {
  response.writeHead(status, {
    "content-type": `${type}; charset=utf-8`,
    "content-length": Buffer.byteLength(body),
    "x-content-type-options": "nosniff",
    ...headers,
  });
  response.end(body);
}
