import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import WebSocket from "ws";
import { sign } from "../support/served-app.js";
import { until } from "../support/waiting.js";
import { ACCEPT, all, ask, errorsIn, merge, partsOf } from "./parts.js";
import { book, endless, never, useShelves } from "./shelf.js";

const SLOW = "{ books { id ... @defer { slow } } }";
const causesIn = (parts) => [
  ...new Set(errorsIn(parts).map(({ extensions: it }) => it.limit ?? it.code)),
];

for (const [format, accept] of Object.entries(ACCEPT)) {
  describe(`the later parts of a response with ${format}`, () => {
    const serve = useShelves();
    const parts = (shelf, query, options?) => partsOf(shelf.url, query, { accept, ...options });

    it("are guarded", async () => {
      const shelf = await serve();
      const query = "{ books(count: 1) @stream { ... @defer { secret } } }";
      const refused = await parts(shelf, query);
      assert.deepEqual(
        [merge(refused), causesIn(refused)],
        [{ books: [{ secret: null }] }, ["UNAUTHENTICATED"]],
      );
      const headers = { authorization: `Bearer ${await sign()}` };
      assert.deepEqual(merge(await parts(shelf, query, { headers })), {
        books: [{ secret: "secret" }],
      });
    });

    it("are masked, and report one cause once", async () => {
      const shelf = await serve();
      const cause = new Error("The password is wrong.");
      shelf.slow = () => Promise.reject(cause);
      const all = await parts(
        shelf,
        "{ books { first: slow ... @defer { slow } ... @defer { required } } }",
      );
      assert.deepEqual(
        errorsIn(all).map((it) => it.message),
        Array(6).fill("Internal server error."),
      );
      assert.deepEqual(shelf.errors, [cause]);
    });

    it("end at the timeout, which closes their iterators", async () => {
      const shelf = await serve({ limits: { timeoutMs: 300 } });
      const source = endless(never);
      shelf.feed = () => source;
      const all = await parts(shelf, "{ lines @stream books { id ... @defer { slow } } }");
      assert.deepEqual(merge(all), { lines: [], books: [{ id: 1 }, { id: 2 }] });
      assert.deepEqual([causesIn(all), source.isClosed], [["timeoutMs"], true]);
    });

    it("count towards objects", async () => {
      const shelf = await serve({ limits: { objects: 250 } });
      shelf.feed = () => endless(book);
      const all = await parts(shelf, "{ feed @stream { id } }");
      assert.deepEqual([merge(all).feed.length, causesIn(all)], [200, ["objects"]]);
      const empty = "... @defer { id }".repeat(3);
      assert.deepEqual(causesIn(await parts(shelf, `{ books(count: 100) { id ${empty} } }`)), [
        "objects",
      ]);
    });

    it("count towards responseBytes together, by their bytes", async () => {
      const shelf = await serve({ limits: { responseBytes: 50_000 } });
      shelf.feed = () => endless(() => "€".repeat(50));
      const all = await parts(shelf, "{ lines @stream }");
      assert.deepEqual([merge(all).lines.length, causesIn(all)], [300, ["responseBytes"]]);
    });

    it("list no more errors than the limit, and count the rest", async () => {
      const shelf = await serve({ limits: { errors: 3 } });
      const all = await parts(
        shelf,
        "{ books(count: 2) { secret } more: books(count: 5) { ... @defer { secret } } }",
      );
      assert.deepEqual(
        errorsIn(all).map(({ extensions: it }) => it.count ?? it.code),
        [...Array(3).fill("UNAUTHENTICATED"), 4],
      );
    });

    it("give fragments that fail together past that limit one count", async () => {
      const shelf = await serve({ limits: { errors: 1 } });
      shelf.slow = () => Promise.reject(new Error("It fails."));
      const all = await parts(shelf, "{ books(count: 4) { ... @defer { required } } }");
      assert.deepEqual(
        errorsIn(all).map(({ extensions: it }) => it.count ?? it.code),
        ["INTERNAL_SERVER_ERROR", 3, 3, 3],
      );
    });

    it("are in the operation's span, which is asked for extensions once, for the last part", async () => {
      const [events, storage] = [[], new AsyncLocalStorage()];
      const span = {
        run: (work) => storage.run("in the span", work),
        extensions: (errors) => (events.push(`extensions ${errors.length}`), { traced: true }),
        end: (errors) => events.push(`end ${errors.length}`),
      };
      const field = ({ fieldName }) => void events.push(`${fieldName} ${storage.getStore()}`);
      const shelf = await serve({ tracer: { operation: () => span, field } });
      const all = await parts(
        shelf,
        "{ books(count: 1) { first: secret ... @defer { secret title } } }",
      );
      assert.deepEqual(events.slice(-3), ["title in the span", "extensions 2", "end 2"]);
      assert.deepEqual(
        all.map((it) => it.extensions),
        [undefined, undefined, { traced: true }],
      );
      assert.equal(merge(all).books[0].title, "Book 1");
    });

    it("count the extensions of the last part towards responseBytes", async () => {
      const span = { extensions: () => ({ trace: "x".repeat(1000) }), end() {} };
      const tracer = { operation: () => span };
      const shelf = await serve({ tracer, limits: { responseBytes: 1000 } });
      const all = await parts(shelf, "{ books(count: 1) { id ... @defer { title } } }");
      assert.deepEqual([causesIn(all), all.at(-1).extensions], [["responseBytes"], undefined]);
    });
  });
}

