import type { IncomingMessage, ServerResponse } from "node:http";
import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import type { ExecutionResult } from "graphql";
import Negotiator from "negotiator";
import { GRAPHQL_TYPE } from "./accept.js";

type Headers = Readonly<Record<string, string>>;

const COMPRESS_FROM = 4096;

// The fastest settings that still shrink JSON several times.
const COMPRESSORS: Record<string, (body: string | Buffer) => Promise<Buffer>> = {
  br: (body) =>
    promisify(brotliCompress)(body, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } }),
  gzip: (body) => promisify(gzip)(body, { level: 2 }),
};

const STATUS_OF_CODE = new Map<unknown, number>([
  ["UNAUTHENTICATED", 401],
  ["INTERNAL_SERVER_ERROR", 500],
  ["UNAVAILABLE", 503],
  ["TIMEOUT", 503],
  // Apollo's protocol has the client look for this in a response that succeeded.
  ["PERSISTED_QUERY_NOT_FOUND", 200],
]);

/** The status that GraphQL over HTTP gives a result. */
export function statusOf(result: ExecutionResult, type: string): number {
  if ("data" in result) return 200;
  const code = result.errors?.[0]?.extensions.code;
  // Clients of the older media type look for errors only in a response that succeeded.
  return (
    STATUS_OF_CODE.get(code) ?? (type !== GRAPHQL_TYPE ? 200 : code === "FORBIDDEN" ? 403 : 400)
  );
}

/** Sends a whole response, compressed if it is large and the client accepts that. */
export function send(
  request: IncomingMessage,
  response: ServerResponse,
  status: number,
  type: string,
  body: string | Buffer,
  headers?: Headers,
): Promise<void> | undefined {
  const write = (content: string | Buffer, more: Headers | undefined): undefined => {
    response.writeHead(status, {
      "content-type": `${type}; charset=utf-8`,
      "content-length": Buffer.byteLength(content),
      "x-content-type-options": "nosniff",
      ...more,
    });
    response.end(content);
  };
  if (body.length < COMPRESS_FROM) return write(body, headers);
  response.appendHeader("vary", "accept-encoding");
  const encoding =
    new Negotiator(request).encoding([...Object.keys(COMPRESSORS), "identity"]) ?? "identity";
  const compressed = COMPRESSORS[encoding]?.(body);
  return (
    compressed?.then((bytes) => write(bytes, { ...headers, "content-encoding": encoding })) ??
    write(body, headers)
  );
}
