import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import express from "express";
import Fastify from "fastify";
import { MemoryStore } from "resolvent";
import { post } from "../support/http.js";
import { connect, gather, useServedApps } from "../support/served-app.js";
import { gate, until } from "../support/waiting.js";

const HELLO = { data: { echo: "hello" } };

describe("HTTP", () => {
  const serve = useServedApps();
  const send = async (url, body, type = "application/json", headers = {}) => {
    const response = await fetch(url, {
      method: "POST",
      body,
      duplex: "half",
      headers: { "content-type": type, ...headers },
    });
    const { data, errors } = await response.json();
    return [response.status, data?.echo ?? errors[0].message];
  };

  it("refuses a mutation by GET, and a subscription without a stream", async () => {
    const served = await serve();
    served.act = () => assert.fail("it ran");
    const response = await fetch(`${served.url}?query=mutation{change}`);
    assert.deepEqual([response.status, response.headers.get("allow")], [405, "POST"]);
    assert.equal((await post(served.url, "subscription { said }")).status, 406);
    assert.deepEqual([served.errors, served.pubSub.listenerCount()], [[], 0]);
  });

  it("reads JSON with a byte-order mark or a charset", async () => {
    const { url } = await serve();
    const text = '{ "query": "{ echo(text: \\"é\\") }" }';
    const bodies = [
      [`\uFEFF${text}`],
      [text, 'Application/JSON; charset="UTF-8"'],
      [Buffer.from(text, "latin1"), "application/json;charset=iso-8859-1"],
      [Buffer.from(`\uFEFF${text}`, "utf16le")],
      [Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
    ];
    for (const [body, type] of bodies) assert.deepEqual(await send(url, body, type), [200, "é"]);
  });

  it("names the cause of a bad body", async () => {
    const { url } = await serve();
    const cases = [
      [400, /is empty/, ""],
      [400, /not valid JSON/, "{ echo }"],
      [400, /must be a JSON object/, "3"],
      [400, /"query" must be/, "{}"],
      [400, /"variables" must be an object/, '{"query":"{echo}","variables":"{}"}'],
      [400, /not valid utf-8/, Buffer.from('"é"', "latin1")],
      [400, /UTF-16/, Buffer.from("{}", "utf16le")],
      [415, /charset "klingon"/, "{}", "application/json; charset=klingon"],
      [415, /must be application\/json/, "{}", "application/xml"],
      [400, /not a media type/, "{}", "json"],
      [415, /must not be compressed/, "{}", undefined, { "content-encoding": "gzip" }],
      [406, /Accept/, "{}", undefined, { accept: "image/png" }],
    ];
    for (const [status, message, ...request] of cases) {
      const [got, said] = await send(url, ...request);
      assert.match(said, message);
      assert.equal(got, status, said);
    }
  });

  it("takes a body at the limit, and refuses one byte more, declared or not", async () => {
    const { url } = await serve();
    const body = '{"query":"{echo}"}'.padEnd(2 ** 20);
    assert.deepEqual(await send(url, body), [200, "hello"]);
    for (const over of [`${body} `, new Blob([body, body, body]).stream()]) {
      assert.deepEqual(await send(url, over), [
        413,
        "The request body is over the bodyBytes limit of 1048576.",
      ]);
    }
  });

  it("gives up on a body that stalls", async () => {
    const { url } = await serve({ limits: { timeoutMs: 50 } });
    const body = new ReadableStream({
      start: (controller) => controller.enqueue(Buffer.from("{")),
    });
    assert.deepEqual(await send(url, body), [
      408,
      "The request body is over the timeoutMs limit of 50.",
    ]);
  });

  it("calls a null variable in a required argument the client's mistake", async () => {
    const { body } = await post((await serve()).url, {
      query: 'query ($t: String = "") { echo(text: $t) }',
      variables: { t: null },
    });
    assert.equal(body.errors[0].extensions.code, "BAD_USER_INPUT");
  });

  it("answers a batch in order, each operation on its own, up to the limit", async () => {
    const { url } = await serve();
    const { body } = await post(url, [
      { query: "{ echo }" },
      { query: "{" },
      { query: "subscription { said }" },
    ]);
    assert.deepEqual(
      [body[0], body[1].errors[0].extensions.code, body[2].errors.length],
      [HELLO, "GRAPHQL_PARSE_FAILED", 1],
    );
    assert.equal((await post(url, Array(20).fill({ query: "{ echo }" }))).body.length, 20);
    assert.equal(
      (await post(url, Array(21).fill({ query: "{ echo }" }))).body.errors[0].extensions.limit,
      "batchSize",
    );
    assert.equal((await post(url, [])).status, 400);
    assert.equal(
      (await post(url, [{ query: "{ me }" }], { authorization: "Bearer bad" })).status,
      401,
    );
  });

  it("compresses large responses for clients that accept it", async () => {
    const { url } = await serve();
    for (const [size, accepted, used] of [
      [9000, "gzip", "gzip"],
      [9000, "gzip;q=0.5, br", "br"],
      [9000, "identity", null],
      [10, "gzip", null],
    ]) {
      const { headers, body } = await post(url, `{ echo(text: "${"x".repeat(size)}") }`, {
        "accept-encoding": accepted,
      });
      assert.deepEqual([headers.get("content-encoding"), body.data.echo.length], [used, size]);
    }
  });

  it("refuses what a form on another site can send, unless a header forces a preflight", async () => {
    const served = await serve();
    let calls = 0;
    served.act = () => String(++calls);
    const text = '{"query":"mutation { change }"}';
    const form = new FormData();
    form.set("operations", text);
    form.set("map", "{}");
    const statusOf = async (body, headers?) =>
      (await fetch(served.url, { method: "POST", body, headers })).status;
    assert.deepEqual(
      [
        await statusOf(text),
        await statusOf(form),
        await statusOf(new URLSearchParams({ query: "{ me }" })),
        await statusOf(new Blob([text])),
      ],
      [403, 403, 415, 415],
    );
    assert.equal(await statusOf(text, { "content-type": "text/plain; application/json" }), 403);
    assert.equal(calls, 0);
    for (const body of [text, form])
      assert.equal(await statusOf(body, { "apollo-require-preflight": "true" }), 200);
    assert.equal(calls, 2);
  });

  it("lets no other site read responses by default, and only the listed ones otherwise", async () => {
    const allowed = async ({ url }, origin, method) => {
      const { headers } = await fetch(`${url}?query={me}`, {
        method,
        headers: { origin, "access-control-request-headers": "authorization" },
      });
      return ["origin", "credentials", "headers"].map((it) =>
        headers.get(`access-control-allow-${it}`),
      );
    };
    const origin = "https://app.example";
    const [closed, open] = [
      await serve(),
      await serve({ cors: { origins: [origin], credentials: true } }),
    ];
    assert.deepEqual(await allowed(closed, origin, "OPTIONS"), [null, null, null]);
    assert.deepEqual(await allowed(open, `${origin}.other.example`, "GET"), [null, null, null]);
    assert.deepEqual(await allowed(open, origin, "GET"), [origin, "true", null]);
    assert.deepEqual(await allowed(open, origin, "OPTIONS"), [origin, "true", "authorization"]);
    await assert.rejects(
      serve({ cors: { origins: "*", credentials: true } }),
      /cannot allow credentials/,
    );
    await assert.rejects(serve({ cors: { origins: [`${origin}/`] } }), /with no path/);
  });

  it("believes X-Forwarded-For only as far as it trusts proxies", async () => {
    for (const [trustedProxies, address] of [
      [undefined, "127.0.0.1"],
      [1, "192.0.2.3"],
      [2, "192.0.2.2"],
    ]) {
      const served = await serve({ trustedProxies });
      served.act = ({ clientAddress }) => clientAddress;
      assert.equal(
        (
          await post(served.url, "{ act }", {
            "x-forwarded-for": "192.0.2.1, 192.0.2.2, 192.0.2.3",
          })
        ).body.data.act,
        address,
      );
    }
  });

  it("serves /health, /ready and further routes, and nothing else", async () => {
    let isUp = true;
    const store = Object.assign(new MemoryStore(), { check: async () => assert.ok(isUp) });
    const routes = {
      "/files/": (request, response) => response.end(JSON.stringify(request.url)),
      "/broken": () => assert.fail("secret"),
    };
    const { url } = await serve({ store, routes });
    const get = (path) =>
      fetch(new URL(path, url)).then(async (it) => [it.status, await it.json()]);
    assert.deepEqual(await get("/ready"), [200, { status: "ok", checks: { store: "up" } }]);
    isUp = false;
    assert.deepEqual(await get("/ready"), [
      503,
      { status: "unavailable", checks: { store: "down" } },
    ]);
    assert.deepEqual(await get("/health"), [200, { status: "ok" }]);
    assert.deepEqual(await get("/files/a"), [200, "/files/a"]);
    assert.deepEqual(await get("/broken"), [
      500,
      {
        errors: [
          { message: "Internal server error.", extensions: { code: "INTERNAL_SERVER_ERROR" } },
        ],
      },
    ]);
    assert.equal((await get("/other?query={me}"))[0], 404);
  });

  it("answers with 500 when a result cannot be written as JSON", async () => {
    const served = await serve();
    served.act = () => Object.assign(new Error("odd"), { extensions: { n: 1n } });
    assert.equal((await post(served.url, "{ act }")).status, 500);
  });

  describe("close", () => {
    it("lets requests finish, on every transport, and then closes sockets and services", async () => {
      const order = [];
      const served = await serve({
        store: Object.assign(new MemoryStore(), { close: () => order.push("store") }),
      });
      const release = gate();
      served.act = () => (
        order.push("started"),
        release.then(() => (order.push("finished"), "done"))
      );
      const socket = served.connect();
      gather(socket, "subscription { said }");
      const [overHttp, overSocket] = [
        post(served.url, "mutation { change }"),
        gather(socket, "mutation { change }"),
      ];
      await until(() => order.length === 2 && served.pubSub.listenerCount() === 1);

      const closing = served.app.close();
      await sleep(20);
      await assert.rejects(fetch(served.url));
      release.open();
      await closing;
      assert.deepEqual(
        [(await overHttp).body, ...overSocket.results],
        Array(2).fill({ data: { change: "done" } }),
      );
      assert.deepEqual(await socket.closed, [1001, "SHUTTING_DOWN"]);
      assert.deepEqual(
        [order.slice(2), served.pubSub.listenerCount()],
        [["finished", "finished", "store"], 0],
      );
      assert.equal(
        (await served.app.execute({ query: "{ me }" })).errors[0].extensions.code,
        "UNAVAILABLE",
      );
    });

    it("cancels what outlasts its timeout, with a coded error", async () => {
      const served = await serve();
      served.act = () => new Promise(() => void served.app.close({ timeoutMs: 20 }));
      assert.equal(
        (await post(served.url, "{ act }")).body.errors[0].extensions.code,
        "UNAVAILABLE",
      );
    });
  });

  describe("app.handler, mounted", () => {
    const listening = async (served, listener) => {
      const server = createServer(listener).on("upgrade", served.app.upgrade);
      served.after(() => server.close().closeAllConnections());
      await once(server.listen(0, "127.0.0.1"), "listening");
      return `http://127.0.0.1:${server.address().port}/api`;
    };
    const fastify = async (served, handler) => {
      const server = Fastify({ forceCloseConnections: true }).all("/api", handler);
      served.after(() => server.close());
      return `${await server.listen({ port: 0, host: "127.0.0.1" })}/api`;
    };
    const mounts = {
      "node:http": (it) => listening(it, it.app.handler),
      Express: (it) => listening(it, express().use("/api", it.app.handler)),
      "Express after express.json": (it) =>
        listening(it, express().use(express.json()).all("/api", it.app.handler)),
      "Express after express.text": (it) =>
        listening(
          it,
          express()
            .use(express.text({ type: "*/*" }))
            .use("/api", it.app.handler),
        ),
      "Express after express.raw": (it) =>
        listening(
          it,
          express()
            .use(express.raw({ type: "*/*" }))
            .use("/api", it.app.handler),
        ),
      Fastify: (it) => fastify(it, it.app.handler),
    };
    for (const [name, mount] of Object.entries(mounts)) {
      it(`works in ${name}, with the same limits`, async () => {
        const url = await mount(await serve({ limits: { bodyBytes: 100 } }));
        assert.deepEqual((await post(url, "{ echo }")).body, HELLO);
        assert.deepEqual(await (await fetch(`${url}?query={echo}`)).json(), HELLO);
        assert.equal((await post(url, "{ echo }".padEnd(100))).status, 413);
        assert.equal((await send(url, '{"query":"{echo}"}', "text/plain"))[0], 403);
      });
    }

    it("says what to do when the body has been taken", async () => {
      const served = await serve();
      const url = await fastify(served, (request, reply) =>
        served.app.handler(request.raw, reply.hijack().raw),
      );
      assert.equal((await post(url, "{ echo }")).status, 500);
      assert.match(served.errors[0].message, /Fastify's own request and reply/);
    });

    it("serves WebSockets through app.upgrade, and is not ready once it closes", async () => {
      const served = await serve();
      const url = await listening(served, served.app.handler);
      const { results, ended } = gather(connect(url), "{ echo }");
      await ended;
      await served.app.close();
      assert.deepEqual(
        [
          results,
          (await fetch(new URL("/ready", url))).status,
          (await post(url, "{ echo }")).status,
        ],
        [[HELLO], 503, 503],
      );
    });
  });
});
