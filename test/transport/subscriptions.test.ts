import assert from "node:assert/strict";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "graphql-sse";
import {
  BatchFieldResolver,
  Ctx,
  Field,
  Int,
  ObjectType,
  Query,
  Resolver,
  Root,
  Roots,
  Subscription,
  createApp,
  dropEvent,
} from "resolvent";
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from "typeorm";
import WebSocket from "ws";
import { StatementLog } from "../support/statement-log.js";
import { gather, sign, useServedApps } from "../support/served-app.js";
import { gate, until } from "../support/waiting.js";

const said = (...texts) => texts.map((text) => ({ data: { said: text } }));

describe("subscriptions", () => {
  const serve = useServedApps();
  const clients = {
    "graphql-ws": (served, authorization?) => served.connect({ authorization }),
    "graphql-sse": (served, authorization?) => {
      const client = createClient({
        url: served.url,
        retryAttempts: 0,
        headers: authorization && { authorization },
      });
      served.after(() => client.dispose());
      return client;
    },
  };
  const listeners = (served, count) => until(() => served.pubSub.listenerCount() === count);
  /** The errors of an operation, however the protocol carries them. */
  const errorsOf = async ({ ended, results }) =>
    (await ended) === "complete" ? results.at(-1).errors : ended;

  for (const [name, connect] of Object.entries(clients)) {
    describe(`over ${name}`, () => {
      it("deliver filtered events in order, and stop listening when the client stops", async () => {
        const served = await serve();
        const { results, stop } = gather(
          connect(served),
          "subscription ($x: String) { said(except: $x) }",
          { x: "b" },
        );
        await listeners(served, 1);
        for (const text of ["a", "b", "line\n\ndata: c"]) served.app.pubSub.publish("said", text);
        await until(() => results.length === 2);
        assert.deepEqual(results, said("a", "line\n\ndata: c"));
        stop();
        await listeners(served, 0);
      });

      it("carry the token, and refuse at once without one", async () => {
        const served = await serve();
        const query = gather(connect(served, `Bearer ${await sign()}`), "{ me }");
        assert.deepEqual([await query.ended, query.results], ["complete", [{ data: { me: "1" } }]]);
        assert.equal(
          (await errorsOf(gather(connect(served), "subscription { whispered }")))[0].extensions
            .code,
          "UNAUTHENTICATED",
        );
        assert.equal(
          (await errorsOf(gather(connect(served), "subscription { said(a: 1, b: 2) }"))).length,
          2,
        );
        assert.equal(served.pubSub.listenerCount(), 0);
      });

      it("mask or time out one event, and go on to the next", async () => {
        const served = await serve({ limits: { timeoutMs: 150 } });
        const { results } = gather(connect(served), "subscription { said }");
        await listeners(served, 1);
        const acts = [
          () => Promise.reject(new Error("secret")),
          () => new Promise(() => undefined),
        ];
        served.act = () => acts.shift()();
        for (const text of ["act", "act", "on"]) served.app.pubSub.publish("said", text);
        await until(() => results.length === 3);
        assert.deepEqual(
          results.map(({ data, errors }) => errors?.[0].extensions.code ?? data.said),
          ["INTERNAL_SERVER_ERROR", "TIMEOUT", "on"],
        );
      });

      it("end when the token expires, with no further event", async () => {
        const served = await serve();
        const client = connect(served, `Bearer ${await sign({ exp: Date.now() / 1000 + 0.6 })}`);
        const subscription = gather(client, "subscription { whispered }");
        await listeners(served, 1);
        await listeners(served, 0);
        served.app.pubSub.publish("said", "late");
        await subscription.ended;
        if (client.closed)
          assert.deepEqual(
            [await client.closed, subscription.results],
            [[4403, "TOKEN_EXPIRED"], []],
          );
        else
          assert.deepEqual(subscription.results, [
            {
              errors: [
                { message: "The token has expired.", extensions: { code: "UNAUTHENTICATED" } },
              ],
            },
          ]);
      });

      it("end at the next event for a caller who is no longer known", async () => {
        let user = { id: 1 };
        const served = await serve({ authenticate: () => user });
        const { results, ended } = gather(connect(served), "subscription { said }");
        await listeners(served, 1);
        user = undefined;
        served.app.pubSub.publish("said", "secret");
        await ended;
        assert.doesNotMatch(JSON.stringify(results), /secret/);
        await listeners(served, 0);
      });
    });
  }

  describe("on a WebSocket", () => {
    const raw = async ({ url, after }, options = {}) => {
      const socket = new WebSocket(url.replace("http", "ws"), "graphql-transport-ws", options);
      after(() => socket.terminate());
      await once(socket, "open");
      socket.send(JSON.stringify({ type: "connection_init" }));
      await once(socket, "message");
      const subscribe = (id = "1") =>
        socket.send(
          JSON.stringify({ id, type: "subscribe", payload: { query: "subscription { said }" } }),
        );
      return Object.assign(socket, {
        subscribe,
        closed: once(socket, "close").then(([code, reason]) => [code, String(reason)]),
      });
    };

    it("close for a bad token, and for one that expires while nothing is subscribed", async () => {
      const served = await serve();
      for (const authorization of ["Bearer bad", 7])
        assert.deepEqual(await served.connect({ authorization }).closed, [4403, "UNAUTHENTICATED"]);
      const expiring = served.connect({
        authorization: `Bearer ${await sign({ exp: Date.now() / 1000 + 0.3 })}`,
      });
      assert.deepEqual(await expiring.closed, [4403, "TOKEN_EXPIRED"]);
    });

    it("check the origin, and drop the cookies of a site that may not send them", async () => {
      const cookies = [];
      const authenticate = ({ headers }) => void cookies.push(headers.cookie);
      const served = await serve({ authenticate, cors: { origins: ["https://app.example"] } });
      for (const origin of ["https://other.example", "null"])
        await assert.rejects(raw(served, { origin }), /403/);
      for (const origin of [new URL(served.url).origin, "https://app.example"])
        await raw(served, { origin, headers: { cookie: "a=1" } });
      assert.deepEqual(cookies, ["a=1", undefined]);
    });

    it("are limited in number, and a place is freed when one ends", async () => {
      const served = await serve({ limits: { subscriptions: 2 } });
      const client = served.connect();
      const [first, , third] = [1, 2, 3].map(() => gather(client, "subscription { said }"));
      assert.equal((await third.ended)[0].extensions.limit, "subscriptions");
      first.stop();
      await listeners(served, 1);
      gather(client, "subscription { said }");
      await listeners(served, 2);
    });

    it("close a consumer that falls too far behind, with a named reason", async () => {
      const served = await serve({ limits: { queuedEvents: 20 } });
      const [slow, fast] = [await raw(served), gather(served.connect(), "subscription { said }")];
      slow.subscribe();
      await listeners(served, 2);
      slow.pause();
      let count = 0;
      await until(async () => {
        served.app.pubSub.publish("said", "x".repeat(2 ** 18));
        await until(() => fast.results.length > count);
        count++;
        return served.pubSub.listenerCount() === 1;
      });
      slow.resume();
      assert.deepEqual(await slow.closed, [4413, "SLOW_CONSUMER"]);
    });

    it("close a consumer whose subscriptions have left 64 MiB unread between them", async () => {
      const served = await serve({ limits: { load: Infinity } });
      const slow = await raw(served);
      for (let id = 0; id < 90; id++) slow.subscribe(String(id));
      await listeners(served, 90);
      slow.pause();
      served.app.pubSub.publish("said", "x".repeat(2 ** 20));
      await listeners(served, 0);
      slow.resume();
      assert.deepEqual(await slow.closed, [4413, "SLOW_CONSUMER"]);
    });

    it("drop a client that answers no pings, or sends too much or nonsense", async () => {
      const served = await serve({ keepAliveMs: 100, limits: { bodyBytes: 200 } });
      const [mute, large, nonsense, twice, live] = await Promise.all(
        [{ autoPong: false }, {}, {}, {}, {}].map((it) => raw(served, it)),
      );
      large.send("x".repeat(201));
      nonsense.send("{");
      for (const _ of [1, 2]) twice.subscribe("é".repeat(55));
      assert.deepEqual(
        (await Promise.all([mute, large, nonsense, twice].map((it) => it.closed))).map(
          ([code]) => code,
        ),
        [1006, 1009, 4400, 4409],
      );
      assert.equal(live.readyState, WebSocket.OPEN);
    });

    it("keep a client whose answer to a ping is behind its own messages", async () => {
      const socket = await raw(await serve({ keepAliveMs: 100 }), { autoPong: false });
      let pings = 0;
      socket.on("ping", () => ++pings < 4 && socket.send('{"type":"pong"}'));
      assert.deepEqual([(await socket.closed)[0], pings], [1006, 4]);
    });

    it("keep a client whose answer came while the process was too busy to read it", async () => {
      const socket = await raw(await serve({ keepAliveMs: 100 }), { autoPong: false });
      let pings = 0;
      socket.on("ping", () => {
        if (++pings > 1) return;
        socket.pong();
        for (const end = performance.now() + 250; performance.now() < end;);
      });
      assert.deepEqual([(await socket.closed)[0], pings], [1006, 2]);
    });

    it("leave no listener after a disconnect at any stage", async () => {
      for (const stage of ["context", "idle", "event"]) {
        const [reached, proceed] = [gate(), gate()];
        const pause = () => (reached.open(), proceed);
        const served = await serve(stage === "context" ? { context: pause } : {});
        served.act = pause;
        const socket = await raw(served);
        socket.subscribe();
        if (stage !== "context") await listeners(served, 1);
        if (stage === "event") served.app.pubSub.publish("said", "act");
        if (stage !== "idle") await reached;
        socket.terminate();
        await sleep(30);
        proceed.open();
        await sleep(10);
        assert.deepEqual([served.pubSub.listenerCount(), served.errors], [0, []], stage);
      }
    });
  });

  it("keep an event stream alive with comments", async () => {
    const { url } = await serve({ keepAliveMs: 10 });
    const response = await fetch(`${url}?query=subscription{said}`, {
      headers: { accept: "application/json, text/event-stream" },
    });
    let text = "";
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream()))
      if ((text += chunk).length >= 9) break;
    assert.match(text, /^(:\n\n){3,}$/);
  });

  describe("through app.subscribe", () => {
    const query = "subscription { said }";

    it("deliver once an event published before the first read, and let go without one", async () => {
      const { app, pubSub } = await serve();
      const controller = new AbortController();
      const [read, unread, aborted] = await Promise.all(
        [{}, {}, { signal: controller.signal }].map((it) => app.subscribe({ query, ...it })),
      );
      for (const text of ["early", "next"]) app.pubSub.publish("said", text);
      assert.deepEqual(
        [(await read.next()).value, (await read.next()).value],
        said("early", "next"),
      );
      const waiting = read.next();
      await Promise.all([read.return(), unread.return(), controller.abort()]);
      assert.deepEqual(
        [(await waiting).done, (await aborted.next()).done, pubSub.listenerCount()],
        [true, true, 0],
      );
    });

    it("end when a filter hangs, and skip an event that the resolver drops", async () => {
      @Resolver()
      class Choosy {
        @Query(() => Int) unused() {}
        @Subscription(() => Int, {
          topics: "n",
          filter: ({ payload }) => payload < 3 || new Promise(() => undefined),
        })
        n(@Root() n) {
          return n === 1 ? dropEvent() : n;
        }
      }
      const { app, pubSub } = await serve({ resolvers: [Choosy], limits: { timeoutMs: 100 } });
      const stream = await app.subscribe({ query: "subscription { n }" });
      for (const n of [1, 2, 3]) app.pubSub.publish("n", n);
      const seen = [];
      for await (const { data, errors } of stream) seen.push(data?.n ?? errors[0].extensions.code);
      assert.deepEqual([seen, pubSub.listenerCount()], [[2, "TIMEOUT"], 0]);
    });

    it("end with the limit's name for a reader that falls behind", async () => {
      const { app, pubSub } = await serve({ limits: { queuedEvents: 2 } });
      const stream = await app.subscribe({ query });
      for (const text of "abc") app.pubSub.publish("said", text);
      assert.equal(pubSub.listenerCount(), 0);
      assert.deepEqual(
        [(await stream.next()).value.errors[0].extensions.limit, (await stream.next()).done],
        ["queuedEvents", true],
      );
    });

    it("show each event the related rows as they are now, in batches and in a new context", async () => {
      @ObjectType()
      @Entity()
      class Seat {
        @PrimaryColumn("int") id;
        @Field(() => String) @Column("text") name;
        @Field(() => Seat) @ManyToOne(() => Seat) beside;
      }
      @Resolver(() => Seat)
      class Seats {
        @Query(() => Int) unused() {}
        @Subscription(() => [Seat], { topics: "seats" }) seats(@Root() seats) {
          return seats;
        }
        @BatchFieldResolver(() => Int) context(@Roots() seats, @Ctx("number") number) {
          return seats.map(() => number);
        }
      }
      const logger = new StatementLog();
      const dataSource = new DataSource({
        type: "better-sqlite3",
        database: ":memory:",
        entities: [Seat],
        synchronize: true,
        logger,
      });
      let number = 0;
      const app = await createApp({
        resolvers: [Seats],
        dataSource,
        context: () => ({ number: ++number }),
      });
      await dataSource.query("INSERT INTO seat VALUES (1, '', 1), (2, '', 1)");
      const stream = await app.subscribe({
        query: "subscription { seats { context beside { name } } }",
      });
      const seats = await dataSource.manager.find(Seat);
      for (const [name, context] of [
        ["old", 2],
        ["new", 3],
      ]) {
        await dataSource.manager.update(Seat, 1, { name });
        app.pubSub.publish("seats", seats);
        const { result, statements } = await logger.during(() => stream.next());
        assert.deepEqual(
          [result.value, statements.length],
          [{ data: { seats: Array(2).fill({ context, beside: { name } }) } }, 1],
        );
      }
      await app.close();
    });
  });
});
