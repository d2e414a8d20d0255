import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { post } from "../support/http.js";
import { startNode } from "../support/server-process.js";
import { ROOT, blocksOf } from "./pages.js";

const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

/** Stands in for `npm install`, by linking the named packages, and only those, from this checkout. */
function install(folder, commands) {
  const own = manifestIn(ROOT);
  const specs = commands.replace(/npm install( --save-dev)?/g, "").match(/\S+/g);
  for (const spec of specs) {
    const isOwn = spec === `./${own.name}-${own.version}.tgz`;
    const [name, major] = isOwn ? [own.name] : spec.split(/(?<=.)@/);
    const source = isOwn ? ROOT : join(ROOT, "node_modules", name);
    const { version } = manifestIn(source);
    if (major) assert.equal(version.split(".")[0], major, `${spec} is not the version under test`);
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(source, link);
  }
}

describe("A reader who follows", function () {
  this.timeout(120_000);
  let folder, server;
  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), "resolvent-manual-"))));
  afterEach(async () => {
    await server?.stop();
    server = undefined;
    rmSync(folder, { recursive: true });
  });

  /** Saves files and runs commands. Gives each shown answer, with what the command above it printed. */
  async function follow(blocks) {
    const answers = [];
    let printed;
    for (const { tag, code, file, line } of blocks) {
      if (file) writeFileSync(join(folder, file), code);
      else if (tag === "json") answers.push({ line, shown: JSON.parse(code), printed });
      else if (code.startsWith("npm install")) install(folder, code);
      else if (/^node .*server\.ts$/m.test(code))
        server = await startNode(code.trim().split(" ").slice(1), folder);
      else {
        const env = { PATH: process.env.PATH, PORT: server && new URL(server.url).port };
        printed = execSync(code, { cwd: folder, env, encoding: "utf8" });
      }
    }
    return answers;
  }

  it("the tutorial gets the answers that it shows", async () => {
    const answers = await follow(blocksOf("docs/tutorial.md"));
    assert.notEqual(answers.length, 0);
    assert.deepEqual(
      answers.map(({ line, printed }) => [line, JSON.parse(printed)]),
      answers.map(({ line, shown }) => [line, shown]),
    );
  });

  it("the README gets a server that writes and reads", async () => {
    await follow([
      ...blocksOf("docs/tutorial.md").filter(({ file }) => file?.endsWith(".json")),
      ...blocksOf("README.md").filter(({ code }) => !code.startsWith("npm start")),
    ]);
    await post(server.url, 'mutation { createNote(input: { text: "Tea" }) { id } }');
    const { body } = await post(server.url, "{ note(id: 1) { text } notes { nodes { id } } }");
    assert.deepEqual(body, { data: { note: { text: "Tea" }, notes: { nodes: [{ id: "1" }] } } });
  });
});
