import assert from "node:assert/strict";
import { join } from "node:path";
import { buildClientSchema, buildSchema, getIntrospectionQuery } from "graphql";
import { lexicographicSortSchema, printSchema } from "graphql";
import { post } from "../support/http.js";
import { assertFormatted, assertPasses, exec, filesIn, fixture, folderWith } from "./projects.js";
import { init, read, refusal, resolvent, save, start } from "./projects.js";

const SDL = fixture("shop.graphql");
const sorted = (schema) => printSchema(lexicographicSortSchema(schema));
const problemsOf = ({ body }) => body.errors.map((it) => `${it.extensions.code}: ${it.message}`);

describe("init --from SDL", () => {
  let folder, printed, server;
  before(async () => {
    printed = await init((folder = folderWith({ "shop.graphql": SDL })), "--from", "shop.graphql");
    server = await start(folder);
  });
  after(() => server?.stop());

  it("writes formatted code", () => assertFormatted(folder));

  it("writes a project that type-checks and passes its tests", () => assertPasses(folder));

  it("serves the file's schema", async () => {
    const all = { specifiedByUrl: true, directiveIsRepeatable: true, schemaDescription: true };
    const { body } = await post(server.url, getIntrospectionQuery(all));
    assert.equal(sorted(buildClientSchema(body.data)), sorted(buildSchema(SDL)));
    assert.deepEqual(await resolvent(folder, "check", "shop.graphql"), {
      status: 0,
      stdout: "0 breaking changes, 0 dangerous changes.\n",
      stderr: "",
    });
  });

  it("answers with a clear error for a method that is unfinished", async () => {
    assert.deepEqual(
      problemsOf(await post(server.url, "{ book(id: 1) { id } constructor then }")),
      [
        "NOT_IMPLEMENTED: Root.book is not implemented yet.",
        "NOT_IMPLEMENTED: Root.constructor is not implemented yet.",
        "NOT_IMPLEMENTED: Root.then is not implemented yet.",
      ],
    );
  });

  it("says which directives do nothing, and which refuse", () => {
    assert.match(printed, /directives\/auth\.ts: @auth refuses everyone/);
    assert.match(printed, /directives\/tag\.ts: @tag does nothing/);
  });

  describe("once methods are written", () => {
    const BOOK = `{ id: args.id, title: "Emma", price: 5, author: { id: "2" } }`;
    const finish = (path, field, body) =>
      save(folder, { [path]: read(folder, path).replace(`throw unfinished("${field}");`, body) });
    before(() => {
      finish("resolvers/root.ts", "Root.book", `return ${BOOK};`);
      finish("resolvers/root.ts", "Root.node", `return { __typename: "Book", ...${BOOK} };`);
      finish("resolvers/book.ts", "Book.excerpt", "return this.title.slice(0, args.length);");
    });

    it("serves their plain data, and keeps an unwritten guard shut", async () => {
      const edited = await start(folder);
      const query = "{ book(id: 1) { excerpt price author { id } } node(id: 3) { __typename } }";
      const response = await post(edited.url, query).finally(() => edited.stop());
      assert.deepEqual(response.body.data, {
        book: { excerpt: "Emm", price: null, author: { id: "2" } },
        node: { __typename: "Book" },
      });
      assert.deepEqual(problemsOf(response), ["NOT_IMPLEMENTED: @auth is not implemented yet."]);
    });

    it("lets the compiler find a wrong argument or result, and nothing else", async () => {
      finish("resolvers/root.ts", "Root.books", "return [{ title: args.title }];");
      finish("resolvers/mutation.ts", "Mutation.removeBook", "return args.id;");
      const { stdout } = await exec(folder, ["npm", "run", "-s", "typecheck"]);
      assert.deepEqual(stdout.match(/^\S+(?=\(\d)|TS\d+/gm), [
        ...["resolvers/mutation.ts", "TS2322"],
        ...["resolvers/root.ts", "TS2739", "resolvers/root.ts", "TS2339"],
      ]);
    });
  });

  it("serves a copy of a file from elsewhere, or in UTF-16", async () => {
    const text = "# Größe\r\nextend type Query { a: Int }\r\n";
    const files = { "schema.graphql": Buffer.from(`\uFEFF${text}`, "utf16le") };
    const [own, other] = [folderWith(files), folderWith()];
    await init(own, "--from", "schema.graphql");
    await init(other, "--from", join(own, "schema.graphql"));
    assert.deepEqual(
      [read(own, "schema.utf8.graphql"), read(other, "schema.graphql")],
      [text, text],
    );
    assert.equal((await resolvent(own, "schema")).stdout, "type Query {\n  a: Int\n}\n");
  });

  for (const [text, message] of [
    ["type Query {\n  a: Int\n", "a.graphql:3: Syntax Error: Expected Name, found <EOF>."],
    ["type Query {\r\n  a: Nope\r\n}", 'a.graphql:2: Unknown type "Nope".'],
    ["type Book { a: Int }", "a.graphql: Query root type must be provided."],
    ["\n{ books }", "a.graphql:2: This is an operation, not SDL."],
    ["", "a.graphql is empty."],
    [
      "directive @auth on FIELD_DEFINITION | ENUM\ntype Query { a: Pay @auth }\nenum Pay @auth { LOW }",
      "a.graphql:3: @auth looks like a guard, but none can run here. Move it to the fields or arguments that it protects, or rename it if it is no guard.",
    ],
    [
      Buffer.from("\n# Größe\ntype Query { a: Int }", "latin1"),
      "a.graphql:2: This is not UTF-8. Save it as UTF-8.",
    ],
  ]) {
    it(`writes nothing, and says: ${message}`, async () => {
      const bare = folderWith({ "a.graphql": text });
      assert.equal(await refusal(bare, "init", "--from", "a.graphql"), message);
      assert.deepEqual(filesIn(bare), ["a.graphql"]);
    });
  }
});
