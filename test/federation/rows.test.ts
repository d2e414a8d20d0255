import assert from "node:assert/strict";
import { execute, parse } from "graphql";
import {
  EntityResolver,
  External,
  Field,
  ID,
  Int,
  Key,
  Needs,
  ObjectType,
  RelayNode,
  Requires,
  RowScope,
} from "resolvent";
import { Authenticated, authenticated } from "resolvent/directives";
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  Unique,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { entities, entitiesQuery, refs } from "./support.js";

const COUNT = 300;
const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);

function define() {
  @Key("id")
  @Key("slug")
  @RowScope(() => ({ isOpen: true }))
  @ObjectType({ implements: RelayNode })
  @Entity()
  class Brand {
    @PrimaryColumn("int") id;
    @Field(() => String) @Column("varchar", { unique: true }) slug;
    @Column("boolean") isOpen;
  }

  @ObjectType()
  @Entity()
  class Variation {
    @Field(() => ID) @PrimaryColumn("int") id;
  }

  @ObjectType()
  class Barcode {
    @Field(() => String) @Column("varchar") digits;
  }

  @Key("id")
  @Key("sku pack")
  @Key("sku variation { id }")
  @Key("sku brand { id }")
  @Key("code { digits }")
  @RowScope(({ user }) => Boolean(user) || { isPublic: true })
  @ObjectType()
  @Entity()
  @Unique(["sku", "pack"])
  @Unique(["sku", "variation"])
  @Unique(["sku", "brand"])
  @Unique(["code.digits"])
  class Product {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => String) @Column("varchar") sku;
    @Field(() => Int, { name: "pack", nullable: true }) @Column("int", { nullable: true }) pack;
    @Field(() => String) @Column("varchar") blurb;
    @Column("boolean") isPublic;
    @DeleteDateColumn() deletedAt: Date;
    @Field(() => Barcode) @Column(() => Barcode) code;
    @Field(() => Variation) @ManyToOne(() => Variation) variation;
    @Field(() => Brand, { nullable: true }) @ManyToOne(() => Brand) brand;
    @External() @Field(() => Int, { name: "grams" }) weight;

    @Requires("grams")
    @Needs("weight")
    @Field(() => Int)
    get postage() {
      return this.weight * 2;
    }
  }

  @Key("product { id }")
  @ObjectType()
  @Entity()
  class Manual {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => Product, { nullable: true }) @OneToOne(() => Product) @JoinColumn() product;
  }

  @Key("day serial")
  @ObjectType()
  @Entity()
  class Batch {
    @Field(() => ID) @PrimaryColumn("bigint") serial;
    @Field(() => Date) @PrimaryColumn("date") day;
  }

  @authenticated()
  class GuardedProducts extends EntityResolver(Product) {}
  @authenticated()
  class GuardedBatches extends EntityResolver(Batch) {}

  return {
    federation: true,
    entities: [Brand, Variation, Product, Manual, Batch],
    directives: [Authenticated],
    resolvers: [EntityResolver(Product), EntityResolver(Brand)],
    orphanedTypes: [Manual, Batch],
    async seed(db) {
      const { manager } = db;
      await manager.insert(
        Brand,
        [1, 2].map((id) => ({ id, slug: `b${id}`, isOpen: id === 1 })),
      );
      await manager.insert(Variation, [{ id: 1 }, { id: 2 }]);
      const product = (id) => ({
        id,
        sku: `s${Math.ceil(id / 2)}`,
        pack: id === 7 ? null : id % 2,
        blurb: `about ${id}`,
        isPublic: id !== 3,
        deletedAt: id === 4 ? new Date() : null,
        code: { digits: `d${id}` },
        variation: { id: 2 - (id % 2) },
        brand: { id: 2 - (id % 2) },
      });
      await manager.insert(Product, upTo(COUNT).map(product));
      await manager.insert(
        Manual,
        [1, 3].map((id) => ({ id: id * 10, product: { id } })),
      );
      await db.sql(`INSERT INTO batch (serial, day) VALUES (9007199254740993, '2024-03-01')`);
      const resolvers = [GuardedProducts, GuardedBatches, EntityResolver(Brand)];
      db.guarded = await db.createApp({ resolvers });
    },
  };
}

