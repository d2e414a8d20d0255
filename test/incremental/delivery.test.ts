import assert from "node:assert/strict";
import { printSchema } from "graphql";
import { Resolves, Visitor, createApp } from "resolvent";
import { gate, until } from "../support/waiting.js";
import { ACCEPT, ask, errorsIn, merge, partsOf } from "./parts.js";
import { book, endless, never, useShelves } from "./shelf.js";

const TITLES = '{ books { id ... @defer(label: "more") { title } } }';
const WHOLE = { books: [1, 2].map((id) => ({ id, title: `Book ${id}` })) };

describe("the incremental option", () => {
  const serve = useShelves();

  @Resolves("Query")
  class Root {
    numbers() {
      return [1, 2];
    }
  }
  const typeDefs = "type Query { numbers: [Int] }";

  it("is what adds the directives, and async iterables", async () => {
    const shelf = await serve({ incremental: false });
    assert.doesNotMatch(printSchema(shelf.app.schema), /@defer|@stream/);
    assert.equal(
      (await partsOf(shelf.url, TITLES))[0].errors[0].message,
      'Unknown directive "@defer".',
    );
    assert.equal(
      (await ask(shelf.url, "{ books { id } }", { accept: "multipart/mixed" })).status,
      406,
    );
    shelf.feed = () => endless(String);
    const { errors } = await shelf.app.execute({ query: "{ lines }" });
    assert.match(errors[0].message, /^Expected Iterable/);
  });

  it("works with typeDefs, also those that declare the directives", async () => {
    for (const declared of ["", "directive @stream(initialCount: Int) on FIELD"]) {
      const { url } = await serve({
        typeDefs: `${typeDefs} ${declared}`,
        resolvers: [Root],
        directives: [],
      });
      const parts = await partsOf(url, "{ numbers @stream(initialCount: 1) }");
      assert.deepEqual([parts[0].data, merge(parts)], [{ numbers: [1] }, { numbers: [1, 2] }]);
    }
  });

  it("leaves an application's own @stream alone when off, and refuses it when on", async () => {
    @Visitor("directive @stream on FIELD")
    class Own {
      after() {
        return [3];
      }
    }
    const options = { typeDefs, resolvers: [Root], directives: [Own] };
    const { url } = await serve({ ...options, incremental: false });
    assert.deepEqual(await partsOf(url, "{ numbers @stream }"), [{ data: { numbers: [3] } }]);
    await assert.rejects(
      createApp({ ...options, incremental: true }),
      /"incremental" adds "@stream"/,
    );
  });
});

describe("@defer", () => {
  const serve = useShelves();

  it("sends all parents in one part, from one batch, with ids", async () => {
    const shelf = await serve();
    assert.deepEqual(await partsOf(shelf.url, TITLES), [
      {
        data: { books: [{ id: 1 }, { id: 2 }] },
        pending: [0, 1].map((at) => ({ id: `${at}`, path: ["books", at], label: "more" })),
        hasNext: true,
      },
      {
        incremental: [0, 1].map((at) => ({ id: `${at}`, data: { title: `Book ${at + 1}` } })),
        completed: [{ id: "0" }, { id: "1" }],
        hasNext: false,
      },
    ]);
    assert.deepEqual(shelf.batches, [[1, 2]]);
  });

  it("sends each fragment whole with paths, and still resolves a field once", async () => {
    const shelf = await serve();
    const query = '{ books { title ... @defer(label: "more") { id title } } }';
    const [, second] = await partsOf(shelf.url, query, { accept: ACCEPT.paths });
    assert.deepEqual(second, {
      incremental: WHOLE.books.map((data, at) => ({ data, path: ["books", at], label: "more" })),
      hasNext: false,
    });
    assert.deepEqual(shelf.batches, [[1, 2]]);
  });

  it("keeps a nested fragment one batch, and does not hold a fast fragment for a slow one", async () => {
    const shelf = await serve();
    const query =
      "{ books { ... @defer { slow } ... @defer { id self { ... @defer { title } } } } }";
    const response = await ask(shelf.url, query);
    const early = [await response.next(), await response.next(), await response.next()];
    assert.deepEqual(
      early[2].incremental.map(({ data }) => data.title),
      ["Book 1", "Book 2"],
    );
    shelf.gate.open();
    assert.equal(merge([...early, ...(await response.rest())]).books[1].slow, "slow 2");
    assert.deepEqual(shelf.batches, [[1, 2]]);
  });

  it("puts fragments and items that are ready together in one part", async () => {
    const { url } = await serve();
    const parts = await partsOf(
      url,
      "{ books { tags @stream ... @defer { id } ... @defer { title } } }",
    );
    assert.deepEqual([parts.length, parts[1].incremental.length], [2, 6]);
  });

  it("follows a variable from one request to the next", async () => {
    const { url } = await serve();
    const query = "query ($later: Boolean!) { books { id ... @defer(if: $later) { title } } }";
    for (const later of [true, false, true]) {
      const parts = await partsOf(url, query, { variables: { later } });
      assert.deepEqual([parts.length, merge(parts)], [later ? 2 : 1, WHOLE]);
    }
  });

  it("keeps two requests at once apart, with a key that is __proto__", async () => {
    const shelf = await serve();
    const query = "{ books { id ... @defer { id __proto__: slow } } }";
    const both = await Promise.all(
      Object.values(ACCEPT).map((accept) => ask(shelf.url, query, { accept })),
    );
    shelf.gate.open();
    for (const response of both)
      assert.match(
        JSON.stringify((await response.rest())[1]),
        /"__proto__":"slow 1".*"__proto__":"slow 2"/,
      );
  });

  it("fails an event of a subscription, if a variable turns it on", async () => {
    const shelf = await serve();
    const query = "subscription ($on: Boolean!) { added { ... @defer(if: $on) { id } } }";
    const [on, off] = await Promise.all(
      [true, false].map((it) => shelf.app.subscribe({ query, variables: { on: it } })),
    );
    shelf.app.pubSub.publish("added", 7);
    assert.match((await on.next()).value.errors[0].message, /not supported on subscription/);
    assert.deepEqual((await off.next()).value, { data: { added: { id: 7 } } });
  });
});

