import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";

// Each workload has a process of its own, so that none inherits another's heap or optimised code.
const folder = new URL("workloads/", import.meta.url);
const all = readdirSync(folder).flatMap((file) => /^(.*)\.js$/.exec(file)?.[1] ?? []);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : all;
const unknown = chosen.find((name) => !all.includes(name));
if (unknown) throw new Error(`There is no workload "${unknown}", only ${all.join(", ")}.`);

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}`);
for (const name of chosen) {
  const script = fileURLToPath(new URL(`${name}.js`, folder));
  const env = { ...process.env, NODE_ENV: "production" };
  const { status } = spawnSync(process.execPath, ["--expose-gc", script], {
    stdio: "inherit",
    env,
  });
  if (status !== 0) process.exitCode = 1;
}
