import { addConsumer, assertServes, compile } from "./consumer.js";
import { copyOfCheckout, install, pinned, run } from "./projects.js";
import { prebuiltSqlite } from "./tools.js";

describe("a git URL", () => {
  it("installs a package that compiles and serves", async () => {
    const repository = await copyOfCheckout();
    const settings = ["user.name=Test", "user.email=test@example.com", "commit.gpgSign=false"];
    const git = ["git", ...settings.flatMap((setting) => ["-c", setting])];
    for (const args of [["init"], ["add", "."], ["commit", "-qm", "Test"]])
      await run(repository, [...git, ...args]);

    const packages = [`git+file://${repository}`, ...(await pinned("typescript", "@types/node"))];
    // To build a git dependency, npm installs its development dependencies too.
    const project = await install(packages, await prebuiltSqlite());
    const consumer = await addConsumer(project, "server.ts", "module", { skipLibCheck: true });
    await compile(consumer);
    await assertServes(consumer, ["server.js"]);
  });
});
