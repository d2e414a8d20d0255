import assert from "node:assert/strict";
import {
  EntityResolver,
  External,
  Field,
  ID,
  Int,
  Key,
  NodeResolver,
  ObjectType,
  ReferenceResolver,
  RelayNode,
  Requires,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { testClient } from "resolvent/testing";
import { Column, Entity, JoinColumn, OneToOne, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { entities, refs, subgraph, warningsIn } from "./support.js";

const [USER, ADMIN] = [{ id: 1 }, { id: 9, roles: ["admin"] }];
const forAdmins = hasRole({ role: "admin" });
const directives = [HasRole];

describe("An entity with several EntityResolvers", () => {
  @Key("id")
  @ObjectType({ implements: RelayNode })
  @Entity()
  class Sheep {
    @PrimaryColumn("int") id;
  }
  class Before extends EntityResolver(Sheep, { name: "early" }) {}
  @forAdmins
  class Principal extends EntityResolver(Sheep) {}
  class After extends EntityResolver(Sheep, { name: "late" }) {}
  const start = (resolvers, more = {}) =>
    subgraph({ entities: [Sheep], resolvers: [NodeResolver, ...resolvers], directives, ...more });

  it("is found through the one with its own name, by _entities and by node", async () => {
    for (const other of [Before, After]) {
      const { client } = await start([other, Principal]);
      assert.deepEqual(await entities(client.as(USER), "__typename", refs("Sheep", { id: 1 })), [
        "FORBIDDEN",
      ]);
      const { errors } = await client.as(USER).run(`{ node(id: "${btoa("Sheep:1")}") { id } }`);
      assert.equal(errors[0].extensions.code, "FORBIDDEN");
    }
  });

  it("stops a subgraph if none has that name", () =>
    assert.rejects(
      start([Before, After]),
      /"_entities", a Sheep could pass through "early" or "late"/,
    ));

  it("stops a subgraph if that one's connection has taken the name", () =>
    assert.rejects(
      start([Before, EntityResolver(Sheep, { plural: "sheep" })]),
      /needs the look-up that the connection "sheep"/,
    ));

  it("only warns for node", async () => {
    @ObjectType({ implements: RelayNode })
    @Entity()
    class Goat {
      @PrimaryColumn("int") id;
    }
    const resolvers = ["a", "b"].map((name) => EntityResolver(Goat, { name }));
    const { logger, warnings } = warningsIn();
    await start(resolvers, { entities: [Goat], federation: false, logger });
    assert.match(warnings.join(), /"node", a Goat could pass through "a" or "b"/);
  });
});

describe("A nested key", () => {
  @ObjectType()
  @Entity()
  class Account {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => String) @Column("text", { unique: true }) email;
  }
  @Key("account { email }")
  @Key("account { id }")
  @ObjectType()
  @Entity()
  class Profile {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => Account) @OneToOne(() => Account) @JoinColumn() account;
  }
  @Key("profile { account { email } }")
  @ObjectType()
  @Entity()
  class Photo {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => Profile) @OneToOne(() => Profile) @JoinColumn() profile;
  }
  @forAdmins
  class Accounts extends EntityResolver(Account) {}

  it("finds nothing through a row that its own look-up refuses, at any depth", async () => {
    const { client, manager } = await subgraph({
      entities: [Account, Profile, Photo],
      resolvers: [Accounts],
      orphanedTypes: [Photo],
      directives,
    });
    await manager.insert(Account, { id: 1, email: "a@x" });
    await manager.insert(Profile, { id: 2, account: { id: 1 } });
    await manager.insert(Photo, { id: 3, profile: { id: 2 } });
    const account = { email: "a@x" };
    const all = [
      ...refs("Profile", { account }, { account: { id: 1 } }, { account: { email: "b@x" } }),
      ...refs("Photo", { profile: { account } }),
    ];
    const ask = (user) =>
      entities(client.as(user), "... on Profile { id } ... on Photo { id }", all);
    assert.deepEqual(await ask(USER), [null, null, null, null]);
    assert.deepEqual(await ask(ADMIN), [{ id: "2" }, { id: "2" }, null, { id: "3" }]);
  });
});

