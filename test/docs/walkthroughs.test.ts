import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { assertPasses, folderWith, init, read, save, start, succeed } from "../cli/projects.js";
import { post } from "../support/http.js";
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
});
