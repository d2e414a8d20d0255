import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path/posix";
import { PAGES, ROOT, proseOf } from "./pages.js";

function linksOf(page) {
  return [...proseOf(page).matchAll(/\]\((?![a-z]+:)([^)#]*)(?:#([^)]*))?\)/g)].map(
    ([text, path, anchor]) => ({ text, anchor, target: path ? join(dirname(page), path) : page }),
  );
}

function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

describe("The manual's links", () => {
  it("lead to files and headings that exist", () => {
    const isBroken = ({ target, anchor }) =>
      !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    const broken = PAGES.flatMap((page) =>
      linksOf(page)
        .filter(isBroken)
        .map(({ text }) => `${page}: ${text}`),
    );
    assert.deepEqual(broken, []);
  });

  it("reach every page from the README", () => {
    const reached = ["README.md", ...linksOf("README.md").map(({ target }) => target)];
    assert.deepEqual(
      PAGES.filter((page) => !reached.includes(page)),
      [],
    );
  });
});
