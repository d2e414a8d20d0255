import assert from "node:assert/strict";
import fc from "fast-check";
import {
  ConnectionField,
  EntityResolver,
  Field,
  Float,
  Int,
  ObjectType,
  registerEnumType,
} from "resolvent";
import { testClient } from "resolvent/testing";
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { onEachDatabase } from "../support/databases.js";

const Size = { SMALL: "small", LARGE: "large", HUGE: "huge" };
registerEnumType(Size, { name: "Size" });

function define(type) {
  const nullable = () => ({ nullable: true });
  @ObjectType()
  @Entity()
  class Box {
    @Field(() => Int) @PrimaryColumn("int") id;
    @ConnectionField(() => Item) @OneToMany(() => Item, (it) => it.box) items;
  }
  @ObjectType()
  @Entity()
  class Item {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => Int) @Column("int") lot;
    @Field(() => Int, nullable()) @Column("int", nullable()) amount;
    @Field(() => String, nullable()) @Column("varchar", nullable()) label;
    @Field(() => Boolean, nullable()) @Column("boolean", nullable()) flag;
    @Field(() => Float, nullable())
    @Column(type === "mariadb" ? "float" : "real", nullable())
    weight;
    @Field(() => Float, nullable())
    @Column("decimal", { precision: 6, scale: 2, nullable: true })
    price;
    @Field(() => Size, nullable()) @Column("simple-enum", { enum: Size, nullable: true }) size;
    @Field(() => Date, nullable()) @Column({ type: Date, nullable: true }) seen;
    @ManyToOne(() => Box, (it) => it.items) box;
  }
  const seed = ({ manager }) => manager.insert(Box, [{ id: 1 }, { id: 2 }]);
  return { entities: [Box, Item], resolvers: [EntityResolver(Box), EntityResolver(Item)], seed };
}

const LABELS = ["a", "A", "ab", "b", "", "a%", "a_", "é", "it's", "!"];
const orNull = (...values) => fc.constantFrom(null, ...values);
const row = fc.record({
  lot: fc.nat(2),
  amount: orNull(-1, 0, 1, 2),
  label: orNull(...LABELS),
  flag: orNull(true, false),
  weight: orNull(0.1, 0.7, 1e10),
  price: orNull(0.1, 9.99, 10),
  size: orNull(...Object.values(Size)),
  seen: orNull(new Date("2020-01-01T00:00:00Z"), new Date("2021-06-01T12:00:01Z")),
  box: fc.constantFrom({ id: 1 }, { id: 2 }),
});

// Each condition is a pair: the filter, and the same written as plain SQL.
const quote = (value) => (typeof value === "string" ? `'${value.replaceAll("'", "''")}'` : value);
const SIGNS = { eq: "=", ne: "<>", lt: "<", lte: "<=", gt: ">", gte: ">=" };
const compared = (column, values) =>
  fc.oneof(
    fc
      .tuple(fc.constantFrom(...Object.keys(SIGNS)), values)
      .map(([it, value]) => [
        { [column]: { [it]: value } },
        `${column} ${SIGNS[it]} ${quote(value)}`,
      ]),
    fc
      .array(values, { minLength: 1, maxLength: 3 })
      .map((all) => [{ [column]: { in: all } }, `${column} IN (${all.map(quote)})`]),
    fc
      .boolean()
      .map((isNull) => [{ [column]: { isNull } }, `${column} IS ${isNull ? "" : "NOT"} NULL`]),
  );
const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 2, depthIdentifier: "filter" },
    compared("amount", fc.integer({ min: -1, max: 2 })),
    compared("label", fc.constantFrom(...LABELS)),
    compared("price", fc.constantFrom(0.1, 9.99, 10)),
    fc.boolean().map((eq) => [{ flag: { eq } }, `flag = ${eq}`]),
    fc.constantFrom("SMALL", "HUGE").map((ne) => [{ size: { ne } }, `size <> '${Size[ne]}'`]),
    fc
      .constantFrom("%", "_", "!", "'")
      .map((it) => [{ label: { contains: it } }, `REPLACE(label, ${quote(it)}, '') <> label`]),
    tie("condition").map(([filter, text]) => [{ not: filter }, `NOT (${text})`]),
    fc
      .tuple(fc.constantFrom("and", "or"), tie("condition"), tie("condition"))
      .map(([it, a, b]) => [{ [it]: [a[0], b[0]] }, `(${a[1]}) ${it} (${b[1]})`]),
  ),
}));

