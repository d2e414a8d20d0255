import { EntityResolver, Field, Int, ObjectType, RowScope } from "resolvent";
import { testClient } from "resolvent/testing";
import {
  Between,
  Column,
  Entity,
  In,
  LessThan,
  LessThanOrEqual,
  MoreThan,
  MoreThanOrEqual,
  Not,
  PrimaryColumn,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";
import { fill } from "./fixtures/plain-rows.js";

// Rows 2 to 5 hold one moment: as SQLite's clock, TypeORM, Python and ISO 8601 write it.
const TIMES = [
  " 09:59:59",
  " 10:00:00",
  " 10:00:00.000",
  " 10:00:00.000000",
  "T10:00:00",
  " 10:00:01",
];
const SAME = [2, 3, 4, 5];

function define() {
  @RowScope((context) => context.scope)
  @ObjectType()
  @Entity()
  class Visit {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Column({ type: Date }) at;
  }
  const rows = TIMES.map((time, index) => ({ id: index + 1, at: `2031-03-01${time}` }));
  return {
    entities: [Visit],
    resolvers: [EntityResolver(Visit)],
    seed: (db) => fill(db, "visit", rows),
  };
}

onEachDatabase("a Date in a scope, on rows that other programs have stored", define, (db) => {
  const minutesFrom = (it) => Array.from({ length: 1500 }, (_, at) => new Date(+it + at * 60_000));
  const cases: [string, (moment: Date) => unknown, number[]][] = [
    ["by itself", (it) => it, SAME],
    ["in Not", (it) => Not(it), [1, 6]],
    ["in LessThan", (it) => LessThan(it), [1]],
    ["in LessThanOrEqual", (it) => LessThanOrEqual(it), [1, ...SAME]],
    ["in MoreThan", (it) => MoreThan(it), [6]],
    ["in MoreThanOrEqual", (it) => MoreThanOrEqual(it), [...SAME, 6]],
    ["in Between", (it) => Between(it, it), SAME],
    ["in a long In", (it) => In(minutesFrom(it)), SAME],
    ["in a long Not(In)", (it) => Not(In(minutesFrom(it))), [1, 6]],
  ];
  for (const [name, condition, ids] of cases) {
    it(`compares as a moment ${name}`, async () => {
      const { at } = await db.manager.findOneByOrFail(db.Visit, { id: 3 });
      await testClient(db.app, { scope: { at: condition(at) } }).expect(
        "{ visits { nodes { id } } }",
        {
          data: { visits: { nodes: ids.map((id) => ({ id })) } },
        },
      );
    });
  }
});
