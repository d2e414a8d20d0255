import assert from "node:assert/strict";
import { cp, readFile } from "node:fs/promises";
import { join } from "node:path";
import { createAwkward } from "../cli/awkward-databases.js";
import { EXPECTED } from "../cli/awkward-expected.js";
import { assertEqualsSql, foreignKeysOf } from "../cli/plain-sql.js";
import { assertFormatted, assertPasses, fixture, start } from "../cli/projects.js";
import { HAS_PAGILA, createPagila } from "../support/pagila.js";
import { post } from "./consumer.js";
import { install, newFolder, run, tarball, write } from "./projects.js";
import { prebuiltSqlite } from "./tools.js";

const { CHINOOK_DB, MARIADB_URL } = process.env;
const itWith = (isThere: unknown) => (isThere ? it : it.skip);

describe("init, from the tarball,", () => {
  let env: object;
  // npx installs the tarball once, into npm's cache.
  let npx: string[];
  const running = [];
  before(async () => {
    env = {
      ...(await prebuiltSqlite()),
      npm_config_prefer_offline: "true",
      npm_config_audit: "false",
    };
    npx = ["npx", "--yes", "--package", await tarball(), "resolvent"];
  });
  afterEach(async () => {
    for (const stop of running.splice(0).reverse()) await stop();
  });

  /** Makes a project and installs it. It must be formatted, type-check and pass its tests. Gives its URL. */
  async function serve(folder: string, command: string[]): Promise<string> {
    await run(folder, command, env);
    await run(folder, ["npm", "install"], env);
    await assertFormatted(folder);
    await assertPasses(folder);
    const server = await start(folder, { TZ: "America/New_York" });
    running.push(() => server.stop());
    return server.url;
  }

  async function serveDatabase(location: string) {
    const folder = await newFolder();
    const url = await serve(folder, [...npx, "init", "--from", location]);
    return { url, ...(await assertEqualsSql(folder, url, location)) };
  }

  it("makes a project through npx in an empty folder", async () => {
    const folder = await newFolder();
    const url = await serve(folder, [...npx, "init"]);
    assert.deepEqual(
      await post(url, 'mutation { createNote(input: { text: "a" }) { text @upper } }'),
      {
        data: { createNote: { text: "A" } },
      },
    );
    // This is the copy that npx has, in a project that has its own.
    assert.match(
      await run(folder, [...npx, "schema"], env),
      /createNote\(input: NewNote!\): Note!/,
    );
  });

  it("makes one from SDL where Resolvent is installed, and keeps that dependency", async () => {
    const folder = await install([await tarball()]);
    const dependency = async () =>
      JSON.parse(await readFile(join(folder, "package.json"), "utf8")).dependencies.resolvent;
    const before = await dependency();
    await write(join(folder, "schema.graphql"), fixture("shop.graphql"));
    const local = ["npx", "--no", "resolvent"];
    const url = await serve(folder, [...local, "init", "--from", "schema.graphql"]);
    assert.equal(await dependency(), before);
    const { errors } = await post(url, "{ book(id: 1) { id } }");
    assert.equal(errors[0].message, "Root.book is not implemented yet.");
    assert.equal(
      await run(folder, [...local, "check", "schema.graphql"]),
      "0 breaking changes, 0 dangerous changes.",
    );
  });

  itWith(CHINOOK_DB)("serves Chinook as plain SQL gives it (needs CHINOOK_DB)", async () => {
    const file = join(await newFolder(), "chinook.sqlite");
    await cp(CHINOOK_DB, file);
    const { tables, followed } = await serveDatabase(file);
    assert.equal(tables.length, 10);
    assert.deepEqual(followed, await foreignKeysOf(file, [...tables, "PlaylistTrack"]));
  });

  itWith(HAS_PAGILA)("serves Pagila as plain SQL gives it (needs PAGILA_SQL)", async () => {
    const database = await createPagila();
    running.push(database.drop);
    const { url, tables, followed } = await serveDatabase(database.url);
    assert.deepEqual(
      tables,
      `actor address category city country customer customer_list film film_actor film_category
      inventory language payment rental sales_by_film_category sales_by_store staff staff_list
      store`.split(/\s+/),
    );
    // Only the partitions of `payment` have its foreign keys.
    const keys = await foreignKeysOf(database.url, [...tables, "payment_p2022_01"]);
    assert.deepEqual(followed, keys.map((it) => it.replace("_p2022_01", "")).sort());
    const { errors } = await post(url, "{ staff(id: 1) { password } }");
    assert.match(errors[0].message, /^Cannot query field "password"/);
  });

  itWith(MARIADB_URL)("serves awkward names on MariaDB likewise (needs MARIADB_URL)", async () => {
    const database = await createAwkward("mariadb");
    running.push(database.drop);
    const { tables, followed } = await serveDatabase(database.url);
    assert.deepEqual([tables, followed], [EXPECTED.mariadb.tables, EXPECTED.mariadb.followed]);
  });
});
