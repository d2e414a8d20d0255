import assert from "node:assert/strict";
import { MinLength } from "class-validator";
import {
  Arg,
  Ctx,
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
} from "resolvent";
import { Cache, HasRole, Owner, cache, hasRole, owner } from "resolvent/directives";
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from "typeorm";
import { StatementLog } from "../support/statement-log.js";
import {
  assertStartFails,
  describeUnderBoth,
  forbidden,
  refused,
  unauthenticated,
  visitor,
} from "../visitors/executors.js";
import { answering, serve } from "./serve.js";

const nullable = { nullable: true };
const [ann, bob, admin] = [{ id: "1" }, { id: 2 }, { id: 9, roles: ["admin"] }];

@ObjectType()
@Entity()
class Writer {
  @Field(() => Int) @PrimaryColumn("integer") id;
  @Field(() => String) @Column("text") name;
  @Column("integer") agentId;
}

@ObjectType()
@Entity()
class Memo {
  @Field(() => Int) @PrimaryColumn("integer") id;
  @Field(() => String) @Column("text") title;
  @Field(() => String, nullable) @owner({ field: "writer", orRole: "admin" }) @Column("text") draft;
  @Field(() => Int, nullable) @owner({ field: "writer.agentId" }) @Column("integer") fee;
  @Field(() => Writer, nullable) @hasRole({ role: "admin" }) @ManyToOne(() => Writer) writer;
  @Field(() => Writer) @cache({ ttl: 60 }) @ManyToOne(() => Writer) editor;
}

@InputType()
class MemoPatch {
  @Field(() => String) @MinLength(2) title;
}

@Resolver(() => Memo)
class Memos extends EntityResolver(Memo, { update: MemoPatch }) {
  @owner({ field: "writer" })
  update(...args) {
    return super.update(...args);
  }

  @Query(() => Memo, nullable)
  @owner({ field: "writer" })
  own(@Arg("id", () => ID, nullable) id, @Ctx() { manager }) {
    return manager.findOneBy(Memo, { id });
  }

  @Mutation(() => Boolean, nullable)
  @owner({ field: "writer" })
  async giveAway(@Arg("id", () => ID) id, @Ctx() { manager }) {
    await manager.update(Memo, { id }, { writer: { id: 2 } });
    return true;
  }
}

