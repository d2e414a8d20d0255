import { existsSync, lstatSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { causeOf, readText } from "../read-text.js";
import { COMMON_FILES, DEFAULT_FILES } from "./common-files.js";
import { manifestFor, type ProjectManifest } from "./manifest.js";
import { ownTarball } from "./own-tarball.js";
import type { Project } from "./project.js";

const NAMED_CLASHES = 8;

/** Refuses to go on if one of these files is there, or if git would not ignore a `.env` among them. */
export function refuseClashes(paths: readonly string[]): void {
  const clashes = [...new Set(paths.flatMap((path) => obstacleTo(path) ?? []))];
  if (clashes.length > 0) {
    const more = clashes.length - NAMED_CLASHES;
    const list = clashes.slice(0, NAMED_CLASHES).join(", ") + (more > 0 ? ` and ${more} more` : "");
    throw new Error(`This folder already has ${list}. Nothing was written.`);
  }
  if (paths.includes(".env") && existsSync(".gitignore") && !ignoresEnv(readText(".gitignore"))) {
    throw new Error(
      "This folder's .gitignore does not list .env, which will hold the database's URL. Add it. Nothing was written.",
    );
  }
}

/** Writes a project to the current folder, whole or not at all. */
export function writeProject(project: Project): ProjectManifest {
  const manifest = manifestFor(project);
  const defaults = Object.entries(DEFAULT_FILES).filter(([path]) => !obstacleTo(path));
  const files = new Map<string, string | Buffer>([
    ...defaults,
    ...Object.entries({ ...COMMON_FILES, ...project.files }),
  ]);
  if (manifest.tarball) files.set(manifest.tarball, ownTarball());
  refuseClashes([...files.keys()]);

  const made: string[] = [];
  let current = "";
  try {
    for (const [path, content] of files) {
      const folder = mkdirSync(dirname((current = path)), { recursive: true });
      if (folder) made.push(folder);
      writeFileSync(path, content, { flag: "wx", mode: path === ".env" ? 0o600 : 0o666 });
      made.push(path);
    }
    writeFileSync((current = "package.json"), manifest.text);
  } catch (cause) {
    for (const path of made) rmSync(path, { recursive: true, force: true });
    throw new Error(`Cannot write ${current}: ${causeOf(cause)}. Nothing was written.`, { cause });
  }
  return manifest;
}

/** The file itself, or one that stands where its folder should. */
function obstacleTo(path: string): string | undefined {
  const folder = dirname(path);
  if (lstatSync(folder, { throwIfNoEntry: false })?.isFile()) return folder;
  return lstatSync(path, { throwIfNoEntry: false }) && path;
}

/** The last line that speaks of it decides. */
function ignoresEnv(gitignore: string): boolean {
  const rule = gitignore
    .split(/\s*\n/)
    .findLast((line) => /^!?(\/|\*\*\/)?\*?\.env\*?\s*$/.test(line));
  return rule !== undefined && !rule.startsWith("!");
}
