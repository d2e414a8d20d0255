import assert from "node:assert/strict";
import { EntityResolver, Field, ID, InputType, Int, ObjectType, OmitType } from "resolvent";
import { testClient } from "resolvent/testing";
import { Column, CreateDateColumn, Entity, PrimaryGeneratedColumn } from "typeorm";
import { useZone } from "../data/fixtures/in-zone.js";
import { onEachDatabase } from "../support/databases.js";

function define() {
  const optional = () => ({ nullable: true });
  @ObjectType()
  @Entity("entry")
  class Entry {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String, optional()) @Column("varchar", { length: 12, ...optional() }) text;
    @Field(() => Int, optional()) @Column("smallint", optional()) small;
    @Field(() => String, optional()) @Column("bigint", optional()) big;
    @Field(() => String, optional())
    @Column("decimal", { precision: 6, scale: 2, ...optional() })
    price;
    @Field(() => Boolean, optional()) @Column("boolean", optional()) flag;
    @Field(() => String, optional()) @Column("date", optional()) day;
    @Column("varchar", { default: "plain" }) kind;
    @CreateDateColumn({ select: false }) madeAt;
  }
  @InputType()
  class NewEntry extends OmitType(Entry, ["id"]) {}
  return {
    entities: [Entry],
    resolvers: [EntityResolver(Entry, { create: NewEntry, bulk: true })],
  };
}

const TEXTS = ["NULL", "", " a ", 'b"c', "d\\", "{e,f}", "g'?$1", "é😀", null];
const INPUTS = TEXTS.map((text, at) => ({
  text,
  small: at % 3 ? -at : null,
  big: `900719925474099${at}`,
  price: `1.00${at}`,
  flag: [true, false, null][at % 3],
  day: at % 2 ? `2024-03-0${at}` : null,
}));

onEachDatabase("the values of rows that share an INSERT", define, (db) => {
  useZone("Pacific/Auckland");
  const MANY = "mutation ($inputs: [NewEntry!]!) { createEntries(inputs: $inputs) { text } }";
  const taken = async () => {
    const rows = await db.sql(
      "SELECT text, small, big, price, flag, day, kind FROM entry ORDER BY id",
    );
    await db.sql("DELETE FROM entry");
    return rows;
  };

  it("are stored as the single write stores them", async () => {
    for (const input of INPUTS)
      await db.ask("mutation ($input: NewEntry!) { createEntry(input: $input) { id } }", { input });
    const expected = await taken();
    const { data, statements } = await db.ask(MANY, { inputs: INPUTS });
    assert.deepEqual(
      data.createEntries.map((it) => it.text),
      TEXTS,
    );
    assert.deepEqual(await taken(), expected);
    const inserts = statements.filter((it) => it.startsWith("INSERT"));
    assert.deepEqual(
      inserts.map((it) => it.includes("unnest")),
      [db.type === "postgres"],
    );
  });

  if (db.type !== "sqlite")
    it("are refused, and not cut, where one does not fit", async () => {
      const inputs = [{ text: "fits" }, { text: "is a little too long" }];
      const { errors } = await db.client.run(MANY, { inputs });
      assert.deepEqual(errors[0].extensions.inputPath.slice(0, 2), ["inputs", 1]);
      assert.deepEqual(await taken(), []);
    });
});

onEachDatabase(
  "rows of a bulk create, under a trigger that counts them",
  define,
  (db) => {
    const TRIGGERS = {
      "AFTER INSERT ON entry FOR EACH ROW": [1, 2, 3],
      "AFTER INSERT ON entry FOR EACH STATEMENT": [1, 2, 3],
      "BEFORE INSERT ON entry FOR EACH STATEMENT": [0, 1, 2],
      "BEFORE INSERT ON entry FOR EACH ROW": [0, 1, 2],
    };
    before(() =>
      db.sql(`CREATE TABLE seen (n int);
      CREATE FUNCTION see() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN INSERT INTO seen SELECT count(*) FROM entry; RETURN NEW; END'`),
    );
    for (const [when, counts] of Object.entries(TRIGGERS)) {
      it(`are seen in turn ${when}`, async () => {
        await db.sql(`DELETE FROM entry; DELETE FROM seen; DROP TRIGGER IF EXISTS t ON entry;
        CREATE TRIGGER t ${when} EXECUTE FUNCTION see()`);
        const app = await db.createApp();
        const { statements } = await db.ask(
          "mutation { createEntries(inputs: [{ small: 1 }, { small: 2 }, { small: 3 }]) { id } }",
          {},
          testClient(app),
        );
        await app.close();
        assert.deepEqual(
          (await db.sql("SELECT n FROM seen ORDER BY n")).map(({ n }) => n),
          counts,
        );
        const isShared = statements.filter((it) => it.startsWith("INSERT")).length === 1;
        assert.equal(isShared, when === "BEFORE INSERT ON entry FOR EACH ROW");
      });
    }
  },
  ["postgres"],
);
