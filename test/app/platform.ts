import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { DATABASES, createDatabase } from "../support/databases.js";
import { post } from "../support/http.js";
import { startServer } from "../support/server-process.js";

export const PASSWORD = "a test password";
export const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==",
  "base64",
);

/** Runs a suite on SQLite, and on PostgreSQL if there is one. */
export function onEachPlatformDatabase(title, suite) {
  for (const type of DATABASES.filter((it) => it !== "mariadb")) {
    describe(`${title}, on ${type}`, () => {
      suite(type);
    });
  }
}

/** A place for the reference application to run: a folder and a database. `remove` ends it all. */
export async function createSite(type, more = {}) {
  const database = type === "postgres" ? await createDatabase(type) : undefined;
  const env = {
    DATA_DIR: mkdtempSync(join(tmpdir(), "platform-")),
    DATABASE_URL: database?.url,
    ...more,
  };
  const servers = [];
  let accounts = 0;
  const site = {
    env,
    url: "",
    async start() {
      const server = await startServer("main.js", env);
      servers.push(server);
      site.url = server.url;
      return server;
    },
    command: (...args) =>
      new Promise((resolve) => {
        const main = fileURLToPath(new URL("../../main.js", import.meta.url));
        execFile(
          process.execPath,
          [main, ...args],
          { env, cwd: env.DATA_DIR },
          (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
        );
      }),
    as(token?) {
      const headers = token ? { authorization: `Bearer ${token}` } : {};
      const run = async (query, variables?) =>
        (await post(site.url, { query, variables }, headers)).body;
      return {
        token,
        headers,
        run,
        code: async (query, variables?) =>
          (await run(query, variables)).errors?.[0].extensions.code,
        /** The value of the operation's first field, which must have no errors. */
        async get(query, variables?) {
          const { data, errors } = await run(query, variables);
          assert.equal(errors, undefined, JSON.stringify(errors));
          return Object.values(data)[0];
        },
      };
    },
    async register(name = "Account") {
      const input = { name, email: `account${++accounts}@example.com`, password: PASSWORD };
      const { token, user } = await site
        .as()
        .get(
          "mutation ($input: RegisterInput!) { register(input: $input) { token user { id email } } }",
          { input },
        );
      return { ...site.as(token), ...user };
    },
    async registerAdmin() {
      const admin = await site.register("Admin");
      assert.equal((await site.command("make-admin", admin.email.toUpperCase())).code, 0);
      return admin;
    },
    async remove() {
      await Promise.all(servers.map((server) => server.stop()));
      await database?.drop();
      rmSync(env.DATA_DIR, { recursive: true });
    },
  };
  return site;
}

export async function createPost(author, input = {}) {
  const query = "mutation ($input: CreatePostInput!) { createPost(input: $input) { id } }";
  return (
    await author.get(query, {
      input: { title: "Title", content: "Content", published: true, ...input },
    })
  ).id;
}

export async function createComment(author, input) {
  return (
    await author.get(
      "mutation ($input: CreateCommentInput!) { createComment(input: $input) { id } }",
      { input: { content: "Comment", ...input } },
    )
  ).id;
}

/** A publication of `editor`'s, in which `writer` may post. */
export async function createPublication(editor, writer, name) {
  const { id } = await editor.get(
    `mutation { createPublication(input: { name: "${name}" }) { id } }`,
  );
  await editor.get(
    `mutation { setMembership(publicationId: ${id}, userId: ${writer.id}, role: "writer") { id } }`,
  );
  return id;
}
