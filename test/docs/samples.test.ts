import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { COMMON_FILES } from "../../src/cli/init/common-files.js";
import { starterProject } from "../../src/cli/init/starter.js";
import { PAGES, ROOT, blocksOf } from "./pages.js";

const PRELUDE = readFileSync(join(ROOT, "test/docs/prelude.ts"), "utf8");
const IMPORT = /^import [^;]*;/gm;

/** A block as a module, and the number of lines that were put above its own. */
function moduleOf({ tag, code }) {
  if (tag === "ts") return { text: code, added: 0 };
  // A fragment gets a scope of its own, so that it may declare a name of the prelude again.
  const isMember = code.startsWith("@") && !/^(export )?class /m.test(code);
  const head = `${PRELUDE}${isMember ? "class Excerpt " : ""}{\n`;
  const body = code.replace(IMPORT, (it) => it.replace(/.+/g, "")).replaceAll("…", "");
  const imports = code.match(IMPORT)?.join("\n") ?? "";
  return { text: `${head}${body}}\n${imports}`, added: head.split("\n").length - 1 };
}

/** Compiles blocks as if they were files in the package, where "resolvent" names its built types. */
function compile(blocks) {
  const files = new Map(
    blocks.map((block) => [
      join(ROOT, `${block.page}.samples`, block.file ?? `${block.line}.ts`),
      { ...block, ...moduleOf(block) },
    ]),
  );
  const { options } = ts.convertCompilerOptionsFromJson(
    JSON.parse(COMMON_FILES["tsconfig.json"]).compilerOptions,
    ROOT,
  );
  assert.equal(options.strict, true);
  const folders = new Set([...files.keys()].map((path) => dirname(path)));
  const host = Object.assign(ts.createCompilerHost(options), {
    readFile: (path) => files.get(path)?.text ?? ts.sys.readFile(path),
    fileExists: (path) => files.has(path) || ts.sys.fileExists(path),
    directoryExists: (path) => folders.has(path) || ts.sys.directoryExists(path),
  });
  const program = ts.createProgram([...files.keys()], options, host);
  return ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
    const message = ts.flattenDiagnosticMessageText(messageText, " ");
    const block = files.get(file?.fileName);
    if (!block) return `${file?.fileName}: ${message}`;
    const line = file.getLineAndCharacterOfPosition(start).line - block.added;
    return `${line < 0 ? "prelude.ts" : `${block.page}:${block.line + line}`}: ${message}`;
  });
}

describe("The manual's TypeScript", () => {
  it("compiles strictly against the public types, where a wrong sample does not", () => {
    const samples = PAGES.flatMap(blocksOf).filter(({ tag }) => /^(ts|typescript)\b/.test(tag));
    // The tutorial's files go into a new project, and replace some of its own.
    const project = Object.entries(starterProject().files).map(([file, code]) => ({
      page: "docs/tutorial.md",
      line: 1,
      tag: "ts",
      file,
      code,
    }));
    const wrong = [
      { page: "wrong.md", line: 1, tag: "ts", code: "createApp;" },
      { page: "wrong.md", line: 2, tag: "ts fragment", code: "app.listen({ port: true });" },
    ];
    assert.deepEqual(
      [...new Set(compile([...project, ...samples, ...wrong]))],
      [
        "wrong.md:1: Cannot find name 'createApp'.",
        "wrong.md:2: Type 'boolean' is not assignable to type 'number'.",
      ],
    );
  });
});
