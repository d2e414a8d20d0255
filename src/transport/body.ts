import type { IncomingMessage } from "node:http";
import { MIMEType } from "node:util";
import type { Share } from "../request/share.js";
import { HttpError, tooBusy, tooLarge } from "./http-error.js";

/** What a Content-Type header says. */
export interface ContentType {
  /** The media type, without its parameters. */
  readonly essence: string;
  readonly charset: string | undefined;
}

const PLAIN_JSON: ContentType = { essence: "application/json", charset: undefined };

/** The media type of a request's body, or undefined if it names none. */
export function contentTypeOf({ headers }: IncomingMessage): ContentType | undefined {
  const header = headers["content-type"];
  if (!header) return undefined;
  if (header === PLAIN_JSON.essence) return PLAIN_JSON;
  try {
    const { essence, params } = new MIMEType(header);
    return { essence, charset: params.get("charset") ?? undefined };
  } catch {
    throw new HttpError(400, "The Content-Type header is not a media type.");
  }
}

/** The whole body, unless it is longer than `limit`, or the load has no room for it. */
export function readBody(request: IncomingMessage, limit: number, share: Share): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const take = (chunk: Buffer): void => {
      if ((size += chunk.length) <= limit && share.receive(size)) return void chunks.push(chunk);
      request.off("data", take);
      chunks.length = 0;
      reject(size > limit ? tooLarge("The request body", "bodyBytes", limit) : tooBusy());
    };
    if (Number(request.headers["content-length"]) > limit)
      return reject(tooLarge("The request body", "bodyBytes", limit));
    request.on("data", take);
    request.on("end", () =>
      resolve(chunks.length === 1 ? chunks.pop()! : Buffer.concat(chunks.splice(0))),
    );
    request.on("error", () => reject(new HttpError(400, "The request ended before its body did.")));
  });
}

const UTF_8 = new TextDecoder("utf-8", { fatal: true });

/** Decodes a body by its byte-order mark, or else by its declared charset, or else as UTF-8. */
export function decodeBody(bytes: Buffer, declared: string | undefined): string {
  const charset = markedCharset(bytes) ?? declared ?? "utf-8";
  let decoder = UTF_8;
  try {
    if (charset !== "utf-8") decoder = new TextDecoder(charset, { fatal: true });
  } catch {
    throw new HttpError(
      415,
      `The charset ${JSON.stringify(charset)} is not supported. Send UTF-8.`,
    );
  }
  try {
    if (decoder === UTF_8) return decoder.decode(bytes);
    // In one call, some versions of Node take windows-1252 for Latin-1, which has no "€".
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new HttpError(
      400,
      `The request body is not valid ${decoder.encoding}. Send UTF-8, or name its charset in Content-Type.`,
    );
  }
}

function markedCharset(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  return bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : undefined;
}

/** Parses JSON that a client sent. `what` names it in the refusal. */
export function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (text.trim() === "") throw new HttpError(400, `${what} is empty.`);
    if (text.includes("\0"))
      throw new HttpError(400, `${what} holds NUL bytes. Is it UTF-16? Send UTF-8.`);
    throw new HttpError(400, `${what} is not valid JSON: ${(error as Error).message}`);
  }
}
