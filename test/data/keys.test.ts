import assert from "node:assert/strict";
import {
  ConnectionField,
  Ctx,
  EntityResolver,
  Field,
  ID,
  Int,
  ObjectType,
  Query,
  Resolver,
  loadByKey,
} from "resolvent";
import {
  Column,
  Entity,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

const UUID = "0a1b2c3d-0000-4000-8000-00000000abcd";

// For each kind of key: its column, two stored values, and spellings to look up.
function keyKinds(type) {
  const caseless = {
    sqlite: { type: "varchar", collation: "NOCASE" },
    postgres: { type: "citext" },
    mariadb: { type: "varchar" },
  };
  const binary = {
    sqlite: { type: "blob" },
    postgres: { type: "bytea" },
    mariadb: { type: "varbinary", length: 8 },
  };
  const transformer = {
    to: (it) => (typeof it === "string" ? it.replace("key-", "") : it),
    from: (it) => `key-${it}`,
  };
  const dates = [new Date("2020-01-02T03:04:05.006Z"), new Date("2020-01-02T03:04:05.007Z")];
  return {
    uuid: [
      { type: type === "sqlite" ? "varchar" : "uuid" },
      [UUID, UUID.replace("0a", "1a")],
      [UUID.toUpperCase()],
    ],
    caseless: [caseless[type], ["Key", "o'ther\"?:x"], ["KEY", "key", "Key "]],
    bigint: [
      { type: "bigint" },
      ["9007199254740993", "9007199254740992"],
      ["9007199254740994", "7"],
    ],
    moment: [
      { type: type === "postgres" ? "timestamptz" : "datetime", precision: 3 },
      dates,
      [new Date(+dates[0]), new Date(0)],
    ],
    day: [{ type: "date" }, ["2020-01-02", "2020-01-03"], ["2020-01-04"]],
    binary: [
      binary[type],
      [Buffer.from([0xff, 0]), Buffer.from([0xfe, 0])],
      [Buffer.from([0xff, 0]), Buffer.from([1])],
    ],
    transformed: [{ type: "varchar", transformer }, ["key-a", "key-b"], ["key-c"]],
  };
}

function defineKind(name, column) {
  @ObjectType(`Owner_${name}`)
  @Entity(`owner_${name}`)
  class Owner {
    @PrimaryColumn({ ...column }) key;
    @Field(() => Int) @Column("int") n;
    @Field(() => [Item])
    @ConnectionField(() => Item, { name: "page" })
    @OneToMany(() => Item, (it) => it.owner)
    items;
  }
  @ObjectType(`Item_${name}`)
  @Entity(`item_${name}`)
  class Item {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Column({ ...column }) ownerKey;
    @Field(() => Owner)
    @ManyToOne(() => Owner, (it) => it.items)
    @JoinColumn({ name: "ownerKey" })
    owner;
  }
  @Resolver()
  class Given {
    @Query(() => [Owner], { name }) given(@Ctx("given") given) {
      return given;
    }
  }
  Object.defineProperty(Owner, "name", { value: `Owner_${name}` });
  Object.defineProperty(Item, "name", { value: `Item_${name}` });
  return { Owner, Item, Given };
}

function define(type) {
  const kinds = Object.entries(keyKinds(type)).map(([name, [column]]) => defineKind(name, column));

  @ObjectType()
  @Entity()
  class Order {
    @Field(() => String) @PrimaryColumn("varchar") shop;
    @Field(() => Int) @PrimaryColumn("int") number;
    @Field(() => String) @Index({ unique: true }) @Column("varchar") code;
    @Field(() => [Line])
    @ConnectionField(() => Line, { name: "page" })
    @OneToMany(() => Line, (it) => it.order)
    lines;
    @Field(() => [Line]) @OneToMany(() => Line, (it) => it.refunded) refunds;
    @Field(() => [Line])
    @ManyToMany(() => Line, (it) => it.mentions)
    @JoinTable({ name: "mention" })
    mentioned;
  }
  @ObjectType()
  @Entity()
  class Line {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => Order) @ManyToOne(() => Order, (it) => it.lines) order;
    @Field(() => Order, { nullable: true })
    @ManyToOne(() => Order, (it) => it.refunds)
    @JoinColumn({ referencedColumnName: "code" })
    refunded;
    @Field(() => [Order]) @ManyToMany(() => Order, (it) => it.mentioned) mentions;
  }
  @Resolver()
  class Orders extends EntityResolver(Order) {
    @Query(() => [Order]) partialOrders() {
      return [
        { shop: "a", number: 2 },
        { shop: "b", number: 1 },
      ];
    }
    @Query(() => [Line]) foundLines(@Ctx() { manager }) {
      return manager.find(Line, { order: { id: "ASC" } });
    }
  }

  const seed = async ({ manager, ...db }) => {
    for (const [name, [, stored]] of Object.entries(keyKinds(type))) {
      await manager.insert(
        db[`Owner_${name}`],
        stored.map((key, n) => ({ key, n })),
      );
      await manager.insert(
        db[`Item_${name}`],
        stored.map((ownerKey, id) => ({ id, ownerKey })),
      );
    }
    const orders = [
      ["a", 1],
      ["a", 2],
      ["b", 1],
    ].map(([shop, number]) => ({ shop, number, code: shop + number }));
    await manager.insert(Order, orders);
    await manager.insert(Line, [
      { id: 1, order: orders[1], refunded: orders[2] },
      { id: 2, order: orders[2] },
      { id: 3, order: orders[1] },
    ]);
    await manager.createQueryBuilder().relation(Order, "mentioned").of(orders[2]).add([3, 1]);
  };
  return {
    entities: [Order, Line, ...kinds.flatMap(({ Owner, Item }) => [Owner, Item])],
    resolvers: [Orders, ...kinds.map(({ Given }) => Given)],
    seed,
  };
}

