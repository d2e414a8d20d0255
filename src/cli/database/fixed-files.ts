import type { Database, Reading } from "./tables.js";

const LOCATIONS: Readonly<Record<Database["type"], string>> = {
  "better-sqlite3": 'database: process.env.DATABASE_URL ?? "",\n  fileMustExist: true,',
  postgres: "url: process.env.DATABASE_URL,\n  installExtensions: false,",
  mariadb: "url: process.env.DATABASE_URL,",
  mysql: "url: process.env.DATABASE_URL,",
};

const EXACT_ARRAYS = `// pg would round a numeric[] and make moments of a date[], so both are read as a text[] is.
const { types } = createRequire(import.meta.url)("pg");
for (const oid of [1231, 1182]) types.setTypeParser(oid, types.getTypeParser(1009));
`;

/** `data-source.ts`. */
export function dataSourceFor(
  { type, settings = [] }: Database,
  hasLossyArrays: boolean,
  migrationsTable: string,
): string {
  return `import { existsSync } from "node:fs";
${hasLossyArrays ? 'import { createRequire } from "node:module";\n' : ""}import { DataSource } from "typeorm";
import { entities } from "./entities/index.js";

if (existsSync(".env")) process.loadEnvFile();
// A timestamp without a zone is read as UTC, wherever this runs.
process.env.TZ = "UTC";
${hasLossyArrays ? EXACT_ARRAYS : ""}
export const dataSource = new DataSource({
  type: "${type}",
  ${[LOCATIONS[type], ...settings].join("\n  ")}
  entities,
  migrations: ["migrations/*.ts"],${migrationsTable === "migrations" ? "" : `\n  migrationsTableName: "${migrationsTable}",`}
});
`;
}

/** What `main.ts` and the test do first. `resolvent schema` loads the app without a URL. */
export const URL_CHECK = `if (!process.env.DATABASE_URL) throw new Error("DATABASE_URL is not set. Put it in .env.");`;

/** `test/api.test.ts`. */
export const API_TEST = `import assert from "node:assert/strict";
import { getNamedType, isLeafType, isObjectType, type GraphQLOutputType } from "graphql";
import { createApp, schemaOf, type App } from "resolvent";
import { testClient } from "resolvent/testing";
import options from "../app.js";

${URL_CHECK}

/** All the plain fields of a row, or of a page of rows. */
function selectionOf(type: GraphQLOutputType): string {
  const named = getNamedType(type);
  const fields = isObjectType(named) ? named.getFields() : {};
  if (fields.pageInfo && fields.nodes) return \`{ nodes \${selectionOf(fields.nodes.type)} }\`;
  const plain = Object.values(fields).filter((field) => isLeafType(getNamedType(field.type)));
  return \`{ \${plain.map((field) => field.name).join(" ")} }\`;
}

const rootFields = Object.values((await schemaOf(options)).getQueryType()!.getFields());

describe("the API", () => {
  let app: App;
  before(async () => (app = await createApp(options)));
  after(() => app?.close());

  for (const { name, args, type } of rootFields) {
    if (!args.some((arg) => arg.name === "first")) continue;
    it(\`reads the first rows of \${name}\`, async () => {
      const { errors } = await testClient(app).run(\`{ \${name}(first: 5) \${selectionOf(type)} }\`);
      assert.deepEqual(errors, undefined);
    });
  }
});
`;

/** `resolvers/list-view.ts`. */
export const LIST_VIEW = `import { Max, Min } from "class-validator";
import { ArgsType, Field, Int, scopedQuery, type ClassType, type Context } from "resolvent";

@ArgsType()
export class ListArgs {
  @Field(() => Int, { defaultValue: 20 })
  @Min(1)
  @Max(1000)
  first!: number;

  @Field(() => Int, { defaultValue: 0 })
  @Min(0)
  @Max(100_000)
  offset!: number;
}

/**
 * Rows of a view that has no key, in the view's own order. To page, filter and sort one, make a unique
 * column its @PrimaryColumn, and give it an EntityResolver.
 */
export async function listView<T extends object>(
  context: Context,
  view: ClassType<T>,
  { first, offset }: ListArgs,
): Promise<T[]> {
  const query = (await scopedQuery(context, view, "v")).select([]).limit(first).offset(offset);
  const { driver } = query.dataSource;
  const columns = query.dataSource.getMetadata(view).columns.filter((column) => column.isSelect);
  for (const [at, column] of columns.entries())
    query.addSelect(column.query?.(driver.escape("v")) ?? \`v.\${column.propertyName}\`, \`c\${at}\`);
  // getMany() would merge the rows that are alike.
  return (await query.getRawMany()).map((row) => {
    const entity = new view();
    for (const [at, column] of columns.entries())
      column.setEntityValue(entity, driver.prepareHydratedValue(row[\`c\${at}\`], column));
    return entity;
  });
}
`;

const reading = (
  comment: string,
  name: Reading,
  quote: string,
  sql: string,
): string => `/** ${comment} */
export function ${name}(column: string): (row: string) => string {
  return (row) => {
    const it = row + ${quote};
    return \`${sql}\`;
  };
}
`;
const QUOTED = `'."' + column.replaceAll('"', '""') + '"'`;

/** `entities/readings.ts`, for the one expression that a database may need. */
export const READINGS: Readonly<Record<Reading, string>> = {
  finiteOrNull: reading(
    "SQL for a column, with NULL for NaN and infinity, which GraphQL cannot show.",
    "finiteOrNull",
    QUOTED,
    "CASE WHEN lower(CAST(${it} AS text)) NOT IN ('nan', 'infinity', '-infinity') THEN ${it} END",
  ),
  realDateOrNull: reading(
    "SQL for a column, with NULL for a date whose month or day is zero.",
    "realDateOrNull",
    '".`" + column.replaceAll("`", "``") + "`"',
    "CASE WHEN MONTH(${it}) > 0 AND DAY(${it}) > 0 THEN ${it} END",
  ),
  inOneForm: reading(
    "SQL for a column of moments, all in UTC and in one form, so that they sort rightly.",
    "inOneForm",
    QUOTED,
    "strftime('%Y-%m-%d %H:%M:%f', ${it})",
  ),
};

/** `entities/transformers.ts`, for the one form of a database that needs it. */
export const TRANSFORMERS = {
  bit: `import type { ValueTransformer } from "typeorm";

/** A BIT(1) as a boolean. */
export const bitTransformer: ValueTransformer = {
  from: (bits: Buffer | null) => bits && bits[0] === 1,
  to: (flag: unknown) => (typeof flag === "boolean" ? Number(flag) : flag),
};
`,
  interval: `import type { ValueTransformer } from "typeorm";

/** An interval as ISO 8601 text. */
export const intervalTransformer: ValueTransformer = {
  from: (interval: { toISOString(): string } | null) => interval && interval.toISOString(),
  to: (text: unknown) => text,
};
`,
};
