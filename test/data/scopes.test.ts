import assert from "node:assert/strict";
import {
  ConnectionField,
  Ctx,
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  NodeResolver,
  ObjectType,
  Query,
  RelayNode,
  Resolver,
  RowScope,
  loadByKey,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { testClient } from "resolvent/testing";
import {
  Column,
  Entity,
  Equal,
  In,
  IsNull,
  JoinTable,
  ManyToMany,
  ManyToOne,
  MoreThan,
  Not,
  OneToMany,
  PrimaryColumn,
  Raw,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function define() {
  const optional = { nullable: true };

  @ObjectType({ implements: RelayNode })
  @Entity()
  class Shelf {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => [Doc])
    @ConnectionField(() => Doc, { name: "page" })
    @OneToMany(() => Doc, (it) => it.shelf)
    docs;
    @Field(() => Doc, optional) @ManyToOne(() => Doc) cover;
    @Field(() => [Doc]) @ManyToMany(() => Doc, { eager: true }) @JoinTable({ name: "pin" }) pinned;
  }

  @RowScope(async (context) => ("scope" in context ? context.scope : { tenant: context.user.id }))
  @ObjectType({ implements: RelayNode })
  @Entity()
  class Doc {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => Int) @Column("int") n;
    @Column("varchar") tenant;
    @Column("boolean", { default: true }) open;
    @Column({ type: Date, nullable: true }) at;
    @Field(() => Shelf) @ManyToOne(() => Shelf, (it) => it.docs) shelf;
    @OneToMany(() => Note, (it) => it.doc) notes;
  }

  @RowScope(({ user }) => ({ doc: { tenant: user.id } }))
  @ObjectType()
  @Entity()
  class Note {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Column("int") docId;
    @ManyToOne(() => Doc, (it) => it.notes) doc;
  }

  @InputType()
  class DocInput {
    @Field(() => Int, optional) id;
    @Field(() => Int, optional) n;
    @Field(() => String, optional) tenant;
  }
  @InputType()
  class ShelfInput {
    @Field(() => ID, optional) coverId;
    @Field(() => [ID], optional) pinned;
  }
  @InputType()
  class NoteInput {
    @Field(() => Int) id;
    @Field(() => ID) docId;
  }

  @Resolver()
  class Shelves extends EntityResolver(Shelf, { plural: "shelves", update: ShelfInput }) {
    @hasRole({ role: "librarian" }) findOne(...args) {
      return super.findOne(...args);
    }
    @Query(() => [Shelf]) joined(@Ctx() { manager }) {
      return manager.find(Shelf, { relations: { docs: true, cover: true } });
    }
    @Query(() => Shelf, optional) keyless() {
      return { docs: [{ n: 2 }] };
    }
  }

  const seed = async ({ manager, sql }) => {
    await manager.insert(Shelf, { id: 1 });
    await manager.insert(
      Doc,
      ["a", "b", "a"].map((tenant, at) => ({
        id: at + 1,
        n: at + 1,
        tenant,
        open: at > 0,
        at: new Date(2020, at),
        shelf: { id: 1 },
      })),
    );
    await manager.insert(Note, [
      { id: 1, docId: 1 },
      { id: 2, docId: 2 },
      { id: 3, docId: 1 },
    ]);
    await sql('UPDATE shelf SET "coverId" = 2');
    await sql('INSERT INTO pin ("shelfId", "docId") VALUES (1, 1), (1, 2)');
  };
  return {
    entities: [Shelf, Doc, Note],
    resolvers: [
      Shelves,
      NodeResolver,
      EntityResolver(Doc, { create: DocInput, update: DocInput, delete: true }),
      EntityResolver(Note, { create: NoteInput }),
    ],
    directives: [HasRole],
    source: { invalidWhereValuesBehavior: { undefined: "ignore", null: "ignore" } },
    seed,
  };
}

const numbers = (...values) => values.map((n) => ({ n }));
const globalId = (text) => Buffer.from(text).toString("base64");

