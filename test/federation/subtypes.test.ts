import assert from "node:assert/strict";
import {
  ApiError,
  Ctx,
  EntityResolver,
  Field,
  ID,
  InterfaceType,
  Key,
  NodeResolver,
  ObjectType,
  ReferenceResolver,
  RelayNode,
  Roots,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { ChildEntity, Column, Entity, PrimaryColumn, TableInheritance } from "typeorm";
import { entities, refs, subgraph } from "./support.js";

const [USER, ADMIN] = [{ id: 1 }, { id: 9, roles: ["admin"] }];
const forAdmins = hasRole({ role: "admin" });

@Key("id")
@Key("slug")
@InterfaceType({ implements: RelayNode })
@Entity()
@TableInheritance({ column: { type: "text", name: "kind" } })
class Doc {
  @Field(() => ID) @PrimaryColumn("int") id;
  @Field(() => String) @Column("text", { unique: true }) slug;
  @Field(() => String) @Column("text") body;
}
const implementing = () => ObjectType({ implements: [Doc, RelayNode] });
@implementing()
@ChildEntity()
class Memo extends Doc {}
@implementing()
@ChildEntity()
class OpenMemo extends Memo {}
@implementing()
@ChildEntity()
class BoardMemo extends Memo {}
@implementing()
@ChildEntity()
class SecretMemo extends Memo {
  @forAdmins @Field(() => String) declare body;
}
@forAdmins
@ChildEntity()
class TypelessMemo extends Memo {}
@forAdmins
class BoardMemos extends EntityResolver(BoardMemo) {}

const KINDS = [Memo, OpenMemo, BoardMemo, SecretMemo, TypelessMemo];

async function docs(resolvers: any[] = []) {
  const { client, manager } = await subgraph({
    entities: [Doc, ...KINDS],
    resolvers: [NodeResolver, EntityResolver(Doc), BoardMemos, ...resolvers],
    directives: [HasRole],
  });
  for (const [id, kind] of KINDS.entries())
    await manager.insert(kind, { id, slug: `s${id}`, body: "text" });
  /** The answers for a row of each kind, and then for one that is absent. */
  const ask = async (user, type, key = "id") => {
    const keys = [0, 1, 2, 3, 4, 5].map((id) => (key === "id" ? { id } : { slug: `s${id}` }));
    const found = await entities(
      client.as(user),
      "__typename ... on Doc { body }",
      refs(type, ...keys),
    );
    return found.map((it) => it?.__typename ?? it);
  };
  return { ask, client };
}

describe("The row of an entity's grandchild", () => {
  for (const key of ["id", "slug"]) {
    it(`has its real type, guards and look-up through an interface, by ${key}`, async () => {
      const { ask } = await docs();
      assert.deepEqual(await ask(USER, "Doc", key), [
        "Memo",
        "OpenMemo",
        null,
        "FORBIDDEN",
        null,
        null,
      ]);
      assert.deepEqual(await ask(ADMIN, "Doc", key), [
        "Memo",
        "OpenMemo",
        "BoardMemo",
        "SecretMemo",
        null,
        null,
      ]);
    });

    it(`is of its parent's type only where that goes round nothing, by ${key}`, async () => {
      const { ask } = await docs();
      assert.deepEqual(await ask(USER, "Memo", key), ["Memo", "Memo", null, null, null, null]);
      assert.deepEqual(await ask(ADMIN, "Memo", key), ["Memo", "Memo", "Memo", null, null, null]);
    });
  }

  it("is known for what it is when a reference resolver gives a plain object", async () => {
    class References {
      @ReferenceResolver(() => Memo)
      async find(@Roots() all, @Ctx() { manager }) {
        const rows = await manager.find(Memo);
        const plain = new Map(rows.map((it) => [String(it.id), { ...it }]));
        return all.map(({ id }) => plain.get(id));
      }
    }
    const { ask } = await docs([References]);
    assert.deepEqual(await ask(USER, "Memo"), ["Memo", "Memo", null, null, null, null]);
  });

  it("looks as an absent row does, where the parent's look-up throws for that", async () => {
    class Memos extends EntityResolver(Memo) {
      async findOne(id, context) {
        const row = await super.findOne(id, context);
        if (!row) throw new ApiError("NOT_FOUND", "No such memo.");
        return row;
      }
    }
    const { ask } = await docs([Memos]);
    assert.deepEqual(await ask(USER, "Memo", "slug"), [
      "Memo",
      "Memo",
      ...Array(4).fill("NOT_FOUND"),
    ]);
  });

  it("passes its own look-up and guards in node(id), whichever type the id names", async () => {
    const { client } = await docs();
    const node = async (user, id) => {
      const { data, errors } = await client
        .as(user)
        .run(`{ node(id: "${btoa(id)}") { __typename ... on Doc { body } } }`);
      return errors?.[0].extensions.code ?? data.node.__typename;
    };
    for (const id of ["Memo:2", "OpenMemo:2", "Memo:3"])
      assert.equal(await node(USER, id), "FORBIDDEN");
    assert.equal(await node(ADMIN, "Memo:2"), "BoardMemo");
    assert.equal(await node(USER, "Memo:1"), "OpenMemo");
  });
});

describe("The key of an interface", () => {
  it("does not pass off the failure of one implementation as absence", async () => {
    class Failing extends EntityResolver(OpenMemo) {
      findOne(): never {
        throw new ApiError("UNAVAILABLE", "Later.");
      }
    }
    const { ask } = await docs([Failing]);
    const answers = await ask(USER, "Doc");
    assert.deepEqual([answers[0], answers[1], answers[5]], ["Memo", "UNAVAILABLE", "UNAVAILABLE"]);
  });
});
