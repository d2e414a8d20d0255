import assert from "node:assert/strict";
import { createRequire } from "node:module";
import {
  Ctx,
  EntityResolver,
  Field,
  Float,
  InputType,
  Int,
  ObjectType,
  Query,
  Resolver,
} from "resolvent";
import { Column, Entity, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

const { types } = createRequire(import.meta.url)("pg");
const AMOUNTS = ["12345678901234567890.123456789", "1.50", null];
const DAYS = ["2024-03-01", null, "0001-01-01"];
const COUNTS = ["9007199254740993", "2"];
const ArrayColumn = (type, more?) => Column(type, { array: true, nullable: true, ...more });
const loose = { nullable: "itemsAndList" } as const;

function define(parsesInt8) {
  const cents = { from: (all) => all?.map((it) => it.toFixed(2)), to: (all) => all };

  @ObjectType()
  @Entity()
  class Ledger {
    @Field(() => Int) @PrimaryColumn("integer") id;
    @Field(() => [String], loose) @ArrayColumn("numeric") amounts;
    @Field(() => [String], loose) @ArrayColumn("date") days;
    @Field(() => [String], loose) @ArrayColumn("bigint") counts;
    @Field(() => [Float], loose) @ArrayColumn("numeric") rates;
    @Field(() => [Date], loose) @ArrayColumn("date") starts;
    @Field(() => [String], loose) @ArrayColumn("numeric", { transformer: cents }) prices;
    @ArrayColumn("numeric") parts;
    @Field(() => Float) get total() {
      return [...this.rates, ...this.parts].reduce((sum, it) => sum + it);
    }
    @Field(() => String) get typeOfCount() {
      return typeof this.counts[1];
    }
  }

  @InputType()
  class LedgerInput {
    @Field(() => Int, { nullable: true }) id;
    @Field(() => [String], loose) amounts;
    @Field(() => [String], loose) days;
    @Field(() => [String], loose) counts;
    @Field(() => [Float], loose) rates;
  }

  @Resolver(() => Ledger)
  class Ledgers extends EntityResolver(Ledger, { create: LedgerInput, update: LedgerInput }) {
    @Query(() => Ledger) found(@Ctx() { manager }) {
      return manager.findOneBy(Ledger, { id: 1 });
    }
  }

  const asInt8 = { 20: 23, 1016: 1007 };
  const getTypeParser = (oid) => types.getTypeParser(asInt8[oid] ?? oid);
  return {
    entities: [Ledger],
    resolvers: [Ledgers],
    source: parsesInt8 ? { extra: { types: { getTypeParser } } } : {},
    seed: ({ dataSource }) =>
      dataSource.query(
        `INSERT INTO ledger (id, amounts, days, counts, rates, starts, prices, parts)
         VALUES (1, $1, $2, $3, '{1.5,2}', '{2024-03-01}', '{3.5}', '{4}')`,
        [AMOUNTS, DAYS, COUNTS],
      ),
  };
}

for (const parsesInt8 of [false, true]) {
  const suite = (db) => {
    const { TZ } = process.env;
    before(() => void (process.env.TZ = "Asia/Tokyo"));
    after(() => void (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ)));
    const exact = { amounts: AMOUNTS, days: DAYS, counts: COUNTS };

    it("are read with every digit, and with their days", async () => {
      const { data } = await db.ask("{ ledger(id: 1) { amounts days counts } }");
      assert.deepEqual(data.ledger, exact);
    });

    it("come back from a write as they were sent", async () => {
      const input = Object.entries(exact).map(([key, it]) => `${key}: ${JSON.stringify(it)}`);
      const { data } = await db.ask(`mutation {
        created: createLedger(input: { id: 2, ${input.join()} }) { amounts days counts }
        updated: updateLedger(id: 2, input: { rates: [1] }) { amounts days counts }
      }`);
      assert.deepEqual(data, { created: exact, updated: exact });
    });

    it("show their days when TypeORM has read them", async () => {
      assert.deepEqual((await db.ask("{ found { days } }")).data.found.days, DAYS);
    });

    it("stay numbers and Dates for other scalars, for transformers and for code", async () => {
      const { data } = await db.ask("{ ledger(id: 1) { rates starts prices total typeOfCount } }");
      assert.deepEqual(data.ledger, {
        rates: [1.5, 2],
        starts: ["2024-03-01T00:00:00.000Z"],
        prices: ["3.50"],
        total: 7.5,
        typeOfCount: parsesInt8 ? "number" : "string",
      });
    });
  };
  const title = `array columns, with bigints parsed as ${parsesInt8 ? "numbers" : "text"}`;
  onEachDatabase(title, () => define(parsesInt8), suite, ["postgres"]);
}
