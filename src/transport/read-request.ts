import type { IncomingMessage } from "node:http";
import type { Limits } from "../request/limits.js";
import type { OperationParams } from "../request/operation-request.js";
import type { Share } from "../request/share.js";
import { JSON_TYPE } from "./accept.js";
import { contentTypeOf, decodeBody, parseJson, readBody } from "./body.js";
import { HttpError, tooLarge } from "./http-error.js";
import { checkParams } from "./params.js";

/** A request that a framework's body parser may have read already. */
export type MountedRequest = IncomingMessage & { body?: unknown };

// A form on another site can send these types, but cannot add a header without the browser asking first.
const FORM_TYPES = ["multipart/form-data", "text/plain"];
const PREFLIGHT_HEADERS = [
  "apollo-require-preflight",
  "x-apollo-operation-name",
  "graphql-require-preflight",
];

/** Reads the body of a POST: JSON, or through `readMultipart` a form with files. */
export function readPost(
  request: MountedRequest,
  limits: Limits,
  share: Share,
  readMultipart: () => Promise<unknown>,
): Promise<unknown> {
  const { headers } = request;
  const type = contentTypeOf(request);
  if (type?.essence !== JSON_TYPE) {
    if (!type || !FORM_TYPES.includes(type.essence)) {
      throw new HttpError(
        415,
        "Content-Type must be application/json, or multipart/form-data for files.",
      );
    }
    if (!PREFLIGHT_HEADERS.some((name) => headers[name])) {
      const message = `A ${type.essence} request needs the header "apollo-require-preflight: true", against cross-site request forgery.`;
      throw new HttpError(403, message, {}, "FORBIDDEN");
    }
  }
  const parse = (bytes: Buffer): unknown =>
    parseJson(decodeBody(bytes, type.charset), "The request body");
  const isMultipart = type.essence === "multipart/form-data";
  if (request.readableEnded)
    return Promise.resolve(alreadyRead(request, isMultipart, limits, parse));
  if ((headers["content-encoding"] ?? "identity") !== "identity") {
    throw new HttpError(415, "The request body must not be compressed.");
  }
  return isMultipart ? readMultipart() : readBody(request, limits.bodyBytes, share).then(parse);
}

function alreadyRead(
  { body, headers }: MountedRequest,
  isMultipart: boolean,
  { bodyBytes }: Limits,
  parse: (bytes: Buffer) => unknown,
): unknown {
  const length = headers["content-encoding"] ? undefined : headers["content-length"];
  if (length === "0") return parse(Buffer.alloc(0));
  if (body === undefined || isMultipart) {
    throw new Error(
      "Something read the request's body before app.handler. Leave the parsed JSON in request.body, or give the handler Fastify's own request and reply; leave multipart bodies unread.",
    );
  }
  const size = Number(
    length ?? (Buffer.isBuffer(body) ? body.length : JSON.stringify(body).length),
  );
  if (size > bodyBytes) throw tooLarge("The request body", "bodyBytes", bodyBytes);
  if (Buffer.isBuffer(body)) return parse(body);
  return typeof body === "string"
    ? parseJson(body.replace(/^\uFEFF/, ""), "The request body")
    : body;
}

/** The operations of a batched request. */
export function checkBatch(batch: readonly unknown[], { batchSize }: Limits): OperationParams[] {
  if (batch.length === 0) throw new HttpError(400, "A batch needs at least one operation.");
  if (batch.length > batchSize)
    throw tooLarge(`A batch of ${batch.length}`, "batchSize", batchSize);
  return batch.map(checkParams);
}
