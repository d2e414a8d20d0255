import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Arg, Ctx, EntityResolver, Field, ID, InputType, Int, ObjectType } from "resolvent";
import { Query, Resolver, Subscription, scopedQuery, type Context } from "resolvent";
import { Column, Entity, In, PrimaryGeneratedColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

let dataSource;

@ObjectType()
@Entity()
class Coin {
  @Field(() => ID) @PrimaryGeneratedColumn() id!: number;
  @Field(() => Int) @Column("integer") worth!: number;

  @Field(() => Int)
  alike(@Ctx() context: Context) {
    return context.manager.countBy(Coin, { worth: this.worth });
  }
}

@InputType()
class NewCoin {
  @Field(() => Int) worth!: number;
}

@Resolver(() => Coin)
class CoinResolver extends EntityResolver(Coin, { create: NewCoin }) {
  @Query(() => Int)
  async guess(@Arg("pin", () => Int) pin: number, @Ctx() context: Context) {
    await context.manager.findBy(Coin, { worth: In([pin, 1]) });
    await (await scopedQuery(context, Coin, "c")).where("c.worth = :pin", { pin }).getMany();
    await context.manager.update(Coin, { worth: pin }, { worth: pin });
    return dataSource.getRepository(Coin).countBy({ worth: pin });
  }

  @Query(() => Int)
  async run(@Arg("texts", () => [String]) texts: string[], @Ctx() context: Context) {
    for (const [at, text] of texts.entries()) {
      if (texts.length < 10) await sleep(2);
      await (at % 2 ? dataSource : context.manager).query(text);
    }
    return texts.length;
  }

  @Subscription(() => Int, { topics: "tick" })
  total(@Ctx() context: Context) {
    return context.manager.count(Coin);
  }
}

onEachDatabase(
  "explain",
  () => ({
    entities: [Coin],
    resolvers: [CoinResolver],
    explain: true,
    preparedStatements: true,
    seed: (db) => db.manager.save(Coin, [{ worth: 1 }, { worth: 2 }, { worth: 5 }]),
  }),
  (db) => {
    before(() => (dataSource = db.dataSource));
    const textsOf = ({ extensions }) => extensions.sql.map(({ text }) => text);
    const run = (texts) =>
      db.client.run("query ($texts: [String!]!) { run(texts: $texts) }", { texts });

    it("lists each statement with its time and its rows", async () => {
      const { result, statements } = await db.log.during(() =>
        db.client.run("{ coins { nodes { id } } }"),
      );
      const { ms } = result.extensions.sql[0];
      assert.deepEqual(result.extensions, { sql: [{ text: statements[0], ms, rows: 3 }] });
      assert.ok(ms > 0);
    });

    it("names a statement that repeats for each parent", async () => {
      const result = await db.client.run("{ coins { nodes { alike } } }");
      assert.deepEqual(result.extensions.sqlRepeated, [{ text: textsOf(result)[1], count: 3 }]);
    });

    it("shows those of a manager, a builder and a repository, and none of their parameters", async () => {
      const result = await db.client.run("{ guess(pin: 73196) }");
      assert.deepEqual(
        result.extensions.sql.map(({ rows }) => rows),
        [1, 0, 0, 1],
      );
      assert.doesNotMatch(textsOf(result).join(), /73196/);
    });

    it("shows a mutation's whole transaction", async () => {
      const mutation = "mutation { createCoin(input: { worth: 73196 }) { id } }";
      const { result, statements } = await db.log.during(() => db.client.run(mutation));
      await db.manager.delete(Coin, { worth: 73196 });
      assert.deepEqual(textsOf(result), statements);
      assert.match(statements.join("\n"), /^(BEGIN|START)[^]*INSERT[^]*COMMIT$/);
      assert.doesNotMatch(textsOf(result).join(), /73196/);
    });

    it("keeps the statements of requests that overlap apart", async () => {
      const lists = [1, 2, 3].map((request) => [1, 2, 3, 4].map((it) => `SELECT ${request}${it}`));
      assert.deepEqual((await Promise.all(lists.map(run))).map(textsOf), lists);
    });

    it("shows a statement that failed, without rows", async () => {
      const { errors, extensions } = await run(["SELECT nothing_at_all"]);
      assert.deepEqual([errors.length, extensions.sql[0].rows], [1, null]);
    });

    it("gives each event of a subscription its own", async () => {
      const events = await db.app.subscribe({ query: "subscription { total }" });
      for (const _ of [1, 2]) {
        const next = events.next();
        await db.app.pubSub.publish("tick", {});
        assert.match(textsOf((await next).value).join("\n"), /^SELECT COUNT.*$/);
      }
      await events.return();
    });

    it("is bounded in the number of statements and in their length", async () => {
      const many = (await run(Array(1005).fill("SELECT 1"))).extensions;
      assert.deepEqual(
        [many.sql.length, many.sqlOmitted, many.sqlRepeated],
        [1000, 5, [{ text: "SELECT 1", count: 1005 }]],
      );
      const long = (await run(Array(55).fill(`SELECT 1${" ".repeat(30_000)}`))).extensions;
      assert.deepEqual(
        [long.sql.length, long.sqlOmitted, long.sql[0].text.length],
        [50, 5, 20_001],
      );
    });

    it("is off unless it is asked for, and in production even so", async () => {
      const { NODE_ENV } = process.env;
      const apps = [await db.createApp({ explain: undefined })];
      try {
        process.env.NODE_ENV = " Production";
        apps.push(await db.createApp());
      } finally {
        if (NODE_ENV === undefined) delete process.env.NODE_ENV;
        else process.env.NODE_ENV = NODE_ENV;
      }
      for (const app of apps) {
        const result = await app.execute({ query: "{ coins { totalCount } }" });
        await app.close();
        assert.deepEqual(Object.keys(result), ["data"]);
      }
    });
  },
);
