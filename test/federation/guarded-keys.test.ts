import assert from "node:assert/strict";
import {
  Authorized,
  EntityResolver,
  Field,
  ID,
  Key,
  ObjectType,
  ReferenceResolver,
  UseMiddleware,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { Column, Entity, PrimaryColumn } from "typeorm";
import { entities, refs, subgraph } from "./support.js";

describe("a key that would let anyone test guarded values", () => {
  function start(key) {
    @ObjectType()
    class Login {
      @Field(() => String) @Column("text", { unique: true }) name;
    }
    @Key(key)
    @ObjectType()
    @Entity()
    class Member {
      @Field(() => ID) @PrimaryColumn("int") id;
      @UseMiddleware(() => "***") @Field(() => String) @Column("text", { unique: true }) phone;
      @Authorized() @Field(() => Login) @Column(() => Login) login;
    }
    return subgraph({
      entities: [Member],
      resolvers: [],
      orphanedTypes: [Member],
      authChecker: () => false,
    });
  }

  it("stops start-up if a middleware is the guard", () =>
    assert.rejects(start("phone"), /names the guarded Member\.phone/));

  it("stops start-up if the guard is on the embedding", () =>
    assert.rejects(start("login { name }"), /names the guarded Member\.login/));
});

describe("a row that a reference resolver has found", () => {
  it("is kept from a caller whom a guard on the look-up's class refuses", async () => {
    @Key("id")
    @ObjectType()
    @Entity()
    class Member {
      @Field(() => ID) @PrimaryColumn("int") id;
    }
    @hasRole({ role: "admin" })
    class Members extends EntityResolver(Member) {}
    class References {
      @ReferenceResolver(() => Member) find(all, { manager }) {
        return all.map(({ id }) => manager.findOneBy(Member, { id }));
      }
    }
    const { client, manager } = await subgraph({
      entities: [Member],
      resolvers: [Members, References],
      directives: [HasRole],
    });
    await manager.insert(Member, { id: 1 });
    const ask = (...roles) =>
      entities(client.as({ id: 1, roles }), "... on Member { id }", refs("Member", { id: 1 }));
    assert.deepEqual([await ask("admin"), await ask()], [[{ id: "1" }], ["FORBIDDEN"]]);
  });
});
