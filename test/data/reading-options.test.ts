import assert from "node:assert/strict";
import {
  Authorized,
  ConnectionColumns,
  ConnectionField,
  EntityResolver,
  Field,
  Float,
  ID,
  Int,
  ListOrder,
  ObjectType,
  createApp,
} from "resolvent";
import {
  Column,
  DataSource,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

const ALL_ON = { relations: true, offset: true, aggregates: true };

describe("the options for reading", () => {
  const start = (decorate, connections: unknown = ALL_ON) => {
    @ObjectType()
    @Entity("part")
    class Part {
      @Field(() => ID) @PrimaryColumn("integer") id;
      @Field(() => Part, { nullable: true }) @ManyToOne(() => Part, (it) => it.parts) whole;
      @Field(() => [Part]) @OneToMany(() => Part, (it) => it.whole) parts;
    }
    @ObjectType()
    class PartGroup {
      @Field(() => Int) own;
    }
    decorate(Part);
    const dataSource = new DataSource({
      type: "better-sqlite3",
      database: ":memory:",
      entities: [Part],
    });
    return createApp({
      resolvers: [EntityResolver(Part)],
      orphanedTypes: [PartGroup],
      dataSource,
      connections,
      logger: false,
    });
  };

  it("are checked at start-up", async () => {
    for (const [decorate, connections, expected] of [
      [() => undefined, { relation: true }, /no option "relation". Did you mean "relations"/],
      [() => undefined, { offset: "false" }, /"offset" of "connections" must be true or false/],
      [
        ConnectionColumns({ filter: ["parts"] }),
        {},
        /lists "parts" in filter.* needs the option "relations"/,
      ],
      [ConnectionColumns({ aggregateBy: ["di"] }), ALL_ON, /lists "di" in aggregateBy/],
      [ConnectionColumns({ orderBy: ["whole.name"] }), ALL_ON, /lists "whole.name" in orderBy/],
      [
        (it) => ListOrder({ di: "ASC" })(it.prototype, "parts"),
        {},
        /Part.parts: @ListOrder names "di"/,
      ],
      [
        (it) => ListOrder({ id: "ASC" })(it.prototype, "whole"),
        {},
        /Part.whole has @ListOrder, but is no to-many/,
      ],
    ])
      await assert.rejects(start(decorate, connections), expected);
    assert.throws(() => ListOrder({ id: "up" }), /"ASC" or "DESC"/);
  });

  it("can be turned on for one entity, and yield their names to the application's", async () => {
    const app = await start(ConnectionColumns({ aggregates: true }), {});
    const fieldsOf = (name) => Object.keys(app.schema.getType(name).getFields());
    assert.deepEqual(
      [fieldsOf("PartGroup"), fieldsOf("PartGroup_")[0], fieldsOf("PartFilter")],
      [["own"], "key", ["id", "and", "or", "not"]],
    );
    await app.close();
  });
});

function define(type) {
  @ObjectType()
  @Entity("token")
  class Token {
    @Field(() => String, { nullable: true }) @Authorized() @PrimaryColumn("varchar") code;
  }
  @ObjectType()
  @Entity("session")
  class Session {
    @PrimaryColumn("varchar") code;
    @OneToOne(() => Token) @JoinColumn({ name: "code" }) token;
    @Field(() => Int) @Column("integer") hits;
  }
  @ObjectType()
  @Entity("jar")
  class Jar {
    @Field(() => ID) @PrimaryColumn("integer") id;
    @ConnectionField(() => Coin)
    @ListOrder({ donor: "DESC" })
    @OneToMany(() => Coin, (it: any) => it.jar)
    coins;
  }
  const isPostgres = type === "postgres";
  const whereArrays = (decorator) => (isPostgres ? decorator : () => undefined);
  @ObjectType()
  @Entity("coin")
  class Coin {
    @Field(() => Int) @PrimaryColumn("integer") id;
    @Column("varchar", { select: false }) donor;
    @Field(() => Int, { nullable: true }) @Column("integer", { nullable: true }) worth;
    @Field(() => Float)
    @Column("integer", { default: 1, transformer: { from: (it) => -it, to: (it) => it && -it } })
    debt;
    @Field(() => Date)
    @Column("integer", {
      default: 1,
      transformer: { from: (it) => new Date(it), to: (it) => it && +it },
    })
    at;
    @whereArrays(Field(() => [Int], { nullable: true }))
    @whereArrays(Column("smallint", { array: true, nullable: true }))
    years;
    @ManyToOne(() => Jar, (it) => it.coins) jar;
  }
  return {
    entities: [Token, Session, Jar, Coin],
    resolvers: [EntityResolver(Session), EntityResolver(Jar), EntityResolver(Coin)],
    authChecker: () => false,
    connections: ALL_ON,
    async seed({ manager }) {
      await manager.insert(Token, [{ code: "secret-a" }, { code: "secret-b" }]);
      await manager.insert(Session, [
        { code: "secret-a", hits: 1 },
        { code: "secret-b", hits: 2 },
      ]);
      await manager.insert(Jar, { id: 1 });
      await manager.insert(
        Coin,
        [null, 5, 2].map((worth, at) => ({
          id: at + 1,
          worth,
          donor: `secret-${at}`,
          years: worth && [worth],
          jar: { id: 1 },
        })),
      );
    },
  };
}

onEachDatabase("reading odd mappings", define, (db) => {
  it("keeps from cursors what a @ListOrder names, and a key that another type guards", async () => {
    for (const [query, second] of [
      [
        "query ($after: String) { jar(id: 1) { page: coins(first: 1, after: $after) { edges { cursor node { n: id } } } } }",
        2,
      ],
      [
        "query ($after: String) { page: sessions(first: 1, after: $after) { edges { cursor node { n: hits } } } }",
        2,
      ],
    ]) {
      const edgeAfter = async (after?) => {
        const data = await db.client.data(query, { after });
        return (data.jar ?? data).page.edges[0];
      };
      const { cursor } = await edgeAfter();
      assert.doesNotMatch(Buffer.from(cursor, "base64url").toString(), /secret/);
      assert.equal((await edgeAfter(cursor)).node.n, second);
    }
  });

  it("puts a group without a sum last, in either direction", async () => {
    for (const [direction, ids] of Object.entries({ DESC: [2, 3, 1], ASC: [3, 2, 1] })) {
      const { coins } = await db.client.data(
        `{ coins { groups(by: { field: ID }, orderBy: { field: SUM__WORTH, direction: ${direction} }) { key { id } } } }`,
      );
      assert.deepEqual(
        coins.groups.map(({ key }) => key.id),
        ids,
      );
    }
  });

  it("has no sum of what a transformer turns round or makes a date of", () => {
    assert.deepEqual(Object.keys(db.app.schema.getType("CoinSum").getFields()), ["id", "worth"]);
  });

  if (db.type !== "postgres") return;
  it("finds in no array an item that its type cannot hold", async () => {
    const idsFor = async (filter) =>
      (await db.client.data(`{ coins(filter: ${filter}) { nodes { id } } }`)).coins.nodes.map(
        ({ id }) => id,
      );
    assert.deepEqual(await idsFor("{ years: { hasSome: [5, 99999] } }"), [2]);
    assert.deepEqual(await idsFor("{ years: { hasEvery: [5, 99999] } }"), []);
    assert.deepEqual(await idsFor("{ not: { years: { has: 99999 } } }"), [2, 3]);
  });
});
