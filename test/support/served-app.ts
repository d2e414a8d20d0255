import { createClient } from "graphql-ws";
import { SignJWT } from "jose";
import {
  Arg,
  Ctx,
  Field,
  GraphQLUpload,
  InputType,
  Int,
  MemoryPubSub,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Root,
  Subscription,
  createApp,
  jwtAuthenticator,
} from "resolvent";
import { Authenticated, Cost, authenticated, cost } from "resolvent/directives";
import WebSocket from "ws";
import { gate } from "./waiting.js";

export const SECRET = "a secret that only these tests know of";

export function sign(claims = {}, secret = SECRET, alg = "HS256") {
  return new SignJWT({ sub: "1", ...claims }).setProtectedHeader({ alg }).sign(Buffer.from(secret));
}

@ObjectType()
class Tree {
  @Field(() => Int) get n() {
    return 1;
  }
  @Field(() => Tree) get child() {
    return this;
  }
  @Field(() => [Tree]) children(@Arg("first", () => Int, { defaultValue: 2 }) first) {
    return Array(first).fill(this);
  }
  @Field(() => [Tree]) get ten() {
    return Array(10).fill(this);
  }
}

@InputType()
class Nested {
  @Field(() => Nested, { nullable: true }) inner;
}

// `act` and `upload` run what the test has put in `served.act`.
@Resolver()
class Served {
  @Query(() => String) echo(
    @Arg("text", () => String, { defaultValue: "hello" }) text,
    @Arg("nested", () => Nested, { nullable: true }) _nested,
  ) {
    return text;
  }
  @Query(() => String, { nullable: true }) me(@Ctx() { user }) {
    return user?.id;
  }
  @Query(() => Tree) tree() {
    return new Tree();
  }
  @Query(() => Int) @cost({ value: 10, multipliers: ["ids"] }) priced(
    @Arg("ids", () => [Int]) ids,
  ) {
    return ids.length;
  }
  @Query(() => String, { nullable: true }) act(@Ctx() context) {
    return context.act(context);
  }
  @Mutation(() => String, { nullable: true }) change(@Ctx() context) {
    return context.act(context);
  }
  @Mutation(() => String, { nullable: true }) upload(
    @Arg("files", () => [GraphQLUpload]) files,
    @Ctx() context,
  ) {
    return context.act(context, files);
  }
  @Mutation(() => String, { nullable: true }) @authenticated() guardedUpload(
    @Arg("files", () => [GraphQLUpload]) _files,
  ) {
    return "allowed";
  }
  @Subscription(() => String, {
    nullable: true,
    topics: "said",
    filter: ({ payload, args }) => payload !== args.except,
  })
  said(@Root() text, @Arg("except", () => String, { nullable: true }) _except, @Ctx() context) {
    return text === "act" ? context.act(context) : text;
  }
  @Subscription(() => String, { topics: "said" }) @authenticated() whispered(@Root() text) {
    return text;
  }
}

/** Within a `describe`: gives the way to start apps and clients, which are closed after each test. */
export function useServedApps() {
  const cleanups = [];
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  });
  return async (options = {}) => {
    const served: any = {
      errors: [],
      pubSub: new MemoryPubSub(),
      act: () => "done",
      after: (it) => cleanups.push(it),
    };
    served.app = await createApp({
      resolvers: [Served],
      directives: [Authenticated, Cost],
      authenticate: jwtAuthenticator({ secret: SECRET }),
      context: () => ({ act: (...args) => served.act(...args) }),
      pubSub: served.pubSub,
      logger: false,
      onError: (error) => served.errors.push(error),
      ...options,
    });
    cleanups.push(() => served.app.close({ timeoutMs: 100 }));
    ({ url: served.url } = await served.app.listen({ port: 0 }));
    served.connect = (connectionParams?, headers?) => {
      const client = connect(served.url, connectionParams, headers);
      cleanups.push(() => client.stop());
      return client;
    };
    return served;
  };
}

/** A graphql-ws client that connects at once and never retries. `closed` gives the code and reason. */
export function connect(url, connectionParams?, headers?) {
  const [opened, closed] = [gate(), gate()];
  const client = createClient({
    url: url.replace("http", "ws"),
    webSocketImpl: class extends WebSocket {
      constructor(address, protocol) {
        super(address, protocol, { headers });
      }
    },
    connectionParams,
    lazy: false,
    retryAttempts: 0,
    onNonLazyError: () => undefined,
    on: { connected: opened.open, closed: ({ code, reason }) => closed.open([code, reason]) },
  });
  const stop = () => Promise.resolve(client.dispose()).catch(() => undefined);
  return Object.assign(client, { opened, closed, stop });
}

/** Subscribes with a graphql-ws or graphql-sse client, and gathers what arrives. */
export function gather(client, query, variables?) {
  const ended = gate();
  const results = [];
  const stop = client.subscribe(
    { query, variables },
    { next: (it) => results.push(it), error: ended.open, complete: () => ended.open("complete") },
  );
  return { results, ended, stop };
}
