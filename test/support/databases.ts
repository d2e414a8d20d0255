import { randomBytes } from "node:crypto";
import { createApp } from "resolvent";
import { testClient } from "resolvent/testing";
import { DataSource } from "typeorm";
import { StatementLog } from "./statement-log.js";

const SERVERS = { postgres: process.env.POSTGRES_URL, mariadb: process.env.MARIADB_URL };

/** SQLite, and each server whose URL is set. */
export const DATABASES = ["sqlite", ...Object.keys(SERVERS).filter((type) => SERVERS[type])];

/** Creates an empty database on a server, and gives its URL and the way to drop it. */
export async function createDatabase(type) {
  const name = `resolvent_${randomBytes(6).toString("hex")}`;
  const admin = await new DataSource({ type, url: SERVERS[type] }).initialize();
  await admin.query(`CREATE DATABASE ${name}`);
  const url = Object.assign(new URL(SERVERS[type]), { pathname: name }).href;
  const drop = async () => {
    await admin.query(`DROP DATABASE ${name}${type === "postgres" ? " WITH (FORCE)" : ""}`);
    await admin.destroy();
  };
  return { url, drop };
}

/** PostgreSQL overrates subqueries on tables without statistics, and would take seconds to compile them. */
export const WITHOUT_JIT = { extra: { options: "-c jit=off" } };

/**
 * Runs a suite on each database, or on some `types`. `define(type)` gives the options of the app, with `entities`, and may
 * add `source`, for the data source, and `seed`. `suite` gets an object that holds the rest once the
 * tests run.
 */
export function onEachDatabase(title, define, suite, types: readonly string[] = DATABASES) {
  for (const type of DATABASES.filter((it) => types.includes(it))) {
    describe(`${title}, on ${type}`, () => {
      const { entities, source, seed, ...options } = define(type);
      const log = new StatementLog();
      const db: any = {
        type,
        log,
        errors: [],
        ...Object.fromEntries(entities.map((it) => [it.name, it])),
      };
      let server;

      before(async () => {
        server = type === "sqlite" ? undefined : await createDatabase(type);
        const place = server
          ? { type, url: server.url }
          : { type: "better-sqlite3", database: ":memory:" };
        db.dataSource = new DataSource({
          ...place,
          entities,
          synchronize: true,
          logger: log,
          ...source,
        });
        db.createApp = (more) =>
          createApp({
            ...options,
            dataSource: db.dataSource,
            logger: false,
            onError: (it) => db.errors.push(it),
            ...more,
          });
        db.app = await db.createApp();
        db.client = testClient(db.app);
        db.manager = db.dataSource.manager;
        await seed?.(db);
      });
      beforeEach(() => void (db.errors.length = 0));
      afterEach(function () {
        if (this.currentTest.isFailed() && db.errors.length > 0) console.error(db.errors[0]);
      });
      after(async () => {
        await db.app?.close();
        await server?.drop();
      });

      /** Plain SQL, with identifiers in double quotes on every database. */
      db.sql = (text) => db.dataSource.query(type === "mariadb" ? text.replaceAll('"', "`") : text);
      /** The data of an operation without errors, and the statements that it took. */
      db.ask = async (query, variables, client = db.client) => {
        const { result, statements } = await log.during(() => client.data(query, variables));
        return { data: result, statements, count: statements.length };
      };
      /** The code of the first error of an operation. */
      db.codeOf = async (query, variables, client = db.client) =>
        (await client.run(query, variables)).errors?.[0].extensions.code;
      suite(db);
    });
  }
}
