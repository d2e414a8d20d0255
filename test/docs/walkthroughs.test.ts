import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { SignJWT } from "jose";
import { assertPasses, folderWith, init, read, save, start, succeed } from "../cli/projects.js";
import { post } from "../support/http.js";
import { startNode } from "../support/server-process.js";
import { ROOT, blocksOf } from "./pages.js";

const { name, version } = JSON.parse(read(ROOT, "package.json"));
const INIT = `npx --yes --package ../${name}-${version}.tgz resolvent init`;

describe("A reader who follows", function () {
  this.timeout(180_000);
  let folder, server;
  beforeEach(() => (folder = folderWith()));
  afterEach(async () => {
    await server?.stop();
    server = undefined;
  });

  /** Runs a command and gives what it printed. Packages are linked from this checkout, not installed. */
  async function run(command) {
    if (command === INIT) return init(folder);
    if (command === "npm run dev") return void (server = await start(folder));
    if (!command.startsWith("npm install"))
      return succeed(folder, ["sh", "-c", command], server && { PORT: new URL(server.url).port });
    for (const added of command.split(" ").slice(2))
      symlinkSync(join(ROOT, "node_modules", added), join(folder, "node_modules", added));
  }

  /** Saves files and runs commands. Gives each shown answer, with what the command above it printed. */
  async function follow(blocks) {
    const answers = [];
    let printed;
    for (const { tag, code, file, line } of blocks) {
      if (file) save(folder, { [file]: code });
      else if (tag === "json") answers.push({ line, shown: JSON.parse(code), printed });
      else if (tag === "sh")
        for (const command of code.trim().split(/\n(?=np[mx] )/)) printed = await run(command);
    }
    return answers;
  }

  it("the tutorial gets the answers that it shows, in a project whose tests still pass", async () => {
    const answers = await follow(blocksOf("docs/tutorial.md"));
    assert.notEqual(answers.length, 0);
    assert.deepEqual(
      answers.map(({ line, printed }) => [line, JSON.parse(printed)]),
      answers.map(({ line, shown }) => [line, shown]),
    );
    await assertPasses(folder);
  });

  it("the README gets a server that writes and reads", async () => {
    await follow(blocksOf("README.md"));
    await post(server.url, 'mutation { createNote(input: { text: "Tea" }) { id } }');
    const { body } = await post(server.url, "{ note(id: 1) { text } notes { nodes { id } } }");
    assert.deepEqual(body, { data: { note: { text: "Tea" }, notes: { nodes: [{ id: "1" }] } } });
  });

  it("the README's one-file server hides drafts from strangers, and e-mail from all but admins", async () => {
    await init(folder);
    await follow(blocksOf("README.md").filter(({ file }) => file));
    const JWT_SECRET = "s".repeat(32);
    server = await startNode(["--import", "tsx", "blog.ts"], folder, { JWT_SECRET });
    new Sqlite(join(folder, "blog.sqlite"))
      .exec("INSERT INTO author (id, email) VALUES (1, 'a@example.com')")
      .exec("INSERT INTO post (id, published, authorId) VALUES (1, 1, 1), (2, 0, 1)")
      .close();

    const ask = async (query, roles?: string[]) => {
      const claims = new SignJWT({ sub: "1", roles }).setProtectedHeader({ alg: "HS256" });
      const authorization = `Bearer ${await claims.sign(Buffer.from(JWT_SECRET))}`;
      const { body } = await post(server.url, query, roles && { authorization });
      return body.errors?.[0].extensions.code ?? body.data;
    };
    const count = "{ posts { totalCount } }";
    assert.deepEqual(await ask(count), { posts: { totalCount: 1 } });
    assert.deepEqual(await ask(count, []), { posts: { totalCount: 2 } });
    const email = "{ post(id: 1) { author { email } } }";
    assert.equal(await ask(email, []), "FORBIDDEN");
    assert.deepEqual(await ask(email, ["admin"]), { post: { author: { email: "a@example.com" } } });
  });
});
