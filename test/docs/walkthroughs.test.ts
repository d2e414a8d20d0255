import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { SignJWT } from "jose";
import { assertPasses, folderWith, init, read, save, start, succeed } from "../cli/projects.js";
import { post } from "../support/http.js";
import { startNode } from "../support/server-process.js";
import { PAGES, ROOT, blocksOf, proseOf } from "./pages.js";

const { name, version } = JSON.parse(read(ROOT, "package.json"));
const INIT = `npx --yes --package "$PWD/../${name}-${version}.tgz" resolvent init`;

// The README first makes a project, and then adds a server in one file.
const README = blocksOf("README.md");
const BLOG_AT = README.findIndex(({ file }) => file === "blog.ts");

/** Asserts that a program has logged nothing at the level of a warning or above. */
function assertNoWarning(output) {
  assert.doesNotMatch(output, /"level":[4-6]0|Warning/);
}

describe("A reader who follows", () => {
  let folder, server;
  beforeEach(() => (folder = folderWith()));
  afterEach(async () => {
    await server?.stop();
    server = undefined;
  });

  /** Stops the server, and gives all that it has printed. */
  async function outputOfServer() {
    await server.stop();
    return server.output;
  }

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

  it("the tutorial gets the answers that it shows and no warning, in a project whose tests still pass", async () => {
    const answers = await follow(blocksOf("docs/tutorial.md"));
    assert.notEqual(answers.length, 0);
    assert.deepEqual(
      answers.map(({ line, printed }) => [line, JSON.parse(printed)]),
      answers.map(({ line, shown }) => [line, shown]),
    );
    assertNoWarning(await outputOfServer());
    await assertPasses(folder);
  });

  it("the README gets a server that writes and reads, and no warning", async () => {
    await follow(README.slice(0, BLOG_AT));
    await post(server.url, 'mutation { createNote(input: { text: "Tea" }) { id } }');
    const { body } = await post(server.url, "{ note(id: 1) { text } notes { nodes { id } } }");
    assert.deepEqual(body, { data: { note: { text: "Tea" }, notes: { nodes: [{ id: "1" }] } } });
    assertNoWarning(await outputOfServer());
  });

  it("the README's one-file server hides drafts from strangers, and e-mail from all but admins", async () => {
    await init(folder);
    const [blog, command, answer] = README.slice(BLOG_AT);
    await follow([blog]);
    assert.equal(command.code, "JWT_SECRET=$(openssl rand -hex 32) npx tsx blog.ts\n");
    const JWT_SECRET = "5e".repeat(32);
    server = await startNode(["--import", "tsx", "blog.ts"], folder, { JWT_SECRET });

    const { body } = await post(server.url, /`(\{ posts .*?)`/.exec(proseOf("README.md"))[1]);
    assert.deepEqual(body.data, JSON.parse(answer.code));
    assert.deepEqual(
      body.errors.map(({ path, extensions }) => [path.at(-1), extensions.code]),
      [["email", "UNAUTHENTICATED"]],
    );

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
    assert.deepEqual(await ask(email, ["admin"]), {
      post: { author: { email: "ada@example.com" } },
    });
    assertNoWarning(await outputOfServer());
  });

  it("any page's whole app gets one that starts without a warning", async () => {
    await init(folder);
    // Those that listen need a fixed port, or a database server.
    const apps = PAGES.flatMap(blocksOf).filter(
      ({ tag, code }) =>
        tag === "ts" &&
        /^(const app = )?(await )?createApp\(/m.test(code) &&
        !/\blisten\b/.test(code),
    );
    assert.notEqual(apps.length, 0);
    const files = Object.fromEntries(
      apps.map(({ page, line, code }) => [`${page}.${line}.ts`, code]),
    );
    const imports = Object.keys(files).map((path) => `await import("./${path}");`);
    save(folder, { ...files, "all.ts": imports.join("\n") });
    assertNoWarning(await succeed(folder, ["node", "--import", "tsx", "all.ts"]));
  });
});
