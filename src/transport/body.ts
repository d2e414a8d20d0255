import type { IncomingMessage } from "node:http";
import { MIMEType } from "node:util";
import { startTimer } from "../core/timer.js";
import type { Limits } from "../request/limits.js";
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

/** What `parse` makes of the whole body, unless that is too long or too slow, or the load has no room for it. */
export function readBody<T>(
  request: IncomingMessage,
  { bodyBytes, timeoutMs }: Limits,
  share: Share,
  parse: (bytes: Buffer) => T,
): Promise<T> {
  if (Number(request.headers["content-length"]) > bodyBytes)
    throw tooLarge("The request body", "bodyBytes", bodyBytes);
  return new Promise((resolve, reject) => {
    let chunks: Buffer[] | undefined = [];
    let size = 0;
    const fail = (error: unknown): void => {
      clearTimeout(timer);
      chunks = undefined;
      reject(error);
    };
    const timer = giveUpAfter(timeoutMs, fail);
    request.on("data", (chunk: Buffer) => {
      if (!chunks) return;
      if ((size += chunk.length) > bodyBytes)
        fail(tooLarge("The request body", "bodyBytes", bodyBytes));
      else if (share.receive(size)) chunks.push(chunk);
      else fail(tooBusy());
    });
    request.on("end", () => {
      if (!chunks) return;
      clearTimeout(timer);
      try {
        resolve(parse(chunks.length === 1 ? chunks.pop()! : Buffer.concat(chunks.splice(0))));
      } catch (error) {
        reject(error);
      }
    });
    request.on("error", () => fail(new HttpError(400, "The request ended before its body did.")));
  });
}

/** Refuses a body that has not arrived in time. */
export function giveUpAfter(timeoutMs: number, refuse: (error: HttpError) => void): NodeJS.Timeout {
  const giveUp = (): void => {
    const message = `The request body is over the timeoutMs limit of ${timeoutMs}.`;
    refuse(new HttpError(408, message, { connection: "close" }, "TIMEOUT", { limit: "timeoutMs" }));
  };
  // The connection keeps the process alive. Node rebuilds its list for each timer that does so.
  return startTimer(giveUp, timeoutMs).unref();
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
