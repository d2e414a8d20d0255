import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { post } from "../support/http.js";
import { connect, gather } from "../support/served-app.js";
import { startServer } from "../support/server-process.js";
import { until } from "../support/waiting.js";
import { ownPostgres, ownRedis } from "./own-servers.js";

const bin = process.env.POSTGRES_BIN;
const FIELDS = "... on Message { text at year answers { text } }";

(bin ? describe : describe.skip)(
  "two nodes on a PostgreSQL and a Redis of their own (needs POSTGRES_BIN)",
  () => {
    let postgres, redis, a, b, client, events;
    const ask = async (node, query) => (await post(node.url, query)).body;
    const send = async (node, text) =>
      (await ask(node, `mutation { send(text: "${text}") { ${FIELDS} } }`)).data?.send;
    const readiness = async (node) =>
      (await (await fetch(new URL("/ready", node.url))).json()).checks;
    const allUp = () =>
      until(async () => !JSON.stringify([await readiness(a), await readiness(b)]).includes("down"));
    const reachesSubscriber = (text) =>
      until(
        async () =>
          (await send(a, text)) && events.results.some(({ data }) => data?.sent.text === text),
      );

    before(async () => {
      [postgres, redis] = [await ownPostgres(bin), await ownRedis()];
      await Promise.all([postgres.start(), redis.start()]);
      const env = { DATABASE_URL: postgres.url, REDIS_URL: redis.url };
      a = await startServer("test/cluster/node.js", env);
      b = await startServer("test/cluster/node.js", env);
      events = gather((client = connect(b.url)), `subscription { sent { ${FIELDS} } }`);
      await reachesSubscriber("first");
    });
    after(async () => {
      await client?.stop();
      const codes = [await a?.stop(), await b?.stop()];
      await Promise.all([postgres.stop(), redis.stop()]);
      postgres.remove();
      assert.deepEqual(codes, [0, 0], "a node died, or did not close by itself");
    });

    it("carry an event across, with its dates, class and relations as in memory", async () => {
      const sent = await send(a, "across");
      await until(() => events.results.at(-1).data?.sent.text === "across");
      assert.deepEqual(events.results.at(-1), { data: { sent } });
      assert.equal(sent.answers.text, "first");
    });

    it("share the cache and its invalidation", async () => {
      const query = `{ latest { ${FIELDS} } }`;
      const warmed = await ask(a, query);
      const newer = await send(a, "newer");
      assert.deepEqual(await ask(b, query), warmed);
      await ask(b, "mutation { forget }");
      assert.deepEqual(await ask(a, query), { data: { latest: [newer] } });
    });

    it("share the rate limit and persisted queries", async () => {
      const answers = await Promise.all([a, b, a, b, a, b].map((node) => ask(node, "{ scarce }")));
      assert.equal(
        answers.filter(({ errors }) => errors?.[0].extensions.code === "RATE_LIMITED").length,
        3,
      );
      const query = "{ __typename }";
      const extensions = {
        persistedQuery: {
          version: 1,
          sha256Hash: createHash("sha256").update(query).digest("hex"),
        },
      };
      await ask(a, { query, extensions });
      assert.deepEqual(await ask(b, { extensions }), { data: { __typename: "Query" } });
    });

    /** Stops and starts a server under load, and gives the outcomes that each query met. */
    async function outage(server, downChecks) {
      const queries = {
        count: "{ count }",
        cached: "{ latest { __typename } }",
        counted: "{ counted }",
        send: 'mutation { send(text: "load") { text } }',
      };
      const met = Object.fromEntries(Object.keys(queries).map((name) => [name, new Set()]));
      const before = (await ask(a, "{ count }")).data.count;
      let [isOver, answered, acknowledged] = [false, 0, 0];
      const load = Object.entries(queries).map(async ([name, query]) => {
        for (let turn = 0; !isOver && turn < 20_000; turn++, answered++) {
          const { errors } = await ask(turn % 2 ? a : b, query);
          met[name].add(errors ? errors[0].extensions.code : "ok");
          if (name === "send" && !errors) acknowledged++;
        }
      });
      const more = (count, from = answered) => until(() => answered > from + count);
      try {
        await more(40);
        await server.stop();
        await more(200);
        assert.deepEqual(await readiness(a), {
          database: "up",
          store: "up",
          pubSub: "up",
          ...downChecks,
        });
        assert.equal((await fetch(new URL("/health", a.url))).status, 200);
        await server.start();
        await allUp();
        await more(40);
      } finally {
        isOver = true;
        await Promise.all(load);
      }
      assert.ok(
        (await ask(a, "{ count }")).data.count >= before + acknowledged,
        "an acknowledged write is missing",
      );
      for (const query of Object.values(queries))
        assert.equal((await ask(b, query)).errors, undefined);
      return Object.fromEntries(
        Object.entries(met).map(([name, codes]) => [name, [...codes].sort().join()]),
      );
    }

    it("degrade while Redis is down, and recover by themselves", async () => {
      const met = await outage(redis, { store: "down", pubSub: "down" });
      assert.deepEqual(met, { count: "ok", cached: "ok", counted: "UNAVAILABLE,ok", send: "ok" });
      await reachesSubscriber("after Redis");
    });

    it("give coded errors while PostgreSQL is down, and recover by themselves", async () => {
      const met = await outage(postgres, { database: "down" });
      assert.deepEqual(met, {
        count: "INTERNAL_SERVER_ERROR,ok",
        cached: "ok",
        counted: "ok",
        send: "INTERNAL_SERVER_ERROR,ok",
      });
      await reachesSubscriber("after PostgreSQL");
    });
  },
);
