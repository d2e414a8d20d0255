import assert from "node:assert/strict";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { codegen } from "@graphql-codegen/core";
import * as typescript from "@graphql-codegen/typescript";
import { buildClientSchema, getIntrospectionQuery, parse, printSchema } from "graphql";
import { printIntrospection, printSchemaWithDirectives } from "resolvent";
import ts from "typescript";
import { post } from "../support/http.js";
import { openLibrary } from "./library.js";

// Each expected error fails the compilation if a type has come out too loose.
const CONSUMER = `
import { Genre, type Author, type BookInput, type Found, type Query, type QueryBooksArgs } from "./types";

export const input: BookInput = { title: "T", authorId: "1" };
export const page: QueryBooksArgs = { first: 2, filter: { title: { contains: "T" } } };
export const count = (query: Query): number => query.books.nodes[0].reviews.totalCount;
export const opened = (query: Query): string => query.opened;
export const isPoem = (it: Found) => it.__typename === "Book" && it.genre === Genre.Poem;
// @ts-expect-error: authorId is required.
export const partial: BookInput = { title: "T" };
// @ts-expect-error: fee is nullable.
export const fee = (author: Author): number => author.fee;
`;

const generate = (schema) =>
  codegen({
    schema,
    filename: "types.ts",
    documents: [],
    config: { strictScalars: true, scalars: { DateTimeISO: "string" } },
    plugins: [{ typescript: {} }],
    pluginMap: { typescript },
  });

const fromIntrospection = (data) => parse(printSchema(buildClientSchema(data)));

describe("GraphQL Code Generator", () => {
  let app, folder, served;
  before(async () => {
    ({ app } = await openLibrary());
    const { url } = await app.listen({ port: 0 });
    served = await generate(
      fromIntrospection((await post(url, getIntrospectionQuery())).body.data),
    );
    folder = await mkdtemp(join(tmpdir(), "resolvent-codegen-"));
  });
  after(() => Promise.all([app.close(), rm(folder, { recursive: true })]));

  it("makes types of the served schema that a strict program compiles against", async () => {
    await writeFile(join(folder, "types.ts"), served);
    await writeFile(join(folder, "consumer.ts"), CONSUMER);
    const options = { strict: true, noEmit: true, types: [], lib: ["lib.es5.d.ts"] };
    const program = ts.createProgram([join(folder, "consumer.ts")], options);
    const messages = ts
      .getPreEmitDiagnostics(program)
      .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"));
    assert.deepEqual(messages, []);
  });

  it("makes the same types of the printed SDL, with its directives", async () => {
    const sdl = printSchemaWithDirectives(app.schema);
    assert.match(sdl, /fee: Int @hasRole\(role: "admin"\)/);
    assert.equal(await generate(parse(sdl)), served);
  });

  it("makes the same types of the printed introspection", async () => {
    const data = JSON.parse(printIntrospection(app.schema));
    assert.equal(await generate(fromIntrospection(data)), served);
  });
});
