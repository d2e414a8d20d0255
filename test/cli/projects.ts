import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync } from "node:fs";
import { rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import * as prettier from "prettier";
import { startNode } from "../support/server-process.js";

export const CHECKOUT = fileURLToPath(new URL("../../../", import.meta.url));
export const COMMAND = join(CHECKOUT, "dist/src/cli/main.js");

/** For a process in which tsx turns Resolvent into CommonJS: its positions would spoil the coverage of all. */
export const UNCOVERED = { NODE_V8_COVERAGE: "" };

const folders: string[] = [];
after(() => folders.forEach((it) => rmSync(it, { recursive: true, force: true })));

/** A new folder with these files. */
export function folderWith(files: Record<string, string | Buffer> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "resolvent-cli-"));
  folders.push(folder);
  save(folder, files);
  return folder;
}

export function save(folder: string, files: Record<string, string | Buffer>): void {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
}

export const read = (folder: string, path: string) => readFileSync(join(folder, path), "utf8");

export const fixture = (name: string) => read(CHECKOUT, `test/cli/fixtures/${name}`);

/** The paths of a folder's own files. */
export function filesIn(folder: string, below = ""): string[] {
  return readdirSync(join(folder, below))
    .filter((name) => name !== "node_modules")
    .map((name) => join(below, name))
    .flatMap((path) => (statSync(join(folder, path)).isFile() ? path : filesIn(folder, path)))
    .sort();
}

/** Runs a program, with nothing of this process's environment but its PATH. Only our command is covered. */
export function exec(cwd: string, [program, ...args]: string[], env = {}) {
  return new Promise<{ status: unknown; stdout: string; stderr: string }>((resolve) => {
    const base = { PATH: process.env.PATH, ...(args[0] !== COMMAND && UNCOVERED) };
    const options = { cwd, env: { ...base, ...env }, timeout: 150_000 };
    execFile(program, args, options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** The same, for one that must succeed. It gives what that printed. */
export async function succeed(cwd: string, command: string[], env = {}): Promise<string> {
  const { status, stdout, stderr } = await exec(cwd, command, env);
  assert.equal(status, 0, stdout + stderr);
  return stdout;
}

export const resolvent = (cwd: string, ...args: string[]) => exec(cwd, ["node", COMMAND, ...args]);

/** Asserts that a command is refused in one line, and gives that. */
export async function refusal(cwd: string, ...args: string[]): Promise<string> {
  const { status, stderr } = await resolvent(cwd, ...args);
  assert.equal(status, 2, stderr);
  assert.match(stderr, /^resolvent: .*\n$/);
  return stderr.slice("resolvent: ".length, -1);
}

/** Stands in for `npm install`, by linking the packages that a project lists, and only those. */
export function borrowPackages(folder: string): void {
  const { dependencies, devDependencies } = JSON.parse(read(folder, "package.json"));
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  for (const name of Object.keys({ ...dependencies, ...devDependencies })) {
    const source = name === "resolvent" ? CHECKOUT : join(CHECKOUT, "node_modules", name);
    const link = join(folder, "node_modules", name);
    if (existsSync(link)) continue;
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(source, link);
    const { bin = {} } = JSON.parse(read(source, "package.json"));
    for (const [command, path] of Object.entries(typeof bin === "string" ? { [name]: bin } : bin)) {
      const script = `#!/bin/sh\nexec node "${join(source, path as string)}" "$@"\n`;
      writeFileSync(join(folder, "node_modules/.bin", command), script, { mode: 0o755 });
    }
  }
}

/** Runs `init` in a folder, and lends it its packages. Gives what `init` printed. */
export async function init(folder: string, ...args: string[]): Promise<string> {
  const printed = await succeed(folder, ["node", COMMAND, "init", ...args]);
  borrowPackages(folder);
  return printed;
}

/** Asserts that Prettier, with the project's own settings, would change none of its code. */
export async function assertFormatted(folder: string): Promise<void> {
  for (const path of filesIn(folder).filter((it) => /\.(ts|json)$/.test(it))) {
    const filepath = join(folder, path);
    const options = { ...(await prettier.resolveConfig(filepath)), filepath };
    assert.equal(read(folder, path), await prettier.format(read(folder, path), options));
  }
}

/** Asserts that a project type-checks, and passes tests of its own. */
export async function assertPasses(folder: string): Promise<void> {
  const [, tests] = await Promise.all(
    ["typecheck", "test"].map((script) => succeed(folder, ["npm", "run", "-s", script])),
  );
  assert.match(tests, /[1-9]\d* passing/);
}

/** Starts what `npm start` does, without npm and a shell between it and its signal. */
export function start(folder: string, env = {}) {
  const [node, ...args] = JSON.parse(read(folder, "package.json")).scripts.start.split(" ");
  assert.equal(node, "node");
  return startNode(args, folder, env);
}
