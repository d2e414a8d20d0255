// Builds what the package holds, afresh. npm runs this to pack, to install from a git URL, and
// after an install in the checkout.
import { execSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";

if (process.env.RESOLVENT_INSTALLING) process.exit();

if (!existsSync("node_modules/typescript")) {
  // `npm ci --omit=dev` has nothing to build with, and keeps the build that it finds.
  if (!["pack", "publish"].includes(process.env.npm_command)) process.exit();
  await import("./install.js");
}

// tsc never removes the output of a deleted source. Its record of the output goes with it.
for (const path of ["src", "directives", "tsconfig.tsbuildinfo"])
  rmSync(`dist/${path}`, { recursive: true, force: true });
execSync("tsc -p tsconfig.package.json", { stdio: "inherit" });
await import("./bundle-graphiql.js");
