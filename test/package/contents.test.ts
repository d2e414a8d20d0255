import assert from "node:assert/strict";
import { readFile, readdir } from "node:fs/promises";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import ts from "typescript";
import { checkout, run, tarball } from "./projects.js";

async function sources(): Promise<string[]> {
  const list = async (folder: string) =>
    (await readdir(join(checkout, folder), { recursive: true })).map((it) => `${folder}/${it}`);
  return [...(await list("src")), ...(await list("directives"))].filter((it) =>
    /(?<!\.d)\.ts$/.test(it),
  );
}

describe("the tarball", () => {
  it("holds the framework, the directives, GraphiQL and the manual, and nothing else that was built", async () => {
    const built = (await sources()).flatMap((source) =>
      [".js", ".js.map", ".d.ts"].map((ending) => `dist/${source.replace(/\.ts$/, ending)}`),
    );
    const graphiql = ["js", "css"].map((it) => `dist/src/transport/graphiql/graphiql.bundle.${it}`);
    const manual = (await readdir(join(checkout, "docs"))).map((it) => `docs/${it}`);
    const listed = await run(checkout, ["tar", "-tzf", await tarball()]);
    assert.deepEqual(
      listed
        .replaceAll(/^package\//gm, "")
        .split("\n")
        .sort(),
      ["LICENSE", "README.md", "package.json", ...built, ...graphiql, ...manual].sort(),
    );
  });

  it("declares exactly the packages that it imports, and their required peers", async () => {
    const read = (file: string) => readFile(join(checkout, file), "utf8");
    const imported = new Set<string>();
    for (const source of await sources()) {
      for (const { fileName } of ts.preProcessFile(await read(source)).importedFiles) {
        if (!fileName.startsWith(".") && !isBuiltin(fileName))
          imported.add(/^(@[^/]+\/)?[^/]+/.exec(fileName)[0]);
      }
    }
    const { name, dependencies, peerDependencies } = JSON.parse(await read("package.json"));
    // With --legacy-peer-deps, nothing else would install these.
    for (const dependency of Object.keys(dependencies)) {
      const its = JSON.parse(await read(`node_modules/${dependency}/package.json`));
      for (const peer of Object.keys(its.peerDependencies ?? {}))
        if (!its.peerDependenciesMeta?.[peer]?.optional) imported.add(peer);
    }
    const declared = [name, ...Object.keys({ ...dependencies, ...peerDependencies })];
    assert.deepEqual(imported, new Set(declared));
  });

  it("passes publint", async () => {
    await run(checkout, ["node_modules/.bin/publint", await tarball(), "--strict"]);
  });

  it("has types that every module resolution finds", async () => {
    // The rule is about versions of Node that cannot `require` an ES module. `engines` has none.
    const ignored = ["--ignore-rules", "cjs-resolves-to-esm"];
    await run(checkout, ["node_modules/.bin/attw", await tarball(), ...ignored]);
  });
});
