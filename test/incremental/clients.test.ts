import assert from "node:assert/strict";
import { once } from "node:events";
import { ApolloClient, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { Defer20220824Handler, GraphQL17Alpha9Handler } from "@apollo/client/incremental";
import fastifyCompress from "@fastify/compress";
import { Client, fetchExchange } from "@urql/core";
import compression from "compression";
import express from "express";
import Fastify from "fastify";
import { createClient } from "graphql-sse";
import { chromium } from "playwright-core";
import { sign } from "../support/served-app.js";
import { until } from "../support/waiting.js";
import { ask, merge } from "./parts.js";
import { useShelves } from "./shelf.js";

const QUERY =
  "{ books { id tags @stream(initialCount: 1) ... @defer { id slow self { ... @defer { title } } } } }";
const WHOLE = {
  books: [1, 2].map((id) => ({
    id,
    tags: [`a${id}`, `b${id}`],
    slow: `slow ${id}`,
    self: { title: `Book ${id}` },
  })),
};
const plain = (data) =>
  JSON.parse(JSON.stringify(data, (key, it) => (key === "__typename" ? undefined : it)));

function apollo({ url }, incrementalHandler?, headers?) {
  const link = new HttpLink({ uri: url, headers });
  return new ApolloClient({
    link,
    cache: new InMemoryCache(),
    incrementalHandler,
    devtools: { enabled: false },
  });
}

describe("clients of @defer and @stream", () => {
  const serve = useShelves();
  const withApollo = (Handler) => (shelf, see) =>
    apollo(shelf, new Handler())
      .watchQuery({ query: gql(QUERY) })
      .subscribe(({ data, loading }) => data && see(data, !loading));
  const withParts = (clientOf) => (shelf, see) => {
    const parts = [];
    const next = (part) => (
      parts.push(part),
      see(part.hasNext ? parts[0].data : merge(parts), !part.hasNext)
    );
    clientOf(shelf).subscribe({ query: QUERY }, { next, error: assert.fail, complete() {} });
  };

  for (const [name, watch] of Object.entries({
    "Apollo Client with Defer20220824Handler": withApollo(Defer20220824Handler),
    "Apollo Client with GraphQL17Alpha9Handler": withApollo(GraphQL17Alpha9Handler),
    urql: ({ url }, see) =>
      new Client({ url, exchanges: [fetchExchange] })
        .query(QUERY, {})
        .subscribe(({ data, hasNext }) => see(data, !hasNext)),
    "graphql-sse": withParts(({ url }) => createClient({ url, retryAttempts: 0 })),
    "graphql-ws": withParts((shelf) => shelf.connect()),
  })) {
    it(`${name} sees the first part before a slow field has resolved, and then all`, async () => {
      const shelf = await serve();
      const seen = [];
      watch(shelf, (data, isLast) => seen.push({ data: plain(data), isLast }));
      await until(() => seen.length > 0);
      assert.deepEqual(seen[0].data.books[1], { id: 2, tags: ["a2"] });
      shelf.gate.open();
      await until(() => seen.at(-1).isLast);
      assert.deepEqual(seen.at(-1).data, WHOLE);
    });
  }

  it("Apollo Client and urql learn of a timeout after the first part", async () => {
    const shelf = await serve({ limits: { timeoutMs: 200 } });
    const messages = [];
    const see = ({ error }) => error && messages.push(error.message);
    for (const Handler of [Defer20220824Handler, GraphQL17Alpha9Handler])
      apollo(shelf, new Handler())
        .watchQuery({ query: gql(QUERY) })
        .subscribe(see);
    new Client({ url: shelf.url, exchanges: [fetchExchange] }).query(QUERY, {}).subscribe(see);
    await until(() => messages.length === 3);
    for (const message of messages) assert.match(message, /timeoutMs/);
  });

  (process.env.CHROMIUM_PATH ? it : it.skip)(
    "GraphiQL shows each part in Chromium (needs CHROMIUM_PATH)",
    async () => {
      const shelf = await serve();
      const browser = await chromium.launch({
        executablePath: process.env.CHROMIUM_PATH,
        args: ["--disable-quic", "--disable-gpu"],
      });
      shelf.after(() => browser.close());
      const page = await browser.newPage({ viewport: { width: 1100, height: 900 } });
      await page.goto(shelf.url);
      await page.click(".graphiql-query-editor .CodeMirror");
      await page.keyboard.press("Control+A");
      await page.keyboard.insertText(QUERY);
      await page.click(".graphiql-execute-button");
      const shown = (hasText) => page.locator(".result-window", { hasText }).waitFor();
      await shown('"b2"');
      shelf.gate.open();
      await shown(/"a1".*"b1".*"slow 1".*"Book 1".*"slow 2"/s);
    },
  );
});

describe("parts through a server that compresses", () => {
  const serve = useShelves();
  const inExpress = async (shelf) => {
    const server = express()
      .use(compression({ threshold: 0, filter: () => true }), shelf.app.handler)
      .listen(0, "127.0.0.1");
    shelf.after(() => server.close().closeAllConnections());
    await once(server, "listening");
    return `http://127.0.0.1:${server.address().port}`;
  };
  const inFastify = async (shelf) => {
    const server = Fastify({ forceCloseConnections: true });
    await server.register(fastifyCompress, { threshold: 0 });
    shelf.after(() => server.close());
    return server.all("/", shelf.app.handler).listen({ port: 0, host: "127.0.0.1" });
  };

  for (const [name, mount, cacheControl, encoding = null] of [
    ["Express", inExpress],
    ["Express, when a resolver's Cache-Control lets it compress", inExpress, "private", "gzip"],
    ["Fastify", inFastify],
  ] as const) {
    it(`arrive at once in ${name}`, async () => {
      const shelf = await serve({
        context: (_, { responseHeaders }) => (
          cacheControl && responseHeaders.set("cache-control", cacheControl),
          { shelf }
        ),
      });
      const response = await ask(await mount(shelf), QUERY, {
        headers: { "accept-encoding": "gzip" },
      });
      const early = [await response.next(), await response.next()];
      shelf.gate.open();
      assert.deepEqual(merge([...early, ...(await response.rest())]), WHOLE);
      assert.equal(response.headers.get("content-encoding"), encoding);
    });
  }
});

describe("subscriptions over multipart HTTP", () => {
  const serve = useShelves();
  const query = "subscription { added { id secret } }";
  const accept = 'multipart/mixed;subscriptionSpec="1.0", application/json';

  it("reach Apollo Client, with or without the incremental option, until it leaves", async () => {
    for (const incremental of [false, true]) {
      const shelf = await serve({ incremental, keepAliveMs: 10 });
      const seen = [];
      const subscription = apollo(shelf, undefined, { authorization: `Bearer ${await sign()}` })
        .subscribe({ query: gql(query) })
        .subscribe(({ data }) => seen.push(plain(data).added));
      await until(() => shelf.pubSub.listenerCount() === 1);
      for (const id of [1, 2]) shelf.app.pubSub.publish("added", id);
      await until(() => seen.length === 2);
      assert.deepEqual(
        seen,
        [1, 2].map((id) => ({ id, secret: "secret" })),
      );
      subscription.unsubscribe();
      await until(() => shelf.pubSub.listenerCount() === 0);
    }
  });

  it("keep a field's errors in the payload, and put the reason for ending beside it", async () => {
    const shelf = await serve();
    const response = await ask(shelf.url, query, { accept });
    assert.equal(
      response.headers.get("content-type"),
      'multipart/mixed; boundary="graphql"; subscriptionSpec="1.0"',
    );
    shelf.app.pubSub.publish("added", 1);
    const { payload, ...beside } = await response.next();
    assert.deepEqual(
      [payload.data, payload.errors.length, beside],
      [{ added: { id: 1, secret: null } }, 1, {}],
    );
    const [[last]] = await Promise.all([response.rest(), shelf.app.close()]);
    assert.deepEqual([last.payload, last.errors[0].extensions.code], [null, "UNAVAILABLE"]);
  });

  it("have a heartbeat", async () => {
    const { url } = await serve({ keepAliveMs: 10 });
    assert.deepEqual(await (await ask(url, query, { accept })).next(), {});
  });

  it("need their own parameter in the Accept header", async () => {
    const { url } = await serve();
    assert.equal(
      (await ask(url, query, { accept: "multipart/mixed, application/json" })).status,
      406,
    );
  });
});
