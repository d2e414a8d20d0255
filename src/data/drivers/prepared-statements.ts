import { randomBytes } from "node:crypto";
import type { Writable } from "node:stream";
import { LRUCache } from "lru-cache";
import { Existing } from "../../execution/existing.js";
import { driverErrorOf } from "../sql/failures.js";

const MAX_FOR_CONNECTION = 100;
const MAX_TEXT_LENGTH = 20_000;
// What PostgreSQL says when a table no longer has the types that a statement was prepared with.
const MAY_BE_OUTDATED = /^(0A000|26000|22...|42...)$/;

/** A client of `pg`, with the parts that its own extensions use. */
interface Client {
  query: (...args: unknown[]) => unknown;
  readonly constructor: {
    Query: new (text: string, values: unknown, done: Done) => { name?: string };
  };
  readonly readyForQuery: boolean;
  /** Absent in the native client. */
  readonly connection?: {
    readonly parsedStatements: Record<string, string>;
    readonly stream: Partial<Pick<Writable, "cork" | "uncork">>;
    parse(statement: { text: string }): void;
    bind(portal: object): void;
    execute(portal: object): void;
    close(what: { type: "S"; name: string }): void;
  };
}

type Done = (error: (Error & { code?: string }) | null, result: unknown) => void;

/** Values are all that TypeORM passes on to the client beside the text, so they carry the wish. */
class Wish extends Existing {
  #state: { lead?: string } | undefined;

  static set(values: object, state: { lead?: string } | undefined): void {
    (#state in values ? values : new Wish(values)).#state = state;
  }

  static of(values: unknown): { lead?: string } | undefined {
    return typeof values === "object" && values && #state in values ? values.#state : undefined;
  }
}

const outdated = new WeakSet<object>();
const adapted = new WeakSet<Client>();
const names = new LRUCache<string, string>({ max: 1000 });
// Behind a pooler, other processes may prepare on the same connection.
const PREFIX = `resolvent_${randomBytes(4).toString("hex")}_`;
let count = 0;

/** Asks that the statement with these values be named, if a failure of it could be tried again. */
export function askToPrepare(values: unknown[]): void {
  Wish.set(values, {});
}

/** Whether `askToPrepare` was called for a statement's values. */
export function isAskedToPrepare(values: unknown): boolean {
  return Wish.of(values) !== undefined;
}

/**
 * Readies a client of `pg` for a statement that is about to be sent. Gives whether it will also run
 * `lead` first, in the same round trip. The database skips the statement if that fails.
 */
export function prepareIfAsked(
  given: unknown,
  [text, values]: readonly [string, unknown?, unknown?],
  canRepeat: boolean,
  lead: string | undefined,
): boolean {
  const client = given as Client;
  const wish = Wish.of(values);
  if (!wish) return false;
  if (!canRepeat || !client.connection || text.length > MAX_TEXT_LENGTH) {
    Wish.set(values as object, undefined);
    return false;
  }
  if (!adapted.has(client)) adapt(client);
  // `pg` would take the answer to the lead's parsing for that to the statement's own.
  const isParsed = (names.peek(text) ?? "") in client.connection.parsedStatements;
  if (lead === undefined || !isParsed || !client.readyForQuery) return false;
  wish.lead = lead;
  return true;
}

/** Whether a statement may have failed only because it was prepared before a migration. */
export function mayBeOutdated(error: unknown): boolean {
  return outdated.has(driverErrorOf(error)!);
}

function adapt(client: Client): void {
  adapted.add(client);
  const connection = client.connection!;
  // Tracing libraries may replace the prototype's method at any time.
  const own = Object.hasOwn(client, "query") ? client.query : undefined;
  const query: Client["query"] = (...args) =>
    (own ?? (Object.getPrototypeOf(client) as Client).query).apply(client, args);
  const prepared = new LRUCache<string, true>({
    max: MAX_FOR_CONNECTION,
    dispose(_, name) {
      connection.close({ type: "S", name });
      delete connection.parsedStatements[name];
    },
  });

  const send = (text: string, values: object, lead: string | undefined, done: Done): void => {
    let name = names.get(text);
    if (!name) names.set(text, (name = PREFIX + count++));
    if (!prepared.get(name)) prepared.set(name, true);
    const wasParsed = name in connection.parsedStatements;
    const statement = new client.constructor.Query(text, values, (error, result) => {
      if (error && wasParsed && MAY_BE_OUTDATED.test(error.code ?? "")) {
        // Under a new name, every connection prepares it afresh.
        names.delete(text);
        outdated.add(error);
      }
      done(error, Array.isArray(result) ? result.at(-1) : result);
    });
    if (lead === undefined || wasParsed) statement.name = name;
    connection.stream.cork?.();
    try {
      if (lead !== undefined) {
        connection.parse({ text: lead });
        connection.bind({});
        connection.execute({});
      }
      query(statement);
    } finally {
      connection.stream.uncork?.();
    }
  };

  client.query = (...args) => {
    const [text, values] = args as [string, object];
    const wish = Wish.of(values);
    if (!wish) return query(...args);
    Wish.set(values, undefined);
    return new Promise((resolve, reject) =>
      send(text, values, wish.lead, (error, result) => (error ? reject(error) : resolve(result))),
    );
  };
}