describe("the limits of an incremental app", () => {
  const serve = useShelves();

  it("count a streamed selection's fields once, however many parts it takes", async () => {
    const shelf = await serve({ limits: { tokens: 400 } });
    shelf.feed = async function* () {
      for (let id = 0; id < 30; id++) yield await sleep(2, book(id));
    };
    const fields = Array.from({ length: 100 }, (_, at) => `a${at}: id`).join(" ");
    assert.equal(merge(await partsOf(shelf.url, `{ feed @stream { ${fields} } }`)).feed.length, 30);
  });

  for (const [name, start] of Object.entries({
    HTTP: (shelf) => ask(shelf.url, SLOW),
    WebSocket: (shelf) => shelf.connect().iterate({ query: SLOW }),
  })) {
    it(`count a response over ${name} as load until its last part`, async () => {
      const shelf = await serve({ limits: { load: 20_000 } });
      const statusOfAnother = async () => (await ask(shelf.url, "{ books { id } }")).status;
      await (await start(shelf)).next();
      assert.equal(await statusOfAnother(), 503);
      shelf.gate.open();
      await until(async () => (await statusOfAnother()) === 200);
    });
  }

  it("share parallelism between fragments", async () => {
    const shelf = await serve({ limits: { parallelism: 2 } });
    let [pending, most] = [0, 0];
    shelf.slow = async () => (
      (most = Math.max(most, ++pending)),
      await sleep(2),
      String(pending--)
    );
    await partsOf(shelf.url, "{ books { ... @defer { a: slow } ... @defer { b: slow } } }");
    assert.equal(most, 2);
  });

  it("stop an endless iterator that is read for a whole result", async () => {
    for (const [limits, query, itemAt] of [
      [{ objects: 50 }, "{ feed { id } }", book],
      [{ responseBytes: 5000 }, "{ lines }", String],
      [{ timeoutMs: 20, responseBytes: Infinity, load: Infinity }, "{ lines }", () => ""],
    ] as const) {
      const shelf = await serve({ limits });
      const source = endless(itemAt);
      shelf.feed = () => source;
      const result = await shelf.app.execute({ query });
      assert.deepEqual([causesIn([result]), source.isClosed], [[Object.keys(limits)[0]], true]);
    }
  });

  it("refuse a first part that is too large as a whole result", async () => {
    const { url } = await serve({ limits: { responseBytes: 2500 } });
    const [only, ...rest] = await partsOf(url, "{ books(count: 100) { ... @defer { id } } }");
    assert.deepEqual([only.data, causesIn([only]), rest], [null, ["responseBytes"], []]);
  });

  it("refuse a large fragment that is deferred many times over", async () => {
    const { url } = await serve();
    const fields = Array.from({ length: 400 }, (_, at) => `a${at}: id`).join(" ");
    const query = `{ books { ${"...F @defer ".repeat(400)} } } fragment F on Book { ${fields} }`;
    assert.deepEqual(causesIn(await partsOf(url, query)), ["mergedFields"]);
  });
});

