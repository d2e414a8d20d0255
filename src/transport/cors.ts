import type { IncomingMessage, ServerResponse } from "node:http";
import { checkOptionNames } from "../core/problems.js";

/** Which other sites may call an app from a browser, over HTTP and WebSocket. */
export interface CorsOptions {
  /** Origins such as "https://example.com", a test for them, or "*" for any. */
  origins: readonly string[] | "*" | ((origin: string) => boolean);
  /** Whether their requests may carry cookies. It cannot be combined with "*". */
  credentials?: boolean | undefined;
}

/** Decides what the pages of other sites may do. */
export class Cors {
  private readonly allows: (origin: string) => boolean;

  constructor(private readonly options: CorsOptions | undefined) {
    if (options) checkOptionNames("cors", options, ["origins", "credentials"]);
    const origins = options ? options.origins : [];
    if (origins === "*" && options?.credentials) {
      throw new Error(
        '"cors" cannot allow credentials for any origin: every site could act as your users.',
      );
    }
    if (typeof origins === "function") this.allows = (origin) => origins(origin) === true;
    else if (origins === "*") this.allows = () => true;
    else {
      const isOrigin = (it: string): boolean =>
        URL.canParse(it) && it === `${new URL(it).protocol}//${new URL(it).host}`;
      if (!Array.isArray(origins) || !origins.every(isOrigin)) {
        throw new Error(
          '"cors.origins" must be "*", a function, or a list of origins such as "https://example.com", with no path.',
        );
      }
      this.allows = (origin) => origins.includes(origin);
    }
  }

  /** Adds the headers that let an allowed page read the response, or make the request. */
  addHeaders({ headers, method }: IncomingMessage, response: ServerResponse): void {
    if (!this.options) return;
    response.appendHeader("vary", "origin");
    if (!headers.origin || !this.allows(headers.origin)) return;
    response.setHeader("access-control-allow-origin", headers.origin);
    response.setHeader("access-control-expose-headers", "x-request-id");
    if (this.options.credentials) response.setHeader("access-control-allow-credentials", "true");
    if (method !== "OPTIONS") return;
    response.setHeader("access-control-allow-methods", "GET, POST");
    response.setHeader(
      "access-control-allow-headers",
      headers["access-control-request-headers"] ?? "",
    );
    response.setHeader("access-control-max-age", "600");
  }

  /** Browsers open a WebSocket to any site, and with its cookies, so the server must do the checking. */
  socketAccess({
    headers: { origin, host },
  }: IncomingMessage): "full" | "without cookies" | "none" {
    if (!origin || (URL.canParse(origin) && new URL(origin).host === host?.toLowerCase()))
      return "full";
    if (!this.allows(origin)) return "none";
    return this.options?.credentials ? "full" : "without cookies";
  }
}