const ids = (...values) => values.map((id) => ({ id: String(id) }));

onEachDatabase("keys", define, (db) => {
  for (const [name, [, stored, spellings]] of Object.entries(keyKinds(db.type))) {
    it(`matches ${name} keys in a batch as the database does one by one`, async () => {
      const keys = [...stored, ...spellings];
      const Owner = db[`Owner_${name}`];
      const expected = [];
      for (const key of keys) expected.push((await db.manager.findOneBy(Owner, { key }))?.n);
      assert.deepEqual(expected.slice(0, 2), [0, 1]);

      const context = await db.app.createContext();
      const loaded = await db.log.during(() =>
        Promise.all(keys.map((key) => loadByKey(context, Owner, { key }))),
      );
      assert.deepEqual([loaded.result.map((it) => it?.n), loaded.statements.length], [expected, 1]);

      const query = `{ ${name} { items { id owner { n } } page { totalCount nodes { id } } } }`;
      const { result, statements } = await db.log.during(() =>
        db.app.execute({ query, context: { given: keys.map((key) => ({ key })) } }),
      );
      const owners = expected.map((n) =>
        n === undefined
          ? { items: [], page: { totalCount: 0, nodes: [] } }
          : { items: [{ id: n, owner: { n } }], page: { totalCount: 1, nodes: [{ id: n }] } },
      );
      assert.deepEqual([result, statements.length], [{ data: { [name]: owners } }, 4]);
    });
  }

  it("lets a malformed key find nothing, without failing its batch", async () => {
    const context = await db.app.createContext();
    for (const [name, [, [good]]] of Object.entries(keyKinds(db.type))) {
      const found = await Promise.all(
        ["nope\0", "2020-13-45", "9".repeat(30), { key: good }].map((key) =>
          loadByKey(context, db[`Owner_${name}`], key),
        ),
      );
      assert.deepEqual(
        found.map((it) => it?.n),
        [undefined, undefined, undefined, 0],
        name,
      );
    }
  });

  it("loads 70,000 text keys", async () => {
    const given = Array.from({ length: 70_000 }, (_, at) => ({
      key: at === 69_999 ? "Key" : `k${at}`,
    }));
    const { result, statements } = await db.log.during(() =>
      db.app.execute({ query: "{ caseless { items { id } } }", context: { given } }),
    );
    assert.deepEqual(
      result.data.caseless.flatMap(({ items }, at) => items.map(({ id }) => [at, id])),
      [[69_999, 0]],
    );
    assert.equal(statements.length, db.type === "mariadb" ? 7 : 1);
  });

  if (db.type === "sqlite") {
    it("does not scan a join column that has no index once for each key", async () => {
      const context = { given: [{ key: "Key" }, { key: "Other" }] };
      const { statements } = await db.log.during(() =>
        db.app.execute({ query: "{ caseless { items { id } } }", context }),
      );
      const plan = await db.dataSource.query(`EXPLAIN QUERY PLAN ${statements[0]}`, ["[]"]);
      assert.ok(
        plan.some(({ detail }) => /^SEARCH \w+ USING AUTOMATIC/.test(detail)),
        JSON.stringify(plan),
      );
    });
  }

  it("follows composite keys, and join columns that reference another column", async () => {
    const { data, count } = await db.ask(
      "{ partialOrders { lines { id order { code } } refunds { id } mentioned { id } page(first: 1) { nodes { id } } } }",
    );
    const lines = (code, ...all) => ids(...all).map((it) => ({ ...it, order: { code } }));
    assert.deepEqual(data.partialOrders, [
      { lines: lines("a2", 1, 3), refunds: [], mentioned: [], page: { nodes: ids(1) } },
      { lines: lines("b1", 2), refunds: ids(1), mentioned: ids(1, 3), page: { nodes: ids(2) } },
    ]);
    assert.equal(count, 5);

    const back = await db.ask(
      "{ foundLines { order { code } refunded { code } mentions { code } } }",
    );
    assert.deepEqual(back.data.foundLines, [
      { order: { code: "a2" }, refunded: { code: "b1" }, mentions: [{ code: "b1" }] },
      { order: { code: "b1" }, refunded: null, mentions: [] },
      { order: { code: "a2" }, refunded: null, mentions: [{ code: "b1" }] },
    ]);
    assert.equal(back.count, 4);
  });

  it("names a composite key by a JSON array, and pages by it", async () => {
    const find = async (id) =>
      (await db.ask("query ($id: ID!) { order(id: $id) { code } }", { id })).data.order?.code;
    assert.deepEqual(
      [await find('["a",2]'), await find('["a"]'), await find("a"), await find('[{},"x"]')],
      ["a2", undefined, undefined, undefined],
    );
    const page =
      "query ($after: String) { orders(first: 1, after: $after) { nodes { code } pageInfo { endCursor } } }";
    const codes = [];
    for (let after; after !== null;) {
      const { orders } = (await db.ask(page, { after })).data;
      codes.push(...orders.nodes.map(({ code }) => code));
      after = orders.pageInfo.endCursor;
    }
    assert.deepEqual(codes, ["a1", "a2", "b1"]);
  });
});
