import { join } from "node:path";
import { DataSource } from "typeorm";

/** A request that a stranger can send to the reference application, and the limit that meets it. */
export interface HeavyRequest {
  readonly title: string;
  readonly query: string;
  readonly variables?: object;
  /** The `extensions.limit` of the last error, or its code if it has none. Several where the heap decides. */
  readonly outcomes: readonly string[];
}

/** A thousand posts of 5 KB. */
export const LARGE_PAGE = "{ posts(first: 1000) { nodes { id title content } } }";

const each = (count: number, make: (at: number) => string): string =>
  Array.from({ length: count }, (_, at) => make(at)).join(" ");
const aliased = (count: number, field: string): string => each(count, (at) => `a${at}: ${field}`);
const underComments = (fields: string): string =>
  `{ comments(first: 20) { nodes { post { ${fields} } } } }`;
const ofUsers = (fields: string): string => `{ users(first: 1000) { nodes { ${fields} } } }`;
const sharedFilter = `query ($f: PostFilter) { ${aliased(100, "posts(filter: $f) { totalCount }")} }`;

/** Each is a few kilobytes, or just within `bodyBytes`. */
export const HEAVY_REQUESTS: readonly HeavyRequest[] = [
  {
    title: "499 aliases of a long text under 20 comments",
    query: underComments(aliased(499, "content")),
    outcomes: ["responseBytes"],
  },
  {
    title: "a long alias under 1,000 users",
    query: ofUsers(`${"a".repeat(900_000)}: id`),
    outcomes: ["responseBytes"],
  },
  {
    title: "300 aliases of a guarded field under 1,000 users",
    query: ofUsers(aliased(300, "email")),
    outcomes: ["errors"],
  },
  {
    title: "the same, at the end of a long document",
    query: `${"#\n".repeat(45_000)}${ofUsers(`${each(400, () => "email")} ${aliased(300, "email")}`)}`,
    outcomes: ["errors"],
  },
  {
    title: "499 aliases of a guarded field under 19,000 users",
    query: ofUsers(`following(first: 19) { nodes { ${aliased(499, "email")} } }`),
    outcomes: ["objects", "responseBytes", "load"],
  },
  {
    title: "499 aliases of an id under 19,000 users",
    query: ofUsers(`following(first: 19) { nodes { ${aliased(499, "id")} } }`),
    outcomes: ["responseBytes", "load"],
  },
  {
    title: "499 aliases of a page of 5 MB",
    query: `{ ${aliased(499, "posts(first: 1000) { nodes { content } }")} }`,
    outcomes: ["responseBytes", "load"],
  },
  {
    title: "200 aliases of 1,000 pages that show no row",
    query: ofUsers(aliased(200, "following(first: 1000) { pageInfo { hasNextPage } }")),
    outcomes: ["objects", "load"],
  },
  {
    title: "100 aliases that share 100 conditions",
    query: sharedFilter,
    variables: {
      f: { or: Array.from({ length: 100 }, (_, at) => ({ content: { contains: `z${at}` } })) },
    },
    outcomes: ["conditions"],
  },
  {
    title: "100 aliases that share 140,000 ids",
    query: sharedFilter,
    variables: { f: { id: { in: Array.from({ length: 140_000 }, (_, at) => at) } } },
    outcomes: ["conditions", "argumentValues"],
  },
  {
    title: "100 aliases that share 100 conditions on tags",
    query: sharedFilter,
    variables: {
      f: {
        or: Array.from({ length: 100 }, (_, at) => ({
          tags: { some: { name: { contains: `z${at}` } } },
        })),
      },
    },
    outcomes: ["conditions", "cost"],
  },
  {
    title: "499 aliases of 1,000 groups",
    query: `{ ${aliased(499, "posts { groups(by: { field: CREATED_AT }, first: 1000) { count } }")} }`,
    outcomes: ["cost"],
  },
  {
    title: "499 aliases that each sort by a count",
    query: `{ ${aliased(499, "posts(first: 1, orderBy: { field: LIKE_COUNT }) { nodes { id } }")} }`,
    outcomes: ["conditions"],
  },
  {
    title: "499 aliases that each skip 100,000 posts",
    query: `{ ${aliased(499, "posts(first: 1, offset: 100000) { nodes { id } }")} }`,
    outcomes: ["cost"],
  },
  {
    title: "50 errors that each quote a large variable",
    query: sharedFilter,
    variables: { f: { ...Array.from({ length: 60 }, () => "x".repeat(15_000)) } },
    outcomes: ["BAD_USER_INPUT"],
  },
  {
    title: "a document of half a million lines, with errors",
    query: `${"\n".repeat(500_000)}{ ${each(100, (at) => `x${at}`)} }`,
    outcomes: ["tokens"],
  },
];

/** Fills the empty database of a reference application. Its comments all belong to one long post. */
export async function addHeavyContent(env: {
  DATA_DIR: string;
  DATABASE_URL?: string | undefined;
}): Promise<void> {
  const url = env.DATABASE_URL;
  const dataSource = await new DataSource(
    url
      ? { type: "postgres", url }
      : { type: "better-sqlite3", database: join(env.DATA_DIR, "app.sqlite") },
  ).initialize();
  const insert = (
    table: string,
    count: number,
    columns: Record<string, string>,
  ): Promise<unknown> =>
    dataSource.query(
      `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})
      INSERT INTO ${table} ("${Object.keys(columns).join('", "')}") SELECT ${Object.values(columns).join()} FROM n`,
    );
  const dated = { createdAt: "CURRENT_TIMESTAMP" };
  const post = { ...dated, title: "'Post ' || i", published: "TRUE", authorId: "1" };
  const words = "Lorem ipsum dolor sit amet, consectetur elit sed. ";
  await insert("users", 1000, {
    ...dated,
    name: "'User ' || i",
    email: "i || '@example.com'",
    passwordHash: "''",
  });
  await insert("follows", 20_000, { userId: "1 + i % 1000", targetId: "1 + (i - 1) / 1000" });
  await insert("posts", 1000, { ...post, content: `'${words.repeat(100)}'` });
  await insert("posts", 1, { ...post, content: `'${words.repeat(4000)}'` });
  await insert("comments", 1000, {
    ...dated,
    content: "'Comment'",
    postId: "1001",
    authorId: "1",
    parentId: "1",
  });
  await dataSource.destroy();
}
