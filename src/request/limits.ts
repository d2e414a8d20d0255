import { ApiError } from "../core/api-error.js";
import type { User } from "../core/context.js";
import { didYouMean } from "../core/problems.js";
import { heapCapacity } from "../core/heap.js";

/** The bounds on what one request may ask for. `Infinity` lifts one. */
export interface Limits {
  /** The size of a JSON body or a WebSocket message. */
  bodyBytes: number;
  /** The tokens in a document. */
  tokens: number;
  /** How deeply fields may nest. */
  depth: number;
  /** The aliases in an operation, counted wherever its fragments put them. */
  aliases: number;
  /** An operation's estimated cost. A function gives each caller a ceiling of their own. */
  cost: number | ((user: User | undefined) => number);
  /** The operations in one HTTP request. */
  batchSize: number;
  /** The rows in one page of a connection. */
  pageSize: number;
  /** The rows that a page of a connection may skip. */
  offset?: number;
  /** The rows that one mutation field may be sent, with the nested ones. */
  bulkItems?: number;
  /** The objects in one response. */
  objects: number;
  /** The size of a response as JSON: of a whole batch, or of one event. */
  responseBytes?: number;
  /** The field errors that a response lists. One more counts the rest. */
  errors?: number;
  /** The conditions in all the filters of an operation. A hundred items of a list are one. */
  conditions?: number;
  /** The values in an operation's arguments, counted for each call of a resolver that gets them. */
  argumentValues?: number;
  /** The bytes of memory for all the work in flight. The default is a quarter of the heap. */
  load?: number;
  /** The time for an operation, or for one event of a subscription. */
  timeoutMs: number;
  /** The resolver calls of an operation that may be pending at once. A batch is one. */
  parallelism: number;
  /** The size of one uploaded file. */
  uploadBytes: number;
  /** The files in one request. */
  uploadFiles: number;
  /** The operations that one WebSocket may have open. */
  subscriptions: number;
  /** The events that a subscriber may have left to read. */
  queuedEvents: number;
}

/** The limits of an app, each with its value. */
export type AllLimits = Required<Limits>;

const DEFAULTS: AllLimits = {
  bodyBytes: 2 ** 20,
  tokens: 50_000,
  depth: 20,
  aliases: 500,
  cost: 500_000,
  batchSize: 20,
  pageSize: 1000,
  offset: 100_000,
  bulkItems: 1000,
  objects: 500_000,
  responseBytes: 64 * 2 ** 20,
  errors: 1000,
  conditions: 2500,
  argumentValues: 5_000_000,
  load: Math.floor(heapCapacity() / 4),
  timeoutMs: 30_000,
  parallelism: Infinity,
  uploadBytes: 50 * 2 ** 20,
  uploadFiles: 10,
  subscriptions: 100,
  queuedEvents: 10_000,
};

const MAY_BE_ZERO = [
  "aliases",
  "argumentValues",
  "batchSize",
  "conditions",
  "cost",
  "offset",
  "subscriptions",
  "uploadBytes",
  "uploadFiles",
];

/** The defaults, with the given limits checked and laid over them. */
export function readLimits(given: Partial<Limits> = {}): AllLimits {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (!Object.hasOwn(DEFAULTS, name)) {
      throw new Error(`There is no limit "${name}".${didYouMean(name, Object.keys(DEFAULTS))}`);
    }
    const least = MAY_BE_ZERO.includes(name) ? 0 : 1;
    const isValid =
      typeof value === "number" ? value >= least : name === "cost" && typeof value === "function";
    if (!isValid)
      throw new Error(`The limit "${name}" must be a number of at least ${least}, or Infinity.`);
  }
  return { ...DEFAULTS, ...Object.fromEntries(entries) };
}

/** The rows in a page whose size the client did not give. */
export function defaultPageSize({ pageSize }: Limits): number {
  return Math.min(20, pageSize);
}

/** The refusal of something that is over a limit. */
export function overLimit(subject: string, limit: keyof Limits, max: number): ApiError {
  return new ApiError("LIMIT_EXCEEDED", `${subject} is over the ${limit} limit of ${max}.`, {
    limit,
  });
}
