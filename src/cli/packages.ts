import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** What the commands read of a `package.json` of Resolvent's. */
export interface Manifest {
  readonly version: string;
  readonly files: readonly string[];
  readonly bin?: Readonly<Record<string, string>>;
  readonly dependencies: Readonly<Record<string, string>>;
  readonly devDependencies: Readonly<Record<string, string>>;
}

/** The folder of the package that is running. */
export const OWN_FOLDER = fileURLToPath(new URL("../../../", import.meta.url));

/** Reads a `package.json` of Resolvent's. */
export function manifestAt(path: string): Manifest {
  return JSON.parse(readFileSync(path, "utf8")) as Manifest;
}

/** The `package.json` of the package that is running. */
export function ownManifest(): Manifest {
  return manifestAt(join(OWN_FOLDER, "package.json"));
}

/** The versions of a package that Resolvent is tested with. */
export function testedRange(name: string): string {
  const { dependencies, devDependencies } = ownManifest();
  return (dependencies[name] ?? devDependencies[name])!;
}

/** The file that a package's name leads to from a folder, if it is installed there. */
export function findPackage(name: string, folder: string): string | undefined {
  try {
    return createRequire(join(folder, "package.json")).resolve(name);
  } catch {
    return undefined;
  }
}