describeUnderBoth("stock visitors on entities", (start) => {
  const log = new StatementLog();
  async function open(Resolvers = Memos, others = [Cache]) {
    const dataSource = new DataSource({
      type: "better-sqlite3",
      database: ":memory:",
      entities: [Writer, Memo],
      synchronize: true,
      logger: log,
    });
    const client = await start({
      resolvers: [Resolvers],
      directives: [Owner, HasRole, ...others],
      dataSource,
    });
    await dataSource.manager.insert(Writer, [
      { id: 1, name: "Ann", agentId: 2 },
      { id: 2, name: "Bob", agentId: 7 },
    ]);
    await dataSource.manager.insert(
      Memo,
      [1, 2].map((id) => ({
        id,
        title: `t${id}`,
        draft: `d${id}`,
        fee: id,
        writer: { id },
        editor: { id },
      })),
    );
    return client;
  }
  const nodes = (...all) => ({ memos: { nodes: all } });

  it("@owner compares the user with each parent, in one statement for all", async () => {
    const client = await open();
    const query = "{ memos { nodes { draft } } }";
    const { statements } = await log.during(() =>
      client.as(ann).expect(query, {
        data: nodes({ draft: "d1" }, { draft: null }),
        errors: [forbidden("memos", "nodes", 1, "draft")],
      }),
    );
    assert.ok(statements.length <= 2, statements.join("\n"));
    await client.as(admin).expect(query, { data: nodes({ draft: "d1" }, { draft: "d2" }) });
  });

  it("@owner follows a path across a relation", async () => {
    await (await open()).as(bob).expect("{ memos { nodes { fee } } }", {
      data: nodes({ fee: 1 }, { fee: null }),
      errors: [forbidden("memos", "nodes", 1, "fee")],
    });
  });

  it("@owner checks the row that a root field's id names, and gives null for none", async () => {
    const client = await open();
    await client.expect("{ own(id: 1) { id } }", refused("own", unauthenticated));
    await client.as(bob).expect("{ own(id: 1) { id } }", refused("own"));
    await client
      .as(ann)
      .expect("{ own(id: 1) { id } none: own(id: 5) { id } unnamed: own { id } }", {
        data: { own: { id: 1 }, none: null, unnamed: null },
      });
  });

  it("@owner finds the entity in @Resolver, and sees what an earlier mutation wrote", async () => {
    const client = (await open()).as(ann);
    await client.expect("mutation { a: giveAway(id: 1) b: giveAway(id: 1) c: giveAway(id: 5) }", {
      data: { a: true, b: null, c: null },
      errors: [
        forbidden("b"),
        { message: "No Memo has this id.", path: ["c"], extensions: { code: "NOT_FOUND" } },
      ],
    });
  });

  it("@owner holds on a generated mutation", async () => {
    const client = await open();
    const update = 'mutation { updateMemo(id: 1, input: { title: "new" }) { title } }';
    await client.as(bob).expect(update, { data: null, errors: [forbidden("updateMemo")] });
    await client.expect("{ memo(id: 1) { title } }", { data: { memo: { title: "t1" } } });
    await client.as(ann).expect(update, { data: { updateMemo: { title: "new" } } });
  });

  it("a guard on the class refuses generated fields with no validation and no SQL", async () => {
    @Resolver(() => Memo)
    @hasRole({ role: "admin" })
    class Locked extends EntityResolver(Memo, { update: MemoPatch }) {}
    const client = await open(Locked);
    const invalid = 'mutation { updateMemo(id: 1, input: { title: "" }) { id } }';
    const { statements } = await log.during(async () => {
      await client.as(ann).expect("{ memo(id: 1) { id } }", refused("memo"));
      await client
        .as(ann)
        .expect("{ memos { totalCount } }", { data: null, errors: [forbidden("memos")] });
      await client.as(ann).expect(invalid, { data: null, errors: [forbidden("updateMemo")] });
    });
    assert.deepEqual(statements, []);
    assert.equal((await client.as(admin).run(invalid)).errors[0].extensions.code, "BAD_USER_INPUT");
  });

  it("a refused relation is not loaded", async () => {
    const client = (await open()).as(ann);
    const { statements } = await log.during(() =>
      client.expect("{ memo(id: 1) { writer { name } } }", {
        data: { memo: { writer: null } },
        errors: [forbidden("memo", "writer")],
      }),
    );
    assert.equal(statements.length, 1);
  });

  it("@cache keeps a whole relation, whatever was selected first", async () => {
    const client = await open();
    await client.data("{ memo(id: 1) { editor { id } } }");
    const { statements } = await log.during(() =>
      client.expect("{ memo(id: 1) { editor { name } } }", {
        data: { memo: { editor: { name: "Ann" } } },
      }),
    );
    assert.equal(statements.length, 1);
  });

  it("@cache keeps a whole generated connection, whatever was selected first", async () => {
    @Resolver(() => Memo)
    @cache({ ttl: 60 })
    class Cached extends EntityResolver(Memo) {}
    const client = await open(Cached);
    await client.expect("{ memos { totalCount } }", { data: { memos: { totalCount: 2 } } });
    await client.expect("{ memos { nodes { title } } }", {
      data: nodes({ title: "t1" }, { title: "t2" }),
    });
  });

  it("@cache invalidates again once the transaction has committed", async () => {
    const events = [];
    const visitor = new Cache({ store: { delete: () => void events.push("forgotten") } });
    @Resolver(() => Memo)
    class Touching extends EntityResolver(Memo) {
      @Mutation(() => Boolean)
      async touch() {
        await visitor.invalidate("Memo.editor", 1);
        return events.push("resolved") > 0;
      }
    }
    const client = await open(Touching, [visitor]);
    await client.expect("mutation { touch }", { data: { touch: true } });
    assert.deepEqual(events, ["forgotten", "resolved", "forgotten"]);
  });

  it("a directive in a query reads a column that was not selected", async () => {
    const Peek = visitor("@peek on FIELD", { after: ({ parent }) => parent.draft });
    const client = await open(Memos, [Cache, Peek]);
    await client.expect("{ memo(id: 1) { title @peek } }", { data: { memo: { title: "d1" } } });
  });
});

describeUnderBoth("@owner on plain data", (start) => {
  it("takes an id or an object with one, and matches nobody without", async () => {
    const rows = [1, { id: 1 }, 2, null, undefined, { id: {} }].map((by) => ({ by, text: "t" }));
    const client = await start(
      serve(
        [Owner],
        "it: [Row]",
        { it: () => rows },
        'type Row { text: String @owner(field: "by") }',
      ),
    );
    const seenBy = async (user) =>
      (await client.as(user).run("{ it { text } }")).data.it.flatMap(({ text }, index) =>
        text ? index : [],
      );
    assert.deepEqual(await seenBy(ann), [0, 1]);
    for (const user of [{}, { id: "null" }, { id: "undefined" }, { id: {} }])
      assert.deepEqual(await seenBy(user), []);
  });

  it("is refused at start-up on a root field with no id or no entity", async () => {
    await assertStartFails(
      serve([Owner], 'it: String @owner(field: "by")', answering),
      /has no such argument/,
    );
    await assertStartFails(
      serve([Owner], 'it(id: ID): String @owner(field: "by")', answering),
      /must return an entity/,
    );
  });
});
