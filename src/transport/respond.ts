import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import type { ExecutionResult } from "graphql";
import Negotiator from "negotiator";
import { GRAPHQL_TYPE, JSON_TYPE } from "./accept.js";
import { REQUEST_ID } from "./caller.js";

type Headers = Readonly<Record<string, string>>;

// Node would have to flatten a text that is joined for each response.
const JSON_IN_UTF_8 = `${JSON_TYPE}; charset=utf-8`;
const COMPRESS_FROM = 4096;
const BUFFER_FROM = 2 ** 16;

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

/** Adds the headers that resolvers have set. They win over `own`, of which the rest is given back. */
export function addHeaders(
  response: ServerResponse,
  added: globalThis.Headers | undefined,
  own?: Headers,
): Headers | undefined {
  if (!added) return own;
  for (const [name, value] of added) {
    if (name === "set-cookie" || name === "vary") response.appendHeader(name, value);
    else response.setHeader(name, value);
  }
  return Object.fromEntries(Object.entries(own ?? {}).filter(([name]) => !added.has(name)));
}

/** Sends a whole response, compressed if it is large and the client accepts that. */
export function send(
  request: IncomingMessage,
  response: ServerResponse,
  status: number,
  type: string,
  body: string | Buffer,
  headers?: Headers,
  requestId?: string,
): Promise<void> | undefined {
  if (body.length < COMPRESS_FROM) return write(response, status, type, body, headers, requestId);
  response.appendHeader("vary", "accept-encoding");
  // A socket would keep a string in the heap, beside a copy of up to three times its length.
  const bytes = typeof body === "string" && body.length >= BUFFER_FROM ? Buffer.from(body) : body;
  const encoding =
    new Negotiator(request).encoding([...Object.keys(COMPRESSORS), "identity"]) ?? "identity";
  const compress = COMPRESSORS[encoding];
  if (!compress) return write(response, status, type, bytes, headers, requestId);
  return compress(bytes).then((it) =>
    write(response, status, type, it, { ...headers, "content-encoding": encoding }, requestId),
  );
}

function write(
  response: ServerResponse,
  status: number,
  type: string,
  body: string | Buffer,
  headers: Headers | undefined,
  requestId: string | undefined,
): undefined {
  // Node writes headers far faster if it is given all of them at once.
  const all: OutgoingHttpHeaders = {
    "content-type": type === JSON_TYPE ? JSON_IN_UTF_8 : `${type}; charset=utf-8`,
    "content-length": Buffer.byteLength(body),
    "x-content-type-options": "nosniff",
  };
  if (requestId) all[REQUEST_ID] = requestId;
  response.writeHead(status, headers ? Object.assign(all, headers) : all);
  response.end(body);
}
