import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createApp } from "resolvent";
import { RateLimit } from "resolvent/directives";
import { RedisPubSub, RedisStore } from "resolvent/redis";
import { answering, serve } from "../directives/serve.js";
import { until } from "../support/waiting.js";
import { freePort, ownRedis, ownSentinel } from "./own-servers.js";
import { describeWithRedis, useRedisRig } from "./redis-rig.js";

const UP = { store: "up", pubSub: "up" };
const DOWN = { store: "down", pubSub: "down" };
const LIMITED = "it: String @rateLimit(max: 100000, seconds: 60)";

describeWithRedis("Redis connections", () => {
  const rig = useRedisRig();

  /** An app on a Redis, with the ways to see what works. */
  async function start(options, own = {}) {
    const logs = [];
    const log = (fields, message) => logs.push(`${message}: ${fields.reason}`);
    const pubSub = new RedisPubSub(options);
    const app = await createApp({
      ...serve([RateLimit], LIMITED, answering),
      store: "store" in own ? undefined : new RedisStore(options),
      pubSub,
      logger: { info: log, warn: log, error: log },
      ...own,
    });
    rig.after(() => app.close());
    const { url } = await app.listen({ port: 0 });
    const checks = async () => (await (await fetch(new URL("/ready", url))).json()).checks;
    const count = async () => (await app.execute({ query: "{ it }" })).errors?.[0].extensions.code;
    return {
      logs,
      checks,
      count,
      pubSub,
      becomes: (state) =>
        until(async () => JSON.stringify(await checks()) === JSON.stringify(state)),
      async listen() {
        const [events, heard] = [pubSub.subscribe("news"), []];
        await events.ready;
        void (async () => {
          for await (const event of events) heard.push(event);
        })();
        return heard;
      },
    };
  }

  const reaches = (heard, { pubSub }, text) =>
    until(async () => {
      await pubSub.publish("news", text).catch(() => undefined);
      return heard.includes(text);
    });

  async function primaryAndReplica() {
    const primary = await rig.redis();
    const replica = await rig.redis("--replicaof", "127.0.0.1", String(primary.port));
    await until(async () => (await replica.call("INFO")).includes("master_link_status:up"));
    return [primary, replica];
  }

  for (const protocol of [2, 3]) {
    it(`follow a name to the new primary when the old one is demoted, on RESP${protocol}`, async () => {
      const [old, next] = await primaryAndReplica();
      const name = await rig.proxy(old);
      const node = await start({ url: name.url, ...(protocol === 2 && { ioredis: { protocol } }) });
      const heard = await node.listen();

      await next.call("REPLICAOF", "NO", "ONE");
      // It follows no live server, so a subscriber that stayed on it would hear nothing.
      await old.call("REPLICAOF", "127.0.0.1", await freePort());
      assert.deepEqual([await node.checks(), await node.count()], [DOWN, "UNAVAILABLE"]);
      assert.match(node.logs.join(), /read-only replica/);

      name.target = next;
      await node.becomes(UP);
      assert.equal(await node.count(), undefined);
      await reaches(heard, await start({ url: next.url }), "from the new primary");
    });
  }

  it("find a demotion while nothing uses or probes them", async () => {
    const [old, next] = [await rig.redis(), await rig.redis()];
    const name = await rig.proxy(old);
    const heard = await (await start({ url: name.url })).listen();
    name.target = next;
    await old.call("REPLICAOF", "127.0.0.1", await freePort());
    await reaches(heard, await start({ url: next.url }), "unprompted");
  });

  it("are not ready on a replica, where subscribers still hear the primary", async () => {
    const [primary, replica] = await primaryAndReplica();
    const node = await start({ url: replica.url });
    assert.deepEqual(await node.checks(), DOWN);
    await assert.rejects(node.pubSub.publish("news", "for this replica alone"), /not available/);
    await reaches(await node.listen(), await start({ url: primary.url }), "replicated");
    await replica.call("REPLICAOF", "NO", "ONE");
    await node.becomes(UP);
  });

  it("work for a user who may not ask for INFO, whose store still notices a demotion", async () => {
    const [old, next] = [await rig.redis(), await rig.redis()];
    for (const it of [old, next]) await it.call("ACL", "SETUSER", "default", "-info");
    const name = await rig.proxy(old);
    const node = await start({ url: name.url, ioredis: { enableReadyCheck: false } });
    assert.deepEqual(await node.checks(), UP);
    await old.call("REPLICAOF", "127.0.0.1", await freePort());
    assert.equal((await node.checks()).store, "down");
    name.target = next;
    await until(async () => (await node.count()) === undefined);
  });

  it("are replaced when they go silent, and are not ready meanwhile", async () => {
    const redis = await rig.redis();
    const name = await rig.proxy(redis);
    const node = await start({ url: name.url });
    const heard = await node.listen();
    name.target = undefined;
    name.silence();
    assert.deepEqual([await node.checks(), await node.count()], [DOWN, "UNAVAILABLE"]);
    name.target = redis;
    await node.becomes(UP);
    assert.equal(await node.count(), undefined);
    await reaches(heard, node, "after the silence");
  });

  it("are replaced when they go silent under a subscriber that only waits", async () => {
    const redis = await rig.redis();
    const name = await rig.proxy(redis);
    const heard = await (await start({ url: name.url })).listen();
    name.silence();
    await reaches(heard, await start({ url: redis.url }), "unprompted");
  });

  it("are kept while they are idle and well", async () => {
    const redis = await rig.redis("--requirepass", "secret");
    const node = await start({ url: redis.url, ioredis: { password: "secret" } });
    await node.becomes(UP);
    await node.listen();
    const ask = (section) => redis.call("--no-auth-warning", "-a", "secret", "INFO", section);
    await until(async () => /cmdstat_ping:calls=[3-9]/.test(await ask("commandstats")));
    assert.match(await ask("commandstats"), /cmdstat_subscribe:calls=1,/);
    assert.deepEqual(node.logs, []);
  });

  it("let an app start while Redis is down or silent, and serve once it answers", async () => {
    const [late, silent] = [await ownRedis(), await rig.proxy(undefined)];
    const nodes = [await start({ url: late.url }), await start({ url: silent.url })];
    for (const node of nodes)
      assert.deepEqual([await node.checks(), await node.count()], [DOWN, "UNAVAILABLE"]);
    silent.target = await rig.start(late);
    for (const node of nodes) await node.becomes(UP);
  });

  it("follow Sentinel's failover, and start before any Sentinel is up", async () => {
    const [old, next] = await primaryAndReplica();
    const later = await ownSentinel(old, rig.folder());
    const node = await start({
      ioredis: { name: "main", sentinels: [{ host: "127.0.0.1", port: later.port }] },
    });
    assert.equal(await node.count(), "UNAVAILABLE");
    const sentinel = await rig.start(later);
    await node.becomes(UP);
    const heard = await node.listen();

    await until(async () => (await sentinel.call("SENTINEL", "FAILOVER", "main")) === "OK");
    await until(async () => (await next.call("ROLE")).startsWith("master"));
    await reaches(heard, await start({ url: next.url }), "after the failover");
    await next.call("FLUSHALL");
    await until(async () => !(await node.count()) && (await next.call("KEYS", "*rate*")) !== "");
    await node.becomes(UP);
  });

  it("use TLS with a private authority, and refuse a server that it does not vouch for", async function () {
    const folder = rig.folder();
    const [key, cert] = [join(folder, "key.pem"), join(folder, "cert.pem")];
    const request =
      "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    const port = await freePort();
    try {
      execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", cert], {
        stdio: "pipe",
      });
      const files = ["--tls-key-file", key, "--tls-cert-file", cert];
      await rig.redis("--tls-port", String(port), "--tls-auth-clients", "no", ...files);
    } catch {
      this.skip();
    }
    const url = `rediss://127.0.0.1:${port}`;
    const node = await start({ url, ioredis: { tls: { ca: readFileSync(cert) } } });
    assert.deepEqual([await node.checks(), await node.count()], [UP, undefined]);
    await reaches(await node.listen(), node, "in private");
    assert.deepEqual(await (await start({ url })).checks(), DOWN);
  });

  describe("to a cluster", () => {
    /** One server for each range of slots. */
    async function cluster(...ranges) {
      const shards = [];
      for (const [first, last] of ranges) {
        const bus = String(await freePort());
        const shard = await rig.redis("--cluster-enabled", "yes", "--cluster-port", bus);
        await shard.call("CLUSTER", "ADDSLOTSRANGE", first, last);
        await shards[0]?.call("CLUSTER", "MEET", "127.0.0.1", shard.port, bus);
        shards.push(shard);
      }
      for (const shard of shards)
        await until(async () => (await shard.call("CLUSTER", "INFO")).includes("state:ok"));
      return shards;
    }

    it("work when it has one shard", async () => {
      const [{ url }] = await cluster([0, 16383]);
      const node = await start({ url });
      assert.deepEqual([await node.checks(), await node.count()], [UP, undefined]);
      const store = new RedisStore({ url, cacheBytes: 100_000 });
      rig.after(() => store.close());
      for (let at = 0; at < 100; at++)
        await store.set(`${at}`, "x".repeat(at * 50), 60, { isCache: true });
      assert.equal(await store.get("99"), "x".repeat(4950));
    });

    it("carry events between shards, but refuse to be a store on them", async () => {
      const [a, b] = await cluster([0, 8000], [8001, 16383]);
      await assert.rejects(
        start({ url: a.url }),
        /RedisStore cannot use a Redis Cluster of 2 shards/,
      );
      const [one, other] = await Promise.all(
        [a, b].map(({ url }) => start({ url }, { store: undefined })),
      );
      await reaches(await one.listen(), other, "across shards");

      const name = await rig.proxy(undefined);
      const late = await start({ url: name.url });
      name.target = a;
      await late.becomes({ store: "down", pubSub: "up" });
      await until(() => /Redis Cluster/.test(late.logs.join()));

      const store = new RedisStore({ url: a.url });
      rig.after(() => store.close());
      const own = await start(
        { url: a.url },
        { store: undefined, directives: [new RateLimit({ store })] },
      );
      assert.equal(await own.count(), "UNAVAILABLE");
      assert.match(own.logs.join(), /Redis Cluster/);
    });
  });
});

describe("Redis options", () => {
  const url = "redis://127.0.0.1:1";
  for (const [title, options, message] of [
    ["no address", { ioredis: { password: "a" } }, /needs \{ url \}/],
    ["a URL of another kind", { url: "http://127.0.0.1:1" }, /needs \{ url \}/],
    ["ioredis options that are no object", { url, ioredis: "tls" }, /object of ioredis's options/],
    ["a queue for outages", { url, ioredis: { enableOfflineQueue: true } }, /sets .* itself/],
    ["a cache of no size", { url, cacheBytes: 0 }, /"cacheBytes" must be a positive/],
  ]) {
    it(`refuse ${title}`, () => assert.throws(() => new RedisStore(options), message));
  }
});
