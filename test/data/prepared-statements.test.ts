import assert from "node:assert/strict";
import {
  Ctx,
  EntityResolver,
  Field,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Resolver,
  RowScope,
  loadByKey,
} from "resolvent";
import { testClient } from "resolvent/testing";
import { Column, DataSource, Entity, PrimaryColumn, Raw } from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { fill, valuesOf } from "./fixtures/plain-rows.js";

function define() {
  @RowScope((context) => context.scope ?? true)
  @ObjectType()
  @Entity()
  class Item {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => String) @Column("varchar") tenant;
    @Field(() => Int) @Column("int") stock;
    @Field(() => String) @Column("varchar") code;
  }
  @Entity()
  class Journal {
    @PrimaryColumn("int") id;
  }
  @InputType()
  class ItemInput {
    @Field(() => Int, { nullable: true }) id;
    @Field(() => String, { nullable: true }) tenant;
    @Field(() => Int, { nullable: true }) stock;
    @Field(() => String, { nullable: true }) code;
  }
  const note = async (context) => {
    await context.manager.query("INSERT INTO journal (id) SELECT COUNT(*) FROM journal");
    await context.meanwhile?.();
  };
  @Resolver()
  class Items extends EntityResolver(Item, { create: ItemInput, update: ItemInput }) {
    @Mutation(() => Item) async noteThenRead(@Ctx() context) {
      await note(context);
      return loadByKey(context, Item, 1);
    }
    @Mutation(() => Item) async noteThenWrite(@Ctx() context) {
      await note(context);
      return this.update("1", { stock: 50 }, context);
    }
  }
  // A connection sees only its own prepared statements, so the tests share the app's only one.
  return { entities: [Item, Journal], resolvers: [Items], source: { poolSize: 1 } };
}

const LOOK_UP = "{ item(id: 1) { stock code } }";
const FIRST = { stock: 10, code: "1" };

