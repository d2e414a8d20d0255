import assert from "node:assert/strict";
import { buildClientSchema, buildSchema, printSchema } from "graphql";
import {
  Arg,
  Directive,
  Field,
  InputType,
  ObjectType,
  Query,
  Resolver,
  Resolves,
  Visitor,
  printIntrospection,
  printSchemaWithDirectives,
} from "resolvent";
import { serve } from "./support.js";

const DEFINITION =
  "directive @tag(as: String) on OBJECT | FIELD_DEFINITION | ARGUMENT_DEFINITION | INPUT_OBJECT | INPUT_FIELD_DEFINITION";

@Visitor(DEFINITION)
class Tag {
  before() {}
  input() {}
}

const tag = (as) => Directive(`@tag(as: "${as}")`);

/** The printed schema, once it has been seen to rebuild. */
function printed({ app: { schema } }) {
  const sdl = printSchemaWithDirectives(schema);
  assert.equal(printSchema(buildSchema(sdl)), printSchema(schema));
  return sdl.replace(/\s+/g, " ").trim();
}

describe("schema output", () => {
  @tag("type")
  @ObjectType()
  class Page {
    @tag("field") @Field(() => String, { deprecationReason: "Old." }) text;
  }
  @tag("input")
  @InputType()
  class Filter {
    @tag("input field") @Field(() => String) word = "a";
  }
  @Resolver()
  class Pages {
    @tag("base") @Query(() => Page) page(@tag("argument") @Arg("filter", () => Filter) _filter) {}
  }

  it("shows the directives of decorators in every location", async () => {
    assert.equal(
      printed(await serve([Pages], { directives: [Tag] })),
      [
        DEFINITION,
        'type Query { page(filter: Filter! @tag(as: "argument")): Page! @tag(as: "base") }',
        'type Page @tag(as: "type") { text: String! @deprecated(reason: "Old.") @tag(as: "field") }',
        'input Filter @tag(as: "input") { word: String! = "a" @tag(as: "input field") }',
      ].join(" "),
    );
  });

  it("shows a directive that is not repeatable once, when inheritance stacks it", async () => {
    class Retagged extends Pages {
      @tag("sub") page() {}
    }
    assert.match(
      printed(await serve([Retagged], { directives: [Tag] })),
      /: Page! @tag\(as: "sub"\) }/,
    );
  });

  it("shows the directives of a resolver class on its fields", async () => {
    @tag("class")
    @Resolver()
    class Tagged {
      @Query(() => String) a() {}
    }
    assert.equal(
      printed(await serve([Tagged], { directives: [Tag] })),
      `${DEFINITION} type Query { a: String! @tag(as: "class") }`,
    );
  });

  it("shows the directives of typeDefs, with those of extensions", async () => {
    @Resolves("Query")
    class Root {
      a() {}
    }
    const definition = "directive @note on SCHEMA | SCALAR | ENUM | ENUM_VALUE | UNION | OBJECT";
    const rest =
      'scalar Url @specifiedBy(url: "u") @note enum E @note { A @note } union U @note = Query input One @oneOf { a: ID }';
    const typeDefs = `${definition} extend schema @note type Query { a: ID } extend type Query @note ${rest}`;
    const client = await serve([Root], {
      typeDefs,
      directives: [buildSchema(definition).getDirective("note")],
    });
    assert.equal(
      printed(client),
      `schema @note { query: Query } ${definition} type Query @note { a: ID } ${rest}`,
    );
  });

  it("gives introspection JSON from which a client rebuilds the schema", async () => {
    const { schema } = (await serve([Pages], { directives: [Tag] })).app;
    assert.equal(
      printSchema(buildClientSchema(JSON.parse(printIntrospection(schema)))),
      printSchema(schema),
    );
  });
});
