import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { testClient } from "resolvent/testing";
import { openDatabase } from "../../platform/database.js";
import { createPlatform } from "../../platform/platform.js";
import { loadEnvFile, readSettings } from "../../platform/settings.js";
import { startS3 } from "../support/s3-server.js";
import { connect, gather } from "../support/served-app.js";
import { StatementLog } from "../support/statement-log.js";
import { until } from "../support/waiting.js";
import { PASSWORD, PNG, createPost, createSite, onEachPlatformDatabase } from "./platform.js";

/** Within a `describe`: makes sites that are removed after each test. */
function useSites() {
  const sites = [];
  afterEach(() => Promise.all(sites.splice(0).map((site) => site.remove())));
  return async (...args) => sites[sites.push(await createSite(...args)) - 1];
}

onEachPlatformDatabase("running the reference application", (type) => {
  const newSite = useSites();

  it("migrates once when two nodes start together, and they accept each other's tokens", async () => {
    const site = await newSite(type);
    const [a, b] = await Promise.all([site.start(), site.start()]);
    site.url = a.url;
    const account = await site.register();
    site.url = b.url;
    assert.deepEqual((await account.run("{ me { id } users { totalCount } }")).data, {
      me: { id: account.id },
      users: { totalCount: 2 },
    });
    assert.equal(statSync(join(site.env.DATA_DIR, "jwt-secret")).mode & 0o077, 0);
    assert.equal((await site.as().run(/Try: (.*)/.exec(a.output)[1])).data.posts.nodes.length, 2);
  });

  it("has every acknowledged write after kill -9", async () => {
    const site = await newSite(type, { NODE_ENV: "production" });
    const server = await site.start();
    const author = await site.register();
    const acknowledged = [];
    const writers = [1, 2, 3, 4].map(async () => {
      for (let turn = 0; turn < 200; turn++)
        acknowledged.push(await createPost(author, { tags: ["a", "b"] }));
    });
    const settled = Promise.allSettled(writers);
    await until(() => acknowledged.length >= 40);
    await server.stop("SIGKILL");
    assert.ok((await settled).every(({ status }) => status === "rejected"));
    await site.start();
    const { nodes } = await author.get("{ posts(first: 1000) { nodes { id tags { name } } } }");
    assert.deepEqual(
      acknowledged.filter((id) => !nodes.some((post) => post.id === id)),
      [],
    );
    assert.deepEqual(
      nodes.filter(({ tags }) => tags.length !== 2),
      [],
      "a post is there in part, or is sample content",
    );
  });

  it("drains on SIGTERM", async () => {
    const site = await newSite(type);
    const server = await site.start();
    const socket = connect(site.url);
    const registering = gather(
      socket,
      `mutation { register(input: { email: "late@example.com", name: "L", password: "${PASSWORD}" }) { user { name } } }`,
    );
    await gather(socket, "{ __typename }").ended;
    assert.equal(await server.stop(), 0);
    assert.deepEqual(
      [registering.results, await socket.closed],
      [[{ data: { register: { user: { name: "L" } } } }], [1001, "SHUTTING_DOWN"]],
    );
  });

  it("has migrations that give exactly the entities' schema, and undo it", async () => {
    const dataSource = await openDatabase(readSettings((await newSite(type)).env));
    try {
      assert.deepEqual(
        (await dataSource.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query),
        [],
      );
      await dataSource.undoLastMigration();
      await assert.rejects(dataSource.query("SELECT * FROM users"));
    } finally {
      await dataSource.destroy();
    }
  });

  it("takes as many statements for a feed of 50 as for one of 5, and stores no password", async () => {
    const settings = readSettings({ ...(await newSite(type)).env, NODE_ENV: "production" });
    const dataSource = await openDatabase(settings);
    const log = (dataSource.logger = new StatementLog());
    const app = await createPlatform(settings, dataSource);
    try {
      const clients = [];
      for (const n of [1, 2, 3]) {
        const { register } = await testClient(app).data(
          `mutation { register(input: { email: "${n}@example.com", name: "N", password: "${PASSWORD}" }) { token } }`,
        );
        const request = { headers: { authorization: `Bearer ${register.token}` } };
        clients.push(testClient({ execute: (params) => app.execute({ ...params, request }) }));
      }
      for (let n = 1; n <= 50; n++) {
        const comments = [1, 2, 3, 4].map(
          (it) => `c${it}: createComment(input: { postId: ${n}, content: "C" }) { id }`,
        );
        await clients[n % 3].data(
          `mutation { createPost(input: { title: "T", content: "", published: true, tags: ["t${n}"] }) { id } ${comments} likePost(id: ${n}) { id } }`,
        );
      }
      const feed = (first) =>
        log.during(() =>
          clients[0].data(`{ posts(first: ${first}) { nodes {
          title author { name postCount followerCount } tags { name } likeCount likedByMe commentCount
          comments(first: 3) { nodes { content likeCount author { name } } } } } }`),
        );
      const [short, long] = [await feed(5), await feed(50)];
      assert.deepEqual([short.statements.length, long.statements.length], [10, 10]);
      const summaries = long.result.posts.nodes.map((it) => [
        it.tags.length,
        it.likeCount,
        it.commentCount,
        it.comments.nodes.length,
      ]);
      assert.deepEqual(summaries, Array(50).fill([1, 1, 4, 3]));

      const hashes = (await dataSource.query('SELECT "passwordHash" FROM users')).map(
        (it) => it.passwordHash,
      );
      assert.ok(
        new Set(hashes).size === 3 && hashes.every((it) => it.startsWith("scrypt$32768$8$3$")),
      );
    } finally {
      await app.close();
      await dataSource.destroy();
    }
  });
});

