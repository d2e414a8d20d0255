import assert from "node:assert/strict";
import fc from "fast-check";
import { EntityResolver, Field, Int, ObjectType, RowScope, paginate } from "resolvent";
import { testClient } from "resolvent/testing";
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
} from "typeorm";
import { WITHOUT_JIT, onEachDatabase } from "../support/databases.js";
import { fill, literal } from "./fixtures/plain-rows.js";
import {
  arrayOperators,
  build,
  comparisons,
  jsonOperators,
  leavesOf,
  nested,
  patterns,
  raws,
  truthOf,
} from "./fixtures/random-operators.js";

const cents = (it) => it && it * 100;

function define(type) {
  const transformer = { to: cents, from: (it) => it && it / 100 };
  const loose = { createForeignKeyConstraints: false };
  class Size {
    @Column("int", { name: "width", nullable: true, transformer }) width;
  }
  @ObjectType()
  class Row {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Column("int", { nullable: true }) amount;
    @Column("varchar", { nullable: true }) label;
    @Column("int", { nullable: true, transformer }) price;
    @Column(() => Size, { prefix: false }) size;
    @DeleteDateColumn() gone;
  }
  if (type === "postgres") {
    Column("int", { array: true, nullable: true })(Row.prototype, "marks");
    Column("jsonb", { nullable: true })(Row.prototype, "facts");
  }
  @RowScope((context) => context.scope ?? true)
  @ObjectType()
  @Entity()
  class Part extends Row {
    @ManyToOne(() => Maker, (it) => it.parts, loose) maker;
    @ManyToOne(() => Part, loose) parent;
    @OneToOne(() => Maker, (it) => it.flagship, loose) flagshipOf;
    @ManyToMany(() => Maker, (it) => it.stocked, loose) @JoinTable({ name: "stock" }) stockists;
  }
  @ObjectType()
  @Entity()
  class Maker extends Row {
    @Field(() => [Part]) @OneToMany(() => Part, (it) => it.maker) parts;
    @Field(() => Part, { nullable: true })
    @OneToOne(() => Part, (it) => it.flagshipOf, loose)
    @JoinColumn()
    flagship;
    @ManyToMany(() => Part, (it) => it.stockists, loose) stocked;
  }
  return {
    entities: [Part, Maker],
    resolvers: [EntityResolver(Part), EntityResolver(Maker)],
    source: type === "postgres" ? WITHOUT_JIT : undefined,
  };
}

/** For each relation: its table, and the ids that a row refers to. */
const RELATIONS = {
  part: {
    maker: ["maker", (row) => [row.makerId]],
    parent: ["part", (row) => [row.parentId]],
    flagshipOf: ["maker", (row, all) => pick(all.maker, "flagshipId", row, "id")],
    stockists: ["maker", (row, all) => pick(all.stock, "partId", row, "makerId")],
  },
  maker: {
    parts: ["part", (row, all) => pick(all.part, "makerId", row, "id").filter(isLive(all.part))],
    flagship: ["part", (row) => [row.flagshipId]],
    stocked: ["part", (row, all) => pick(all.stock, "makerId", row, "partId")],
  },
};
const pick = (rows, key, { id }, wanted) =>
  rows.filter((it) => it[key] === id).map((it) => it[wanted]);
const isLive = (rows) => (id) => rows.some((it) => it.id === id && !it.gone);

const AMOUNTS = [0, 1, 2, 3];
const LABELS = ["a", "A", "ab", "", "it's", "b?"];
const PRICES = [1, 2, 3];
const orNull = (...values) => fc.constantFrom(null, ...values);

function tables(type) {
  const rowsOf = (length, more) =>
    fc
      .array(
        fc.record({
          amount: orNull(...AMOUNTS),
          label: orNull(...LABELS),
          price: orNull(...PRICES.map(cents)),
          width: orNull(...PRICES.map(cents)),
          gone: orNull(null, null, null, "2020-01-01 00:00:00"),
          ...(type === "postgres" && {
            marks: orNull("{}", "{1}", "{1,2}", "{3}"),
            facts: orNull("{}", '{"a":1}', '{"a":1,"b":[2]}'),
          }),
          ...more,
        }),
        { minLength: length, maxLength: length },
      )
      .map((rows) => rows.map((row, id) => ({ id, ...row })));
  const makers = fc
    .tuple(rowsOf(5, {}), fc.shuffledSubarray([null, null, 0, 1, 2, 3, 4], { minLength: 5 }))
    .map(([rows, ids]) => rows.map((row, at) => ({ ...row, flagshipId: ids[at] })));
  return fc.record({
    part: rowsOf(12, { makerId: orNull(0, 1, 2, 3), parentId: orNull(0, 1, 2, 3, 4) }),
    maker: makers,
    stock: fc.uniqueArray(fc.record({ partId: fc.nat(9), makerId: fc.nat(3) }), {
      minLength: 6,
      selector: (it) => `${it.partId} ${it.makerId}`,
    }),
  });
}

