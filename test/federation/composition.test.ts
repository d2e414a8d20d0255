import assert from "node:assert/strict";
import {
  Directive,
  EntityResolver,
  Field,
  ID,
  Inaccessible,
  InputType,
  Int,
  InterfaceType,
  Key,
  Link,
  ObjectType,
  PartialType,
  PickType,
  Shareable,
} from "resolvent";
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { compose, subgraph } from "./support.js";

const FEDERATION = "https://specs.apollo.dev/federation/v2.7";
const connections = { relations: true, aggregates: true };

@ObjectType()
class Size {
  @Field(() => Int) @Column("int") width;
  @Inaccessible() @Field(() => Int) @Column("int") secretDepth;
}
@Inaccessible()
@Key("id")
@ObjectType()
@Entity()
class SecretSupplier {
  @Field(() => ID) @PrimaryColumn("int") id;
  @Field(() => Int) @Column("int") rank;
}
@ObjectType()
@Entity()
class Brand {
  @Field(() => ID) @PrimaryColumn("int") id;
  @Inaccessible() @Field(() => Int) @Column("int") secretRebate;
  @Field(() => [Product]) @OneToMany(() => Product, (it) => it.brand) products;
}
@Key("id")
@ObjectType()
@Entity()
class Product {
  @Field(() => ID) @PrimaryColumn("int") id;
  @Field(() => Int) @Column("int") price;
  @Inaccessible() @Field(() => Int) @Column("int") secretCost;
  @Field(() => Size) @Column(() => Size) size;
  @Field(() => Brand) @ManyToOne(() => Brand) brand;
  @Inaccessible() @Field(() => Brand) @ManyToOne(() => Brand) secretMaker;
  @Inaccessible() @Field(() => SecretSupplier) @ManyToOne(() => SecretSupplier) secretSupplier;
}
const shop = (...resolvers) =>
  subgraph({ entities: [SecretSupplier, Brand, Product], resolvers, connections });

describe("What is @inaccessible", () => {
  it("is in no filter, order, aggregate or group, not even through a relation", async () => {
    const sdl = compose(await shop(EntityResolver(Product), EntityResolver(Brand)));
    assert.doesNotMatch(sdl, /secret/i);
    for (const kept of [/price: IntFilter/, /SIZE_WIDTH/, /BRAND__ID/, /SUM__PRICE/])
      assert.match(sdl, kept);
  });

  it("is known by the name that a @link gives it", async () => {
    @ObjectType()
    @Entity()
    class Part {
      @Field(() => ID) @PrimaryColumn("int") id;
      @Directive("@federation__inaccessible") @Field(() => Int) @Column("int") secret;
    }
    @Link(FEDERATION, { import: ["@key"] })
    class Parts extends EntityResolver(Part) {}
    const { sdl } = await subgraph({ entities: [Part], resolvers: [Parts], connections });
    assert.deepEqual(sdl.match(/secret.*/gi), ["secret: Int! @federation__inaccessible"]);
  });

  it("hides the generated types of an entity, and none that others share", async () => {
    @Inaccessible()
    @InputType()
    class SecretPatch {
      @Field(() => Int) rank;
    }
    @Inaccessible()
    class Suppliers extends EntityResolver(SecretSupplier, { update: SecretPatch, bulk: true }) {}
    const sdl = compose(await shop(EntityResolver(Product, { delete: true }), Suppliers));
    assert.doesNotMatch(sdl, /secret/i);
    assert.match(sdl, /type PageInfo/);
  });

  it("stops start-up on a required input field, and composes on an optional one", async () => {
    @InputType()
    class NewProduct extends PickType(Product, ["price", "secretCost"]) {}
    @InputType()
    class Patch extends PartialType(NewProduct) {}
    await assert.rejects(
      shop(EntityResolver(Product, { update: NewProduct })),
      /NewProduct\.secretCost is required and @inaccessible, as the field/,
    );
    assert.doesNotMatch(compose(await shop(EntityResolver(Product, { update: Patch }))), /secret/i);
  });
});

describe("What no composer would take", () => {
  it("stops start-up: @requires of a field that is not external", () => {
    const typeDefs = `type Box { depth: Int }
      type A @key(fields: "id") { id: ID! w: Int box: Box z: Int @requires(fields: "w box { depth }") }`;
    return assert.rejects(
      subgraph({ typeDefs, resolvers: [] }),
      /A\.z requires A\.w, which must then be @external[^]*requires Box\.depth/,
    );
  });

  it("stops start-up: @shareable on a field of an interface", () => {
    @InterfaceType()
    class Named {
      @Shareable() @Field(() => String) name;
    }
    @ObjectType({ implements: Named })
    class Pet extends Named {}
    return assert.rejects(
      subgraph({ resolvers: [], orphanedTypes: [Pet] }),
      /Named\.name: @shareable cannot stand on a field of an interface/,
    );
  });
});

describe("A class with only a @Link", () => {
  it("needs no @Resolver", async () => {
    @Link(FEDERATION, { import: ["@key", "@inaccessible"] })
    class Links {}
    const linked = await shop(Links, EntityResolver(Product));
    assert.match(linked.sdl, /import: \["@key", "@inaccessible"\]/);
    compose(linked);
  });

  it("must import what the decorators write, and the error says so", () => {
    @Link(FEDERATION, { import: ["@key"] })
    class Links {}
    return assert.rejects(
      shop(Links, EntityResolver(Product)),
      /"@inaccessible".*import it in any @link of your own/,
    );
  });
});
