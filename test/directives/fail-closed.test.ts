import assert from "node:assert/strict";
import {
  Arg,
  Field,
  ID,
  InputType,
  Int,
  MemoryStore,
  Mutation,
  ObjectType,
  PickType,
  Query,
  Resolver,
} from "resolvent";
import { HasPermission, Owner, RateLimit, hasPermission, owner } from "resolvent/directives";
import { Column, Entity, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { describeUnderBoth, refused } from "../visitors/executors.js";
import { OK, answering, serve } from "./serve.js";

const edits = hasPermission({ permission: "edit", domainArg: "row.desk" });

function define() {
  @ObjectType()
  @Entity("memo")
  class Memo {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Column("int") author;
    @edits @Field(() => Int) @Column("int") desk;
  }
  @InputType()
  class Move {
    @edits @Field(() => Int) desk;
  }
  @Resolver(() => Memo)
  class Memos {
    @Query(() => Boolean, { nullable: true })
    peek(@Arg("id", () => ID) _id, @owner({ field: "author" }) @Arg("key", () => Int) _key) {
      return true;
    }
    @edits @Mutation(() => Boolean) stamp(@Arg("id", () => ID) _id) {
      return true;
    }
    @Mutation(() => Boolean) move(@Arg("id", () => ID) _id, @Arg("to", () => Move) _to) {
      return true;
    }
  }
  const rolesIn = (desk, user) => (user.desks.includes(desk) ? ["editor"] : []);
  return {
    entities: [Memo],
    resolvers: [Memos],
    directives: [Owner, new HasPermission({ permissions: { editor: ["edit"] }, rolesIn })],
    seed: ({ manager }) => manager.insert(Memo, { id: 1, author: 7, desk: 1 }),
  };
}

onEachDatabase("A guard that reads the named row", define, (db) => {
  const codeOf = (query, user?) => db.codeOf(query, {}, db.client.as(user));

  it("as @owner on an argument, admits the owner alone, and nobody if there is no row", async () => {
    assert.equal(await codeOf("{ peek(id: 1, key: 0) }", { id: 7 }), undefined);
    assert.equal(await codeOf("{ peek(id: 1, key: 0) }", { id: 8 }), "FORBIDDEN");
    assert.equal(await codeOf("{ peek(id: 2, key: 0) }", { id: 7 }), "NOT_FOUND");
  });

  it("runs no resolver if there is no row", async () =>
    assert.equal(await codeOf("mutation { stamp(id: 2) }", { id: 1, desks: [] }), "NOT_FOUND"));

  it("does not tell an anonymous caller which rows exist", async () => {
    for (const id of [1, 2])
      assert.equal(await codeOf(`mutation { stamp(id: ${id}) }`), "UNAUTHENTICATED");
  });

  it("on an input field, needs the domain that is sent as well", async () => {
    const move = "mutation { move(id: 1, to: { desk: 2 }) }";
    assert.equal(await codeOf(move, { id: 1, desks: ["1"] }), "FORBIDDEN");
    assert.equal(await codeOf(move, { id: 1, desks: ["1", "2"] }), undefined);
  });

  it("stops start-up if a mapped type carries it to a mutation that names no row", async () => {
    @InputType()
    class NewMemo extends PickType(db.Memo, ["desk"]) {}
    @Resolver()
    class Own {
      @Query(() => Boolean) ping() {}
      @Mutation(() => Boolean) add(@Arg("input", () => NewMemo) _input) {}
    }
    await assert.rejects(db.createApp({ resolvers: [Own] }), /"add" has no such argument/);
  });
});

describeUnderBoth("stock visitors that are given odd values", (start) => {
  it("@owner takes neither NaN nor a list for an id", async () => {
    for (const [by, id] of [
      [NaN, NaN],
      ["1", ["1"]],
    ]) {
      const types = 'type Row { text: String @owner(field: "by") }';
      const client = await start(
        serve([Owner], "it: Row", { it: () => ({ by, text: "t" }) }, types),
      );
      const { data } = await client.as({ id }).run("{ it { text } }");
      assert.deepEqual(data, { it: { text: null } });
    }
  });

  it("@hasPermission takes no text for a list of roles or of permissions", async () => {
    const field = 'it(team: ID): String @hasPermission(permission: "edit", domainArg: "team")';
    for (const policy of [
      { permissions: { a: ["edit"] }, rolesIn: () => "guest-a" },
      { permissions: () => "credit", rolesIn: () => ["a"] },
    ]) {
      const client = await start(serve([new HasPermission(policy)], field, answering));
      await client.as({ id: 1 }).expect("{ it(team: 1) }", refused("it"));
    }
  });

  it("@rateLimit keeps its keys short, and callers with long ids apart", async () => {
    const keys = [];
    const store = new (class extends MemoryStore {
      increment(key, seconds) {
        keys.push(key);
        return super.increment(key, seconds);
      }
    })();
    const field = "it: String @rateLimit(max: 1, seconds: 60)";
    const client = await start(serve([new RateLimit({ store })], field, answering));
    for (const end of "ab") await client.as({ id: "x".repeat(1000) + end }).expect("{ it }", OK);
    assert.deepEqual(
      keys.map((key) => key.length < 200),
      [true, true],
    );
  });
});
