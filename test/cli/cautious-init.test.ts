import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { DataSource } from "typeorm";
import { readMariaDb } from "../../src/cli/database/read-mariadb.js";
import { DATABASES, createDatabase } from "../support/databases.js";
import { filesIn, folderWith, init, read } from "./projects.js";

const words = (text: string) => text.trim().split(/\s+/);
const entitiesIn = (folder: string) =>
  filesIn(folder, "entities").filter((it) => !it.endsWith("index.ts"));

/** Runs `work` with a new database of some statements, and a connection to it. */
async function withDatabase(type, statements: string[], work) {
  const { url, drop } = await createDatabase(type);
  const source = await new DataSource({ type, url, poolSize: 1 }).initialize();
  try {
    for (const statement of statements) await source.query(statement);
    await work(new URL(url), source);
  } finally {
    await source.destroy();
    await drop();
  }
}

describe("what init --from serves", () => {
  it("has no column that is named like a secret, but those that are only about one", async () => {
    const secrets = words(`password PasswordHash passwd api_keys resetToken refresh_token otp ssn
      client_secret invite_code card_number database_url security_answer remember_digest`);
    const others = words(`secretary passport_country token_count token_type token_status
      password_policy cookie_consent pin_attempts sort_key`);
    const columns = [...secrets, ...others].map((it) => `${it} text`).join();
    const folder = folderWith();
    new Sqlite(join(folder, "a.db"))
      .exec(
        `CREATE TABLE people (id integer PRIMARY KEY, ${columns},
          has_password boolean, password_changed_at datetime, token_id integer)`,
      )
      .close();
    const printed = await init(folder, "--from", "a.db");
    const hidden = [...printed.matchAll(/people\.(\w+): it looks like a secret/g)];
    assert.deepEqual(
      hidden.map(([, name]) => name),
      secrets,
    );
    assert.equal(read(folder, "entities/person.ts").split("@Field(").length - 1, others.length + 4);
  });

  it("is shut by each directive that is named like a guard, and by no other", async () => {
    const guards = words(`auth authz isAuthenticated hasRole requiresScopes adminOnly isOwner
      loggedIn aws_cognito_user_pools aws_iam`);
    const others = words("author upper cacheControl scan");
    const names = [...guards, ...others];
    const folder = folderWith({
      "a.graphql": `${names.map((it) => `directive @${it} on FIELD_DEFINITION`).join("\n")}
        type Query { a: Int }`,
    });
    await init(folder, "--from", "a.graphql");
    const visitors = filesIn(folder, "directives").map((it) => read(folder, it));
    const refuses = (name) =>
      /before\(.*\n\s*throw /.test(visitors.find((it) => it.includes(`directive @${name} `))!);
    assert.deepEqual(names.filter(refuses), guards);
  });

  if (DATABASES.includes("postgres")) {
    it("is the schema that a PostgreSQL URL names, unless --schema names another", () =>
      withDatabase(
        "postgres",
        [
          "CREATE SCHEMA shop",
          "CREATE TABLE shop.orders (id int PRIMARY KEY)",
          "CREATE TABLE notes (id int PRIMARY KEY)",
        ],
        async (url) => {
          url.searchParams.set("schema", "shop");
          const [named, other] = [folderWith(), folderWith()];
          await init(named, "--from", url.href);
          await init(other, "--from", url.href, "--schema", "public");
          assert.deepEqual([named, other].map(entitiesIn), [
            ["entities/order.ts"],
            ["entities/note.ts"],
          ]);
        },
      ));
  }

  if (DATABASES.includes("mariadb")) {
    it("has no view whose SQL the user may not read, once the database has a secret", () =>
      withDatabase(
        "mariadb",
        [
          "CREATE TABLE people (id int PRIMARY KEY, name text)",
          "CREATE VIEW names AS SELECT name FROM people",
        ],
        async (url, source) => {
          const user = `resolvent_${randomBytes(6).toString("hex")}`;
          const [{ host }] = await source.query("SELECT SUBSTRING_INDEX(USER(), '@', -1) AS host");
          const account = `'${user}'@'${host}'`;
          await source.query(`CREATE USER ${account} IDENTIFIED BY 'reader'`);
          try {
            await source.query(`GRANT SELECT ON ${url.pathname.slice(1)}.* TO ${account}`);
            const { href } = Object.assign(url, { username: user, password: "reader" });
            const [open, shut] = [folderWith(), folderWith()];
            assert.match(await init(open, "--from", href), /the view names shows no secret\. Its/);
            await source.query("ALTER TABLE people ADD password text");
            assert.match(await init(shut, "--from", href), /names: it may show secrets/);
            assert.deepEqual([open, shut].map(entitiesIn), [
              ["entities/name.ts", "entities/person.ts"],
              ["entities/person.ts"],
            ]);
          } finally {
            await source.query(`DROP USER ${account}`);
          }
        },
      ));

    it("has moments in the offset that MariaDB gives them in", () =>
      withDatabase("mariadb", ["CREATE TABLE notes (id int PRIMARY KEY)"], async (_, source) => {
        const settingIn = async (zone) => {
          await source.query("SET time_zone = ?", [zone]);
          const { settings } = await readMariaDb((text, values) => source.query(text, values));
          return settings!.at(-1);
        };
        assert.equal(await settingIn("-03:30"), 'timezone: "-03:30",');
        assert.equal(await settingIn("+00:00"), undefined);
      }));
  }
});