onEachDatabase("row scopes", define, (db) => {
  const a = () => db.client.as({ id: "a" });
  const docs = () => db.sql("SELECT id, n, tenant FROM doc ORDER BY id");

  it("hides a row from every list, relation, look-up, count and filter, at any depth", async () => {
    const shelf =
      "docs { n } cover { n } pinned { n } page(first: 1, filter: { n: { gt: 1 } }) { totalCount nodes { n } }";
    const seen = {
      docs: numbers(1, 3),
      cover: null,
      pinned: numbers(1),
      page: { totalCount: 1, nodes: numbers(3) },
    };
    const query = `{ hidden: doc(id: 2) { n } docs(filter: { or: [{ n: { eq: 2 } }, { n: { eq: 3 } }] }) { totalCount nodes { n shelf { ${shelf} } } } }`;
    const { data, count } = await db.ask(query, {}, a());
    assert.deepEqual(data, {
      hidden: null,
      docs: { totalCount: 1, nodes: [{ n: 3, shelf: seen }] },
    });
    assert.equal(count, 7);
    await a().expect(`{ joined { ${shelf} } }`, { data: { joined: [seen] } });
    assert.equal((await a().run("{ keyless { docs { n } } }")).data.keyless, null);
  });

  it("applies a condition on a relation without multiplying rows", async () => {
    await a().expect("{ notes { totalCount nodes { id } } }", {
      data: { notes: { totalCount: 2, nodes: [{ id: 1 }, { id: 3 }] } },
    });
    const client = testClient(db.app, { scope: { notes: { id: MoreThan(0) } } });
    await client.expect("{ docs { totalCount nodes { n } } }", {
      data: { docs: { totalCount: 2, nodes: numbers(1, 2) } },
    });
  });

  it("takes every form of condition", async () => {
    const cases = [
      [true, [1, 2, 3]],
      [false, []],
      [[], []],
      [
        [{ n: 1 }, { tenant: "b" }],
        [1, 2],
      ],

      [{ n: In([2, 3]), open: true }, [2, 3]],
      [{ n: In([]) }, []],
      [{ at: MoreThan(new Date(2020, 1, 15)) }, [3]],
      [{ tenant: Not("a"), at: Not(IsNull()) }, [2]],
      [{ tenant: "' OR ''='" }, []],
      [{ n: Raw((it) => `${it} > :least`, { least: 2 }) }, [3]],
      [{ shelf: IsNull() }, []],
      [{ shelf: { id: 1 }, open: false }, [1]],
    ];
    for (const [scope, expected] of cases) {
      await testClient(db.app, { scope }).expect("{ docs { nodes { n } } }", {
        data: { docs: { nodes: numbers(...expected) } },
      });
    }
  });

  it("fails on an undefined condition, even where TypeORM is set to ignore it", async () => {
    const scopes = [
      undefined,
      null,
      { tenant: undefined },
      { tenant: null },
      Object.assign(new db.Doc(), { tenant: undefined }),
      [{ n: 1 }, { n: undefined }],
      [undefined],
      { shelf: { id: undefined } },
      { shelf: {} },
      { shelf: 1 },
      { shelf: [] },
      { n: Equal(undefined) },
      { n: Not(In([undefined])) },
      { nope: 1 },
      { n: NaN },
      { at: new Date(NaN) },
      {},
      [{}, { n: 1 }],
    ];
    for (const scope of scopes) {
      const { result, statements } = await db.log.during(() =>
        testClient(db.app, { scope }).run("{ docs { totalCount } }"),
      );
      assert.deepEqual([result.data, statements], [null, []]);
      assert.match(db.errors.pop().message, /The @RowScope of Doc/);
    }
  });

  it("lets no write reach, create or move a row outside it", async () => {
    const before = await docs();
    const codes = {
      "updateDoc(id: 2, input: { n: 9 }) { n }": "NOT_FOUND",
      "deleteDoc(id: 2)": "NOT_FOUND",
      'updateDoc(id: 1, input: { tenant: "b" }) { n }': "FORBIDDEN",
      'createDoc(input: { id: 4, n: 4, tenant: "b" }) { n }': "FORBIDDEN",
      'createDoc(input: { id: 2, n: 9, tenant: "a" }) { n }': "CONFLICT",
      "updateDoc(id: 1, input: { id: 2 }) { n }": "BAD_USER_INPUT",
    };
    for (const [field, code] of Object.entries(codes))
      assert.equal(await db.codeOf(`mutation { ${field} }`, {}, a()), code, field);
    assert.deepEqual(await docs(), before);
  });

  it("answers a reference to a hidden row as one to a missing row", async () => {
    for (const field of [
      "updateShelf(id: 1, input: { coverId: $id })",
      "updateShelf(id: 1, input: { pinned: [$id] })",
      "createNote(input: { id: 9, docId: $id })",
    ]) {
      const [hidden, missing] = await Promise.all(
        [2, 99].map((id) => a().run(`mutation ($id: ID!) { ${field} { id } }`, { id })),
      );
      assert.equal(hidden.errors[0].extensions.code, "BAD_USER_INPUT");
      assert.deepEqual(hidden, missing);
    }
  });

  it("keeps the hidden members of a list that is replaced, or loaded and saved", async () => {
    await a().expect(
      "mutation { updateShelf(id: 1, input: { pinned: [3, 3] }) { pinned { n } } }",
      { data: { updateShelf: { pinned: numbers(3) } } },
    );
    await db.manager.save(
      await loadByKey(await db.app.createContext({ user: { id: "a" } }), db.Shelf, 1),
    );
    assert.deepEqual(await db.sql('SELECT "docId" AS n FROM pin ORDER BY 1'), numbers(2, 3));
    assert.deepEqual(await db.sql('SELECT "coverId" AS n FROM shelf'), numbers(2));
  });

  describe("global ids", () => {
    it("stand in id fields, and are accepted by look-ups, filters and inputs", async () => {
      const id = globalId("Doc:3");
      await a().expect(
        "query ($id: ID!) { doc(id: $id) { id } docs(filter: { id: { eq: $id } }) { totalCount } node(id: $id) { id ... on Doc { n } } }",
        { data: { doc: { id }, docs: { totalCount: 1 }, node: { id, n: 3 } } },
        { id },
      );
      await a().expect(
        "mutation ($id: ID!) { createNote(input: { id: 9, docId: $id }) { id } }",
        { data: { createNote: { id: 9 } } },
        { id },
      );
      await a().expect(`{ doc(id: "${globalId("Shelf:1")}") { id } }`, { data: { doc: null } });
    });

    it("load together, within the scope, and are null when ill-formed", async () => {
      const ids = [
        ...["Doc:1", "Doc:2", "Doc:3", "Doc:x", "Note:1", "Query:1"].map(globalId),
        "",
        "1",
      ];
      const { data, count } = await db.ask(
        "query ($ids: [ID!]!) { nodes(ids: $ids) { ... on Doc { n } } }",
        { ids },
        a(),
      );
      assert.deepEqual(
        [data.nodes, count],
        [[{ n: 1 }, null, { n: 3 }, null, null, null, null, null], 1],
      );
    });

    it("meet the guards of the entity's own look-up", async () => {
      const query = `{ node(id: "${globalId("Shelf:1")}") { __typename } }`;
      assert.equal(await db.codeOf(query, {}, a()), "FORBIDDEN");
      await db.client
        .as({ id: "a", roles: ["librarian"] })
        .expect(query, { data: { node: { __typename: "Shelf" } } });
    });
  });
});
