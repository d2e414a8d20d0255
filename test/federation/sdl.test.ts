import assert from "node:assert/strict";
import { DirectiveLocation, GraphQLDirective, buildSchema, validateSchema } from "graphql";
import {
  Arg,
  Directive,
  EntityResolver,
  Extends,
  External,
  Field,
  FieldResolver,
  ID,
  Inaccessible,
  Int,
  Key,
  Link,
  ObjectType,
  Override,
  Query,
  Resolver,
  Root,
  Shareable,
  Tag,
} from "resolvent";
import { Authenticated, Cost, authenticated, cost } from "resolvent/directives";
import { Column, Entity, PrimaryColumn } from "typeorm";
import { compose, entities, refs, subgraph } from "./support.js";

/** A subgraph with a connection of `typeName`, which has the column `column` beside its id. */
function withConnection(typeName, column, options = {}, onResolver: any = () => undefined) {
  @Key("id")
  @ObjectType(typeName)
  @Entity()
  class Row {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => Int, { name: column }) @Column("int") value;
  }
  @onResolver
  class Rows extends EntityResolver(Row, { name: column }) {}
  return subgraph({ entities: [Row], resolvers: [Rows], ...options });
}

describe("A subgraph's SDL", () => {
  it("is the same from _service and the printer, and valid by itself", async () => {
    const { client, sdl } = await withConnection("Product", "price", { introspection: false });
    assert.deepEqual(await client.data("{ _service { sdl } }"), { _service: { sdl } });
    assert.deepEqual(validateSchema(buildSchema(sdl)), []);
  });

  it("has nothing of Federation's without the option", async () => {
    @Resolver()
    class Plain {
      @Query(() => Int) one() {}
    }
    const { sdl } = await subgraph({ resolvers: [Plain], federation: false });
    assert.equal(sdl, "type Query {\n  one: Int!\n}\n");
  });

  it("shows what the decorators write, with a key that a base class has", async () => {
    @Key("id")
    @ObjectType()
    class Base {
      @External() @Field(() => ID) id;
    }
    @Extends()
    @Tag('say "a"')
    @ObjectType()
    class Shelf extends Base {
      @Override("old", { label: "percent(5)" }) @Field(() => Int) width;
    }
    @Shareable()
    @Resolver()
    class Shelves {
      @Query(() => Shelf) shelf(@Inaccessible() @Arg("id", () => ID, { nullable: true }) _id) {}
    }
    const { sdl } = await subgraph({ resolvers: [Shelves] });
    for (const line of [
      'type Shelf @extends @tag(name: "say \\"a\\"") @key(fields: "id") {',
      "  id: ID! @external",
      '  width: Int! @override(from: "old", label: "percent(5)")',
      "  shelf(id: ID @inaccessible): Shelf! @shareable",
    ])
      assert.ok(sdl.split("\n").includes(line), line);
  });

  it("has no _entities where no key is resolvable", async () => {
    @Key("id", { resolvable: false })
    @ObjectType()
    class Stub {
      @Field(() => ID) id;
    }
    assert.doesNotMatch(
      (await subgraph({ resolvers: [], orphanedTypes: [Stub] })).sdl,
      /_entities/,
    );
  });
});

describe("Two subgraphs", () => {
  it("compose with the generated types that they have in common, and with stock directives", async () => {
    const options = {
      connections: { relations: true, offset: true, aggregates: true },
      directives: [Authenticated, Cost],
    };
    const api = compose(
      await withConnection("Product", "price", options, authenticated()),
      await withConnection("Review", "star", options, cost({ value: 2 })),
    );
    assert.match(api, /type PageInfo {/);
  });

  it("compose with connections of one type, and keep all its filters with a typePrefix", async () => {
    const prices = await withConnection("Product", "price");
    assert.match(
      compose(prices, await withConnection("Product", "stock")),
      /type ProductConnection {/,
    );
    const api = compose(
      prices,
      await withConnection("Product", "stock", { federation: { typePrefix: "Depot" } }),
    );
    assert.match(api, /input ProductFilter {[^}]*price:/);
    assert.match(api, /input DepotProductFilter {[^}]*stock:/);
  });

  it("compose where one links to Federation itself, and does not import @shareable", async () => {
    const own = Link("https://specs.apollo.dev/federation/v2.3", { import: ["@key"] });
    const linked = await withConnection("Product", "price", {}, own);
    assert.equal(linked.sdl.match(/specs\.apollo\.dev/g).length, 1);
    compose(linked, await withConnection("Review", "star"));
  });

  it("compose where one defines @defer and @stream", async () => {
    const { sdl } = await withConnection("Product", "price");
    const incremental = `${sdl}
      directive @defer(if: Boolean! = true, label: String) on FRAGMENT_SPREAD | INLINE_FRAGMENT
      directive @stream(initialCount: Int! = 0, if: Boolean! = true, label: String) on FIELD`;
    compose({ sdl: incremental }, await withConnection("Review", "star"));
  });
});

describe("A TypeGraphQL subgraph", () => {
  it("moves over with its @Directive texts, its declarations and its orphaned types", async () => {
    @Directive("@extends")
    @Directive(`@key(fields: "id")`)
    @ObjectType()
    class Product {
      @Directive("@external") @Field(() => ID) id;
      @Directive("@external") @Field(() => Int) price;
    }
    @Resolver(() => Product)
    class Taxes {
      @Directive(`@requires(fields: "price")`)
      @FieldResolver(() => Int)
      tax(@Root() { price }: Product) {
        return price / 5;
      }
    }
    const declared = new GraphQLDirective({
      name: "extends",
      locations: [DirectiveLocation.OBJECT],
    });
    const taxes = await subgraph({
      resolvers: [Taxes],
      orphanedTypes: [Product],
      directives: [declared],
    });
    const all = refs("Product", { id: 1, price: 50 });
    assert.deepEqual(await entities(taxes.client, "... on Product { tax }", all), [{ tax: 10 }]);
    assert.match(compose(await withConnection("Product", "price"), taxes), /tax: Int!/);
  });
});
