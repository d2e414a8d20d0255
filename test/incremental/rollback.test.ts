import assert from "node:assert/strict";
import { Arg, Ctx, Query, Resolver } from "resolvent";
import { Entity, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { ACCEPT, errorsIn, merge, partsOf } from "./parts.js";
import { never } from "./shelf.js";

function define() {
  @Entity()
  class Visit {
    @PrimaryColumn("integer") id;
  }

  @Resolver()
  class Visits {
    @Query(() => String, { nullable: true })
    async sql(@Arg("text", () => String) text, @Ctx() { manager }) {
      await manager.query(text);
      return "done";
    }
    @Query(() => String) caught(@Ctx() { manager }) {
      return manager.query("SELECT * FROM missing").catch(() => "caught");
    }
    @Query(() => String, { nullable: true }) fails() {
      throw new Error("It fails.");
    }
    @Query(() => String) hangs() {
      return never();
    }
  }

  return { entities: [Visit], resolvers: [Visits], incremental: true, transaction: "operation" };
}

const WRITE = 'visit: sql(text: "INSERT INTO visit VALUES (1)")';
const BAD = 'bad: sql(text: "SELECT * FROM missing")';

onEachDatabase("a query that is one transaction", define, (db) => {
  const isPostgres = db.type === "postgres";
  const stored = async () => (await db.sql("SELECT id FROM visit")).length;
  const dataAfter = async (text) =>
    (await db.client.run("query ($text: String!) { sql(text: $text) fails }", { text })).data;
  const outcomesIn = (parts) => errorsIn(parts).flatMap((it) => it.extensions.outcome ?? []);
  let url;
  before(async () => void ({ url } = await db.app.listen({ port: 0 })));
  afterEach(() => db.sql("DELETE FROM visit"));

  it("has no data once its write is rolled back", async () => {
    for (const failure of [BAD, "fails"]) {
      const { data, errors } = await db.client.run(`{ ${WRITE} ${failure} }`);
      assert.deepEqual([data, errors.length, await stored()], [null, 1, 0]);
    }
  });

  it("keeps its partial data if it has only read", async () => {
    for (const text of [
      "SELECT id FROM visit",
      "/* why */ SELECT id FROM visit",
      "WITH v AS (SELECT id FROM visit) SELECT id FROM v",
      ...(db.type === "mariadb" ? [] : ["SELECT abs(1)"]),
      ...(db.type === "sqlite" ? [] : ["SELECT id FROM visit FOR UPDATE"]),
    ])
      assert.deepEqual([text, await dataAfter(text)], [text, { sql: "done", fails: null }]);
  });

  if (isPostgres) {
    it("knows of a write in a function or a WITH", async () => {
      await db.sql(
        "CREATE FUNCTION note() RETURNS void LANGUAGE sql AS 'INSERT INTO visit VALUES (1)'",
      );
      assert.equal(await dataAfter("SELECT note()"), null);
      assert.equal(await dataAfter("WITH v AS (INSERT INTO visit VALUES (1)) SELECT 1"), null);
    });
  }

  for (const [format, accept] of Object.entries(ACCEPT)) {
    const parts = (query, at = url) => partsOf(at, query, { accept });

    it(`says in its last part that a write was rolled back, with ${format}`, async () => {
      const all = await parts(`{ ${WRITE} ... @defer { ${BAD} } }`);
      assert.deepEqual(
        [merge(all), outcomesIn(all.slice(-1)), await stored()],
        [{ visit: "done", bad: null }, ["rolled back"], 0],
      );
    });

    it(`says so after a timeout, with ${format}`, async () => {
      const app = await db.createApp({ limits: { timeoutMs: 250 } });
      const own = (await app.listen({ port: 0 })).url;
      const all = await parts(`{ ${WRITE} ... @defer { hangs } }`, own).finally(() => app.close());
      assert.deepEqual([outcomesIn(all.slice(-1)), await stored()], [["rolled back"], 0]);
    });

    it(`says so only if the commit fails, when a failure is caught, with ${format}`, async () => {
      const all = await parts(`{ ${WRITE} ... @defer { caught } }`);
      assert.deepEqual(
        [outcomesIn(all.slice(-1)), await stored()],
        isPostgres ? [["rolled back"], 0] : [[], 1],
      );
    });

    it(`loses later statements to a failed one only on PostgreSQL, with ${format}`, async () => {
      const read = 'sql(text: "SELECT id FROM visit")';
      const all = await parts(`{ ${read} ... @defer { ${BAD} ... @defer { later: ${read} } } }`);
      assert.deepEqual(
        [merge(all), outcomesIn(all)],
        [{ sql: "done", bad: null, later: isPostgres ? null : "done" }, []],
      );
    });
  }
});
