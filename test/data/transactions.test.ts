import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { graphql } from "graphql";
import {
  Arg,
  Ctx,
  EntityResolver,
  Field,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  createApp,
  loadByKey,
} from "resolvent";
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { gate } from "../support/waiting.js";

function define(type) {
  @ObjectType()
  @Entity()
  class Team {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => [Player]) @OneToMany(() => Player, (it) => it.team) players;
  }

  @ObjectType()
  @Entity()
  class Player {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => Int) @Column("int", { default: 0 }) score;
    @Field(() => Team, { nullable: true }) @ManyToOne(() => Team, (it) => it.players) team;
    @Field(() => Int) get required() {
      throw new Error("required");
    }
    @Field(() => Int, { nullable: true }) get optional() {
      throw new Error("optional");
    }
  }

  @InputType()
  class PlayerInput {
    @Field(() => Int, { nullable: true }) id;
    @Field(() => Int, { nullable: true }) score;
    @Field(() => Int, { nullable: true }) teamId;
  }

  @Resolver()
  class Players extends EntityResolver(Player, { create: PlayerInput, update: PlayerInput }) {
    // The test supplies the body of each of these.
    @Mutation(() => Player, { nullable: true }) act(
      @Arg("n", () => Int, { nullable: true }) n,
      @Ctx() context,
    ) {
      return context.act(context, n);
    }
    @Query(() => Int) look(@Ctx() context) {
      return context.act(context);
    }
  }
  const seed = ({ manager }) => manager.insert(Team, [{ id: 1 }, { id: 2 }]);
  return {
    entities: [Team, Player],
    resolvers: [Players],
    source: type === "sqlite" ? {} : { poolSize: 2 },
    seed,
  };
}

