import assert from "node:assert/strict";
import { Min } from "class-validator";
import {
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  ObjectType,
  PartialType,
  PickType,
  Resolver,
  RowScope,
} from "resolvent";
import { Owner, owner } from "resolvent/directives";
import {
  Column,
  Entity,
  EventSubscriber,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
  VersionColumn,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function orders() {
  @Entity("client")
  class Client {
    @PrimaryColumn("integer") id;
    @Column("varchar") agent;
  }
  @ObjectType()
  @Entity("sale")
  class Sale {
    @Field(() => ID) @PrimaryColumn("integer") id;
    @Field(() => String) @Column("varchar") note;
    @Field(() => Int) @VersionColumn({ type: "integer" }) version;
    @ManyToOne(() => Client) client;
    @OneToMany(() => Line, (line) => line.sale, { eager: true }) lines;
  }
  @ObjectType()
  @Entity("line")
  class Line {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => Int) @Column("integer") @Min(0) count;
    @Field(() => Int) @Column("integer", { default: 5 }) price;
    @ManyToOne(() => Sale, (sale) => sale.lines, { orphanedRowAction: "delete" }) sale;
  }
  @RowScope(() => ({ team: 1 }))
  @ObjectType()
  @Entity("tally")
  @Unique(["team", "name"])
  class Tally {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => Int) @Column("integer") team;
    @Field(() => String) @Column("varchar") name;
    @Field(() => Int) @Column("integer") count;
  }
  const heard = [];
  @EventSubscriber()
  class Listener {
    listenTo() {
      return Sale;
    }
    afterUpdate({ entity }) {
      heard.push(entity.lines.map((it) => it.count));
    }
  }

  @InputType()
  class LinePatch extends PartialType(PickType(Line, ["count"])) {}
  @InputType()
  class NewLine extends PartialType(PickType(Line, ["count", "price"])) {}
  @InputType()
  class LineItem extends PartialType(PickType(Line, ["id", "price"])) {
    @Field(() => Int, { defaultValue: 1 }) @Min(0) count;
  }
  @InputType()
  class SalePatch extends PartialType(PickType(Sale, ["note"])) {
    @Field(() => [LineItem], { nullable: true }) lines;
  }
  @InputType()
  class TallyInput extends PickType(Tally, ["team", "name", "count"]) {}
  @Resolver(() => Line)
  class Lines extends EntityResolver(Line, { create: NewLine, update: LinePatch, bulk: true }) {}
  owner({ field: "sale.client.agent" })(Lines.prototype, "update");
  return {
    entities: [Client, Line, Sale, Tally],
    source: { subscribers: [Listener] },
    resolvers: [
      EntityResolver(Sale, { update: SalePatch, nested: ["lines"], bulk: true }),
      EntityResolver(Tally, {
        create: TallyInput,
        update: TallyInput,
        upsert: { on: ["team", "name"] },
      }),
      Lines,
    ],
    directives: [Owner],
    seed: (db) => void (db.heard = heard),
  };
}

onEachDatabase("nested rows whose own operations are guarded", orders, (db) => {
  const run = (field) => db.client.as({ id: "ann" }).run(`mutation { it: ${field} }`);
  const update = (input) => run(`updateSale(id: 1, input: ${input}) { version }`);
  const counts = async () =>
    (await db.sql('SELECT count FROM line WHERE "saleId" = 1 ORDER BY id')).map((it) => it.count);
  beforeEach(async () => {
    for (const table of ["line", "sale", "client"]) await db.sql(`DELETE FROM ${table}`);
    await db.sql("INSERT INTO client (id, agent) VALUES (1, 'ann'), (2, 'ann')");
    await db.sql(
      `INSERT INTO sale (id, note, version, "clientId") VALUES (1, '', 1, 1), (2, '', 1, 2)`,
    );
    await db.sql(
      'INSERT INTO line (id, count, "saleId") VALUES (101, 4, 1), (102, 4, 1), (103, 4, 2), (104, 4, 2)',
    );
  });

  it("refuses for a member a field that its resolver has only for create", async () => {
    const { errors } = await update("{ lines: [{ id: 101, price: 0 }, { price: 0 }] }");
    assert.equal(errors[0].message, 'input.lines[0].price: "price" cannot be changed.');
    assert.equal((await update("{ lines: [{ price: 0 }] }")).errors, undefined);
  });

  it("gives an item's default to a new row, and to a member only if it is written out", async () => {
    await update("{ lines: [{ id: 101 }, { id: 102, count: 1 }, {}] }");
    assert.deepEqual((await counts()).sort(), [1, 1, 4]);
    await run("updateSales(changes: [{ id: 1, input: { lines: [{ id: 101 }] } }]) { id }");
    assert.deepEqual(await counts(), [4]);
  });

  it("keeps the parent's version where the items change nothing", async () => {
    const versionAfter = async (count) =>
      (await update(`{ lines: [{ id: 101, count: 4 }, { id: 102, count: ${count} }] }`)).data.it
        .version;
    assert.deepEqual([await versionAfter(4), await versionAfter(5)], [1, 2]);
  });

  it("shows the parent's after hook its eager list as it now is", async () => {
    await update('{ note: "n", lines: [{ id: 102, count: 9 }] }');
    assert.deepEqual(db.heard.at(-1), [9]);
  });

  it("gives the place of a broken rule in a single write too", async () => {
    const { errors } = await update("{ lines: [{ id: 101, count: -1 }] }");
    assert.deepEqual(errors[0].extensions.inputPath, ["input", "lines", 0, "count"]);
  });

  it("warns of a write that its entity's guarded resolver has no operation for", async () => {
    const warnings = [];
    await db.createApp({
      logger: { info() {}, error() {}, warn: (_, message) => warnings.push(message) },
    });
    assert.equal(
      warnings.filter((it) => /can delete a Line with only its scope/.test(it)).length,
      1,
    );
  });

  it("does not deadlock where a guard holds the rows above its own", async () => {
    const changes = (ids, count) =>
      `updateLines(changes: [${ids.map((id) => `{ id: ${id}, input: { count: ${count} } }`)}]) { id }`;
    for (let round = 0; round < 5; round++) {
      const results = await Promise.all([
        update(`{ lines: [{ id: 101, count: ${round} }, { id: 102, count: ${round} }] }`),
        run(changes([101, 103], round + 10)),
        run(changes([104, 102], round + 20)),
        run(`updateLine(id: 102, input: { count: ${round + 30} }) { id }`),
      ]);
      assert.deepEqual(
        results.flatMap((it) => it.errors ?? []),
        [],
      );
    }
  });

  it("lets upserts race on several keys of one scope", async () => {
    for (let round = 0; round < 6; round++) {
      const upsert = (at) =>
        run(`upsertTally(input: { team: 1, name: "${round} ${at % 3}", count: ${at} }) { id }`);
      const results = await Promise.all([...Array(24).keys()].map(upsert));
      assert.deepEqual(
        results.flatMap((it) => it.errors ?? []),
        [],
      );
    }
    assert.equal((await db.sql("SELECT id FROM tally")).length, 18);
  });
});