describe("The required fields of an entity", () => {
  @Key("id")
  @ObjectType()
  @Entity()
  class Item {
    @Field(() => ID) @PrimaryColumn("int") id;
    @External() @Field(() => Int) grams = 0;
    @External() @Field(() => Int) @Column("int", { select: false }) cost;
    @Requires("grams cost") @Field(() => String) get label() {
      return `${this.grams} g for ${this.cost}`;
    }
  }
  class References {
    @ReferenceResolver(() => Item) find(all, { manager }) {
      return all.map(({ id }) => manager.findOneBy(Item, { id }));
    }
  }
  @forAdmins
  class Guarded extends EntityResolver(Item) {}

  for (const [way, resolver] of Object.entries({
    table: EntityResolver(Item),
    "look-up": Guarded,
    "reference resolver": References,
  })) {
    it(`are the gateway's over an initializer, and stored even if not selected, from its ${way}`, async () => {
      const { client, manager } = await subgraph({
        entities: [Item],
        resolvers: [resolver],
        directives,
      });
      await manager.insert(Item, { id: 1, cost: 5 });
      const all = refs("Item", ...[1, 2].map((id) => ({ id, grams: 7, cost: 99 })));
      assert.deepEqual(await entities(client.as(ADMIN), "... on Item { label }", all), [
        { label: "7 g for 5" },
        null,
      ]);
    });
  }
});

function defineReadings(database) {
  const type = database === "postgres" ? "timestamptz" : "datetime";
  @Key("at")
  @Key("seen")
  @Key("coarse")
  @ObjectType()
  @Entity()
  class Reading {
    @Field(() => Date) @PrimaryColumn({ type, precision: 6 }) at;
    @Field(() => Date) @Column({ type, precision: 6, unique: true }) seen;
    @Field(() => Date) @Column({ type, precision: 3, unique: true }) coarse;
    @Field(() => Int) @Column("int") n;
  }
  @forAdmins
  class Guarded extends EntityResolver(Reading) {}
  return {
    federation: true,
    entities: [Reading],
    resolvers: [EntityResolver(Reading)],
    directives,
    source: database === "mariadb" ? { timezone: "Z" } : {},
    async seed(db) {
      db.Guarded = Guarded;
      const moment = (seconds) =>
        `'2031-01-01 00:00:${seconds}${database === "postgres" ? "Z" : ""}'`;
      for (const [n, seconds] of ["00.123", "00.123456"].entries()) {
        const values = [moment(seconds), moment(seconds), moment(`0${n}.123`), n];
        await db.sql(`INSERT INTO reading ("at", seen, coarse, n) VALUES (${values.join()})`);
      }
    },
  };
}

onEachDatabase("A key that is a timestamp", defineReadings, (db) => {
  it("names exactly its row, with all the digits that are sent", async () => {
    const guarded = await db.createApp({ resolvers: [db.Guarded] });
    const moments = [
      "00:00:00.123Z",
      "00:00:00.123000Z",
      "00:00:00.123456Z",
      "02:00:00.123456+02:00",
      "00:00:00.123457Z",
      "00:00:00.1230000000001Z",
    ];
    const expected = [0, 0, 1, 1, null, null];
    for (const client of [db.client, testClient(guarded).as(ADMIN)]) {
      for (const key of ["at", "seen", "coarse"]) {
        const all = refs("Reading", ...moments.map((it) => ({ [key]: `2031-01-01T${it}` })));
        const found = await entities(client, "... on Reading { n }", all);
        assert.deepEqual(
          found.map((it) => it?.n ?? it),
          key === "coarse" ? [0, 0, null, null, null, null] : expected,
          key,
        );
      }
    }
    await guarded.close();
  });

  it("gets a warning where its column is finer than its field", async () => {
    const { logger, warnings } = warningsIn();
    await (await db.createApp({ logger })).close();
    const named = warnings.flatMap((it) => /^(\S+) is part of a key/.exec(it)?.[1] ?? []);
    assert.deepEqual(named.sort(), db.type === "sqlite" ? [] : ["Reading.at", "Reading.seen"]);
  });
});
