import type { IncomingHttpHeaders } from "node:http";
import { isPlainObject } from "../core/classes.js";
import type { Context, User } from "../core/context.js";
import { Lazy } from "../execution/lazy.js";
import { chain, type MaybePromise } from "../execution/maybe-promise.js";
import type { Cancellation } from "./cancellation.js";
import { createResponseHeaders } from "./response-headers.js";

/** What `authenticate` and `context` are told of a request. Over HTTP it is Node's own request. */
export interface IncomingRequest {
  /** Lower-case names. Over WebSocket, `connectionParams.authorization` appears here too. */
  readonly headers: IncomingHttpHeaders;
  readonly method?: string | undefined;
  readonly url?: string | undefined;
  readonly socket?: { readonly remoteAddress?: string | undefined } | undefined;
  /** What a WebSocket client sent when it connected. */
  readonly connectionParams?: Readonly<Record<string, unknown>> | undefined;
}

/** Gives the caller of a request, or undefined when anonymous. Throwing refuses the request. */
export type Authenticator = (request: IncomingRequest) => MaybePromise<User | null | undefined>;

/** The options of `createApp` that shape the context. */
export interface ContextOptions {
  /** Finds the caller of each request, for `context.user`. */
  authenticate?: Authenticator | undefined;
  /** Gives the application's own context values, for each operation and each subscription event. */
  context?: ((request: IncomingRequest, context: Context) => MaybePromise<object>) | undefined;
}

/** Who is asking. */
export interface Caller {
  /** Unset when the program itself is. */
  readonly request?: IncomingRequest | undefined;
  /** Context values that override all others. */
  readonly context?: object | undefined;
  readonly clientAddress?: string | undefined;
  readonly requestId: string;
  /** Keeps `context.responseHeaders`, for a transport that sends them. */
  readonly reply?: Reply | undefined;
}

/** What resolvers add to a response. */
export interface Reply {
  headers?: Headers | undefined;
}

const NO_REQUEST: IncomingRequest = Object.freeze({ headers: Object.freeze({}) });
const CANCELLATION = Symbol("cancellation");
const REPLY = Symbol("reply");

interface Sources {
  [CANCELLATION]: Cancellation;
  [REPLY]: Reply | undefined;
}

/** A value that is made when it is first read, unless the application gives its own. */
function onFirstRead(name: keyof Context, get: (this: Sources) => unknown): PropertyDescriptor {
  return {
    enumerable: true,
    configurable: true,
    get,
    set(value: unknown) {
      Object.defineProperty(this, name, { value, writable: true, enumerable: true });
    },
  };
}

const SIGNAL = onFirstRead("signal", function () {
  return this[CANCELLATION].signal;
});
const RESPONSE_HEADERS = onFirstRead("responseHeaders", function () {
  return ((this[REPLY] ??= {}).headers ??= createResponseHeaders());
});

/** The values that every context of an app starts with. */
type Services = Pick<Context, "pubSub" | "storage" | "afterCommit">;

/** Makes the context of each operation. */
export class ContextFactory {
  constructor(
    private readonly options: ContextOptions,
    private readonly services: Services,
  ) {}

  authenticate({ request, context }: Caller): MaybePromise<User | undefined> {
    if (context && "user" in context) return context.user as User | undefined;
    const { authenticate } = this.options;
    return request && authenticate && chain(authenticate(request), (user) => user ?? undefined);
  }

  /** `own` holds what the app gives this one operation. */
  create(
    caller: Caller,
    user: User | undefined,
    cancellation: Cancellation,
    own?: object,
  ): MaybePromise<Lazy<Context>> {
    const basic = new Lazy(() => this.basic(caller, user, cancellation, own));
    // The application's own values are taken now: they may change, take time or throw.
    if (!this.options.context && !caller.context) return basic;
    const context = basic.value;
    return chain(this.options.context?.(caller.request ?? NO_REQUEST, context), (made) => {
      merge(merge(context, made), caller.context);
      return basic;
    });
  }

  private basic(
    { clientAddress, requestId, reply }: Caller,
    user: User | undefined,
    cancellation: Cancellation,
    own: object | undefined,
  ): Context {
    const { pubSub, storage, afterCommit } = this.services;
    const values = {
      user,
      clientAddress,
      requestId,
      pubSub,
      storage,
      afterCommit,
      [CANCELLATION]: cancellation,
      [REPLY]: reply,
    };
    if (own) Object.assign(values, own);
    Object.defineProperty(values, "signal", SIGNAL);
    Object.defineProperty(values, "responseHeaders", RESPONSE_HEADERS);
    return values as unknown as Context;
  }
}

function merge(context: Context, values: object | undefined): Context {
  if (!values) return context;
  // The methods of a context class stay in reach.
  if (!isPlainObject(values)) {
    const prototype = Object.getPrototypeOf(values) as object;
    Object.setPrototypeOf(context, prototype);
    if ("responseHeaders" in prototype) delete context.responseHeaders;
  }
  return Object.assign(context, values);
}
