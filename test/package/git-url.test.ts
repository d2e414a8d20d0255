import { join } from "node:path";
import { addConsumer, assertServes, compile } from "./consumer.js";
import {
  checkout,
  copyOfCheckout,
  install,
  newFolder,
  pinned,
  run,
  versionOf,
} from "./projects.js";

/**
 * To build a git dependency, npm installs its development dependencies too. This offers SQLite's
 * installer the checkout's binary as a prebuilt one, which spares two minutes of compiling.
 */
async function prebuiltSqlite(): Promise<object> {
  const { platform, arch, versions } = process;
  const folder = await newFolder();
  const name = `better-sqlite3-v${await versionOf("better-sqlite3")}-node-v${versions.modules}-${platform}-${arch}.tar.gz`;
  const installed = join(checkout, "node_modules/better-sqlite3");
  await run(installed, ["tar", "-czf", join(folder, name), "build/Release/better_sqlite3.node"]);
  return { npm_config_better_sqlite3_local_prebuilds: folder };
}

describe("a git URL", () => {
  it("installs a package that compiles and serves", async () => {
    const repository = await copyOfCheckout();
    const settings = ["user.name=Test", "user.email=test@example.com", "commit.gpgSign=false"];
    const git = ["git", ...settings.flatMap((setting) => ["-c", setting])];
    for (const args of [["init"], ["add", "."], ["commit", "-qm", "Test"]])
      await run(repository, [...git, ...args]);

    const packages = [`git+file://${repository}`, ...(await pinned("typescript", "@types/node"))];
    const project = await install(packages, await prebuiltSqlite());
    const consumer = await addConsumer(project, "server.ts", "module", { skipLibCheck: true });
    await compile(consumer);
    await assertServes(consumer, ["server.js"]);
  });
});
