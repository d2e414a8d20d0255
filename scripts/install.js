// Installs the locked dependencies unless they are already there, so that `npm start` and
// `npm test` each work on a fresh clone.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const stamp = "node_modules/.lockfile-hash";
const wanted = createHash("sha256")
  .update(readFileSync("package-lock.json"))
  .update(process.versions.modules)
  .digest("hex");

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  const command = existsSync("node_modules") ? "install --no-save" : "ci";
  console.log("Installing dependencies. SQLite may take two minutes to compile.");
  execSync(`npm ${command} --include=dev`, { stdio: "inherit" });
  writeFileSync(stamp, wanted);
}