describe("setting up the reference application", () => {
  const newSite = useSites();

  it("serves the schema that schema.graphql holds", async () => {
    const { stdout } = await (await newSite("sqlite")).command("print-schema");
    assert.equal(
      stdout,
      readFileSync(new URL("../../../schema.graphql", import.meta.url), "utf8"),
      "Run: npm run schema",
    );
  });

  it("stops with a message that names each bad setting, from the environment or .env, and no value", async () => {
    const site = await newSite("sqlite", { PORT: "80a", JWT_SECRET: "hunter2" });
    writeFileSync(
      join(site.env.DATA_DIR, ".env"),
      "PORT=4000\nDATABASE_URL=mysql://u:hunter2@h/db\nREDIS_URL=6379\nS3_ENDPOINT=http://127.0.0.1:1\n",
    );
    const { code, stderr } = await site.command();
    const named = [...stderr.matchAll(/^- (\w+)/gm)].map(([, name]) => name);
    assert.deepEqual(
      [code, named],
      [
        1,
        [
          "PORT",
          "DATABASE_URL",
          "REDIS_URL",
          "JWT_SECRET",
          "S3_BUCKET",
          "S3_ACCESS_KEY_ID",
          "S3_SECRET_ACCESS_KEY",
        ],
      ],
    );
    assert.doesNotMatch(stderr, /hunter2|\n\s+at /);
  });

  it("reads .env however an editor has saved it, or says what is wrong", async () => {
    const path = join((await newSite("sqlite")).env.DATA_DIR, ".env");
    const read = (content, env = {}) => (writeFileSync(path, content), loadEnvFile(path, env), env);
    const text = '# A comment\n\nPORT = 1\n export DATA_DIR="a é" # another\nHOST=\n';
    for (const content of [
      text,
      `\uFEFF${text.replaceAll("\n", "\r\n")}`,
      Buffer.from(`\uFEFF${text}`, "utf16le"),
    ]) {
      assert.deepEqual(read(content), { PORT: "1", DATA_DIR: "a é", HOST: "" });
    }
    assert.throws(() => read(Buffer.from(text, "latin1")), /not UTF-8/);
    assert.throws(() => read("A=1\nPORT: 1"), /Line 2 of/);
  });

  it("makes an admin only of an account that exists", async () => {
    const { code, stderr } = await (
      await newSite("sqlite")
    ).command("make-admin", "nobody@example.com");
    assert.deepEqual([code, /No account has this e-mail address/.test(stderr)], [1, true]);
  });

  it("keeps avatars in S3, also through a presigned upload that it checks", async () => {
    const s3 = await startS3();
    const { bucket, endpoint, credentials } = s3.options;
    const site = await newSite("sqlite", {
      S3_BUCKET: bucket,
      S3_ENDPOINT: endpoint,
      S3_ACCESS_KEY_ID: credentials.accessKeyId,
      S3_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    });
    try {
      await site.start();
      const account = await site.register();
      const finish = "mutation { finishAvatarUpload { avatarUrl } }";
      const { url, contentType } = await account.get(
        `mutation { startAvatarUpload(size: ${PNG.length}) { url contentType } }`,
      );
      const put = (body) =>
        fetch(url, { method: "PUT", body, headers: { "content-type": contentType } });
      assert.equal(await account.code(finish), "NOT_FOUND");
      await put("x".repeat(PNG.length));
      assert.equal(await account.code(finish), "BAD_USER_INPUT");
      await put(PNG);
      const { avatarUrl } = await account.get(finish);
      await put("x".repeat(PNG.length));
      assert.deepEqual(
        Buffer.from(await (await fetch(new URL(avatarUrl, site.url))).arrayBuffer()),
        PNG,
      );
    } finally {
      await s3.stop();
    }
  });

  (process.env.TEST_REDIS_URL ? it : it.skip)(
    "carries events between nodes through Redis (needs TEST_REDIS_URL)",
    async () => {
      const site = await newSite("sqlite", { REDIS_URL: process.env.TEST_REDIS_URL });
      const socket = connect((await site.start()).url);
      const { results } = gather(socket, "subscription { postAdded { title } }");
      await site.start();
      const title = randomUUID();
      await createPost(await site.register(), { title });
      await until(() => results.some(({ data }) => data.postAdded.title === title));
      await socket.stop();
    },
  );
});
