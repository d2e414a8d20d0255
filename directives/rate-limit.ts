import { isIPv6 } from "node:net";
import {
  ApiError,
  Visitor,
  type Context,
  type DirectiveCall,
  type DirectiveUse,
  type DirectiveVisitor,
  type Store,
  type VisitorHost,
} from "resolvent";
import { checkKey, digest, parentProperties } from "./cache-key.js";
import { userKey } from "./ids.js";
import { Overrides } from "./overrides.js";
import { setUpOwnStore } from "./own-store.js";
import { valueAt } from "./paths.js";

/** The arguments of `@rateLimit`. */
export interface RateLimitArgs {
  /** How many calls one window allows. */
  max: number;
  /** The length of a window. */
  seconds: number;
  /** Counts for these `parent.x`, `args.x` or `vars.x` instead of the caller, ignoring case and spaces. */
  key?: readonly string[];
}

const MAX_CALLER_LENGTH = 128;

/** `@rateLimit`: allows each caller `max` resolutions of a field in a window of `seconds`. */
@Visitor(`
  "At most max calls in a window of so many seconds, for each user or anonymous address."
  directive @rateLimit(max: Int!, seconds: Int!, key: [String!]) repeatable on FIELD_DEFINITION | OBJECT | INTERFACE
`)
export class RateLimit implements DirectiveVisitor<RateLimitArgs> {
  /** A mapped type leaves it behind. */
  readonly isGuard: boolean = false;
  private store: Store | undefined;
  // Equal limits on one field share a counter, which each call must raise only once.
  private readonly overrides = new Overrides();

  /** Without a `store` of its own, it uses the app's. */
  constructor(options: { store?: Store } = {}) {
    this.store = options.store;
  }

  setup(host: VisitorHost): void {
    this.store ??= host.store;
    setUpOwnStore(this.store, host);
  }

  check(use: DirectiveUse<RateLimitArgs>): void {
    const { args } = use;
    if (args.max < 0 || args.seconds < 1)
      throw new Error("max cannot be negative, and seconds must be at least 1.");
    checkKey(use);
    this.overrides.record(use, `${args.max}/${args.seconds}/${args.key?.join()}`);
  }

  needs({ key }: RateLimitArgs): string[] {
    return parentProperties(key);
  }

  async before(call: DirectiveCall<RateLimitArgs>): Promise<void> {
    if (this.overrides.covers(call)) return;
    const { directive, context, info } = call;
    const { max, seconds } = directive.args;
    const key = `rate:${info.parentType.name}.${info.fieldName}:${max}/${seconds}:${directive.args.key?.length ? subjectOf(call) : callerOf(context)}`;
    const { count, resetsInMs } = await this.store!.increment(key, seconds);
    if (count <= max) return;
    const retryAfter = Math.max(1, Math.ceil(resetsInMs / 1000));
    throw new ApiError("RATE_LIMITED", `Too many calls. Try again in ${retryAfter} s.`, {
      retryAfter,
    });
  }
}

// An attempt on "Ann " must count against "ann", whatever the resolver later makes of it.
function subjectOf({ directive, parent, args, info }: DirectiveCall<RateLimitArgs>): string {
  const sources = { parent, args, vars: info.variableValues };
  const values = directive.args.key!.map((part) => [part, valueAt(sources, part.split("."))]);
  return digest(
    values
      .flat(Infinity)
      .map((it) => (typeof it === "string" ? it.trim().normalize().toLowerCase() : it)),
  );
}

function callerOf(context: Partial<Context> | undefined): string {
  const caller = context?.user
    ? `user:${userKey("@rateLimit", context.user)}`
    : `address:${networkOf(context?.clientAddress ?? "unknown")}`;
  // An address or an id may come from a header, and be as long as its sender likes.
  return caller.length > MAX_CALLER_LENGTH ? `long:${digest(caller)}` : caller;
}

/** An IPv6 customer has a whole /64 of addresses, which count as one. */
function networkOf(address: string): string {
  if (!isIPv6(address) || address.includes(".")) return address.replace(/^::ffff:/i, "");
  const [head = [], tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...new Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16))
    .join(":");
}