describe("@stream", () => {
  const serve = useShelves();

  it("completes the rest of an array as one batch", async () => {
    const shelf = await serve();
    const parts = await partsOf(
      shelf.url,
      "{ books(count: 300) @stream(initialCount: 1) { title } }",
    );
    assert.deepEqual([parts.length, shelf.batches.map((it) => it.length)], [2, [1, 299]]);
  });

  for (const [kind, feedOf] of Object.entries({
    promises: (later) => [book(1), later.then(() => book(2)), book(3)],
    async *"an async generator"(later) {
      yield book(1);
      await later;
      yield* [book(2), book(3)];
    },
  })) {
    it(`sends the items of ${kind} in order, as they come`, async () => {
      const shelf = await serve();
      shelf.feed = () => feedOf(shelf.gate);
      const response = await ask(shelf.url, "{ feed @stream { id } }", { accept: ACCEPT.paths });
      assert.deepEqual(await response.next(), { data: { feed: [] }, hasNext: true });
      assert.deepEqual((await response.next()).incremental, [
        { items: [{ id: 1 }], path: ["feed", 0] },
      ]);
      shelf.gate.open();
      assert.deepEqual(await response.rest(), [
        { incremental: [{ items: [{ id: 2 }, { id: 3 }], path: ["feed", 1] }], hasNext: false },
      ]);
    });
  }

  it("ends with the masked error of an iterator, after its items", async () => {
    const shelf = await serve();
    shelf.feed = async function* () {
      yield "one";
      throw new Error("The disk is full.");
    };
    const parts = await partsOf(shelf.url, "{ lines @stream }");
    assert.deepEqual(merge(parts), { lines: ["one"] });
    assert.deepEqual(
      errorsIn(parts).map((it) => [it.message, it.path]),
      [["Internal server error.", ["lines"]]],
    );
    assert.equal(shelf.errors[0].message, "The disk is full.");
  });

  it("closes an iterator whose list a null has ended or cut off, while the response goes on", async () => {
    const shelf = await serve();
    shelf.slow = ({ id }) => (id === 0 ? null : id === 1 ? shelf.gate : "fine");
    for (const field of [
      "feed @stream { required }",
      "feed @stream(initialCount: 1) { required }",
    ]) {
      const source = endless((at) => book(-at));
      shelf.feed = () => source;
      await ask(shelf.url, `{ ${field} ... @defer { books(count: 1) { slow } } }`);
      await until(() => source.isClosed);
    }
  });

  it("closes the iterator in a fragment that fails by a shared field, while the response goes on", async () => {
    const shelf = await serve();
    const source = endless(String);
    const query = `{
      ... @defer { lines @stream cached }
      ... @defer { cached }
      ... @defer { waiting: books { slow } }
    }`;
    shelf.feed = () => ((shelf.feed = () => Promise.reject(new Error("No."))), source);
    await ask(shelf.url, query);
    await until(() => source.isClosed);
  });

  it("refuses a negative initialCount, and closes the iterator", async () => {
    const shelf = await serve();
    const source = endless(String);
    shelf.feed = () => source;
    const [{ data, errors }] = await partsOf(shelf.url, "{ lines @stream(initialCount: -1) }");
    assert.deepEqual(
      [data, errors[0].extensions.code, source.isClosed],
      [{ lines: null }, "BAD_USER_INPUT", true],
    );
  });

  it("closes the iterator and aborts the signal when the client goes", async () => {
    const shelf = await serve();
    const [source, aborted] = [endless((at) => (at === 0 ? book(1) : never())), gate()];
    shelf.feed = () => source;
    shelf.slow = (_, { signal }) => (signal.addEventListener("abort", aborted.open), "fine");
    const leaving = new AbortController();
    const response = await ask(shelf.url, "{ feed @stream { slow } }", { signal: leaving.signal });
    await response.next();
    await response.next();
    leaving.abort();
    await aborted;
    assert.ok(source.isClosed);
  });

  it("closes the iterator when a WebSocket client completes the operation", async () => {
    const shelf = await serve();
    const source = endless((at) => (at === 0 ? "one" : never()));
    shelf.feed = () => source;
    for await (const part of shelf.connect().iterate({ query: "{ lines @stream }" }))
      if (part.incremental) break;
    await until(() => source.isClosed);
  });

  it("gives the items of an async iterable again from @cache", async () => {
    const shelf = await serve();
    shelf.feed = async function* () {
      yield* ["one", "two"];
    };
    for (const _ of [1, 2])
      assert.deepEqual(merge(await partsOf(shelf.url, "{ cached @stream }")), {
        cached: ["one", "two"],
      });
  });
});

