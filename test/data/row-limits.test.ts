import assert from "node:assert/strict";
import {
  Arg,
  ConnectionField,
  Ctx,
  EntityResolver,
  Field,
  InputType,
  Int,
  ObjectType,
  Query,
  Resolver,
  loadRelated,
  paginate,
} from "resolvent";
import { testClient } from "resolvent/testing";
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

const list = (length, make) => Array.from({ length }, (_, at) => make(at)).join(" ");
let largestResult = 0;

function define() {
  @ObjectType()
  @Entity("shelf")
  class Shelf {
    @Field(() => Int) @PrimaryColumn("integer") id;
    @Field(() => String) @Column("varchar") label;
    @Field(() => [Book])
    @ConnectionField(() => Book, { name: "page" })
    @OneToMany(() => Book, (it: any) => it.shelf)
    books;
    @Field(() => Int) async weight(@Ctx() context) {
      return (await loadRelated(context, this, "books")).length;
    }
  }
  @ObjectType()
  @Entity("book")
  class Book {
    @Field(() => Int) @PrimaryColumn("integer") id;
    @ManyToOne(() => Shelf, (it) => it.books) shelf;
  }
  @InputType()
  class ShelfInput {
    @Field(() => String) label;
  }
  @Resolver(() => Shelf)
  class Shelves extends EntityResolver(Shelf, { update: ShelfInput, plural: "shelves" }) {
    @Query(() => Int) async walked(@Arg("turns", () => Int) turns, @Ctx() context) {
      for (let turn = 0; turn < turns; turn++)
        await paginate(context, Shelf, { filter: { id: { gt: turn } } });
      return turns;
    }
  }
  const seed = async ({ manager, dataSource }) => {
    await manager.insert(
      Shelf,
      [1, 2, 3].map((id) => ({ id, label: "old" })),
    );
    await manager.insert(
      Book,
      Array.from({ length: 600 }, (_, id) => ({ id, shelf: { id: 1 + (id % 3) } })),
    );
    dataSource.subscribers.push({
      afterQuery: ({ rawResults }) =>
        void (largestResult = Math.max(
          largestResult,
          (rawResults?.rows ?? rawResults)?.length ?? 0,
        )),
    });
  };
  return { entities: [Shelf, Book], resolvers: [Shelves], seed };
}

onEachDatabase("the limits on what an operation reads", define, (db) => {
  const limitOf = async (limits, query, variables?) => {
    const client = testClient(await db.createApp({ limits }));
    largestResult = 0;
    return (await client.run(query, variables)).errors?.at(-1).extensions.limit;
  };

  it("read one row more of a relation's lists than the response may hold", async () => {
    const query = "{ shelves { nodes { books { id } } } }";
    assert.equal(await limitOf({ objects: 604 }, query), undefined);
    assert.equal(await limitOf({ objects: 50 }, query), "objects");
    assert.equal(largestResult, 51);
  });

  it("never give a middleware a list that was cut short", async () => {
    const lastOnly = async ({ info }, next) =>
      info.fieldName === "books" ? (await next()).slice(-1) : next();
    const app = await db.createApp({ limits: { objects: 50 }, globalMiddlewares: [lastOnly] });
    const { errors } = await testClient(app).run("{ shelf(id: 1) { books { id } } }");
    assert.equal(errors?.at(-1).extensions.limit, "objects");
  });

  it("count the rows of a relation's pages, also where none is shown", async () => {
    const query = "{ shelves { nodes { page(first: 100) { pageInfo { hasNextPage } } } } }";
    assert.equal(await limitOf({ objects: 300 }, query), undefined);
    assert.equal(await limitOf({ objects: 299 }, query), "objects");
    assert.equal(await limitOf({ objects: 50 }, query), "objects");
    assert.equal(largestResult, 101);
  });

  it("leave whole what a resolver loads for itself", async () => {
    const client = testClient(await db.createApp({ limits: { objects: 5 } }));
    await client.expect("{ shelf(id: 1) { weight } }", { data: { shelf: { weight: 200 } } });
  });

  it("count the conditions of all filters, and the items of their lists", async () => {
    const query = (count) =>
      `query ($f: ShelfFilter) { ${list(count, (at) => `a${at}: shelves(filter: $f) { totalCount }`)} }`;
    const comparisons = { f: { or: Array.from({ length: 100 }, (_, at) => ({ id: { eq: at } })) } };
    assert.equal(await limitOf({}, query(25), comparisons), undefined);
    assert.equal(await limitOf({}, query(26), comparisons), "conditions");
    assert.equal(await limitOf({ conditions: 2600 }, query(26), comparisons), undefined);
    const items = { f: { id: { in: Array.from({ length: 900 }, (_, at) => at) } } };
    assert.equal(await limitOf({ conditions: 20 }, query(2), items), undefined);
    assert.equal(await limitOf({ conditions: 20 }, query(3), items), "conditions");
    const nested =
      "query ($f: BookFilter) { shelves { nodes { a: page(filter: $f) { totalCount } b: page(filter: $f) { totalCount } } } }";
    assert.equal(await limitOf({ conditions: 200 }, nested, comparisons), undefined);
    assert.equal(await limitOf({ conditions: 199 }, nested, comparisons), "conditions");
  });

  it("do not count the small filters of a resolver that reads page after page", async () => {
    assert.equal(await limitOf({ conditions: 5 }, "{ walked(turns: 20) }"), undefined);
  });

  it("match a long text as they do a short one", async () => {
    await db.manager.update(db.Shelf, 3, { label: "The 100% Long_Label of É shelf" });
    const matches = async (operator, text) =>
      (
        await db.client.data(
          `{ shelves(filter: { label: { ${operator}: "${text}" } }) { totalCount } }`,
        )
      ).shelves.totalCount;
    for (const operator of ["contains", "containsIgnoreCase"]) {
      for (const [short, long] of [
        ["0% Long_L", "100% Long_Label of É"],
        ["long_l", "100% long_label of É"],
        ["Long%L", "100% Long%Label of É"],
        ["of é", "100% Long_Label of é"],
      ])
        assert.equal(await matches(operator, long), await matches(operator, short), long);
      assert.equal(await matches(operator, "100% Long_Label of É"), 1);
    }
  });

  it("bound a filter that holds no comparison", async () => {
    const query = "query ($f: ShelfFilter) { shelves(filter: $f) { totalCount } }";
    assert.equal(
      await limitOf({}, query, { f: { and: Array(6000).fill({}) } }),
      "filterConditions",
    );
  });

  it("roll back a write whose payload is over a limit", async () => {
    const query = 'mutation { updateShelf(id: 1, input: { label: "new" }) { books { id } } }';
    assert.equal(await limitOf({ responseBytes: 1000 }, query), "responseBytes");
    assert.equal(await limitOf({ objects: 100 }, query), "objects");
    assert.deepEqual(await db.sql("SELECT label FROM shelf WHERE id = 1"), [{ label: "old" }]);
  });

  it("check the clock between statements that never wait", async () => {
    assert.equal(await limitOf({ timeoutMs: 50 }, "{ walked(turns: 1000000) }"), "timeoutMs");
  });
});
