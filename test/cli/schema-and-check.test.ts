import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { createServer } from "node:net";
import { once } from "node:events";
import { join } from "node:path";
import {
  CHECKOUT,
  COMMAND,
  UNCOVERED,
  borrowPackages,
  exec,
  folderWith,
  read,
  refusal,
  resolvent,
  save,
} from "./projects.js";

const NOW = `directive @tag on FIELD_DEFINITION

type Query {
  books(first: Int = 5, shelf: ID!): [Book] @tag
}

type Book {
  title: String
  size: Size
}

enum Size {
  S
  L
}
`;
const BEFORE = `directive @tag(name: String) on FIELD_DEFINITION
type Query {
  "Some books."
  books(
    first: Int = 10
    after: ID
  ): [Book]
}
type Book @key(fields: "isbn") {
  title: String!
  isbn: String
  size: Size
}
enum Size {
  S
  M
}
type Gone { a: Float }
`;
const CHANGES = `old.graphql:1: breaking: name was removed from tag.
old.graphql:4: breaking: A required arg shelf on Query.books was added.
old.graphql:5: dangerous: Query.books arg first has changed defaultValue from 10 to 5.
old.graphql:6: breaking: Query.books arg after was removed.
old.graphql:10: breaking: Book.title changed type from String! to String.
old.graphql:11: breaking: Book.isbn was removed.
old.graphql:14: dangerous: L was added to enum type Size.
old.graphql:16: breaking: M was removed from enum type Size.
old.graphql:18: breaking: Gone was removed.
7 breaking changes, 2 dangerous changes.
`;
const APP = `import { Resolves, Visitor } from "resolvent";
@Visitor("directive @tag on FIELD_DEFINITION") class Tag {}
@Resolves("Query") class Root { books(): void {} }
export default { typeDefs: ${JSON.stringify(NOW)}, resolvers: [Root], directives: [Tag] };
`;
const crlf = (text) => text.replaceAll("\n", "\r\n");
const SAVED = {
  "UTF-8": (text) => text,
  "UTF-8 with a mark and CRLF": (text) => crlf(`\uFEFF${text}`),
  "UTF-16 from PowerShell": (text) => Buffer.from(crlf(`\uFEFF${text}`), "utf16le"),
  "big-endian UTF-16 without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
};

function project(files = {}, type = "module") {
  const folder = folderWith({
    "package.json": JSON.stringify({ type, dependencies: { resolvent: "", tsx: "" } }),
    "tsconfig.json": '{ "compilerOptions": { "experimentalDecorators": true } }',
    "app.ts": APP,
    "now.graphql": NOW,
    ...files,
  });
  borrowPackages(folder);
  return folder;
}

describe("resolvent schema", () => {
  for (const type of ["module", "commonjs"]) {
    it(`prints the SDL with its directives and nothing else, in a project of type ${type}`, async () => {
      const folder = project({ "app.ts": `${APP}console.log("Loading");` }, type);
      const env = type === "commonjs" ? UNCOVERED : {};
      assert.deepEqual(await exec(folder, ["node", COMMAND, "schema"], env), {
        status: 0,
        stdout: NOW,
        stderr: "Loading\n",
      });
    });
  }

  it("writes it to a file, from another module", async () => {
    const folder = project({ "app.ts": "", "src/options.ts": APP });
    const { stdout } = await resolvent(
      folder,
      "schema",
      "--write",
      "api/a.graphql",
      "--app",
      "src/options.ts",
    );
    assert.deepEqual([stdout, read(folder, "api/a.graphql")], ["", NOW]);
  });

  it("replaces an earlier output, but no code, operations, comments or source of the app's", async () => {
    const kept = {
      "app.ts": APP.replace(JSON.stringify(NOW), JSON.stringify(`\n${NOW}`)),
      "source.graphql": `\n${NOW}`,
      "noted.graphql": "type Query { a: Int } # Mine",
      "list.graphql": "{ books }",
    };
    const folder = project({ ...kept, "old.graphql": BEFORE });
    const causes = [/other than SDL/, /own typeDefs/, /comments/, /operations/];
    for (const [at, [file, text]] of Object.entries(kept).entries()) {
      assert.match(await refusal(folder, "schema", "--write", file), causes[at]);
      assert.equal(read(folder, file), text);
    }
    await resolvent(folder, "schema", "--write", "old.graphql");
    assert.equal(read(folder, "old.graphql"), NOW);
  });

  it("exits although the app holds a connection to Redis", async () => {
    const silent = createServer((socket) => socket.on("error", () => {}).resume());
    await once(silent.listen(0, "127.0.0.1"), "listening");
    const url = `redis://127.0.0.1:${silent.address().port}`;
    const store = `import { RedisStore } from "resolvent/redis"; const store = new RedisStore({ url: "${url}" });`;
    const folder = project({ "app.ts": store + APP.replace("default {", "default { store,") });
    const result = await resolvent(folder, "schema").finally(() => silent.close());
    assert.deepEqual(result, { status: 0, stdout: NOW, stderr: "" });
  });

  it("leaves the work to the project's own copy of Resolvent", async () => {
    const folder = folderWith({ "package.json": '{ "type": "module" }', "app.js": "" });
    const copy = join(folder, "node_modules/resolvent");
    save(copy, { "dist/src/cli/main.js": "console.log('Own', process.argv[2]);" });
    cpSync(join(CHECKOUT, "package.json"), join(copy, "package.json"));
    assert.equal((await resolvent(folder, "schema")).stdout, "Own schema\n");
  });

  it("says in one line what is wrong with the app", async () => {
    const said = (app) => refusal(project({ "app.ts": app }), "schema");
    assert.match(
      await said("export const a = 1;"),
      /^app\.ts: Its default export must be the options/,
    );
    assert.match(await said("export default {"), /^app\.ts: .*app\.ts:1:16/);
    assert.match(
      await said(APP.replace("books()", "book()")),
      /^app\.ts: "Query\.books" has no member/,
    );
  });
});

