import assert from "node:assert/strict";
import {
  Authorized,
  Ctx,
  Directive,
  EntityResolver,
  Field,
  FieldResolver,
  Info,
  Int,
  Needs,
  ObjectType,
  Query,
  Resolver,
  Root,
  UseMiddleware,
  Visitor,
  selectedColumns,
} from "resolvent";
import { Cache } from "resolvent/directives";
import { testClient } from "resolvent/testing";
import { AfterLoad, Column, Entity, ManyToOne, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

@Visitor("directive @withB on FIELD_DEFINITION | FIELD")
class WithB {
  after({ parent }, value) {
    return value + parent.b;
  }
}

@Visitor("directive @withC on FIELD_DEFINITION")
class WithC {
  needs() {
    return ["c"];
  }
  after({ parent }, value) {
    return value + parent.c;
  }
}

const addB = async ({ root }, next) => (await next()) + root.b;
const addC = async ({ root }, next) => (await next()) + root.c;
Needs("c")(addC);

function define() {
  const text = () => Column("varchar");

  @ObjectType()
  @Entity()
  class Wide {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => String) @text() a;
    @Field(() => String) @text() b;
    @Field(() => String) @text() c;
    @Field(() => String) @Directive("@withB") @text() visited;
    @Field(() => String) @Directive("@withC") @text() declaredVisit;
    @Field(() => String) @UseMiddleware(addB) @text() wrapped;
    @Field(() => String) @UseMiddleware(addC) @text() declaredWrap;
    @Field(() => String) @Authorized() @text() checked;
    @Field(() => Wide) @ManyToOne(() => Wide) next;
    @Field(() => Wide) @Directive("@cache(ttl: 60)") @ManyToOne(() => Wide) cached;
    @Field(() => String) get getter() {
      return this.a + this.b;
    }
    @Field(() => String) @Needs("a", "b") get declared() {
      return this.a + this.b;
    }
    @Field(() => String) @Needs("getter") get indirect() {
      return this.getter;
    }
  }

  function hooked(name, declareNeeds) {
    @ObjectType(name)
    @Entity(name.toLowerCase())
    class Hooked {
      @PrimaryColumn("int") id;
      @Field(() => String) @text() a;
      @text() b;
      @text() c;
      @AfterLoad() @declareNeeds append() {
        this.a += this.b;
      }
    }
    return Object.defineProperty(Hooked, "name", { value: name });
  }
  const [Hooked, Declared] = [
    hooked("Hooked", () => undefined),
    hooked("Declared", Needs("a", "b")),
  ];

  @Resolver(() => Wide)
  class Wides extends EntityResolver(Wide) {
    @FieldResolver(() => String) resolved(@Root() wide) {
      return wide.c;
    }
    @FieldResolver(() => String) picked(@Root("c") c) {
      return c;
    }
    @Query(() => [Wide]) own(@Ctx() context, @Info() info) {
      return context.manager.find(Wide, { select: selectedColumns(context, Wide, info) });
    }
  }
  @Resolver()
  class Overridden extends EntityResolver(Wide, { name: "overridden" }) {
    async findOne(...args) {
      const wide = await super.findOne(...args);
      return Object.assign(wide, { a: wide.c });
    }
    async findMany(...args) {
      const page = await super.findMany(...args);
      for (const { node } of page.edges) node.a = node.c;
      return page;
    }
  }

  const seed = async ({ manager }) => {
    const values = { id: 1, a: "a", b: "b", c: "c" };
    await manager.insert(Wide, {
      ...values,
      visited: "v",
      declaredVisit: "v",
      wrapped: "w",
      declaredWrap: "w",
      checked: "k",
    });
    await manager.update(Wide, 1, { next: { id: 1 }, cached: { id: 1 } });
    for (const entity of [Hooked, Declared]) await manager.insert(entity, values);
  };
  return {
    entities: [Wide, Hooked, Declared],
    resolvers: [Wides, Overridden, EntityResolver(Hooked), EntityResolver(Declared)],
    directives: [WithB, WithC, Cache],
    authChecker: ({ root }) => root.c === "c",
    seed,
  };
}

const WHOLE = "a b c cachedId checked declaredVisit declaredWrap id nextId visited wrapped";