onEachDatabase("prepared statements", define, (db) => {
  if (db.type !== "postgres") return;
  const prepared = () => valuesOf(db, "SELECT statement FROM pg_prepared_statements");
  const start = async (context) =>
    testClient(await db.createApp({ preparedStatements: true }), context);
  /** Often enough for a statement to be prepared, and for PostgreSQL to settle on a generic plan. */
  const repeat = async (work) => {
    for (let round = 0; round < 8; round++) await work(round);
  };
  let other;
  const migrate = (change) => other.query(`ALTER TABLE item ${change}`);

  before(async () => {
    other = await new DataSource({ type: "postgres", url: db.dataSource.options.url }).initialize();
  });
  beforeEach(async () => {
    await migrate("ALTER id TYPE int, ALTER stock TYPE int, ALTER code TYPE varchar");
    await fill(db, "journal", []);
    const items = ["a", "b", "c"].map((tenant, at) => ({
      id: at + 1,
      tenant,
      stock: 10 + at,
      code: `${at + 1}`,
    }));
    await fill(db, "item", items);
  });
  after(() => other.destroy());

  it("are off by default", async () => {
    const before = await prepared();
    await repeat(() => db.client.data("{ items(first: 2) { totalCount nodes { tenant } } }"));
    await repeat(() =>
      db.client.data("mutation { updateItem(id: 3, input: { stock: 1 }) { id } }"),
    );
    assert.deepEqual(await prepared(), before);
  });

  it("are kept on the connection, once for all values of a request", async () => {
    const client = await start();
    const query = "query ($id: ID!) { item(id: $id) { tenant } }";
    const before = (await prepared()).length;
    await repeat(() => client.expect(query, { data: { item: { tenant: "a" } } }, { id: 1 }));
    const after = await prepared();
    assert.ok(after.length > before);
    await repeat((round) => client.expect(query, { data: { item: null } }, { id: 100 + round }));
    await repeat(() => client.expect(query, { data: { item: { tenant: "b" } } }, { id: 2 }));
    assert.deepEqual(await prepared(), after);
  });

  it("leave the application's own statements as they are", async () => {
    const client = await start();
    await repeat(() => client.data("mutation { noteThenRead { id } }"));
    assert.deepEqual(
      (await prepared()).filter((it) => it.includes("journal")),
      [],
    );
  });

  it("reach TypeORM's logger as text, each time that they run", async () => {
    const client = await start();
    await repeat(async () => {
      const { data, statements } = await db.ask(LOOK_UP, {}, client);
      assert.deepEqual([data.item, statements.map((it) => typeof it)], [FIRST, ["string"]]);
    });
    const { statements } = await db.ask(LOOK_UP, {}, client);
    assert.ok((await prepared()).includes(statements[0]));
  });

  it("serve two apps on one data source", async () => {
    const [one, two] = [await start(), await start()];
    await repeat(async () => {
      await one.expect("{ item(id: 2) { code } }", { data: { item: { code: "2" } } });
      await two.expect("{ item(id: 2) { stock } }", { data: { item: { stock: 11 } } });
    });
  });

  it("never serve one tenant a statement whose text names another", async () => {
    let tenant;
    const app = await db.createApp({ preparedStatements: true });
    const client = testClient(app, { scope: { tenant: Raw((c) => `${c} = '${tenant}'`) } });
    await repeat(async (stock) => {
      for (tenant of ["a", "b", "c"]) {
        const own = tenant === "a" ? { tenant } : null;
        await client.expect("{ items { totalCount nodes { tenant } } item(id: 1) { tenant } }", {
          data: { items: { totalCount: 1, nodes: [{ tenant }] }, item: own },
        });
        const update = `mutation { updateItem(id: 1, input: { stock: ${stock} }) { id } }`;
        assert.equal(await db.codeOf(update, {}, client), own ? undefined : "NOT_FOUND");
      }
    });
  });

  it("go on after one of them has failed on its values", async () => {
    const client = await start();
    const create =
      'mutation ($id: Int) { createItem(input: { id: $id, tenant: "a", stock: 0, code: "0" }) { id } }';
    await repeat(async (round) => {
      assert.equal(await db.codeOf(create, { id: 1 }, client), "CONFLICT");
      await client.expect(create, { data: { createItem: { id: 10 + round } } }, { id: 10 + round });
    });
  });

  for (const [title, change] of Object.entries({
    "a selected column": "ALTER stock TYPE bigint",
    "a text column's length": "ALTER code TYPE varchar(30)",
    "the key": "ALTER id TYPE smallint",
    "a compared column, to one that its old parameter does not fit":
      "ALTER code TYPE int USING code::int",
  })) {
    describe(`when another connection changes the type of ${title}`, () => {
      const stocks = async () =>
        (await valuesOf(db, "SELECT stock FROM item ORDER BY id")).map(Number);

      it("serve the next query", async () => {
        const client = await start();
        const ask = () =>
          client.expect(
            '{ item(id: 1) { stock code } items(filter: { code: { eq: "1" } }) { totalCount nodes { stock code } } }',
            { data: { item: FIRST, items: { totalCount: 1, nodes: [FIRST] } } },
          );
        await repeat(ask);
        await migrate(change);
        await repeat(ask);
      });

      it("serve the next mutation", async () => {
        const client = await start();
        const write = (stock) =>
          client.expect(
            'mutation ($stock: Int) { updateItem(id: 1, input: { stock: $stock, code: "7" }) { stock code } }',
            { data: { updateItem: { stock, code: "7" } } },
            { stock },
          );
        await repeat(write);
        await migrate(change);
        await write(99);
        assert.deepEqual(await stocks(), [99, 11, 12]);
      });

      for (const [field, stock] of [
        ["noteThenRead", 10],
        ["noteThenWrite", 50],
      ]) {
        const run = (client) =>
          client.expect(`mutation { item: ${field} { stock code } }`, {
            data: { item: { ...FIRST, stock } },
          });
        const assertWhole = async () => {
          assert.equal((await valuesOf(db, "SELECT id FROM journal")).length, 9);
          assert.deepEqual(await stocks(), [stock, 11, 12]);
        };

        it(`serve a later statement of a transaction, and keep the earlier once (${field})`, async () => {
          const client = await start();
          await repeat(() => run(client));
          await migrate(change);
          await run(client);
          await assertWhole();
        });

        it(`do so when the change comes during the transaction (${field})`, async () => {
          const app = await db.createApp({ preparedStatements: true });
          await repeat(() => run(testClient(app)));
          await run(testClient(app, { meanwhile: () => migrate(change) }));
          await assertWhole();
        });
      }
    });
  }

  it("stay at most 200 on a connection, however many shapes are asked for", async () => {
    const app = await db.createApp({ preparedStatements: true });
    const query = "query ($filter: ItemFilter) { items(filter: $filter) { nodes { id } } }";
    const expected = { data: { items: { nodes: [{ id: 1 }] } } };
    let most = 0;
    for (let shape = 0; shape < 256; shape++) {
      // Each bit picks an operator, so that no two filters have one statement.
      const and = Array.from({ length: 8 }, (_, bit) => ({
        stock: (shape >> bit) & 1 ? { lt: 11 } : { lte: 10 },
      }));
      const scope = { id: Raw((c) => `${c} < ${shape + 2}`) };
      for (let round = 0; round < 2; round++) {
        await testClient(app).expect(query, expected, { filter: { and } });
        await testClient(app, { scope }).expect(LOOK_UP, { data: { item: FIRST } });
      }
      most = Math.max(most, (await prepared()).length);
    }
    assert.ok(most > 0 && most <= 200, `${most} statements were prepared at once`);
  });
});
