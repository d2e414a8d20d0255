import assert from "node:assert/strict";
import { cp } from "node:fs/promises";
import { join } from "node:path";
import { createDatabase } from "../support/databases.js";
import { startNode } from "../support/server-process.js";
import { addConsumer, assertServes, compile, compiledServer, post } from "./consumer.js";
import { install, pinned, tarball } from "./projects.js";

describe("installed with --legacy-peer-deps, beside the peers that the manual names", () => {
  let project: string;
  before(async () => {
    const peers = ["graphql", "class-validator", "typeorm", "pg"];
    const others = await pinned(...peers, "typescript", "@types/node");
    project = await install(["--legacy-peer-deps", await tarball(), ...others]);
  });

  it("a consumer serves", async () => {
    const consumer = join(project, "server");
    await cp(await compiledServer("module"), consumer, { recursive: true });
    await assertServes(consumer, ["server.js"]);
  });

  const skipped = process.env.POSTGRES_URL ? "" : " (skipped: POSTGRES_URL is not set)";

  (skipped ? describe.skip : describe)(`on PostgreSQL${skipped}`, () => {
    let database, server;
    before(async () => {
      const consumer = await addConsumer(project, "entities.ts", "module", { skipLibCheck: true });
      await compile(consumer);
      database = await createDatabase("postgres");
      server = await startNode(["entities.js"], consumer, { DATABASE_URL: database.url });
    });
    after(async () => {
      await server?.stop();
      await database?.drop();
    });

    it("a consumer writes entities, and reads their relation both ways", async () => {
      const create = `mutation {
        createAuthor(input: { name: "Austen" }) { id }
        createBook(input: { title: "Emma", authorId: 1 }) { author { name } }
      }`;
      assert.deepEqual(await post(server.url, create), {
        data: { createAuthor: { id: "1" }, createBook: { author: { name: "Austen" } } },
      });
      assert.deepEqual(await post(server.url, "{ authors { nodes { name books { title } } } }"), {
        data: { authors: { nodes: [{ name: "Austen", books: [{ title: "Emma" }] }] } },
      });
    });
  });
});
