import { existsSync } from "node:fs";
import { basename } from "node:path";
import { globSync } from "tinyglobby";
import { wordsOf } from "../code/names.js";
import { ownManifest, testedRange } from "../packages.js";
import { readText } from "../read-text.js";
import { COMMON_SCRIPTS } from "./common-files.js";
import type { Project } from "./project.js";

const DEPENDENCIES = ["class-validator", "graphql", "tsx", "typeorm"];
const DEV_DEPENDENCIES = ["@types/mocha", "@types/node", "mocha", "typescript"];
const SECTIONS = ["scripts", "dependencies", "devDependencies", "allowScripts"] as const;

type Json = { type?: string } & Partial<Record<(typeof SECTIONS)[number], Record<string, unknown>>>;

/** A project's `package.json`. */
export interface ProjectManifest {
  readonly text: string;
  /** Where it expects Resolvent's tarball, unless it had Resolvent already. */
  readonly tarball: string | undefined;
  /** The name under which each script is found. */
  readonly scripts: Readonly<Record<string, string>>;
}

/** The folder's `package.json`, or a new one, with what a project needs. What it has, it keeps. */
export function manifestFor(project: Pick<Project, "scripts" | "dependencies">): ProjectManifest {
  const name = wordsOf(basename(process.cwd())).join("-").slice(0, 100) || "api";
  const original = existsSync("package.json")
    ? readText("package.json")
    : JSON.stringify({ name: name === "resolvent" ? "api" : name, private: true, type: "module" });
  const json = parse(original);
  if (json.type !== "module") refuseCommonJs();
  json.type = "module";
  refuseOtherMajors({ ...json.dependencies, ...json.devDependencies });

  const own = (json.scripts ??= {});
  // npm writes this one, for want of any.
  if (String(own.test).includes("no test specified")) delete own.test;
  const scripts: Record<string, string> = {};
  for (const [script, command] of Object.entries({ ...COMMON_SCRIPTS, ...project.scripts })) {
    scripts[script] = (own[script] ?? command) === command ? script : `resolvent:${script}`;
    own[scripts[script]] ??= command;
  }

  const isMissing = (it: string): boolean =>
    !(it in { ...json.dependencies, ...json.devDependencies });
  const tarball = isMissing("resolvent")
    ? `vendor/resolvent-${ownManifest().version}.tgz`
    : undefined;
  const ranges = (names: string[]): [string, string][] =>
    names.filter(isMissing).map((it) => [it, testedRange(it)]);
  const needed = ranges([...DEPENDENCIES, ...project.dependencies]);
  if (tarball) needed.push(["resolvent", `file:${tarball}`]);
  json.dependencies = sorted(json.dependencies, needed);
  json.devDependencies = sorted(json.devDependencies, ranges(DEV_DEPENDENCIES));
  const hasSqlite = project.dependencies.includes("better-sqlite3");
  json.allowScripts = {
    ...(hasSqlite && { "better-sqlite3": true }),
    esbuild: true,
    ...json.allowScripts,
  };

  const indent = /^[ \t]+(?=")/m.exec(original)?.[0] ?? "  ";
  const text = `${JSON.stringify(json, null, indent)}\n`;
  return {
    text: original.includes("\r\n") ? text.replaceAll("\n", "\r\n") : text,
    tarball,
    scripts,
  };
}

function parse(text: string): Json {
  const isObject = (it: unknown): boolean => it?.constructor === Object;
  let json: Json;
  try {
    json = JSON.parse(text) as Json;
  } catch (cause) {
    throw new Error(`package.json is not JSON: ${(cause as Error).message}`, { cause });
  }
  if (!isObject(json)) throw new Error("package.json must hold an object.");
  const odd = SECTIONS.find((section) => !isObject(json[section] ?? {}));
  if (odd) throw new Error(`"${odd}" in package.json must be an object.`);
  return json;
}

function refuseCommonJs(): void {
  const [script] = globSync("**/*.js", { ignore: "**/node_modules", followSymbolicLinks: false });
  if (!script) return;
  throw new Error(
    `The project needs "type": "module" in package.json, which would change what ${script} means. Set it yourself, or use another folder. Nothing was written.`,
  );
}

function refuseOtherMajors(listed: Record<string, unknown>): void {
  const majorOf = (range: unknown): string | undefined =>
    /^[~^]?(\d+)[\w.-]*$/.exec(String(range))?.[1];
  for (const name of ["graphql", "typeorm"]) {
    const [own, needed] = [majorOf(listed[name]), majorOf(testedRange(name))];
    if (own === undefined || own === needed) continue;
    throw new Error(
      `package.json has ${name} ${String(listed[name])}, but Resolvent needs ${name} ${needed}. Change it, or use another folder. Nothing was written.`,
    );
  }
}

function sorted(old: object | undefined, added: [string, string][]): Record<string, unknown> {
  const entries: [string, unknown][] = [...Object.entries(old ?? {}), ...added];
  return Object.fromEntries(entries.sort(([a], [b]) => a.localeCompare(b, "en")));
}
