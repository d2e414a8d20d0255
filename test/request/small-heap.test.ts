import assert from "node:assert/strict";
import { DATABASES, createDatabase } from "../support/databases.js";
import { post } from "../support/http.js";
import { connect, gather } from "../support/served-app.js";
import { startServer } from "../support/server-process.js";

const list = (length, make) => Array.from({ length }, (_, at) => make(at)).join(" ");

for (const type of DATABASES) {
  describe(`a server with a heap of 256 MiB, on ${type}`, () => {
    let database, server;
    before(async () => {
      database = type === "sqlite" ? undefined : await createDatabase(type);
      const env = {
        NODE_OPTIONS: "--max-old-space-size=256",
        DATABASE_TYPE: type,
        DATABASE_URL: database?.url,
      };
      server = await startServer("test/request/fixtures/small-heap.js", env);
    });
    afterEach(async () => {
      const { body } = await post(server.url, "{ page(id: 1) { length } }");
      assert.deepEqual(body, { data: { page: { length: 20_001 } } });
    });
    after(async () => {
      await server.stop();
      await database?.drop();
    });
    const limitOf = async (query, variables?) =>
      (await post(server.url, { query, variables })).body.errors?.at(-1).extensions.limit;

    it("lets an operation read more than the heap holds, if it keeps none of it", async () => {
      assert.deepEqual((await post(server.url, "{ scanned }")).body, {
        data: { scanned: 200 * 200 * 20_001 },
      });
    });

    it("stops one statement whose rows would fill the heap, though the response is small", async () => {
      assert.equal(await limitOf("{ pages(first: 200) { nodes { links { length } } } }"), "load");
    });

    it("stops such a statement of a resolver's own, and many at once", async () => {
      assert.deepEqual(
        await Promise.all(Array.from({ length: 20 }, () => limitOf("{ found }"))),
        Array(20).fill("load"),
      );
    });

    if (type !== "sqlite") return;

    it("stops JSON columns that grow as they are parsed", async () => {
      assert.equal(await limitOf("{ charts(first: 200) { nodes { length } } }"), "load");
    });

    it("stops millions of pending calls", async () => {
      assert.equal(
        await limitOf(`{ cells(count: 20000) { ${list(250, (at) => `a${at}: later`)} } }`),
        "load",
      );
    });

    it("stops a step whose resolver makes a long text for each of many parents", async () => {
      assert.match(await limitOf("{ cells(count: 20000) { fresh } }"), /^(responseBytes|load)$/);
    });

    it("validates a body full of empty inputs", async () => {
      const query = "query ($names: [Named!]!) { names(names: $names) }";
      const { body } = await post(server.url, {
        query,
        variables: { names: Array(340_000).fill({}) },
      });
      assert.deepEqual(body, { data: { names: 340_000 } });
    });

    it("bounds what subscriptions keep of their variables", async () => {
      const client = connect(server.url);
      const query = "subscription ($names: [String!]!) { watch(names: $names) }";
      const variables = { names: Array.from({ length: 140_000 }, (_, at) => at.toString(36)) };
      const all = Array.from({ length: 60 }, () => gather(client, query, variables));
      const ending = await all.at(-1).ended;
      assert.equal(ending[0]?.extensions.limit, "load", `It ended with the code ${ending.code}.`);
      await client.stop();
    });
  });
}