const COLUMNS = ["id", "lot", "amount", "label", "flag", "weight", "price", "size", "seen"];
const question = fc.record({
  where: fc.oneof(fc.constant([null, "1 = 1"]), condition),
  order: fc.array(fc.tuple(fc.constantFrom(...COLUMNS), fc.constantFrom("ASC", "DESC")), {
    maxLength: 3,
  }),
  size: fc.integer({ min: 1, max: 7 }),
  columns: fc.subarray(COLUMNS.slice(1), { maxLength: 3 }),
  isNested: fc.boolean(),
});

onEachDatabase("paging, on random rows, filters and orders", define, (db) => {
  async function walk(client, { where, order, size, columns, isNested }, isBackward) {
    const range = isBackward ? "last: $size, before: $cursor" : "first: $size, after: $cursor";
    const field = `items(${range}, filter: $filter, orderBy: $orderBy) {
      totalCount nodes { id ${columns.join(" ")} } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } }`;
    const query = `query ($size: Int, $cursor: String, $filter: ItemFilter, $orderBy: [ItemOrder!]) {
      ${isNested ? `box(id: 1) { ${field} }` : field} }`;
    const orderBy = order.map(([column, direction]) => ({
      field: column.toUpperCase(),
      direction,
    }));
    const pages = [];
    for (let cursor, more = true; more;) {
      const data = await client.data(query, { size, cursor, filter: where[0], orderBy });
      const page = (data.box ?? data).items;
      const { hasNextPage, hasPreviousPage, startCursor, endCursor } = page.pageInfo;
      assert.equal(isBackward ? hasNextPage : hasPreviousPage, pages.length > 0);
      assert.ok(pages.push(page) < 50, "the walk does not end");
      [cursor, more] = isBackward ? [startCursor, hasPreviousPage] : [endCursor, hasNextPage];
      assert.ok(more ? page.nodes.length === size : page.nodes.length > 0 || pages.length === 1);
    }
    const nodes = (isBackward ? pages.reverse() : pages).flatMap((page) => page.nodes);
    for (const { totalCount } of pages) assert.equal(totalCount, nodes.length);
    return nodes;
  }

  it("walks both ways to the rows of one unpaged query, with narrowing on and off", async () => {
    // A middleware that declares nothing makes every statement read whole rows.
    const unnarrowed = testClient(await db.createApp({ globalMiddlewares: [(_, next) => next()] }));
    const rows = fc.array(row, { minLength: 10, maxLength: 30 });
    const property = fc.asyncProperty(
      rows,
      fc.array(question, { minLength: 6, maxLength: 6 }),
      async (values, questions) => {
        await db.sql("DELETE FROM item");
        await db.manager.insert(
          db.Item,
          values.map((it, at) => ({ ...it, id: (at * 17) % 31 })),
        );
        for (const asked of questions) {
          const terms = asked.order.map(
            ([column, direction]) => `${column} IS NULL ${direction}, ${column} ${direction}, `,
          );
          const parent = asked.isNested ? '"boxId" = 1' : "1 = 1";
          const expected = await db.sql(
            `SELECT id FROM item WHERE ${parent} AND (${asked.where[1]}) ORDER BY ${terms.join("")} id`,
          );
          const forward = await walk(db.client, asked, false);
          assert.deepEqual(
            forward.map(({ id }) => id),
            expected.map(({ id }) => id),
            JSON.stringify(asked),
          );
          assert.deepEqual(await walk(db.client, asked, true), forward);
          assert.deepEqual(await walk(unnarrowed, asked, false), forward);
        }
      },
    );
    await fc.assert(property, {
      seed: 2026,
      numRuns: Number(process.env.PROPERTY_RUNS ?? 600) / 40,
      endOnFailure: true,
    });
  });
});