describe("resolvent check", () => {
  for (const [form, saved] of Object.entries(SAVED)) {
    it(`lists each change and each invalid operation at its line, in ${form}`, async () => {
      const operation = "# Größe\n{\n  books(shelf: 1) { isbn }\n}";
      const folder = project({ "old.graphql": saved(BEFORE), "a.graphql": saved(operation) });
      assert.deepEqual(await resolvent(folder, "check", "old.graphql", "--operations", "a.*"), {
        status: 1,
        stdout: CHANGES.replace(
          /7 breaking.*/,
          'a.graphql:3: invalid: Cannot query field "isbn" on type "Book".\n7 breaking changes, 2 dangerous changes, 1 error in 1 document.',
        ),
        stderr: "",
      });
    });
  }

  it("fails on a breaking change alone, and passes a dangerous one", async () => {
    const folder = project({ "old.graphql": BEFORE, "near.graphql": NOW.replace("  L\n", "") });
    assert.deepEqual(await resolvent(folder, "check", "old.graphql"), {
      status: 1,
      stdout: CHANGES,
      stderr: "",
    });
    const { status, stdout } = await resolvent(folder, "check", "near.graphql");
    assert.deepEqual(
      [status, stdout.split("\n")[1]],
      [0, "0 breaking changes, 1 dangerous change."],
    );
  });

  it("follows fragments across files and templates, and reports each error once", async () => {
    const folder = project({
      "ops/a.graphql":
        "query A { books(shelf: 1) { ...Cover } }\nquery B { books(shelf: 1) { ...Cover ...Spine } }",
      "ops/b.graphql": "fragment Cover on Book {\n  color\n}\nfragment Unused on Book { title }",
      "ops/c.graphql": "\nmutation { burn }",
      "ops/d.graphql": "{ books(\n",
      "ops/e.tsx":
        "// A `gql` tag.\nconst a = gql`\n  fragment Spine on Book { size }\n  ${b}\n`;\nconst c = graphql(`\n  { books { title } }\n`);",
      "ops/empty.graphql": "# Nothing yet.\n",
      "ops/node_modules/f.graphql": "{ nope }",
    });
    const { status, stdout } = await resolvent(
      folder,
      "check",
      "now.graphql",
      "--operations",
      "ops/**",
      "now.graphql",
    );
    assert.deepEqual(
      [status, ...stdout.split("\n")],
      [
        1,
        'ops/b.graphql:2: invalid: Cannot query field "color" on type "Book".',
        "ops/c.graphql:2: invalid: The schema has no mutation type.",
        "ops/d.graphql:2: invalid: Syntax Error: Expected Name, found <EOF>.",
        'ops/e.tsx:7: invalid: Field "books" argument "shelf" of type "ID!" is required, but it was not provided.',
        "0 breaking changes, 0 dangerous changes, 4 errors in 7 documents.",
        "",
      ],
    );
  });
});

describe("resolvent", () => {
  it("has help for itself and for each command, and a version", async () => {
    const folder = folderWith();
    for (const command of [[], ["init"], ["schema"], ["check"]]) {
      const { status, stdout } = await resolvent(folder, ...command, "--help");
      assert.deepEqual([status, stdout.split(" ", 3)[2]], [0, command[0] ?? "<command>"]);
    }
    const { version } = JSON.parse(read(CHECKOUT, "package.json"));
    assert.equal((await resolvent(folder, "--version")).stdout, `${version}\n`);
  });

  for (const [args, message] of [
    ["", /^Name a command: init, schema, check\./],
    ["inti", /^There is no command "inti"\./],
    ["init --force", /^There is no option --force\./],
    ["init --from", /^--from needs a value\./],
    ["init --from a --from b", /^--from is given twice\./],
    ["init blog", /^"blog" is not expected\./],
    ["init --schema a", /^--schema goes with --from/],
    ["schema", /^There is no app\.ts here\./],
    ["check", /^Name the earlier SDL file\./],
    ["check old.graphql", /^Cannot read old\.graphql: there is no such file/],
    ["check a.graphql --operations *.gql", /^No file matches --operations \*\.gql\.$/],
  ] as const) {
    it(`refuses "${args}" in one line`, async () => {
      const folder = folderWith({ "a.graphql": NOW });
      assert.match(await refusal(folder, ...args.split(" ").filter(Boolean)), message);
    });
  }
});
