import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import {
  Ctx,
  EntityResolver,
  Field,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Subscription,
  WithoutTransaction,
  createApp,
  loadByKey,
} from "resolvent";
import { testClient } from "resolvent/testing";
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { until } from "../support/waiting.js";
import { ownPostgres, ownReplica } from "./own-servers.js";

const bin = process.env.POSTGRES_BIN;

/** Each server has its own name in `place`, because the replicas stop replaying at different times. */
@ObjectType()
@Entity()
class Sign {
  @Field(() => Int) @PrimaryColumn("int") id;
  @Field(() => String) @Column("text") place;
  @Field(() => Int) @Column("int", { default: 0 }) visits;
  @Field(() => Sign, { nullable: true }) @ManyToOne(() => Sign, (it) => it.signs) post;
  @Field(() => [Sign]) @OneToMany(() => Sign, (it) => it.post) signs;
}

/** The ways in which a resolver reads, each with the place that it reaches. */
@ObjectType()
class Reads {
  @Field(() => String) async loaded(@Ctx() context) {
    return (await loadByKey(context, Sign, 1)).place;
  }
  @Field(() => String) async found(@Ctx() { manager }) {
    return (await manager.find(Sign))[0].place;
  }
  @Field(() => String) async built(@Ctx() { manager }) {
    return (await manager.getRepository(Sign).createQueryBuilder("sign").getOne()).place;
  }
  @Field(() => String) async selected(@Ctx() { manager }) {
    return (await manager.query("SELECT place FROM sign"))[0].place;
  }
  @Field(() => Sign) sign(@Ctx() context) {
    return loadByKey(context, Sign, 2);
  }
}

@InputType()
class SignPatch {
  @Field(() => Int) visits;
}

@Resolver(() => Sign)
class Signs extends EntityResolver(Sign, { update: SignPatch }) {
  @Query(() => Reads) reads() {
    return new Reads();
  }
  @Mutation(() => Reads) visit(@Ctx() context) {
    return this.countVisit(context);
  }
  @Mutation(() => Reads) @WithoutTransaction() visitFreely(@Ctx() context) {
    return this.countVisit(context);
  }
  @Subscription(() => Reads, { topics: "visits" }) visited() {
    return new Reads();
  }

  async countVisit({ manager }) {
    const { visits } = await manager.findOneBy(Sign, { id: 1 });
    await manager.update(Sign, 1, { visits: visits + 1 });
    return new Reads();
  }
}

const SIGN = "{ place post { place signs { place } } }";
const READS = `{ loaded found built selected sign ${SIGN} }`;
const GENERATED = `sign(id: 2) ${SIGN} signs { nodes ${SIGN} }`;
const QUERY = `{ ${GENERATED} reads ${READS} }`;

/** The places that some data was read from, as one text. */
function placesIn(data) {
  const texts = (it) => (it && typeof it === "object" ? Object.values(it).flatMap(texts) : [it]);
  return [...new Set(texts(data).filter((it) => it !== null))].sort().join(" and ");
}

async function sql({ url }, text) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

describe("readReplicas", () => {
  it("stops start-up if the data source has no replication", async () => {
    const type = "better-sqlite3";
    const dataSource = new DataSource({ type, database: ":memory:", entities: [Sign] });
    await assert.rejects(
      createApp({ resolvers: [Signs], dataSource, readReplicas: true }),
      /readReplicas[^]*replication|replication[^]*readReplicas/,
    );
  });
});

