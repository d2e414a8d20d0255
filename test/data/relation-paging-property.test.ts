import fc from "fast-check";
import { ConnectionField, EntityResolver, Field, Int, ObjectType, RowScope } from "resolvent";
import { testClient } from "resolvent/testing";
import {
  Column,
  DeleteDateColumn,
  Entity,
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
import { fill, valuesOf } from "./fixtures/plain-rows.js";

function define() {
  // MariaDB indexes the columns of a foreign key by itself.
  const loose = { createForeignKeyConstraints: false };
  const optional = { nullable: true };
  const scope = (name) => RowScope(({ scopes }) => scopes?.[name] ?? true);
  @ObjectType()
  class Row {
    /** Tells a row from the others of its table, whatever the key. */
    @Field(() => Int) @Column("int") n;
    @Field(() => Int) @Column("int") lot;
    @Field(() => Int, optional) @Column("int", { nullable: true }) amount;
    @Field(() => String, optional) @Column("varchar", { length: 20, nullable: true }) label;
    @Field(() => Date, optional) @Column({ type: Date, nullable: true }) seen;
    @DeleteDateColumn() gone;
  }
  @scope("box")
  @ObjectType()
  @Entity()
  class Box extends Row {
    @PrimaryColumn("int") id;
    @ConnectionField(() => Item) @OneToMany(() => Item, (it) => it.box) items;
    @ConnectionField(() => Crate) @OneToMany(() => Crate, (it) => it.box) crates;
    @ConnectionField(() => Item)
    @ManyToMany(() => Item, (it) => it.wantedBy, loose)
    @JoinTable({ name: "wish" })
    wanted;
  }
  @scope("crate")
  @ObjectType()
  @Entity()
  class Crate extends Row {
    @PrimaryColumn("varchar", { length: 20 }) region;
    @PrimaryColumn("int") serial;
    @ManyToOne(() => Box, (it) => it.crates, loose) box;
    @ConnectionField(() => Item) @OneToMany(() => Item, (it) => it.crate) items;
    @ConnectionField(() => Item)
    @ManyToMany(() => Item, (it) => it.fitsIn, loose)
    @JoinTable({ name: "fit" })
    fitting;
  }
  @scope("item")
  @ObjectType()
  @Entity()
  class Item extends Row {
    @PrimaryColumn("int") id;
    @Field(() => Box, optional) @ManyToOne(() => Box, (it) => it.items, loose) box;
    @ManyToOne(() => Crate, (it) => it.items, loose) crate;
    @ConnectionField(() => Box) @ManyToMany(() => Box, (it) => it.wanted, loose) wantedBy;
    @ConnectionField(() => Crate) @ManyToMany(() => Crate, (it) => it.fitting, loose) fitsIn;
  }
  const entities = [Box, Crate, Item];
  return { entities, resolvers: entities.map((it) => EntityResolver(it)) };
}

const KEYS = { box: "id", item: "id", crate: "region, serial" };
const PLURALS = { box: "boxes", item: "items", crate: "crates" };
const COLUMNS = ["lot", "amount", "label", "seen"];

const inCrate = (row, crate) =>
  `${row}."crateRegion" = ${crate}.region AND ${row}."crateSerial" = ${crate}.serial`;
const wish = (box, item) =>
  `EXISTS (SELECT 1 FROM wish WHERE wish."boxId" = ${box}.id AND wish."itemId" = ${item}.id)`;
const fit = (crate, item) =>
  `EXISTS (SELECT 1 FROM fit WHERE ${inCrate("fit", crate)} AND fit."itemId" = ${item}.id)`;

/** Each is the parent's table, the field, the child's table, and what links `parent` to `child`. */
const RELATIONS = [
  ["box", "items", "item", 'child."boxId" = parent.id'],
  ["crate", "items", "item", inCrate("child", "parent")],
  ["box", "crates", "crate", 'child."boxId" = parent.id'],
  ["box", "wanted", "item", wish("parent", "child")],
  ["item", "wantedBy", "box", wish("child", "parent")],
  ["crate", "fitting", "item", fit("parent", "child")],
  ["item", "fitsIn", "crate", fit("child", "parent")],
];

/** For each relation and first sort column, an index that a page can seek in. */
const INDEXES = [
  ...[
    ["item", '"boxId"'],
    ["item", '"crateRegion", "crateSerial"'],
    ["crate", '"boxId"'],
  ].flatMap(([table, link]) =>
    [KEYS[table], "lot, amount", "amount DESC", `label, ${KEYS[table]}`, "seen"].map((sort) => [
      table,
      `${link}, ${sort}`,
    ]),
  ),
  ["wish", '"itemId", "boxId"'],
  ["fit", '"itemId", "crateRegion", "crateSerial"'],
];

const orNull = (...values) => fc.constantFrom(null, ...values);
const rowsOf = (length, keyOf, more) =>
  fc
    .array(
      fc.record({
        lot: fc.nat(2),
        amount: orNull(-1, 0, 1),
        label: orNull("a", "A", "b", "", "é"),
        seen: orNull("2020-01-01 00:00:00.000", "2021-06-01 12:00:01.000"),
        gone: orNull(...Array(8).fill(null), "2020-01-01 00:00:00"),
        ...more,
      }),
      { minLength: length, maxLength: length },
    )
    .map((rows) => rows.map((row, n) => ({ n, ...keyOf(n), ...row })));
const links = (columns) =>
  fc.uniqueArray(fc.record({ itemId: fc.nat(15), ...columns }), {
    minLength: 30,
    maxLength: 50,
    selector: (it) => JSON.stringify(it),
  });
const crateKey = { crateRegion: fc.constantFrom("m", "n"), crateSerial: fc.nat(2) };
const tables = fc.record({
  box: rowsOf(6, (n) => ({ id: 5 - n }), {}),
  crate: rowsOf(10, (n) => ({ region: "nm"[n % 2], serial: n >> 1 }), { boxId: orNull(0, 1, 1) }),
  item: rowsOf(31, (n) => ({ id: (n * 17) % 31 }), { boxId: orNull(0, 0, 1, 2, 3), ...crateKey }),
  wish: links({ boxId: fc.nat(4) }),
  fit: links(crateKey),
});

// Filters and scopes are pairs: the condition, and the same in plain SQL.
const FILTERS = [
  [{ amount: { gte: 0 } }, "child.amount >= 0"],
  [{ label: { isNull: false } }, "child.label IS NOT NULL"],
  [
    { or: [{ lot: { eq: 1 } }, { not: { label: { eq: "b" } } }] },
    "child.lot = 1 OR child.label <> 'b'",
  ],
];
const SCOPES = [
  [{ lot: MoreThan(0) }, "child.lot > 0"],
  [[{ amount: Not(0) }, { lot: 2 }], "child.amount <> 0 OR child.lot = 2"],
  [
    { lot: Raw((c) => `${c} = :v OR amount IS NULL`, { v: 1 }) },
    "child.lot = 1 OR child.amount IS NULL",
  ],
  [
    { lot: Raw((c) => `EXISTS (SELECT 1 FROM box p WHERE p.amount = ${c})`) },
    "child.lot IN (SELECT amount FROM box)",
  ],
];
const question = fc.record({
  relation: fc.constantFrom(...RELATIONS),
  order: fc.uniqueArray(fc.tuple(fc.constantFrom(...COLUMNS), fc.constantFrom("ASC", "DESC")), {
    maxLength: 2,
    selector: ([column]) => column,
  }),
  size: fc.constantFrom(1, 2, 3, 5, 0),
  isBackward: fc.boolean(),
  // Where the cursors lie among all the rows of the child's table, in percent.
  after: fc.option(fc.nat(60), { freq: 2 }),
  before: fc.option(fc.integer({ min: 40, max: 99 }), { freq: 2 }),
  filter: fc.oneof(fc.constant([null, "1 = 1"]), fc.constantFrom(...FILTERS)),
  scope: fc.oneof(fc.constant([true, "1 = 1"]), fc.constantFrom(...SCOPES)),
});

onEachDatabase("a relation's pages for many parents", define, (db) => {
  const createIndexes = async () => {
    for (const [at, [table, columns]] of INDEXES.entries())
      await db.sql(`CREATE INDEX seek_${at} ON ${table} (${columns})`);
  };
  const dropIndexes = async () => {
    for (const [at, [table]] of INDEXES.entries())
      await db.sql(`DROP INDEX IF EXISTS seek_${at}${db.type === "mariadb" ? ` ON ${table}` : ""}`);
  };
  afterEach(dropIndexes);

  /** Works out a question's answer from plain SQL, and gives a function that holds the app to it. */
  async function prepare({ relation, order, size, isBackward, filter, scope, ...percents }) {
    const [parent, field, child, link] = relation;
    const orderBy = `[${order.map(([it, direction]) => `{ field: ${it.toUpperCase()}, direction: ${direction} }`)}]`;
    const terms = order.map(
      ([it, direction]) => `${it} IS NULL ${direction}, ${it} ${direction}, `,
    );
    const live = (table, sort) =>
      valuesOf(db, `SELECT n FROM ${table} WHERE gone IS NULL ORDER BY ${sort}${KEYS[table]}`);
    const sorted = await live(child, terms.join(""));
    const { all } = await db.client.data(
      `{ all: ${PLURALS[child]}(first: 99, orderBy: ${orderBy}) { edges { cursor node { n } } } }`,
    );
    const edgeOf = new Map(all.edges.map((it) => [it.node.n, it]));
    const [after, before] = [percents.after, percents.before].map((it) =>
      it === null || sorted.length === 0 ? undefined : Math.floor((it * sorted.length) / 100),
    );

    const pairs = await db.sql(
      `SELECT parent.n AS p, child.n AS c FROM ${parent} parent, ${child} child
       WHERE ${link} AND (${filter[1]}) AND (${scope[1]})`,
    );
    const nodes = (await live(parent, "")).map((n) => {
      const places = [...sorted.keys()].filter((at) =>
        pairs.some(({ p, c }) => p === n && c === sorted[at]),
      );
      const between = places.filter((at) => !(at <= after) && !(at >= before));
      const kept = isBackward
        ? between.slice(Math.max(0, between.length - size))
        : between.slice(0, size);
      const hasMore = kept.length < between.length;
      const pageInfo = {
        hasPreviousPage: (hasMore && isBackward) || places.some((at) => at <= after),
        hasNextPage: (hasMore && !isBackward) || places.some((at) => at >= before),
      };
      const edges = kept.map((at) => edgeOf.get(sorted[at]));
      return { n, page: { totalCount: places.length, edges, pageInfo } };
    });

    const filterType = `${child[0].toUpperCase()}${child.slice(1)}Filter`;
    const range = `${isBackward ? "last" : "first"}: ${size}, after: $after, before: $before`;
    const query = `query ($after: String, $before: String, $filter: ${filterType}) {
      parents: ${PLURALS[parent]}(first: 99) { nodes { n
        page: ${field}(${range}, filter: $filter, orderBy: ${orderBy}) {
          totalCount edges { cursor node { n } } pageInfo { hasPreviousPage hasNextPage } } } } }`;
    const cursorAt = (at) => edgeOf.get(sorted[at])?.cursor;
    const variables = { after: cursorAt(after), before: cursorAt(before), filter: filter[0] };
    const client = testClient(db.app, { scopes: { [child]: scope[0] } });
    return () => client.expect(query, { data: { parents: { nodes } } }, variables);
  }

  it("are those of plain SQL, with and without an index to seek in", async () => {
    const questions = fc.array(question, { minLength: 30, maxLength: 30 });
    const property = fc.asyncProperty(tables, questions, async (all, asked) => {
      for (const [table, rows] of Object.entries(all)) await fill(db, table, rows);
      const checks = [];
      for (const it of asked) checks.push(await prepare(it));
      for (const [mode, change] of Object.entries({ with: createIndexes, without: dropIndexes })) {
        await change();
        for (const [at, check] of checks.entries()) {
          await check().catch((cause) => {
            throw new Error(`Wrong pages ${mode} indexes for ${JSON.stringify(asked[at])}`, {
              cause,
            });
          });
        }
      }
    });
    await fc.assert(property, {
      seed: 2026,
      numRuns: Math.ceil(Number(process.env.PROPERTY_RUNS ?? 600) / 150),
      endOnFailure: true,
    });
  });

  it("are right for a thousand parents, with each child's own relation", async () => {
    const numbered = (length, more) => Array.from({ length }, (_, n) => ({ id: n, n, ...more(n) }));
    await fill(
      db,
      "box",
      numbered(1000, () => ({ lot: 0 })),
    );
    await fill(
      db,
      "item",
      numbered(2500, (n) => ({ lot: n % 7, boxId: n % 900 })),
    );
    const rows = await db.sql('SELECT n, "boxId" FROM item ORDER BY lot DESC, id');
    const nodes = numbered(1000, () => ({})).map(({ id }) => {
      const own = rows.filter(({ boxId }) => boxId === id).slice(0, 2);
      return { items: { nodes: own.map(({ n }) => ({ n, box: { n: id } })) } };
    });
    for (const change of [createIndexes, dropIndexes]) {
      await change();
      await db.client.expect(
        `{ boxes(first: 1000) { nodes {
          items(first: 2, orderBy: { field: LOT, direction: DESC }) { nodes { n box { n } } } } } }`,
        { data: { boxes: { nodes } } },
      );
    }
  });
});
