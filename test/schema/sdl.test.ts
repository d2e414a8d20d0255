import assert from "node:assert/strict";
import { parse, printSchema } from "graphql";
import { GraphQLISODateTime, Resolves } from "resolvent";
import { assertProblems, serve } from "./support.js";

@Resolves("Query")
class Root {
  echo(args) {
    return JSON.stringify(args);
  }
  same({ value }) {
    return value;
  }
  later({ value }) {
    return new Date(value.getTime() + 1000);
  }
}

const printed = async (typeDefs) => printSchema((await serve([Root], { typeDefs })).app.schema);

describe("typeDefs", () => {
  const text = 'type Query {\n  """\n  Caf\u00e9.\n  Two lines.\n  """\n  echo: String\n}';

  it("may come in parts, in any order, with extensions and descriptions", async () => {
    const parts = [
      "extend type Query { same: Box } extend type Box { b: ID }",
      parse('"A box." type Box { a: ID }'),
    ];
    assert.equal(
      await printed(parts),
      'type Query {\n  same: Box\n}\n\n"""A box."""\ntype Box {\n  a: ID\n  b: ID\n}',
    );
  });

  it("read the same with a byte-order mark or CRLF", async () => {
    assert.equal(await printed(`\uFEFF${text.replaceAll("\n", "\r\n")}`), text);
  });

  it("name the cause when a file was not read as UTF-8 text", async () => {
    const refuses = (typeDefs, message) => assertProblems([Root], { typeDefs }, [message]);
    await refuses(
      Buffer.from(text),
      'typeDefs: It must be SDL text or a parsed document. Read a file with "utf8".',
    );
    await refuses(
      Buffer.from(text, "utf16le").toString(),
      "typeDefs: It holds NUL characters. Is the file UTF-16? Save it as UTF-8.",
    );
    await refuses(
      Buffer.from(text, "latin1").toString(),
      "typeDefs, line 2: A string holds bytes that were not UTF-8. Save the file as UTF-8.",
    );
  });

  it("name the part and line of a syntax error", () =>
    assertProblems([Root], { typeDefs: [text, "\ntype {"] }, [
      'typeDefs[1], line 2: Syntax Error: Expected Name, found "{".',
    ]));

  it("take custom scalars from scalars or scalarsMap, also for defaults", async () => {
    const typeDefs =
      'scalar DateTimeISO type Query { later(value: DateTimeISO = "2020-01-01T00:00:00Z"): DateTimeISO }';
    for (const options of [
      { scalars: { DateTimeISO: GraphQLISODateTime } },
      { scalarsMap: [{ type: Date, scalar: GraphQLISODateTime }] },
    ]) {
      await (
        await serve([Root], { typeDefs, ...options })
      ).expect("{ later }", { data: { later: "2020-01-01T00:00:01.000Z" } });
    }
  });

  it("pass values through a scalar that has no implementation", async () => {
    const client = await serve([Root], {
      typeDefs: "scalar Any type Query { same(value: Any): Any }",
    });
    await client.expect("{ same(value: { a: [1] }) }", { data: { same: { a: [1] } } });
  });

  it("map enum values both ways, and leave unlisted ones as their names", async () => {
    enum Color {
      RED,
    }
    const typeDefs =
      "enum Color { RED GREEN } type Query { echo(all: [Color]): String, same(value: Color): Color }";
    await (
      await serve([Root], { typeDefs, enums: { Color } })
    ).expect("{ echo(all: [RED, GREEN]) same(value: RED) }", {
      data: { echo: '{"all":[0,"GREEN"]}', same: "RED" },
    });
  });

  it("map enum values in defaults at any depth", async () => {
    const typeDefs =
      "type Query { echo(a: A = {}): String } input A { b: B = {} } input B { c: C = {} } input C { d: D = {} } input D { color: Color = RED } enum Color { RED }";
    await (
      await serve([Root], { typeDefs, enums: { Color: { RED: "#f00" } } })
    ).expect("{ echo }", { data: { echo: '{"a":{"b":{"c":{"d":{"color":"#f00"}}}}}' } });
  });

  it("report scalars, enums and defaults that do not fit", () => {
    const typeDefs = 'scalar Day enum Color { RED } type Query { echo(n: Int = "x"): ID }';
    return assertProblems(
      [Root],
      { typeDefs, scalars: { Dya: GraphQLISODateTime }, enums: { Colour: {}, Color: { REED: 1 } } },
      [
        '"scalars" has "Dya", which is no custom scalar of typeDefs. Did you mean "Day"?',
        '"enums" has "Colour", which is no enum of typeDefs. Did you mean "Color"?',
        '"enums" has "Color.REED", which typeDefs does not. Did you mean "RED"?',
        'typeDefs, line 1: the default value of "n" is no Int.',
      ],
    );
  });
});
