import assert from "node:assert/strict";
import { ConnectionField, EntityResolver, Field, Int, ObjectType, paginate } from "resolvent";
import { testClient } from "resolvent/testing";
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function define() {
  @ObjectType()
  @Entity("crate")
  class Crate {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => Int) @Column("int") size;
    @Field(() => Crate, { nullable: true }) @ManyToOne(() => Crate, (it) => it.inner) outer;
    @ConnectionField(() => Crate) @OneToMany(() => Crate, (it) => it.outer) inner;
  }
  return {
    entities: [Crate],
    resolvers: [EntityResolver(Crate)],
    connections: { relations: true, aggregates: true },
    seed: ({ manager }) =>
      manager.insert(
        Crate,
        Array.from({ length: 40 }, (_, id) => ({ id, size: id, outer: id ? { id: 0 } : null })),
      ),
  };
}

onEachDatabase("The limits on pages, groups and filters", define, (db) => {
  const run = async (limits, query) => testClient(await db.createApp({ limits })).run(query);
  const limitOf = async (limits, query) => (await run(limits, query)).errors?.[0].extensions.limit;

  it("refuse too large a page before any field runs", async () => {
    const { data, errors } = await run({ pageSize: 5 }, "{ crates(first: 6) { totalCount } }");
    assert.deepEqual([data, errors[0].extensions.limit], [undefined, "pageSize"]);
  });

  for (const name of ["first", "last"]) {
    it(`hold for the "${name}" that a resolver gives to paginate`, async () =>
      assert.rejects(
        paginate(await db.app.createContext(), db.Crate, { [name]: 1001 }),
        /over the pageSize limit of 1000/,
      ));
  }

  it("refuse to give more groups than a page holds", async () => {
    const query = "{ crates(first: 0) { groups(by: [{ field: SIZE }], first: 6) { count } } }";
    assert.equal(await limitOf({ pageSize: 6 }, query), undefined);
    assert.equal(await limitOf({ pageSize: 5 }, query), "pageSize");
  });

  it("read one group more than the response may hold, also where none is shown", async () => {
    const counts = [];
    const afterQuery = ({ rawResults: it }) => void counts.push((it?.rows ?? it)?.length ?? 0);
    const app = await db.createApp({ limits: { objects: 10 } });
    db.dataSource.subscribers.push({ afterQuery });
    const { errors } = await testClient(app).run(
      "{ crates(first: 2) { nodes { inner { groups(by: [{ field: SIZE }]) { count @skip(if: true) } } } } }",
    );
    db.dataSource.subscribers.pop();
    assert.deepEqual([errors?.[0].extensions.limit, Math.max(...counts)], ["objects", 11]);
  });

  it("count each aggregate towards the conditions", async () => {
    const query = "{ crates { aggregate { sum { size } } } }";
    assert.equal(await limitOf({ conditions: 10 }, query), undefined);
    assert.equal(await limitOf({ conditions: 9 }, query), "conditions");
  });

  it("let a filter go through ten relations in a row, and no more", async () => {
    const through = (count) =>
      `{ crates(filter: ${"{ outer: ".repeat(count)}{ id: { eq: 0 } }${" }".repeat(count)}) { totalCount } }`;
    const limits = { conditions: Infinity, cost: Infinity };
    assert.equal((await run(limits, through(10))).errors, undefined);
    assert.match((await run(limits, through(11))).errors[0].message, /more than 10 relations/);
  });
});