describe("the form of an incremental response", () => {
  const serve = useShelves();
  const IDS = 'multipart/mixed; boundary="-"; incrementalSpec=v0.2';
  const PATHS = 'multipart/mixed; boundary="-"; deferSpec=20220824';
  const [EVENTS, JSON_TYPE] = ["text/event-stream", "application/json"].map(
    (it) => `${it}; charset=utf-8`,
  );

  it("follows the Accept header", async () => {
    const { url } = await serve();
    for (const [accept, divided, whole] of [
      ["*/*", JSON_TYPE, JSON_TYPE],
      ["application/json, multipart/mixed;q=0", JSON_TYPE, JSON_TYPE],
      ["application/json, multipart/mixed;incrementalSpec=v9", JSON_TYPE, JSON_TYPE],
      ["application/json, multipart/mixed", PATHS, JSON_TYPE],
      ['Multipart/Mixed; boundary="graphql"; deferSpec="20220824", */*', PATHS, JSON_TYPE],
      ["multipart/mixed;deferSpec=20220824;q=0.9, multipart/mixed;incrementalSpec=v0.2", IDS, IDS],
      ["multipart/mixed;incrementalSpec=v0.2, text/event-stream", IDS, EVENTS],
      ["application/json, text/event-stream, multipart/mixed", PATHS, JSON_TYPE],
      ["application/json, text/event-stream", EVENTS, JSON_TYPE],
      ["text/event-stream, multipart/mixed", EVENTS, EVENTS],
    ]) {
      const typeOf = async (query) =>
        (await ask(url, query, { accept })).headers.get("content-type");
      assert.deepEqual(
        [accept, await typeOf(TITLES), await typeOf("{ books { id } }")],
        [accept, divided, whole],
      );
    }
  });

  it("is one part for a client that accepts nothing but multipart", async () => {
    const { url } = await serve();
    const parts = await partsOf(url, "{ books(count: 1) { id } }", { accept: "multipart/mixed" });
    assert.deepEqual(parts, [{ data: { books: [{ id: 1 }] } }]);
  });

  it("is one whole result for JSON, a batch and app.execute, with async iterables read to their end", async () => {
    const shelf = await serve();
    shelf.feed = async function* () {
      yield* ["one", "two"];
    };
    const query = "{ lines @stream books { id ... @defer { title } } }";
    const expected = { data: { lines: ["one", "two"], ...WHOLE } };
    assert.deepEqual(await partsOf(shelf.url, query, { accept: "application/json" }), [expected]);
    assert.deepEqual(await shelf.app.execute({ query }), expected);
    const headers = { "content-type": "application/json", accept: ACCEPT.ids };
    const batch = await fetch(shelf.url, {
      method: "POST",
      headers,
      body: JSON.stringify([{ query }]),
    });
    assert.deepEqual(await batch.json(), [expected]);
  });

  it("is plain JSON, with its status, for a request that is refused", async () => {
    const { url } = await serve();
    const response = await ask(url, TITLES, { headers: { authorization: "Bearer bad" } });
    assert.deepEqual([response.status, response.headers.get("content-type")], [401, JSON_TYPE]);
  });
});