onEachDatabase("transactions", define, (db) => {
  const stored = async () =>
    (await db.sql("SELECT id FROM player ORDER BY id")).map(({ id }) => id);
  const act = (action, selection = "act { id }", options = {}) =>
    db.app.execute({ query: `mutation { ${selection} }`, context: { act: action }, ...options });
  const insert = async ({ manager }, id) => manager.save(db.Player, { id });
  const insertThenFail = async (context, id) => {
    await insert(context, id);
    if (id % 2 === 0) throw new Error("even");
    return { id };
  };
  beforeEach(() => db.sql("DELETE FROM player"));

  it("commits or rolls back each root field on its own", async () => {
    const { data } = await act(
      insertThenFail,
      "a: act(n: 1) { id } b: act(n: 2) { id } c: act(n: 3) { id }",
    );
    assert.deepEqual([data, await stored()], [{ a: { id: 1 }, b: null, c: { id: 3 } }, [1, 3]]);
  });

  it("rolls back when the payload nulls the field, but not for an error that it absorbs", async () => {
    const { data } = await act(insert, "a: act(n: 1) { required } b: act(n: 2) { optional }");
    assert.deepEqual([data, await stored()], [{ a: null, b: { optional: null } }, [2]]);
  });

  it("takes in repositories of the data source, and sends nothing for a field that needs none", async () => {
    await act(
      (_, id) => insertThenFail(db.dataSource, id),
      "a: act(n: 1) { id } b: act(n: 2) { id }",
    );
    assert.deepEqual(await stored(), [1]);
    assert.deepEqual((await db.log.during(() => act(() => null))).statements, []);
  });

  it("shows each payload its own write, through relations too", async () => {
    const payload = "{ score team { id players { score } } }";
    const { data } = await db.ask(
      `mutation { a: createPlayer(input: { id: 1, score: 1, teamId: 1 }) ${payload} b: updatePlayer(id: 1, input: { score: 2, teamId: 2 }) ${payload} }`,
    );
    const shown = (n) => ({ score: n, team: { id: n, players: [{ score: n }] } });
    assert.deepEqual(data, { a: shown(1), b: shown(2) });
  });

  it("lets loadByKey see each write of the resolver", async () => {
    const result = await act(async (context) => {
      await insert(context, 1);
      await loadByKey(context, db.Player, 1);
      await context.manager.update(db.Player, 1, { score: 9 });
      return loadByKey(context, db.Player, 1);
    }, "act { score }");
    assert.deepEqual(result, { data: { act: { score: 9 } } });
  });

  it("finishes twenty concurrent mutations on a pool of two, each seeing its write", async () => {
    const ids = Array.from({ length: 20 }, (_, id) => id);
    const query =
      "mutation ($id: Int) { createPlayer(input: { id: $id, teamId: 1 }) { team { players { id team { id } } } } }";
    const results = await Promise.all(ids.map((id) => db.client.data(query, { id })));
    results.forEach(({ createPlayer }, id) =>
      assert.ok(createPlayer.team.players.some((it) => it.id === id)),
    );
    assert.deepEqual(await stored(), ids);
  });

  it("keeps a rollback from other requests' reads and writes", async () => {
    const [written, mayFail] = [gate(), gate()];
    const failing = act(async (context) => {
      await insert(context, 1);
      written.open();
      await mayFail;
      throw new Error("undone");
    });
    await written;
    const others = Promise.all([
      db.client.data("{ player(id: 1) { id } }"),
      db.manager.countBy(db.Player, { id: 1 }),
      act(insert, "act(n: 2) { id }"),
      insert(db.dataSource, 3),
    ]);
    await sleep(30);
    mayFail.open();
    await failing;
    assert.deepEqual((await others).slice(0, 2), [{ player: null }, 0]);
    assert.deepEqual(await stored(), [2, 3]);
  });

  it("delivers an event after the commit, and never after a rollback", async () => {
    const events = db.app.pubSub.subscribe("added")[Symbol.asyncIterator]();
    const first = events.next().then(async ({ value }) => [value, await stored()]);
    await act(async (context, id) => {
      await context.pubSub.publish("added", id);
      const undone = context.manager.transaction(async () => {
        context.pubSub.publish("added", "savepoint");
        throw new Error("undone");
      });
      await undone.catch(() => sleep(10));
      return insertThenFail(context, id);
    }, "a: act(n: 2) { id } b: act(n: 3) { id }");
    db.app.pubSub.publish("added", "last");
    assert.deepEqual([await first, (await events.next()).value], [[3, [3]], "last"]);
    await events.return();
  });

  it("never reports success for writes that a caught error has undone", async () => {
    const { data } = await act(async (context) => {
      await insert(context, 1);
      await context.manager.insert(db.Player, { id: 1 }).catch(() => undefined);
      return { id: 1 };
    });
    assert.deepEqual(
      [data.act, await stored()],
      db.type === "postgres" ? [null, []] : [{ id: 1 }, [1]],
    );
  });

  it("rolls back a cancelled mutation, and refuses what it writes afterwards", async () => {
    const [controller, finished] = [new AbortController(), gate()];
    const action = async (context) => {
      await insert(context, 1);
      controller.abort();
      await sleep(20);
      finished.open(Promise.allSettled([insert(context, 2), insert(db.dataSource, 3)]));
    };
    const { errors } = await act(action, undefined, { signal: controller.signal });
    assert.equal(errors[0].extensions.code, "CANCELLED");
    assert.deepEqual(
      (await finished).map(({ status }) => status),
      ["rejected", "rejected"],
    );
    assert.deepEqual(await stored(), []);
  });

  it("loses no write that a resolver started and did not wait for", async () => {
    const finished = gate();
    await act(
      ({ manager }) =>
        void finished.open(
          Promise.all([insert({ manager }, 1), sleep(10).then(() => insert({ manager }, 2))]),
        ),
    );
    await finished;
    assert.deepEqual(await stored(), [1, 2]);
  });

  it("encloses the resolver under another executor", async () => {
    const contextValue = await db.app.createContext({ act: insertThenFail });
    await graphql({
      schema: db.app.schema,
      source: "mutation { a: act(n: 1) { id } b: act(n: 2) { id } }",
      contextValue,
    });
    assert.deepEqual(await stored(), [1]);
  });

  it("leaves the data source's own transactions working", async () => {
    await db.dataSource.transaction((manager) => insert({ manager }, 1));
    await assert.rejects(
      db.dataSource.transaction((manager) => insertThenFail({ manager }, 2)),
      /even/,
    );
    const runner = db.dataSource.createQueryRunner();
    await runner.startTransaction();
    await insert(runner, 3);
    await runner.rollbackTransaction();
    await runner.release();
    assert.deepEqual(await stored(), [1]);
  });

  describe('with transaction: "operation"', () => {
    let app;
    before(async () => void (app = await db.createApp({ transaction: "operation" })));
    const run = (query, action = insertThenFail) =>
      app.execute({ query, context: { act: action } });

    it("commits all fields or none, and shows no data that was undone", async () => {
      const failed = await run(
        "mutation { a: act(n: 1) { id } b: act(n: 2) { id } c: act(n: 3) { id } }",
      );
      assert.deepEqual(
        [failed.data, failed.errors.map(({ path }) => path), await stored()],
        [null, [["b"], ["c"]], []],
      );
      const { data } = await run("mutation { a: act(n: 1) { id } c: act(n: 3) { optional } }");
      assert.deepEqual([data, await stored()], [{ a: { id: 1 }, c: { optional: null } }, [1, 3]]);
    });

    it("runs a query in one transaction", async () => {
      const { result, statements } = await db.log.during(() =>
        run("{ look players { totalCount } }", ({ manager }) => manager.count(db.Player)),
      );
      assert.deepEqual(result, { data: { look: 0, players: { totalCount: 0 } } });
      assert.match(statements.join("\n"), /^(BEGIN|START)[^]*SELECT[^]*SELECT.*\nCOMMIT$/);
    });
  });
});

describe("a SQLite file", () => {
  it("flushes each commit, also in WAL mode", async () => {
    const folder = mkdtempSync(join(tmpdir(), "durable-"));
    const { entities, resolvers } = define("sqlite");
    const dataSource = new DataSource({
      type: "better-sqlite3",
      database: join(folder, "a.sqlite"),
      enableWAL: true,
      synchronize: true,
      entities,
    });
    const app = await createApp({ resolvers, dataSource });
    assert.deepEqual(await dataSource.query("PRAGMA synchronous"), [{ synchronous: 2 }]);
    await app.close();
    assert.equal(dataSource.isInitialized, false);
    rmSync(folder, { recursive: true });
  });
});