onEachDatabase("_entities of an entity", define, (db) => {
  const ID_OF = "... on Product { id }";
  const member = (app) => ({
    run: async (query, variables) =>
      JSON.parse(
        JSON.stringify(await app.execute({ query, variables, context: { user: { id: 1 } } })),
      ),
  });
  const ids = async (all, client = db.client) =>
    (await entities(client, ID_OF, all)).map((it) => it?.id ?? it);
  const brandId = (id) => btoa(`Brand:${id}`);
  after(() => db.guarded.close());

  it("keeps the order of the representations, across types, keys and repeats", async () => {
    const all = [
      ...refs("Product", { id: 9 }, { sku: "s1", pack: 0 }, { id: "999" }),
      ...refs("Brand", { slug: "b1" }),
      ...refs(
        "Product",
        { code: { digits: "d5" } },
        { id: "9" },
        { sku: "s3", variation: { id: 2 } },
      ),
    ];
    assert.deepEqual(await entities(db.client, `${ID_OF} ... on Brand { slug }`, all), [
      { id: "9" },
      { id: "2" },
      null,
      { slug: "b1" },
      { id: "5" },
      { id: "9" },
      { id: "6" },
    ]);
  });

  it("gives null for a row that is out of scope or softly deleted, by any key", async () => {
    const all = refs(
      "Product",
      { id: 3 },
      { sku: "s2", pack: 1 },
      { id: 4 },
      { code: { digits: "d4" } },
    );
    assert.deepEqual(await ids(all), [null, null, null, null]);
    assert.deepEqual(await ids(all, member(db.app)), ["3", "3", null, null]);
    assert.deepEqual(await ids(all, member(db.guarded)), ["3", "3", null, null]);
  });

  it("finds nothing by way of a related row that is hidden", async () => {
    const all = refs("Product", ...[1, 2].map((id) => ({ sku: "s1", brand: { id: brandId(id) } })));
    assert.deepEqual(await ids(all), ["1", null]);
    const manuals = refs("Manual", { product: { id: 1 } }, { product: { id: 3 } });
    assert.deepEqual(await entities(db.client, "... on Manual { id }", manuals), [
      { id: "10" },
      null,
    ]);
  });

  it("matches no row with a null or a value that its column cannot hold", async () => {
    const keys = [
      { sku: "s4", pack: null },
      { id: "1x" },
      { id: "1 OR 1=1" },
      { id: "99999999999" },
    ];
    const all = refs("Product", ...keys, { sku: "s4", pack: null, code: { digits: "d7" } });
    for (const client of [db.client, member(db.guarded)])
      assert.deepEqual(await ids(all, client), [null, null, null, null, "7"]);
  });

  it("takes the global id of a node", async () => {
    const all = refs("Brand", { id: brandId(1) }, { id: btoa("Product:1") });
    assert.deepEqual(await entities(db.client, "... on Brand { id }", all), [
      { id: brandId(1) },
      null,
    ]);
  });

  it("keeps a long number and a day exact, in any order of a key's fields", async () => {
    const day = "2024-03-01T00:00:00.000Z";
    const all = refs(
      "Batch",
      { day, serial: "9007199254740993" },
      { day, serial: "9007199254740992" },
    );
    for (const client of [db.client, member(db.guarded)]) {
      const found = await entities(client, "... on Batch { day serial }", all);
      assert.deepEqual(found, [{ day, serial: "9007199254740993" }, null]);
    }
  });

  const KEYS = {
    "the primary key": [(id) => ({ id }), 1, 1],
    "unique columns": [(id) => ({ sku: `s${id}`, pack: 1 }), 1, 2],
    "a foreign key": [(id) => ({ sku: `s${id}`, variation: { id: 1 } }), 1, 2],
    "a scoped relation": [(id) => ({ sku: `s${id}`, brand: { id: brandId(1) } }), 2, 3],
  } as any;
  for (const [title, [keyOf, bare, guarded]] of Object.entries<any>(KEYS)) {
    it(`takes as many statements for 300 references by ${title} as for one, with few columns`, async () => {
      for (const [app, expected] of [
        [db.app, bare],
        [db.guarded, guarded],
      ]) {
        for (const count of [1, COUNT]) {
          const all = refs("Product", ...upTo(count).map(keyOf));
          const { result, statements } = await db.log.during(() =>
            entities(member(app), "... on Product { sku variation { id } }", all),
          );
          assert.deepEqual(result[0], { sku: "s1", variation: { id: "1" } });
          assert.equal(statements.length, expected + 1, statements.join("\n"));
          assert.doesNotMatch(statements.join(), /blurb/);
        }
      }
    });
  }

  it("gives each reference to one row its own required values, and still narrows", async () => {
    const all = refs("Product", { id: 1, grams: 5 }, { id: 1, grams: 7 });
    for (const app of [db.app, db.guarded]) {
      const { result, statements } = await db.log.during(() =>
        entities(member(app), "... on Product { postage variation { id } }", all),
      );
      assert.deepEqual(
        result,
        [10, 14].map((postage) => ({ postage, variation: { id: "1" } })),
      );
      assert.doesNotMatch(statements.join(), /blurb/);
    }
  });

  it("loads whole rows for a middleware that sees them", async () => {
    let seen;
    const spy = async ({ info }, next) => {
      const value = await next();
      if (info.fieldName === "_entities") seen = value[0].blurb;
    };
    const app = await db.createApp({
      globalMiddlewares: [spy],
      resolvers: [EntityResolver(db.Brand)],
      orphanedTypes: [db.Product],
    });
    await ids(refs("Product", { id: 1 }), member(app));
    await app.close();
    assert.equal(seen, "about 1");
  });

  it("keeps two callers at once apart, under graphql-js too", async () => {
    const run = async (user) => {
      const { data } = await execute({
        schema: db.app.schema,
        document: parse(entitiesQuery("__typename")),
        variableValues: { all: refs("Product", { id: 3 }) },
        contextValue: await db.app.createContext({ user }),
      });
      return data._entities[0]?.__typename;
    };
    assert.deepEqual(await Promise.all([run({ id: 1 }), run(undefined)]), ["Product", undefined]);
  });
});