/** A condition is a list of alternatives, and each of those a list of parts that must all hold. */
function conditions(type) {
  const column = (name, operator) => fc.record({ name: fc.constant(name), operator });
  const scalar = (name, values, stored, other) => {
    const bare = values.map((it) => ({ make: () => it, plain: `@ = ${literal(stored(it))}` }));
    const arbitrary = nested(comparisons(type, values, stored), other);
    return column(name, fc.oneof({ arbitrary, weight: 5 }, fc.constantFrom(...bare)));
  };
  const same = (it) => it;
  const columns = fc.oneof(
    ...["id", "amount"].map((name) => scalar(name, AMOUNTS, same, raws(AMOUNTS))),
    ...["price", "width"].map((name) => scalar(name, PRICES, cents, raws(PRICES.map(cents)))),
    scalar("label", LABELS, same, patterns),
    ...(type === "postgres"
      ? [column("marks", nested(arrayOperators)), column("facts", nested(jsonOperators))]
      : []),
  );
  const on = (table, depth) => {
    const relations = Object.entries(depth > 0 ? RELATIONS[table] : {}).map(([name, [related]]) =>
      fc.record({ name: fc.constant(name), inner: on(related, depth - 1) }),
    );
    const part = fc.oneof({ arbitrary: columns, weight: 6 }, ...relations);
    const parts = fc.uniqueArray(part, { minLength: 1, maxLength: 2, selector: (it) => it.name });
    return fc.array(parts, { minLength: 1, maxLength: depth + 1 });
  };
  return on("part", 2);
}

function toWhere(condition) {
  const toEntry = ({ name, operator, inner }) => {
    if (name === "width") return ["size", { width: build(operator) }];
    return [name, inner ? toWhere(inner) : build(operator)];
  };
  const alternatives = condition.map((parts) => Object.fromEntries(parts.map(toEntry)));
  return alternatives.length === 1 ? alternatives[0] : alternatives;
}

onEachDatabase("random conditions", define, (db) => {
  /** What one leaf says alone of each row, and under the id null of the row that a LEFT JOIN lacks. */
  async function truthsOf(table, name, plain) {
    const text = `(${plain.replace(/(?<!<)@(?!>)/g, `mine.${name}`)}\n)`;
    const select = `SELECT mine.id, CASE WHEN ${text} THEN 1 WHEN NOT ${text} THEN 0 END AS truth`;
    const rows = await db.sql(
      `${select} FROM ${table} mine UNION ALL ${select} FROM (SELECT 1 AS x) one LEFT JOIN ${table} mine ON 1 = 0`,
    );
    return new Map(rows.map(({ id, truth }) => [id, truth === null ? null : Number(truth) === 1]));
  }

  /** A function that tells whether a row passes, from the truths of the leaves. */
  async function judge(all, table, condition) {
    const judgePart = async ({ name, operator, inner }) => {
      if (inner) {
        const [related, idsOf] = RELATIONS[table][name];
        const passes = await judge(all, related, inner);
        // As in a LEFT JOIN: no row, or a link to a softly deleted one, counts as a row of NULLs.
        return (row) => {
          const ids = row ? idsOf(row, all) : [];
          const rows = ids.map((id) => all[related].find((it) => it.id === id && !it.gone));
          return (rows.length > 0 ? rows : [undefined]).some(passes);
        };
      }
      const truths = new Map();
      for (const plain of leavesOf(operator)) truths.set(plain, await truthsOf(table, name, plain));
      return (row) => truthOf(operator, (plain) => truths.get(plain).get(row?.id ?? null)) === true;
    };
    const alternatives = await Promise.all(condition.map((it) => Promise.all(it.map(judgePart))));
    return (row) => alternatives.some((parts) => parts.every((passes) => passes(row)));
  }

  async function assertSelects(all, [first, second]) {
    const live = all.part.filter((it) => !it.gone);
    const [byFirst, bySecond] = [
      live.filter(await judge(all, "part", first)),
      live.filter(await judge(all, "part", second)),
    ];
    const shown = (rows) => rows.map(({ id }) => ({ id }));
    const [scope, where] = [toWhere(first), toWhere(second)];

    const makers = all.maker
      .filter((it) => !it.gone)
      .map(({ id, flagshipId }) => ({
        parts: shown(byFirst.filter((it) => it.makerId === id)),
        flagship: shown(byFirst.filter((it) => it.id === flagshipId))[0] ?? null,
      }));
    await testClient(db.app, { scope }).expect(
      "{ parts { totalCount nodes { id } } makers { nodes { parts { id } flagship { id } } } }",
      {
        data: {
          parts: { totalCount: byFirst.length, nodes: shown(byFirst) },
          makers: { nodes: makers },
        },
      },
    );

    // The same objects serve further requests: alone, and each beside the other.
    const both = byFirst.filter((it) => bySecond.includes(it));
    for (const [values, options, expected] of [
      [{}, { where }, bySecond],
      [{ scope }, { where }, both],
      [{ scope: where }, { where: scope }, both],
    ]) {
      const { edges } = await paginate(await db.app.createContext(values), db.Part, {}, options);
      assert.deepEqual(shown(edges.map(({ node }) => node)), shown(expected));
    }
    return byFirst.length > 0 && byFirst.length < live.length;
  }

  it("select the rows that their parts select alone, as a scope and as a where option", async () => {
    const condition = conditions(db.type);
    const pairs = fc.array(fc.tuple(condition, condition), { minLength: 4, maxLength: 4 });
    const telling = [];
    const property = fc.asyncProperty(tables(db.type), pairs, async (all, asked) => {
      for (const [table, rows] of Object.entries(all)) await fill(db, table, rows);
      for (const pair of asked) {
        try {
          telling.push(await assertSelects(all, pair));
        } catch (cause) {
          throw new Error(`Wrong rows for ${JSON.stringify(pair)}`, { cause });
        }
      }
    });
    await fc.assert(property, {
      seed: 2026,
      numRuns: Number(process.env.PROPERTY_RUNS ?? 600) / 30,
      endOnFailure: true,
    });
    assert.ok(
      telling.filter(Boolean).length > telling.length / 4,
      "too few both show and hide a row",
    );
  });
});
