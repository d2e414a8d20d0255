import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The root of the repository. */
export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

/** Every page of the manual, by its path from the root. */
export const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

const FENCED = /^```(.*)\n([^]*?)^```$/gm;

const read = (page) => readFileSync(join(ROOT, page), "utf8").replaceAll("\r\n", "\n");

/** A page's code blocks. `file` is the name in a "Save … as `name`:" just above one. */
export function blocksOf(page) {
  const text = read(page);
  return [...text.matchAll(FENCED)].map(({ 1: tag, 2: code, index }) => {
    const above = text.slice(0, index);
    const file = /Save \w+ as\s`([\w./]+)`:\s+$/.exec(above)?.[1];
    return { page, tag, code, file, line: above.split("\n").length + 1 };
  });
}

/** A page without its code blocks. */
export function proseOf(page) {
  return read(page).replace(FENCED, "");
}
