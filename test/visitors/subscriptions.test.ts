import assert from "node:assert/strict";
import {
  Arg,
  Authorized,
  Directive,
  MemoryPubSub,
  Query,
  Resolver,
  Resolves,
  Root,
  Subscription,
  skip,
} from "resolvent";
import { HasRole } from "resolvent/directives";
import {
  TIMINGS,
  describeUnderBoth,
  forbidden,
  plain,
  refusal,
  refused,
  visitor,
} from "./executors.js";

const context = { user: { id: 1, roles: [] } };

function news(onField, onArgument) {
  @Resolver()
  class News {
    @Query(() => String) ping() {
      return "pong";
    }

    @Subscription(() => String, { nullable: true, topics: ({ args }) => args.topic })
    @onField
    news(@Root() text, @onArgument @Arg("topic", () => String) _topic) {
      return text;
    }
  }
  return [News];
}
const nothing = () => undefined;
const query = 'subscription { news(topic: "a") }';

describeUnderBoth("hooks on a subscription", (start) => {
  for (const [timing, timed] of TIMINGS) {
    it(`run before and input ahead of subscribing, and all for each event, when ${timing}`, async () => {
      const log = [];
      const Trace = visitor(
        "@trace on FIELD_DEFINITION | ARGUMENT_DEFINITION",
        timed({
          before({ parent }) {
            log.push("before");
            if (parent === "bad") throw refusal();
          },
          input: (_, value) => (log.push("input"), value.toUpperCase()),
          around: (_, next) => (log.push("around"), next()),
          after: (_, value) => (log.push("after"), `${value}!`),
        }),
      );
      const { app, subscribe } = await start({
        resolvers: news(Directive("@trace"), Directive("@trace")),
        directives: [Trace],
      });
      const stream = await subscribe({ query });
      assert.deepEqual(log.splice(0), ["before", "input"]);
      await app.pubSub.publish("A", "bad");
      await app.pubSub.publish("A", "good");
      assert.deepEqual(plain((await stream.next()).value), refused("news"));
      assert.deepEqual(plain((await stream.next()).value), { data: { news: "good!" } });
      assert.deepEqual(log, ["before", "before", "input", "around", "after"]);
      await stream.return();
    });
  }

  const Stub = visitor("@stub on FIELD_DEFINITION | FIELD", { before: () => skip("stub") });
  const guard = Directive('@hasRole(role: "admin")');

  @Resolves("Query")
  class Ping {
    ping() {
      return "pong";
    }
  }
  @Resolves("Subscription")
  class Streams {
    news({ topic }, { pubSub }) {
      return pubSub.subscribe(topic);
    }
  }
  const typeDefs =
    'type Query { ping: String } type Subscription @hasRole(role: "admin") { news(topic: String): String }';

  for (const [where, options, operation = query] of [
    ["on the field", { resolvers: news(guard, nothing) }],
    ["on an argument", { resolvers: news(nothing, guard) }],
    ["on an argument, behind a skip", { resolvers: news(Directive("@stub"), guard) }],
    [
      "on an argument, behind a skip in the query",
      { resolvers: news(nothing, guard) },
      'subscription { news(topic: "a") @stub }',
    ],
    ["on the type of a method set", { typeDefs, resolvers: [Ping, Streams] }],
  ]) {
    it(`a guard ${where} refuses at once, and leaves no listener`, async () => {
      const pubSub = new MemoryPubSub();
      const { subscribe } = await start({ ...options, directives: [HasRole, Stub], pubSub });
      const result = await subscribe({ query: operation, context });
      assert.equal(pubSub.listenerCount(), 0);
      assert.deepEqual(plain(result), { errors: [forbidden("news")] });
    });
  }

  it("@Authorized refuses at once even where it would otherwise give null", async () => {
    const pubSub = new MemoryPubSub();
    const { subscribe } = await start({
      resolvers: news(Authorized("admin"), nothing),
      authChecker: () => false,
      authMode: "null",
      pubSub,
    });
    const { errors } = await subscribe({ query, context });
    assert.deepEqual([errors.map(({ path }) => path), pubSub.listenerCount()], [[["news"]], 0]);
  });

  it("apply a skipped value to each event, not to the stream", async () => {
    const { app, subscribe } = await start({
      resolvers: news(Directive("@stub"), nothing),
      directives: [Stub],
    });
    const stream = await subscribe({ query });
    await app.pubSub.publish("a", "text");
    assert.deepEqual(plain((await stream.next()).value), { data: { news: "stub" } });
    await stream.return();
  });
});
