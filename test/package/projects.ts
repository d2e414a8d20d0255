import { execFile } from "node:child_process";
import { cp, mkdir, mkdtemp, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const checkout = fileURLToPath(new URL("../../../", import.meta.url));

// `npm run` leaves this checkout's settings and tools in the environment. A user has neither.
const environment = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_/.test(name) || /^npm_config_(registry|cache|userconfig)$/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
};

let scratch: string;
before(async () => (scratch = await mkdtemp(join(tmpdir(), "resolvent-package-"))));
after(() => rm(scratch, { recursive: true, force: true }));

/** Runs a command and gives what it printed, or fails with that. */
export async function run(cwd: string, [command, ...args]: string[], env = {}): Promise<string> {
  try {
    const options = { cwd, env: { ...environment, ...env } };
    return (await promisify(execFile)(command, args, options)).stdout.trim();
  } catch (cause) {
    throw new Error(`${cause.message}\n${cause.stdout}`, { cause });
  }
}

export async function write(path: string, content: string | object): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, typeof content === "string" ? content : JSON.stringify(content));
}

/** A new, empty folder outside the checkout. */
export function newFolder(): Promise<string> {
  return mkdtemp(join(scratch, "folder-"));
}

/** The files of the working tree that git does not ignore, in a new folder. */
export async function copyOfCheckout(): Promise<string> {
  const folder = await newFolder();
  const listed = await run(checkout, ["git", "ls-files", "-zco", "--exclude-standard"]);
  for (const file of listed.split("\0")) {
    if (file && existsSync(join(checkout, file)))
      await cp(join(checkout, file), join(folder, file));
  }
  return folder;
}

let packed: Promise<string> | undefined;

/** The tarball, packed once, from a tree where an earlier build has left files behind. */
export function tarball(): Promise<string> {
  return (packed ??= copyOfCheckout().then(async (folder) => {
    await symlink(join(checkout, "node_modules"), join(folder, "node_modules"));
    for (const file of ["src/deleted.js", "directives/deleted.js", "main.js", "test/a.test.js"])
      await write(join(folder, "dist", file), "");
    return join(folder, await run(folder, ["npm", "pack", "--silent"]));
  }));
}

/** A new project with these packages installed. */
export async function install(packages: string[], env = {}): Promise<string> {
  const folder = await newFolder();
  await write(join(folder, "package.json"), { private: true, type: "module" });
  await run(folder, ["npm", "install", "--prefer-offline", "--no-audit", ...packages], env);
  return folder;
}

/** The version of a package that this checkout is developed with. */
export async function versionOf(name: string): Promise<string> {
  const manifest = await readFile(join(checkout, "node_modules", name, "package.json"), "utf8");
  return JSON.parse(manifest).version;
}

/** Each name with that version, so that a new release cannot change what a test does. */
export function pinned(...names: string[]): Promise<string[]> {
  return Promise.all(names.map(async (name) => `${name}@${await versionOf(name)}`));
}

let plain: Promise<string> | undefined;

/** A project with the tarball, a compiler and tsx, but no optional peer. It is installed once. */
export function plainProject(): Promise<string> {
  return (plain ??= Promise.all([tarball(), pinned("typescript", "tsx", "@types/node")]).then(
    (packages) => install(packages.flat()),
  ));
}

/** Runs a module in a project, and gives what it printed, or the message of what it threw. */
export function evaluate(project: string, source: string, env = {}): Promise<string> {
  const report = 'process.on("uncaughtException", ({ message }) => console.log(message));';
  return run(project, ["node", "--input-type=module", "--eval", report + source], env);
}
