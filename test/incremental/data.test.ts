import assert from "node:assert/strict";
import {
  Arg,
  Ctx,
  Field,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  RowScope,
  loadByKey,
} from "resolvent";
import { Authenticated, authenticated } from "resolvent/directives";
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { gate } from "../support/waiting.js";
import { ACCEPT, ask, errorsIn, merge, partsOf } from "./parts.js";

function define() {
  @ObjectType()
  @Entity()
  class Writer {
    @Field(() => Int) @PrimaryColumn("integer") id;
    @Field(() => String) @Column("varchar") name;
    @Field(() => String) @Column("varchar") biography;
    @Field(() => String, { nullable: true }) @authenticated() @Column("varchar") email;
    @Field(() => [Essay]) @OneToMany(() => Essay, (essay) => essay.writer) essays;
    @Field(() => String, { nullable: true }) probe(@Ctx() context) {
      return context.probe(context);
    }
  }

  @RowScope(({ user }) => (user ? true : { published: true }))
  @ObjectType()
  @Entity()
  class Essay {
    @Field(() => Int) @PrimaryColumn("integer") id;
    @Field(() => String) @Column("varchar") body;
    @Column("boolean") published;
    @Field(() => Writer) @ManyToOne(() => Writer, (writer) => writer.essays) writer;
  }

  const writer = (id) => ({ id, name: `W${id}`, biography: `B${id}`, email: `${id}@example.com` });

  @Resolver()
  class Writers {
    @Query(() => [Writer]) writers(@Ctx() context) {
      return Promise.all([1, 2, 3].map((id) => loadByKey(context, Writer, id)));
    }
    @Mutation(() => Writer) async hire(@Arg("id", () => Int) id, @Ctx() { manager }) {
      await manager.insert(Writer, writer(id));
      return manager.findOneBy(Writer, { id });
    }
  }

  return {
    entities: [Writer, Essay],
    resolvers: [Writers],
    directives: [Authenticated],
    incremental: true,
    authenticate: ({ headers }) => headers["x-user"] && { id: headers["x-user"] },
    async seed({ manager }) {
      await manager.insert(Writer, [1, 2, 3].map(writer));
      const essay = (id) => ({
        id,
        body: `E${id}`,
        published: id <= 3,
        writer: { id: ((id - 1) % 3) + 1 },
      });
      await manager.insert(Essay, [1, 2, 3, 4, 5, 6].map(essay));
    },
  };
}

onEachDatabase("@defer and @stream on entities", define, (db) => {
  const apps = [];
  after(() => Promise.all(apps.map((app) => app.close())));
  const serve = async (probe?, options?) => {
    apps.push(await db.createApp({ context: () => ({ probe }), ...options }));
    return (await apps.at(-1).listen({ port: 0 })).url;
  };
  let url;
  before(async () => void (url = await serve()));
  const logged = async (query, options) => {
    const { result, statements } = await db.log.during(() => partsOf(url, query, options));
    return { parts: result, selects: statements.filter((it) => /^\W*SELECT/i.test(it)) };
  };

  for (const [format, accept] of Object.entries(ACCEPT)) {
    it(`reads a deferred column at once, and a deferred relation in one statement, with ${format}`, async () => {
      const query = "{ writers { id ... @defer { name essays { id } } } }";
      const { parts, selects } = await logged(query, { accept });
      assert.deepEqual(parts[0].data.writers[0], { id: 1 });
      assert.deepEqual(
        merge(parts).writers,
        [1, 2, 3].map((id) => ({ id, name: `W${id}`, essays: [{ id }] })),
      );
      assert.deepEqual([parts.length, selects.length], [2, 2]);
      assert.doesNotMatch(selects[1], /body/);
    });

    it(`reads a relation that two fragments share once, with the columns of both, with ${format}`, async () => {
      const query = "{ writers { essays { id } ... @defer { essays { body writer { name } } } } }";
      const { parts, selects } = await logged(query, { accept });
      assert.deepEqual(merge(parts).writers[2].essays, [
        { id: 3, body: "E3", writer: { name: "W3" } },
      ]);
      assert.equal(selects.length, 3);
      assert.doesNotMatch(selects[2], /biography/);
    });

    it(`applies each caller's scope and guards, with ${format}`, async () => {
      const query = "{ writers @stream { ... @defer { email essays @stream { id } } } }";
      const [stranger, member] = await Promise.all(
        [{}, { "x-user": "1" }].map((headers) => partsOf(url, query, { accept, headers })),
      );
      assert.deepEqual(merge(stranger).writers[0], { email: null, essays: [{ id: 1 }] });
      assert.deepEqual(merge(member).writers[0], {
        email: "1@example.com",
        essays: [{ id: 1 }, { id: 4 }],
      });
      assert.deepEqual([errorsIn(stranger).length, errorsIn(member).length], [3, 0]);
    });
  }

  it("narrows and batches below a streamed relation", async () => {
    const { parts, selects } = await logged(
      "{ writers { essays @stream { writer { essays { id } } } } }",
      {},
    );
    assert.deepEqual(merge(parts).writers[1].essays, [{ writer: { essays: [{ id: 2 }] } }]);
    assert.equal(selects.length, 4);
    assert.doesNotMatch(selects[1], /body/);
  });

  for (const [id, transaction] of [
    [10, undefined],
    [11, "operation"],
  ] as const) {
    it(`reads a mutation's payload before the commit of its ${transaction ?? "field"}, and sends it after`, async () => {
      const probe = () => String(db.log.statements.includes("COMMIT"));
      const own = await serve(probe, { transaction });
      const query = `mutation { hire(id: ${id}) { id ... @defer { probe } } }`;
      const { result, statements } = await db.log.during(() => partsOf(own, query));
      assert.deepEqual(result, [{ data: { hire: { id, probe: "false" } } }]);
      assert.equal(statements.at(-1), "COMMIT");
    });
  }

  it("keeps a query's later parts in the transaction of its operation", async () => {
    const later = gate();
    const own = await serve(() => later, { transaction: "operation" });
    const { result, statements } = await db.log.during(async () => {
      const response = await ask(
        own,
        "{ writers { ... @defer { probe ... @defer { essays { id } } } } }",
      );
      const first = await response.next();
      later.open("late");
      return merge([first, ...(await response.rest())]);
    });
    assert.deepEqual(result.writers[0], { probe: "late", essays: [{ id: 1 }] });
    assert.match(statements.at(-2), /essay/);
    assert.equal(statements.at(-1), "COMMIT");
  });
});
