import type { ServerResponse } from "node:http";
import type { Cancellation } from "../request/cancellation.js";
import type { Reply } from "../request/context-factory.js";
import { hasNext, isFailure, isStream, type Outcome } from "../request/operation-request.js";
import type { Share } from "../request/share.js";
import { isGone } from "./connection-state.js";
import type { Framing } from "./framing.js";
import { addHeaders } from "./respond.js";

// Proxies and compression middlewares would otherwise hold results back.
const UNBUFFERED = { "cache-control": "no-store, no-transform", "x-accel-buffering": "no" };

/** What the results of one request are sent with. */
export interface Delivery {
  readonly share: Share;
  /** Cancelled once the client has gone. */
  readonly cancellation: Cancellation;
  readonly reply: Reply;
}

/** Sends each result of an outcome as soon as it is there, and asks for the next once the client reads. */
export async function sendStream(
  response: ServerResponse,
  outcome: Outcome,
  framing: Framing,
  { share, cancellation, reply }: Delivery,
  keepAliveMs: number,
): Promise<void> {
  response.writeHead(200, {
    "content-type": framing.contentType,
    ...addHeaders(response, reply.headers, UNBUFFERED),
  });
  write(response, framing.start);
  const { heartbeat } = framing;
  const keepAlive =
    heartbeat &&
    setInterval(() => response.writableNeedDrain || write(response, heartbeat), keepAliveMs);
  try {
    for await (const result of isStream(outcome) ? outcome : [outcome]) {
      const isFatal = isStream(outcome) && isFailure(result);
      // A stream that stops short makes the client connect again, to another node.
      if (isFatal && framing.reconnects && result.errors?.[0]?.extensions.code === "UNAVAILABLE")
        return void response.end();
      if (!(await share.mayBeSent(cancellation))) return;
      if (!write(response, framing.frame(result, isFatal)))
        await drained(response, 3 * keepAliveMs);
      if (!hasNext(result)) share.release();
    }
    response.end(framing.end);
  } finally {
    clearInterval(keepAlive);
  }
}

/** Whether the connection has room for more. A middleware that compresses all the same adds `flush`. */
function write(response: ServerResponse & { flush?: () => void }, text: string): boolean {
  const hasRoom = response.write(Buffer.from(text));
  response.flush?.();
  return hasRoom;
}

/** Waits for the client to read. One that reads nothing for too long loses its connection. */
function drained(response: ServerResponse, patienceMs: number): Promise<void> {
  return new Promise((resolve) => {
    if (isGone(response)) return resolve();
    const timer = setTimeout(() => response.destroy(), patienceMs);
    const done = (): void => {
      clearTimeout(timer);
      response.off("drain", done).off("close", done);
      resolve();
    };
    response.on("drain", done).on("close", done);
  });
}
