import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { OWN_FOLDER, findPackage, testedRange } from "../packages.js";

const load = createRequire(import.meta.url);

/**
 * Runs work with a database's driver. Under `npx` in an empty folder there is none, so it is installed
 * aside. If the work succeeds, the project gets that copy, since SQLite's may take minutes to compile.
 */
export async function withDriver<T>(
  name: string,
  work: (driver: unknown) => Promise<T>,
): Promise<T> {
  const found = findPackage(name, process.cwd()) ?? findPackage(name, OWN_FOLDER);
  if (found) return work(load(found));
  const folder = mkdtempSync(join(tmpdir(), "resolvent-driver-"));
  try {
    install(name, folder);
    const result = await work(load(findPackage(name, folder)!));
    if (!existsSync("node_modules"))
      cpSync(join(folder, "node_modules"), "node_modules", {
        recursive: true,
        verbatimSymlinks: true,
      });
    return result;
  } finally {
    // Windows keeps a loaded binary locked.
    if (process.platform !== "win32") rmSync(folder, { recursive: true, force: true });
  }
}

function install(name: string, folder: string): void {
  const wait = name === "better-sqlite3" ? " Where it must be compiled, that takes minutes." : "";
  console.log(`Installing ${name}, to read the database.${wait}`);
  const manifest = { dependencies: { [name]: testedRange(name) }, allowScripts: { [name]: true } };
  writeFileSync(join(folder, "package.json"), JSON.stringify(manifest));
  // On Windows npm is a script, which only a shell runs.
  const { status, stderr } = spawnSync("npm install --prefix . --no-audit --prefer-offline", {
    cwd: folder,
    shell: true,
    encoding: "utf8",
  });
  if (status === 0) return;
  const cause = stderr.split("\n").find((line) => /error|not found/i.test(line)) ?? "npm failed";
  throw new Error(`Cannot install ${name} (${cause.trim()}). Run "npm install ${name}" first.`);
}
