import assert from "node:assert/strict";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import type { Server } from "node:http";
import { Duplex } from "node:stream";

const REQUEST_START = "http.server.request.start";

/** The server of this process that listens at a URL. Not every framework hands its own out. */
export async function serverAt(url: string): Promise<Server> {
  let found: Server | undefined;
  const note = (message: unknown): void => void (found = (message as { server: Server }).server);
  subscribe(REQUEST_START, note);
  await (await fetch(url)).arrayBuffer();
  unsubscribe(REQUEST_START, note);
  return found!;
}

/** A connection to a server with no system calls in it. It posts the same JSON again and again. */
export class MemoryConnection extends Duplex {
  private readonly request: Buffer;
  private received = "";
  private onAnswer: ((response: string) => void) | undefined;

  constructor(server: Server, body: string) {
    super({ decodeStrings: false });
    const head = [
      "POST /graphql HTTP/1.1",
      "host: localhost",
      "content-type: application/json",
      `content-length: ${Buffer.byteLength(body)}`,
    ];
    this.request = Buffer.from(`${head.join("\r\n")}\r\n\r\n${body}`);
    server.emit("connection", this);
  }

  /** Gives the body of the response, which must be ASCII and state its length. */
  async post(): Promise<string> {
    const response = await new Promise<string>((resolve) => {
      this.onAnswer = resolve;
      // As from a socket, a request comes in a turn of the event loop, after the last has been cleared up.
      setImmediate(() => this.push(this.request));
    });
    assert.ok(response.startsWith("HTTP/1.1 200"), response);
    return response.slice(response.indexOf("\r\n\r\n") + 4);
  }

  /** Servers call this on a socket. */
  setTimeout(): this {
    return this;
  }

  override _read(): void {
    // `post` pushes.
  }

  override _write(chunk: string | Buffer, _: string, done: () => void): void {
    const text = (this.received += chunk.toString());
    const length = Number(/content-length: (\d+)/i.exec(text)?.[1]);
    if (text.length >= text.indexOf("\r\n\r\n") + 4 + length) {
      this.received = "";
      this.onAnswer!(text);
    }
    done();
  }
}
