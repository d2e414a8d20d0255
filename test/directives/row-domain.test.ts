import assert from "node:assert/strict";
import {
  Arg,
  EntityResolver,
  Field,
  ID,
  InputType,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  WithoutTransaction,
} from "resolvent";
import { HasPermission, hasPermission } from "resolvent/directives";
import { testClient } from "resolvent/testing";
import { Column, Entity, ManyToOne, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

const edits = (domainArg) => hasPermission({ permission: "edit", domainArg });

function press() {
  @Entity("desk")
  class Desk {
    @PrimaryColumn("integer") id;
    @Column("varchar") paper;
  }
  @ObjectType()
  @Entity("story")
  class Story {
    @Field(() => ID) @PrimaryColumn("integer") id;
    @Column("varchar") title;
    @Column("integer", { nullable: true }) deskId;
    @ManyToOne(() => Desk) desk;
  }
  @InputType()
  class StoryPatch {
    @Field(() => String, { nullable: true }) title;
    @Field(() => ID, { nullable: true, name: "moveTo" }) desk;
  }
  @Resolver(() => Story)
  class Stories extends EntityResolver(Story, { update: StoryPatch, delete: true, bulk: true }) {}
  edits("row.deskId")(Stories.prototype, "findOne");
  edits("row.deskId")(Stories.prototype, "update");
  edits("row.desk.paper")(Stories.prototype, "delete");
  const rolesIn = (domain, user) => (user.domains.includes(domain) ? ["editor"] : []);
  return {
    entities: [Desk, Story],
    resolvers: [Stories],
    directives: [new HasPermission({ permissions: { editor: ["edit"] }, rolesIn })],
    seed: ({ sql }) => sql("INSERT INTO desk (id, paper) VALUES (1, 'Daily'), (2, 'Weekly')"),
  };
}

onEachDatabase("@hasPermission with the domain of the named row", press, (db) => {
  const codeOf = (query, ...domains) => db.codeOf(query, {}, db.client.as({ id: 1, domains }));
  const stories = async () =>
    (await db.sql('SELECT title, "deskId" FROM story ORDER BY id')).map((it) =>
      Object.values(it).join(),
    );
  const update = (id, input) => `mutation { updateStory(id: ${id}, input: ${input}) { id } }`;
  beforeEach(async () => {
    await db.sql("DELETE FROM story");
    await db.sql(
      `INSERT INTO story (id, title, "deskId") VALUES (1, 'a', 1), (2, 'b', 2), (3, 'c', NULL)`,
    );
  });

  it("asks about the row's own domain, for each item of a bulk write too", async () => {
    assert.deepEqual(
      [
        await codeOf(update(1, '{ title: "A" }'), "1"),
        await codeOf(update(2, '{ title: "B" }'), "1"),
        await codeOf(update(3, '{ title: "C" }'), "1"),
        await codeOf(update(4, "{}"), "1"),
      ],
      [undefined, "FORBIDDEN", "FORBIDDEN", "NOT_FOUND"],
    );
    const both =
      'mutation { updateStories(changes: [{ id: 1, input: { title: "x" } }, { id: 2, input: { title: "x" } }]) { id } }';
    assert.equal(await codeOf(both, "1"), "FORBIDDEN");
    assert.deepEqual(await stories(), ["A,1", "b,2", "c,"]);
  });

  it("needs both domains for a move, whatever the field is called", async () => {
    for (const [input, domain] of [
      ["{ moveTo: 2 }", "1"],
      ["{ moveTo: 2 }", "2"],
      ["{ moveTo: null }", "1"],
    ])
      assert.equal(await codeOf(update(1, input), domain), "FORBIDDEN");
    assert.equal((await stories())[0], "a,1");
    assert.equal(await codeOf(update(1, "{ moveTo: 2 }"), "1", "2"), undefined);
    assert.equal((await stories())[0], "a,2");
  });

  it("follows a relation, and gives null for a look-up of no row", async () => {
    const remove = "mutation { deleteStory(id: 1) }";
    assert.deepEqual(
      [await codeOf(remove, "Weekly"), await codeOf(remove, "Daily")],
      ["FORBIDDEN", undefined],
    );
    assert.deepEqual(
      [await codeOf("{ story(id: 1) { id } }"), await codeOf("{ story(id: 2) { id } }")],
      [undefined, "FORBIDDEN"],
    );
  });

  it("leaves an argument called row its meaning", async () => {
    @InputType()
    class Place {
      @Field(() => ID) deskId;
    }
    @Resolver(() => db.Story)
    class Own {
      @Query(() => Boolean) @edits("row.deskId") may(
        @Arg("id", () => ID) _id,
        @Arg("row", () => Place) _row,
      ) {
        return true;
      }
    }
    const client = testClient(await db.createApp({ resolvers: [Own] })).as({
      id: 1,
      domains: ["2"],
    });
    assert.deepEqual(await client.data("{ may(id: 1, row: { deskId: 2 }) }"), { may: true });
  });

  it("stops start-up without an id, such a property, or a transaction", async () => {
    @Resolver(() => db.Story)
    class Own {
      @Query(() => Boolean) @edits("row.deskId") a() {}
      @Query(() => Boolean) @edits("row.dsk") b(@Arg("id", () => ID) _id) {}
      @Mutation(() => Boolean) @edits("row.deskId") @WithoutTransaction() c(
        @Arg("id", () => ID) _id,
      ) {}
    }
    await assert.rejects(
      db.createApp({ resolvers: [Own] }),
      /Own.a.*no such argument[^]*Own.b.*has "dsk"[^]*Own.c.*without a transaction/,
    );
  });
});