describe("a client that does not read its parts", () => {
  const serve = useShelves();
  const query = "{ lines @stream }";

  async function stalled(options, connect) {
    const shelf = await serve({
      ...options,
      limits: { responseBytes: Infinity, ...options.limits },
    });
    const source = endless(() => "x".repeat(10_000));
    shelf.feed = () => source;
    const client = await connect(shelf);
    await until(async () => source.count > 0 && source.count === (await sleep(200), source.count));
    return { shelf, source, client };
  }
  const overHttp = (accept) => async (shelf) => {
    const headers = { "content-type": "application/json", accept };
    const sent = request(shelf.url, { method: "POST", headers });
    shelf.after(() => sent.destroy());
    const [response] = await once(sent.end(JSON.stringify({ query })), "response");
    return response.on("error", () => undefined);
  };
  const overSocket = async (shelf) => {
    const socket = new WebSocket(shelf.url.replace("http", "ws"), "graphql-transport-ws");
    shelf.after(() => socket.terminate());
    await once(socket, "open");
    socket.send(JSON.stringify({ type: "connection_init" }));
    await once(socket, "message");
    socket.send(JSON.stringify({ type: "subscribe", id: "1", payload: { query } }));
    socket.pause();
    return socket;
  };

  for (const [name, connect] of Object.entries({
    multipart: overHttp(ACCEPT.ids),
    "an event stream": overHttp("text/event-stream"),
    "a WebSocket": overSocket,
  })) {
    it(`holds up its iterator over ${name}, until it reads again`, async () => {
      const { source, client } = await stalled({}, connect);
      const { count } = source;
      assert.ok(count < 3000 && !source.isClosed, `${count} items were read`);
      client.resume();
      await until(() => source.count > count);
    });

    it(`keeps its share of the load over ${name}, and is cut off when others need that`, async () => {
      const { shelf, source } = await stalled({ limits: { load: 20_000 } }, connect);
      await until(async () => (await partsOf(shelf.url, "{ books { id } }"), source.isClosed));
    });
  }

  it("is cut off after three keep-alive periods", async () => {
    const { source } = await stalled({ keepAliveMs: 100 }, overHttp(ACCEPT.ids));
    await until(() => source.isClosed);
  });
});

describe("closing an app with parts under way", () => {
  const serve = useShelves();

  it("waits for them, over HTTP and WebSocket", async () => {
    const shelf = await serve();
    const [response, socket] = [
      await ask(shelf.url, SLOW),
      shelf.connect().iterate({ query: SLOW }),
    ];
    const firsts = [await response.next(), (await socket.next()).value];
    const closed = shelf.app.close();
    await sleep(50);
    shelf.gate.open();
    const rests = [await response.rest(), await all(socket)];
    for (const at of [0, 1])
      assert.equal(merge([firsts[at], ...rests[at]]).books[1].slow, "slow 2");
    await closed;
  });

  it("ends those that outlast its patience with an error", async () => {
    const shelf = await serve();
    const response = await ask(shelf.url, SLOW);
    const [parts] = await Promise.all([response.rest(), shelf.app.close({ timeoutMs: 20 })]);
    assert.deepEqual(
      [merge(parts).books, causesIn(parts)],
      [[{ id: 1 }, { id: 2 }], ["UNAVAILABLE"]],
    );
  });
});
