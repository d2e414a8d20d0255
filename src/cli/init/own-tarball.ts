import { readFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { OWN_FOLDER, ownManifest } from "../packages.js";

const BLOCK = 512;

/** The package that is running, as npm packs it. `npm pack` itself would try to build it first. */
export function ownTarball(): Buffer {
  const inFolder = (folder: string): string[] =>
    readdirSync(join(OWN_FOLDER, folder), { recursive: true, encoding: "utf8" })
      .map((path) => `${folder}/${path.replaceAll("\\", "/")}`)
      .filter((path) => statSync(join(OWN_FOLDER, path)).isFile());
  const paths = ["package.json", "LICENSE", "README.md", ...ownManifest().files.flatMap(inFolder)];
  const blocks = paths.sort().flatMap((path) => {
    const content = path === "package.json" ? manifest() : readFileSync(join(OWN_FOLDER, path));
    return [header(path, content.length), content, Buffer.alloc(-content.length & (BLOCK - 1))];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]));
}

/** Without the scripts, whose files are not packed. npm would warn of `prepare` at each install. */
function manifest(): Buffer {
  return Buffer.from(`${JSON.stringify({ ...ownManifest(), scripts: undefined }, null, 2)}\n`);
}

/** A ustar header for a file in the folder `package`. */
function header(path: string, size: number): Buffer {
  const block = Buffer.alloc(BLOCK);
  const octal = (value: number, offset: number, length: number): void =>
    void block.write(value.toString(8).padStart(length - 1, "0"), offset);
  const full = `package/${path}`;
  const slash = full.lastIndexOf("/");
  block.write(full.slice(slash + 1), 0);
  block.write(full.slice(0, slash), 345);
  octal(0o644, 100, 8);
  octal(size, 124, 12);
  // The checksum counts its own field as spaces. The type "0" and the format's name follow it.
  block.write("        0", 148);
  block.write("ustar\u000000", 257);
  octal(
    block.reduce((sum, byte) => sum + byte),
    148,
    8,
  );
  return block;
}
