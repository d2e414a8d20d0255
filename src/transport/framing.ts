import type { Format } from "../execution/incremental/parts.js";

export const EVENT_STREAM_TYPE = "text/event-stream";
export const MULTIPART_TYPE = "multipart/mixed";

/** How several results are written into one response. */
export interface Framing {
  readonly contentType: string;
  /** The form of `@defer` and `@stream` that its clients read. */
  readonly format: Format;
  readonly start: string;
  /** Keeps an idle connection open, if the protocol has a way to. */
  readonly heartbeat: string | undefined;
  readonly end: string;
  /** Whether its clients connect again when the response stops short of `end`. */
  readonly reconnects: boolean;
  /** `isFatal` marks the errors that end a subscription which had begun. */
  frame(result: object, isFatal: boolean): string;
}

/** Server-sent events, in the distinct connections mode of graphql-sse. */
export const EVENTS: Framing = {
  contentType: `${EVENT_STREAM_TYPE}; charset=utf-8`,
  format: "paths",
  start: ":\n\n",
  heartbeat: ":\n\n",
  end: "event: complete\ndata:\n\n",
  reconnects: true,
  frame: (result) => `event: next\ndata: ${JSON.stringify(result)}\n\n`,
};

/** Parts in the format of `incrementalSpec=v0.2`. */
export const PARTS_WITH_IDS = multipart("-", "incrementalSpec=v0.2", "ids");

/** Parts in the format of `deferSpec=20220824`. */
export const PARTS_WITH_PATHS = multipart("-", "deferSpec=20220824", "paths");

const subscription = multipart("graphql", 'subscriptionSpec="1.0"', "paths");

/** Apollo's subscriptions over HTTP. Errors beside the payload are those that end the stream. */
export const MULTIPART_EVENTS: Framing = {
  ...subscription,
  heartbeat: subscription.frame({}, false),
  frame: (result, isFatal) =>
    subscription.frame(isFatal ? { payload: null, ...result } : { payload: result }, isFatal),
};

/** A part ends with the next delimiter, which is what tells a client that it is whole. JSON holds none. */
function multipart(boundary: string, spec: string, format: Format): Framing {
  const delimiter = `\r\n--${boundary}`;
  return {
    contentType: `${MULTIPART_TYPE}; boundary="${boundary}"; ${spec}`,
    format,
    start: delimiter,
    heartbeat: undefined,
    end: "--\r\n",
    reconnects: false,
    frame: (result) =>
      `\r\nContent-Type: application/json; charset=utf-8\r\n\r\n${JSON.stringify(result)}${delimiter}`,
  };
}
