import { LRUCache } from "lru-cache";
import Negotiator from "negotiator";
import {
  EVENTS,
  EVENT_STREAM_TYPE,
  MULTIPART_EVENTS,
  MULTIPART_TYPE,
  PARTS_WITH_IDS,
  PARTS_WITH_PATHS,
  type Framing,
} from "./framing.js";
import { HttpError } from "./http-error.js";

export const JSON_TYPE = "application/json";
export const GRAPHQL_TYPE = "application/graphql-response+json";

const TYPES = [JSON_TYPE, GRAPHQL_TYPE, EVENT_STREAM_TYPE];
const WITH_CHARSET = TYPES.map((type) => `${type};charset=utf-8`);
const SPECS = new Map([
  ["incrementalspec=v0.2", PARTS_WITH_IDS],
  ["deferspec=20220824", PARTS_WITH_PATHS],
  ["subscriptionspec=1.0", MULTIPART_EVENTS],
]);

/** The ways in which a client can be answered. */
export interface Accepted {
  /** The media type of an answer in JSON. */
  readonly type: string;
  /** Set if even a single result is wanted as a stream. */
  readonly forSingle?: Framing | undefined;
  /** For a result that `@defer` or `@stream` has divided. */
  readonly forParts?: Framing | undefined;
  readonly forSubscription?: Framing | undefined;
}

/** What a client accepts that does not say. */
export const ONLY_JSON: Accepted = { type: JSON_TYPE };

// A client sends the same header each time, and there are few kinds of client.
const known = new LRUCache<string, Accepted>({ max: 100 });

/** Reads an Accept header. It throws if the client can take no answer at all. */
export function readAccept(accept: string | undefined, isIncremental: boolean): Accepted {
  if (!accept || accept === "*/*" || accept === JSON_TYPE) return ONLY_JSON;
  const key = `${isIncremental} ${accept}`;
  let accepted = known.get(key);
  if (!accepted) known.set(key, (accepted = negotiate(accept, isIncremental)));
  return accepted;
}

/** Some clients list every type that they can read, whatever the operation is. */
function negotiate(accept: string, isIncremental: boolean): Accepted {
  const chosen =
    TYPES[WITH_CHARSET.indexOf(new Negotiator({ headers: { accept } }).mediaType(WITH_CHARSET)!)];
  const prefersEvents = chosen === EVENT_STREAM_TYPE;
  const named = framingsIn(accept);
  if (prefersEvents) named.push(EVENTS);
  const forSubscription = named.find((it) => it === EVENTS || it === MULTIPART_EVENTS);
  const usable = isIncremental ? named.filter((it) => it !== MULTIPART_EVENTS) : [];
  const forParts = (prefersEvents ? undefined : usable.find((it) => it !== EVENTS)) ?? usable[0];
  const forSingle = prefersEvents ? EVENTS : chosen ? undefined : (forParts ?? forSubscription);
  if (!chosen && !forSingle) {
    const offered = isIncremental ? [...TYPES, MULTIPART_TYPE] : TYPES;
    throw new HttpError(406, `The Accept header allows none of ${offered.join(", ")}.`);
  }
  const type = chosen === GRAPHQL_TYPE ? chosen : JSON_TYPE;
  return { type, forSingle, forParts, forSubscription };
}

/** Those that a header names, the best first. Negotiator would take a wildcard for any, and a boundary for none. */
function framingsIn(accept: string): Framing[] {
  const ranges = accept
    .toLowerCase()
    .replace(/["\s]/g, "")
    .split(",")
    .flatMap((range) => {
      const [type, ...parameters] = range.split(";");
      const quality = Number(parameters.find((it) => it.startsWith("q="))?.slice(2) ?? 1);
      return quality > 0 ? framingsOf(type!, parameters).map((it) => ({ it, quality })) : [];
    });
  return ranges.sort((a, b) => b.quality - a.quality).map(({ it }) => it);
}

function framingsOf(type: string, parameters: readonly string[]): Framing[] {
  if (type !== MULTIPART_TYPE) return type === EVENT_STREAM_TYPE ? [EVENTS] : [];
  const specs = parameters.filter((it) => it.includes("spec="));
  return specs.length === 0 ? [PARTS_WITH_PATHS] : specs.flatMap((it) => SPECS.get(it) ?? []);
}
