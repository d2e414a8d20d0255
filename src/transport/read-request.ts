import type { IncomingMessage } from "node:http";
import type { Limits } from "../request/limits.js";
import type { OperationParams } from "../request/operation-request.js";
import type { Share } from "../request/share.js";
import { JSON_TYPE } from "./accept.js";
import {
  contentTypeOf,
  decodeBody,
  giveUpAfter,
  parseJson,
  readBody,
  type ContentType,
} from "./body.js";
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

/** What a POST asks for: one operation, or a batch. Only what is checked is kept of its body. */
export type Posted = OperationParams | OperationParams[];

/** Reads the body of a POST: JSON, or through `readMultipart` a form with files. */
export function readPost(
  request: MountedRequest,
  limits: Limits,
  share: Share,
  readMultipart: () => Promise<unknown>,
): Posted | Promise<Posted> {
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
  const isMultipart = type.essence === "multipart/form-data";
  if (request.readableEnded) return check(alreadyRead(request, type, isMultipart, limits), limits);
  if ((headers["content-encoding"] ?? "identity") !== "identity") {
    throw new HttpError(415, "The request body must not be compressed.");
  }
  if (isMultipart) return inTime(readMultipart(), limits).then((it) => check(it, limits));
  return readBody(request, limits, share, (bytes) => check(parse(bytes, type), limits));
}

function parse(bytes: Buffer, { charset }: ContentType): unknown {
  return parseJson(decodeBody(bytes, charset), "The request body");
}

function inTime(body: Promise<unknown>, { timeoutMs }: Limits): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const timer = giveUpAfter(timeoutMs, reject);
    body.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

function alreadyRead(
  { body, headers }: MountedRequest,
  type: ContentType,
  isMultipart: boolean,
  { bodyBytes }: Limits,
): unknown {
  const length = headers["content-encoding"] ? undefined : headers["content-length"];
  if (length === "0") return parse(Buffer.alloc(0), type);
  if (body === undefined || isMultipart) {
    throw new Error(
      "Something read the request's body before app.handler. Leave the parsed JSON in request.body, or give the handler Fastify's own request and reply; leave multipart bodies unread.",
    );
  }
  const size = Number(
    length ?? (Buffer.isBuffer(body) ? body.length : JSON.stringify(body).length),
  );
  if (size > bodyBytes) throw tooLarge("The request body", "bodyBytes", bodyBytes);
  if (Buffer.isBuffer(body)) return parse(body, type);
  return typeof body === "string"
    ? parseJson(body.replace(/^\uFEFF/, ""), "The request body")
    : body;
}

function check(body: unknown, { batchSize }: Limits): Posted {
  if (!Array.isArray(body)) return checkParams(body);
  if (body.length === 0) throw new HttpError(400, "A batch needs at least one operation.");
  if (body.length > batchSize) throw tooLarge(`A batch of ${body.length}`, "batchSize", batchSize);
  return body.map(checkParams);
}