/** The columns that a statement names of its first table, or of a later one. */
function columnsOf(statement, table = 0) {
  const named = statement.matchAll(new RegExp(`t${table}.\\..(\\w+)`, "g"));
  return [...new Set([...named].map(([, name]) => name))].sort().join(" ");
}

onEachDatabase("columns", define, (db) => {
  const cases = [
    ["only what is selected, and the key", "a __typename", { a: "a", __typename: "Wide" }, "a id"],
    ["the join column of a selected relation", "next { id }", { next: { id: 1 } }, "id nextId"],
    ["all for a getter", "getter", { getter: "ab" }, WHOLE],
    ["all for a field resolver", "resolved", { resolved: "c" }, WHOLE],
    ["all for a visitor", "visited", { visited: "vb" }, WHOLE],
    ["all for a visitor in the query", "a @withB", { a: "ab" }, WHOLE],
    ["all for a middleware", "wrapped", { wrapped: "wb" }, WHOLE],
    ["all for an auth checker", "checked", { checked: "k" }, WHOLE],
    ["all when a declared need is itself computed", "indirect", { indirect: "ab" }, WHOLE],
    ["what a getter declares", "declared", { declared: "ab" }, "a b id"],
    ["what a visitor declares", "declaredVisit", { declaredVisit: "vc" }, "c declaredVisit id"],
    ["what a middleware declares", "declaredWrap", { declaredWrap: "wc" }, "c declaredWrap id"],
    ["the one property that a resolver takes", "picked", { picked: "c" }, "c id"],
  ];
  for (const [title, selection, value, columns] of cases) {
    it(`reads ${title}`, async () => {
      const one = await db.ask(`{ wide(id: 1) { ${selection} } }`);
      assert.deepEqual([one.data.wide, columnsOf(one.statements[0])], [value, columns]);
      const page = await db.ask(`{ wides { edges { node { ${selection} } } } }`);
      assert.deepEqual(
        [page.data.wides.edges, columnsOf(page.statements[0])],
        [[{ node: value }], columns],
      );
      const related = await db.ask(`{ wide(id: 1) { next { ${selection} } } }`);
      assert.deepEqual(
        [related.data.wide.next, columnsOf(related.statements[0], 1)],
        [value, columns],
      );
    });
  }

  it("reads all for @AfterLoad unless it declares its needs, and runs it once", async () => {
    const { data, statements } = await db.ask("{ hooked(id: 1) { a } declared(id: 1) { a } }");
    assert.deepEqual(data, { hooked: { a: "ab" }, declared: { a: "ab" } });
    assert.deepEqual(statements.map((it) => columnsOf(it)).sort(), ["a b c id", "a b id"]);
  });

  it("reads all for a subscriber", async () => {
    db.dataSource.subscribers.push({
      listenTo: () => db.Wide,
      afterLoad: (it) => void (it.a += it.c),
    });
    await db.client
      .expect("{ wide(id: 1) { a } }", { data: { wide: { a: "ac" } } })
      .finally(() => db.dataSource.subscribers.pop());
  });

  it("gives an override whole rows", async () => {
    await db.client.expect("{ overridden(id: 1) { a } overriddens { nodes { a } } }", {
      data: { overridden: { a: "c" }, overriddens: { nodes: [{ a: "c" }] } },
    });
  });

  it("caches whole rows, so that a hit can serve another selection", async () => {
    await db.ask("{ wide(id: 1) { cached { a } } }");
    const { data, count } = await db.ask("{ wide(id: 1) { cached { b } } }");
    assert.deepEqual([data.wide.cached, count], [{ b: "b" }, 1]);
  });

  it("reads all once another library has wrapped a resolver", async () => {
    const app = await db.createApp();
    app.schema.getType("Wide").getFields().a.resolve = (parent) => parent.c;
    await testClient(app).expect("{ wide(id: 1) { a } }", { data: { wide: { a: "c" } } });
  });

  it("narrows a resolver's own query through selectedColumns", async () => {
    const { data, statements } = await db.ask("{ own { declared next { c } } }");
    assert.deepEqual(
      [data.own, columnsOf(statements[0].replaceAll("Wide", "t0"))],
      [[{ declared: "ab", next: { c: "c" } }], "a b id"],
    );
  });
});