(bin ? describe : describe.skip)(
  "a PostgreSQL with two streaming replicas (needs POSTGRES_BIN)",
  () => {
    const [servers, apps] = [[], []];
    let primary, replicas;

    async function started(server) {
      servers.push(server);
      await server.start();
      return server;
    }

    before(async () => {
      primary = await started(await ownPostgres(bin));
      const options = { url: primary.url, entities: [Sign], synchronize: true };
      await (await new DataSource({ type: "postgres", ...options }).initialize()).destroy();
      await sql(primary, `INSERT INTO sign (id, place, "postId") VALUES (1, '', NULL), (2, '', 1)`);
      replicas = [];
      for (const place of ["first replica", "second replica"]) {
        const replica = await started(await ownReplica(bin, primary));
        const value = async (text) => Object.values((await sql(replica, `SELECT ${text}`))[0])[0];
        await sql(primary, `UPDATE sign SET place = '${place}'`);
        await until(async () => (await value("place FROM sign")) === place);
        await value("pg_wal_replay_pause()");
        await until(async () => (await value("pg_get_wal_replay_pause_state()")) === "paused");
        replicas.push(replica);
      }
      await sql(primary, "UPDATE sign SET place = 'primary'");
    });
    afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));
    after(async () => {
      await Promise.all(servers.map((server) => server.stop()));
      for (const server of servers) server.remove();
    });

    async function start(options, source?) {
      const replication = {
        master: { url: primary.url },
        slaves: replicas.map(({ url }) => ({ url })),
      };
      const dataSource = new DataSource({
        type: "postgres",
        entities: [Sign],
        replication,
        ...source,
      });
      const app = await createApp({ resolvers: [Signs], dataSource, logger: false, ...options });
      apps.push(app);
      return app;
    }

    /** The different answers to where twenty operations, sent at once, have read. */
    async function placesOf(app, query) {
      const results = Array.from({ length: 20 }, () => testClient(app).data(query));
      return [...new Set((await Promise.all(results)).map(placesIn))].sort();
    }
    const apartFrom = (places, ...allowed) => places.filter((it) => !allowed.includes(it));

    for (const transaction of ["field", "operation"]) {
      describe(`with transaction: "${transaction}"`, () => {
        const options = { readReplicas: true, transaction };

        it("reads the whole of a query from one replica", async () => {
          const places = await placesOf(await start(options, { poolSize: 2 }), QUERY);
          assert.deepEqual(apartFrom(places, "first replica", "second replica"), []);
        });

        it("keeps a generated mutation and its payload on the primary", async () => {
          const update = `mutation { updateSign(id: 2, input: { visits: 5 }) ${SIGN} }`;
          assert.deepEqual(await placesOf(await start(options), update), ["primary"]);
        });

        for (const field of ["visit", "visitFreely"]) {
          const kind = field === "visit" ? "a mutation" : "a mutation without a transaction";
          it(`keeps ${kind} and its payload on the primary`, async () => {
            const client = testClient(await start(options));
            await sql(primary, "UPDATE sign SET visits = 10");
            const data = await client.data(
              `mutation { a: ${field} ${READS} b: ${field} ${READS} }`,
            );
            assert.deepEqual(
              [placesIn(data), await sql(primary, "SELECT visits FROM sign WHERE id = 1")],
              ["primary", [{ visits: 12 }]],
            );
          });
        }

        it("keeps a subscription's events on the primary", async () => {
          const app = await start(options);
          const events = await app.subscribe({ query: `subscription { visited ${READS} }` });
          const next = events.next();
          await app.pubSub.publish("visits", 1);
          const { data, errors } = (await next).value;
          await events.return();
          assert.deepEqual([errors, placesIn(data)], [undefined, "primary"]);
        });

        it("keeps queries and mutations apart that run at the same time", async () => {
          const app = await start(options);
          const [read, written] = await Promise.all([
            placesOf(app, QUERY),
            placesOf(app, `mutation { visitFreely ${READS} }`),
          ]);
          assert.deepEqual(
            [apartFrom(read, "first replica", "second replica"), written],
            [[], ["primary"]],
          );
        });

        it("reads from the primary without the option", async () => {
          const app = await start({ transaction });
          assert.deepEqual(await placesOf(app, `{ ${GENERATED} reads { loaded } }`), ["primary"]);
        });
      });
    }

    it("stops start-up if the data source names only the primary", async () => {
      await assert.rejects(
        start({ readReplicas: true }, { replication: undefined, url: primary.url }),
        /replication/,
      );
    });

    // This suite comes last, since it leaves the replicas stopped.
    describe("when a replica cannot be reached", () => {
      // A pool learns of its closed connections a little after their server's process has ended.
      const stop = (replica) => replica.stop().then(() => sleep(100));

      it("falls back to the primary", async () => {
        const both = [
          await start({ readReplicas: true }),
          await start({ readReplicas: true, transaction: "operation" }),
        ];
        for (const app of both) await placesOf(app, QUERY);
        await stop(replicas[0]);
        for (const app of both)
          assert.deepEqual(apartFrom(await placesOf(app, QUERY), "second replica", "primary"), []);
        await stop(replicas[1]);
        for (const app of both) assert.deepEqual(await placesOf(app, QUERY), ["primary"]);
      });
    });
  },
);
