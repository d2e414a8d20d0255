import { EntityResolver, Field, Int, ObjectType, createApp, type Connection } from "resolvent";
import { Column, Entity, Index, PrimaryColumn } from "typeorm";
import { withDatabase } from "../databases.js";
import { measure, median } from "../measure.js";
import { printFigure, printTimings } from "../report.js";

const ROWS = 1_000_000;

@ObjectType()
@Entity("reading")
@Index(["score", "id"])
@Index(["zone", "id"])
@Index(["depth", "id"])
class Reading {
  @Field(() => Int) @PrimaryColumn() id!: number;
  @Field(() => Int) @Column() score!: number;
  @Field(() => Int) @Column() zone!: number;
  @Field(() => Int, { nullable: true }) @Column({ nullable: true }) depth!: number;
  @Field() @Column() label!: string;
}

const NUMBERS = {
  sqlite: `(WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c LIMIT ${ROWS}) SELECT n FROM c) c`,
  postgres: `generate_series(1::bigint, ${ROWS}) n`,
  mariadb: `(SELECT seq AS n FROM seq_1_to_${ROWS}) c`,
};
const ORDERS = {
  ID: "the key",
  SCORE: "a column",
  ZONE: "a column of three values",
  DEPTH: "a column with NULLs",
};
const query = `query ($first: Int, $last: Int, $after: String, $field: ReadingOrderField!) {
  readings(first: $first, last: $last, after: $after, orderBy: { field: $field }) {
    nodes { id score label } pageInfo { hasNextPage startCursor endCursor }
  }
}`;

for (const type of ["sqlite", "postgres", "mariadb"] as const) {
  await withDatabase(type, [Reading], async (dataSource) => {
    await dataSource.query(
      `INSERT INTO reading (id, score, zone, depth, label) SELECT n, n * 7919 % 500009, n % 3, NULLIF(n % 10, 0) * n, 'reading' FROM ${NUMBERS[type]}`,
    );
    await dataSource.query(type === "mariadb" ? "ANALYZE TABLE reading" : "ANALYZE");
    const app = await createApp({ resolvers: [EntityResolver(Reading)], dataSource });
    for (const [field, title] of Object.entries(ORDERS)) {
      const { data } = await app.execute({ query, variables: { field, last: 21 } });
      const after = (data!.readings as Connection<Reading>).pageInfo.startCursor;
      const page = (variables: object) => async () =>
        JSON.stringify(await app.execute({ query, variables: { field, first: 20, ...variables } }));
      const timings = await measure(
        { "first page": page({}), "last page": page({ after }) },
        false,
      );
      printTimings(`paging: 1,000,000 rows on ${type}, sorted by ${title}`, timings);
      const ratio = median(timings.get("last page")!) / median(timings.get("first page")!);
      printFigure("last page, in times the first", ratio, { most: 2 });
    }
  });
}
