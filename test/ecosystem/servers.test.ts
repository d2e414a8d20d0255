import assert from "node:assert/strict";
import { GraphQLObjectType, GraphQLSchema, graphql } from "graphql";
import { createClient } from "graphql-sse";
import { printSchemaWithDirectives } from "resolvent";
import { post } from "../support/http.js";
import { until } from "../support/waiting.js";
import { apollo, yoga } from "./hosts.js";
import { openLibrary } from "./library.js";

const HOSTS = {
  "Apollo Server": { serve: apollo },
  "Apollo Server with cache control": {
    serve: (app) => apollo(app, { cacheControl: true }),
    wrapsResolvers: true,
  },
  "Yoga with Resolvent's executor": { serve: yoga, isYoga: true, enclosesPayload: true },
  "Yoga with its own executor": { serve: (app) => yoga(app, { ownExecutor: true }), isYoga: true },
};

const codesOf = ({ errors = [] }) => errors.map(({ extensions }) => extensions.code);
const headersOf = (user) => (user ? { authorization: user } : {});

for (const [name, { serve, isYoga, enclosesPayload, wrapsResolvers }] of Object.entries(HOSTS)) {
  describe(`an app's schema in ${name}`, () => {
    let library, host;
    const ask = async (query, user?) => (await post(host.url, query, headersOf(user))).body;
    const start = async (options?) => {
      library = await openLibrary(options);
      host = await serve(library.app);
    };
    const stop = async () => {
      await host.close();
      await library.app.close();
    };
    const restart = (options) => stop().then(() => start(options));
    beforeEach(() => start());
    afterEach(stop);

    it("runs directives of the schema and of the query", async () => {
      assert.deepEqual(await ask("{ author(id: 1) { name } me @shout }", "eve"), {
        data: { author: { name: "ANN" }, me: "EVE" },
      });
    });

    it("resolves unions, enums and dates", async () => {
      assert.deepEqual(await ask("{ opened search { __typename ... on Book { genre } } }"), {
        data: {
          opened: "1970-01-01T00:00:00.000Z",
          search: [{ __typename: "Author" }, { __typename: "Book", genre: "NOVEL" }],
        },
      });
    });

    it("guards fields by the user that authenticate finds", async () => {
      const query = "{ audit author(id: 1) { fee } }";
      assert.deepEqual(await ask(query, "admin"), { data: { audit: true, author: { fee: 7 } } });
      const refused = await ask(query, "eve");
      assert.deepEqual(refused.data, { audit: null, author: { fee: null } });
      assert.deepEqual(codesOf(refused).sort(), ["FORBIDDEN", "UNAUTHORIZED"]);
      assert.deepEqual(codesOf(await ask("{ me }")), ["UNAUTHENTICATED"]);
    });

    it("runs nothing for a caller that authenticate refuses", async () => {
      const result = await ask('mutation { write(title: "New") { id } }', "forged");
      assert.deepEqual(codesOf(result), ["UNAUTHENTICATED"]);
      assert.equal(await library.isStored("New"), false);
    });

    it("limits the rate of a client's address", async () => {
      assert.deepEqual(await ask("{ address }"), { data: { address: "127.0.0.1" } });
      assert.deepEqual(codesOf(await ask("{ address }")), ["RATE_LIMITED"]);
    });

    it("checks inputs by directive and by class-validator", async () => {
      const create = (title) =>
        ask(`mutation { createBook(input: { title: "${title}", authorId: 2 }) { title } }`);
      assert.deepEqual(codesOf(await create("x")), ["BAD_USER_INPUT"]);
      assert.deepEqual(codesOf(await create("x".repeat(21))), ["BAD_USER_INPUT"]);
      assert.deepEqual(await create("xx"), { data: { createBook: { title: "xx" } } });
    });

    it("calls a batch resolver once for all parents", async () => {
      const { data } = await ask("{ authors { nodes { letters } } }");
      assert.deepEqual(data.authors.nodes, [{ letters: 3 }, { letters: 2 }, { letters: 5 }]);
      assert.deepEqual(library.batches, [3]);
    });

    it("takes one statement for each level of relations", async () => {
      const { result, statements } = await library.log.during(() =>
        ask("{ authors { nodes { books { author { name } } } } }"),
      );
      assert.deepEqual(
        result.data.authors.nodes,
        ["ANN", "BO", "CYRIL"].map((name) => ({ books: [{ author: { name } }] })),
      );
      assert.equal(statements.length, 3);
    });

    it(`reads ${wrapsResolvers ? "whole rows" : "only the selected columns"}`, async () => {
      const { statements } = await library.log.during(() => ask("{ books { nodes { title } } }"));
      assert.equal(statements[0].includes("genre"), Boolean(wrapsResolvers));
    });

    it("caches a connection whole, for a later request that selects more", async () => {
      await ask("{ book(id: 1) { reviews(first: 1) { nodes { id } } } }");
      assert.deepEqual(
        await ask("{ book(id: 1) { reviews(first: 1) { totalCount pageInfo { hasNextPage } } } }"),
        { data: { book: { reviews: { totalCount: 2, pageInfo: { hasNextPage: true } } } } },
      );
    });

    it("scopes the rows of callers who ask at the same time", async () => {
      const query = "{ book(id: 4) { id } books { totalCount } author(id: 1) { books { id } } }";
      const [anonymous, member] = await Promise.all([ask(query), ask(query, "eve")]);
      assert.deepEqual(anonymous.data, {
        book: null,
        books: { totalCount: 3 },
        author: { books: [{ id: "1" }] },
      });
      assert.deepEqual(member.data, {
        book: { id: "4" },
        books: { totalCount: 4 },
        author: { books: [{ id: "1" }, { id: "4" }] },
      });
    });

    for (const transaction of ["field", "operation"]) {
      it(`rolls back only the failed field, with transaction: "${transaction}"`, async () => {
        await restart({ transaction });
        const result = await ask(`mutation {
          a: write(title: "Kept") { author { books { title } } }
          b: write(title: "Refused") { id }
        }`);
        assert.deepEqual(result.data, {
          a: { author: { books: [{ title: "A" }, { title: "Kept" }] } },
          b: null,
        });
        assert.deepEqual(codesOf(result), ["CONFLICT"]);
        assert.equal(await library.isStored("Kept"), true);
        assert.equal(await library.isStored("Refused"), false);
      });
    }

    it(`${enclosesPayload ? "rolls back" : "keeps"} a write whose payload fails`, async () => {
      const { data } = await ask('mutation { write(title: "Broken") { title } }');
      assert.deepEqual(data, { write: null });
      assert.equal(await library.isStored("Broken"), !enclosesPayload);
    });

    it("applies the limit on page sizes, but not those on depth and cost", async () => {
      await restart({ limits: { depth: 2, pageSize: 2 } });
      assert.deepEqual(await ask("{ costly book(id: 1) { author { books { id } } } }"), {
        data: { costly: true, book: { author: { books: [{ id: "1" }] } } },
      });
      assert.deepEqual(codesOf(await ask("{ books(first: 3) { nodes { id } } }")), [
        "LIMIT_EXCEEDED",
      ]);
    });

    it("leaves introspection and the allow-list to the server", async () => {
      await restart({ introspection: false, persistedQueries: { allowList: ["{ opened }"] } });
      assert.deepEqual(await ask('{ __type(name: "Book") { name } }'), {
        data: { __type: { name: "Book" } },
      });
    });

    it(`${isYoga ? "loses" : "keeps"} the methods of a context class`, async () => {
      class Own {
        method() {}
      }
      let seen;
      const spy = ({ context }, next) => ((seen = context), next());
      await restart({
        context: () => Object.assign(new Own(), { value: 1 }),
        globalMiddlewares: [spy],
      });
      await ask("{ opened }");
      assert.deepEqual([seen.value, "method" in seen], [1, !isYoga]);
    });

    it("leaves unexpected errors to the server", async () => {
      const { errors } = await ask("{ crash }");
      assert.equal(errors[0].message, isYoga ? "Unexpected error." : "A secret.");
      assert.deepEqual(library.unexpected, []);
    });

    it("leaves the app's own cost limit and printed schema as they were", async () => {
      const sdl = printSchemaWithDirectives(library.app.schema);
      await ask("{ opened }");
      const result = await library.app.execute({ query: "{ costly }" });
      assert.deepEqual(codesOf(result), ["LIMIT_EXCEEDED"]);
      assert.equal(printSchemaWithDirectives(library.app.schema), sdl);
    });

    if (!isYoga) return;

    const watch = (query, user?) =>
      createClient({ url: host.url, headers: headersOf(user), retryAttempts: 0 }).iterate({
        query,
      });
    const write = (title) => ask(`mutation { write(title: "${title}") { id } }`);

    it("streams committed events, and stops listening when the client leaves", async () => {
      const events = watch("subscription { written { title author { name } } }");
      const first = events.next();
      await until(() => library.pubSub.open === 1);
      await write("Refused");
      await write("New");
      assert.deepEqual((await first).value, {
        data: { written: { title: "New", author: { name: "ANN" } } },
      });
      await events.return();
      await until(() => library.pubSub.open === 0);
    });

    it("refuses a guarded subscription before it listens", async () => {
      const { value } = await watch("subscription { whispered }").next();
      assert.deepEqual(codesOf(value), ["UNAUTHENTICATED"]);
      assert.equal(library.pubSub.open, 0);
    });

    it("sends an error in place of a dropped event", async () => {
      const events = watch("subscription { written { title } }");
      const first = events.next();
      await until(() => library.pubSub.open === 1);
      await write("Draft");
      const { value } = await first;
      assert.deepEqual([value.data, codesOf(value)], [null, ["NOT_FOUND"]]);
      await events.return();
    });

    it("aborts context.signal when the client leaves", async () => {
      const client = new AbortController();
      const response = fetch(`${host.url}?query={linger}`, { signal: client.signal });
      await until(() => library.signals.length === 1);
      assert.equal(library.signals[0].aborted, false);
      client.abort();
      await assert.rejects(response, { name: "AbortError" });
      await until(() => library.signals[0].aborted);
    });
  });
}

describe("a field that another library has copied and wrapped", () => {
  it("gives its wrapper a whole connection, as a hook on it might keep one", async () => {
    const { app } = await openLibrary();
    const { books } = app.schema.getQueryType().toConfig().fields;
    let kept;
    const resolve = (...given) => (kept ??= books.resolve(...given));
    const query = new GraphQLObjectType({
      name: "Query",
      fields: { books: { ...books, resolve } },
    });
    const schema = new GraphQLSchema({ query });
    const ask = async (source) =>
      graphql({ schema, source, contextValue: await app.createContext() });
    await ask("{ books(first: 1) { nodes { id } } }");
    const { data } = await ask("{ books(first: 1) { totalCount } }");
    await app.close();
    assert.equal(data?.books.totalCount, 3);
  });
});
