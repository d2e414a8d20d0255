import assert from "node:assert/strict";
import {
  EntityResolver,
  Field,
  ID,
  InputType,
  ObjectType,
  PartialType,
  PickType,
  Resolver,
  RowScope,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
} from "typeorm";
import { useZone } from "../data/fixtures/in-zone.js";
import { onEachDatabase } from "../support/databases.js";

function catalogue() {
  @RowScope(({ user }) => user.team === undefined || { team: user.team })
  @ObjectType()
  @Entity("part")
  @Unique(["team", "sku"])
  class Part {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Column("varchar") team;
    @Field(() => String) @Column("varchar") sku;
    @Field(() => String, { nullable: true })
    @Column("varchar", { nullable: true, unique: true })
    barcode;
    @Field(() => String, { defaultValue: "draft" }) @Column("varchar") state;
    @Field(() => String, { nullable: true }) @Column("varchar", { nullable: true }) origin;
    @DeleteDateColumn() deletedAt;
  }
  @ObjectType()
  @Entity("price")
  class Price {
    @PrimaryColumn("integer") partId;
    @ManyToOne(() => Part) part;
    @Field(() => String) @PrimaryColumn("date") day;
    @Field(() => String) @Column("varchar") amount;
  }
  @InputType()
  class NewPart extends PickType(Part, ["sku", "barcode", "state", "origin"]) {}
  @InputType()
  class PartPatch extends PartialType(PickType(Part, ["barcode", "state"])) {
    @Field(() => String, { nullable: true }) @hasRole({ role: "admin" }) sku;
  }
  @InputType()
  class PricePatch extends PickType(Price, ["amount"]) {}
  @InputType()
  class NewPrice extends PickType(Price, ["day", "amount"]) {
    @Field(() => ID) part;
  }

  @Resolver(() => Part)
  class Parts extends EntityResolver(Part, {
    create: NewPart,
    update: PartPatch,
    delete: true,
    upsert: { on: ["team", "sku"] },
  }) {
    @hasRole({ role: "maker" })
    create(input, context) {
      return super.create(
        { ...input, sku: input.sku.trim(), team: context.user.team ?? "staff" },
        context,
      );
    }
  }
  const Prices = EntityResolver(Price, {
    create: NewPrice,
    update: PricePatch,
    upsert: { on: ["part", "day"] },
  });
  return { entities: [Part, Price], resolvers: [Parts, Prices], directives: [HasRole] };
}

onEachDatabase("upserts", catalogue, (db) => {
  useZone("Pacific/Auckland");
  beforeEach(async () => {
    await db.sql("DELETE FROM price");
    await db.sql("DELETE FROM part");
  });
  const as = (team, roles = ["maker"]) => db.client.as({ id: 1, team, roles });
  const upsert = async (input, client = as("red")) => {
    const { data, errors } = await client.run(
      "mutation ($input: NewPart!) { upsertPart(input: $input) { id } }",
      { input },
    );
    return errors?.[0].extensions.code ?? data.upsertPart.id;
  };
  const rows = async () =>
    (await db.sql("SELECT team, sku, state, origin, barcode FROM part ORDER BY id")).map((it) =>
      Object.values(it).join(),
    );

  it("as an update writes only the update input's fields, and neither defaults nor the key", async () => {
    const id = await upsert({ sku: "a", state: "live", origin: "here" });
    assert.equal(await upsert({ sku: "a", origin: "there", barcode: "1" }), id);
    assert.deepEqual(await rows(), ["red,a,live,here,1"]);
    await upsert({ sku: "a", state: "draft" });
    assert.deepEqual(await rows(), ["red,a,draft,here,1"]);
  });

  it("takes a part of the key from the scope, with no need of the right to create", async () => {
    const [red, blue] = [await upsert({ sku: "a" }), await upsert({ sku: "a" }, as("blue"))];
    assert.notEqual(red, blue);
    assert.equal(await upsert({ sku: "a", state: "live" }, as("blue", [])), blue);
    assert.equal(await upsert({ sku: "b" }, as("blue", [])), "FORBIDDEN");
    assert.deepEqual(await rows(), ["red,a,draft,,", "blue,a,live,,"]);
  });

  it("finds the row by the key that the override of create would store", async () => {
    const id = await upsert({ sku: "a" });
    assert.equal(await upsert({ sku: " a", state: "live" }), id);
    // Who sees every team's rows must not take another team's for their own.
    const own = await upsert({ sku: "a" }, as(undefined));
    assert.equal(await upsert({ sku: "a", state: "old" }, as(undefined)), own);
    assert.deepEqual(await rows(), ["red,a,live,,", "staff,a,old,,"]);
  });

  it("is a conflict on a softly deleted match, and on another unique key", async () => {
    const id = await upsert({ sku: "a", barcode: "1" });
    await upsert({ sku: "b" });
    assert.deepEqual(
      [await upsert({ sku: "c", barcode: "1" }), await upsert({ sku: "b", barcode: "1" })],
      ["CONFLICT", "CONFLICT"],
    );
    await as("red").data(`mutation { deletePart(id: ${id}) }`);
    assert.equal(await upsert({ sku: "a", state: "live" }), "CONFLICT");
    assert.deepEqual(await rows(), ["red,a,draft,,1", "red,b,draft,,"]);
  });

  it("works on a primary key of a relation and a day, also in a race", async () => {
    const part = await upsert({ sku: "a" });
    const price = (amount, day = "2031-03-10") =>
      as("red").data(
        `mutation { upsertPrice(input: { part: ${part}, day: "${day}", amount: "${amount}" }) { day amount } }`,
      );
    await Promise.all([1, 2, 3, 4, 5].map((it) => price(it)));
    assert.deepEqual(await price(9), { upsertPrice: { day: "2031-03-10", amount: "9" } });
    await price(10, "2031-03-11");
    assert.deepEqual(await db.sql("SELECT amount FROM price ORDER BY day"), [
      { amount: "9" },
      { amount: "10" },
    ]);
  });
});
