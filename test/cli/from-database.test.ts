import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { buildClientSchema, buildSchema, getIntrospectionQuery, printSchema } from "graphql";
import { DATABASES } from "../support/databases.js";
import { post } from "../support/http.js";
import { createAwkward } from "./awkward-databases.js";
import { EXPECTED } from "./awkward-expected.js";
import { assertEqualsSql, connect } from "./plain-sql.js";
import { COMMAND, assertFormatted, assertPasses, exec, filesIn, folderWith } from "./projects.js";
import { init, read, start, succeed } from "./projects.js";

/** All that a database's catalog lists. */
async function contentsOf(type: string, url: string) {
  if (type === "sqlite") return readFileSync(url);
  const database = await connect(url);
  const text =
    type === "postgres"
      ? "SELECT relname FROM pg_class UNION ALL SELECT extname FROM pg_extension ORDER BY 1"
      : "SHOW TABLES";
  return database.query(text).finally(() => database.destroy());
}

for (const type of DATABASES) {
  describe(`init --from a database of awkward names and types, on ${type}`, () => {
    const expected = EXPECTED[type];
    let database, contents, folder, printed, server, schema;
    before(async () => {
      database = await createAwkward(type);
      contents = await contentsOf(type, database.url);
      printed = await init((folder = folderWith()), "--from", database.url, ...expected.args);
      server = await start(folder, { TZ: "Pacific/Auckland" });
      schema = buildClientSchema(
        (await post(server.url, getIntrospectionQuery({ specifiedByUrl: true }))).body.data,
      );
    });
    after(async () => {
      await server?.stop();
      await database?.drop();
    });

    it("writes formatted code", () => assertFormatted(folder));

    it("writes a project that type-checks and passes its tests", () => assertPasses(folder));

    it("serves each table and each foreign key as plain SQL gives them", async () => {
      const { tables, followed } = expected;
      assert.deepEqual(await assertEqualsSql(folder, server.url, database.url), {
        tables,
        followed,
      });
    });

    it("gives names and types that a person would", () => {
      for (const [name, fields] of Object.entries(expected.fields)) {
        const type = schema.getType(name);
        const members = type.getValues?.() ?? Object.values(type.getFields());
        assert.deepEqual(
          members.map((it) => (it.type ? `${it.name}:${it.type}` : it.name)),
          (fields as string).split(/\s+/),
        );
      }
    });

    if (expected.descriptions) {
      it("makes comments into descriptions, as they are", () => {
        for (const [place, text] of Object.entries(expected.descriptions)) {
          const [type, field] = place.split(".");
          const described = field ? schema.getType(type).getFields()[field] : schema.getType(type);
          assert.equal(described.description, text);
        }
      });
    }

    it("says what it is doing, step by step", () => {
      assert.match(
        printed,
        /^Reading .+…\nFound [1-9]\d* tables and views\. .+…\nThe project is ready/m,
      );
    });

    it("lists what it left out, and why", () => {
      const lines = /^Left out:\n((?: {2}.*\n)+)/m.exec(printed)[1].trim().split("\n  ");
      assert.deepEqual(lines.sort(), expected.leftOut.toSorted());
    });

    it("ends with a query that works", async () => {
      const { body } = await post(server.url, printed.trim().split("\n").at(-1));
      assert.deepEqual(Object.keys(body), ["data"]);
    });

    it("is read-only, with the options of connections on, and starts without a warning", () => {
      assert.equal(schema.getMutationType(), null);
      assert.match(
        printSchema(schema),
        /offset: Int[^]*ListFilter[^]*aggregate:|aggregate:[^]*ListFilter/,
      );
      assert.equal(server.output.trim(), server.url);
    });

    it("keeps the URL to a private, ignored .env, and secrets out of the code", () => {
      const holders = filesIn(folder).filter((path) => read(folder, path).includes(database.url));
      assert.deepEqual(holders, [".env"]);
      assert.equal(statSync(join(folder, ".env")).mode & 0o077, 0);
      assert.match(read(folder, ".gitignore"), /^\.env$/m);
      assert.deepEqual(
        filesIn(folder).filter((it) => read(folder, it).includes("hunter2")),
        [],
      );
    });

    it("prints the served schema without the database's URL", async () => {
      await succeed(folder, ["mv", ".env", "away"]);
      const sdl = await succeed(folder, ["node", COMMAND, "schema"]).finally(() =>
        succeed(folder, ["mv", "away", ".env"]),
      );
      assert.equal(printSchema(buildSchema(sdl)), printSchema(schema));
    });

    it("generates no migration, and has changed nothing in the database", async () => {
      const { stdout } = await exec(folder, [
        "npm",
        "run",
        "-s",
        "migration:generate",
        "migrations/a",
      ]);
      assert.match(stdout, /No changes in database schema were found/);
      assert.deepEqual(await contentsOf(type, database.url), contents);
    });
  });
}
