import assert from "node:assert/strict";
import { buildClientSchema, getIntrospectionQuery } from "graphql";
import { openDatabase } from "../../platform/database.js";
import { readSettings } from "../../platform/settings.js";
import {
  createComment,
  createPost,
  createPublication,
  createSite,
  onEachPlatformDatabase,
} from "./platform.js";

const TAGGED = (name) =>
  `EXISTS (SELECT 1 FROM post_tags WHERE "postId" = p.id AND "tagName" = '${name}')`;
const LIKES = (table) => `(SELECT count(*) FROM ${table} WHERE "targetId" = p.id)`;

// The arguments of `posts`, and the SQL that goes on from the posts that the caller may see.
const PAGES = [
  [
    'filter: { author: { name: { eq: "Ann" } } }',
    `AND "authorId" IN (SELECT id FROM users WHERE name = 'Ann') ORDER BY id`,
  ],
  [
    'filter: { publication: { name: { eq: "Journal" } } }',
    `AND "publicationId" IN (SELECT id FROM publications WHERE name = 'Journal') ORDER BY id`,
  ],
  ['filter: { tags: { some: { name: { eq: "wool" } } } }', `AND ${TAGGED("wool")} ORDER BY id`],
  [
    'tag: "knit", filter: { tags: { none: { name: { eq: "wool" } } } }',
    `AND ${TAGGED("knit")} AND NOT ${TAGGED("wool")} ORDER BY id`,
  ],
  ["orderBy: { field: LIKE_COUNT, direction: DESC }", `ORDER BY ${LIKES("post_likes")} DESC, id`],
  [
    "orderBy: { field: COMMENT_COUNT, direction: DESC }",
    'ORDER BY (SELECT count(*) FROM comments WHERE "postId" = p.id) DESC, id',
  ],
  ["first: 4, offset: 4", "ORDER BY id LIMIT 4 OFFSET 4"],
];

onEachPlatformDatabase("browsing the reference application", (type) => {
  const callers: any = {};
  let site, dataSource;
  const ids = async (sql) => (await dataSource.query(sql)).map(({ id }) => ({ id: String(id) }));

  before(async () => {
    await (site = await createSite(type)).start();
    const [ann, bo] = [await site.register("Ann"), await site.register("Bo")];
    Object.assign(callers, { "a stranger": site.as(), "an author": bo });
    const publicationId = await createPublication(ann, bo, "Journal");
    dataSource = await openDatabase(readSettings(site.env));
    for (let at = 0; at < 14; at++) {
      const author = at % 2 ? bo : ann;
      const id = await createPost(author, {
        published: at % 3 > 0,
        tags: ["knit", "wool"].slice(0, at % 5),
        ...(at % 4 < 2 && { publicationId }),
      });
      if (at % 4 === 0) await author.get(`mutation { likePost(id: ${id}) { id } }`);
      for (let count = 0; count < at % 4; count++) {
        const comment = await createComment(author, { postId: id });
        if (count === 1) await author.get(`mutation { likeComment(id: ${comment}) { id } }`);
      }
      await dataSource.query(
        `UPDATE posts SET "viewCount" = ${at * at}, "createdAt" = '2020-0${1 + (at % 4)}-15 12:00:00.000' WHERE id = ${id}`,
      );
    }
  });
  after(async () => {
    await dataSource.destroy();
    await site.remove();
  });

  for (const name of ["a stranger", "an author"]) {
    const visible = () => `posts p WHERE (published OR "authorId" = ${callers[name].id ?? 0})`;

    for (const [args, sql] of PAGES) {
      it(`gives ${name} the posts of ${args}, without others' drafts`, async () => {
        const expected = await ids(`SELECT id FROM ${visible()} ${sql}`);
        assert.notDeepEqual(expected, await ids(`SELECT id FROM posts p WHERE TRUE ${sql}`));
        assert.notDeepEqual(expected, []);
        const { nodes } = await callers[name].get(`{ posts(${args}) { nodes { id } } }`);
        assert.deepEqual(nodes, expected);
      });
    }

    it(`gives ${name} a numbered page of the best-liked comments`, async () => {
      const { nodes } = await callers[name].get(`{
        comments(first: 8, offset: 2, orderBy: { field: LIKE_COUNT, direction: DESC }) { nodes { id } }
      }`);
      const expected = await ids(
        `SELECT id FROM comments p WHERE "postId" IN (SELECT id FROM ${visible()})
        ORDER BY ${LIKES("comment_likes")} DESC, id LIMIT 8 OFFSET 2`,
      );
      assert.deepEqual(nodes, expected);
    });

    it(`gives ${name} an archive by month, and each author's views`, async () => {
      const { data } = await callers[name].run(`{
        posts { groups(by: { field: CREATED_AT, period: MONTH }) { key { createdAt } count } }
        users { nodes { posts { aggregate { sum { viewCount } } } } }
      }`);
      const months = await dataSource.query(
        `SELECT substr(CAST("createdAt" AS text), 1, 7) AS month, CAST(count(*) AS integer) AS count
        FROM ${visible()} GROUP BY 1 ORDER BY 1`,
      );
      assert.deepEqual(
        data.posts.groups,
        months.map(({ month, count }) => ({
          key: { createdAt: `${month}-01T00:00:00.000Z` },
          count,
        })),
      );
      assert.deepEqual(
        data.users.nodes.map(({ posts }) => posts.aggregate.sum),
        await dataSource.query(
          `SELECT CAST(sum("viewCount") AS integer) AS "viewCount" FROM ${visible()}
          GROUP BY "authorId" ORDER BY "authorId"`,
        ),
      );
    });
  }

  it("offers no filter that leads to who liked what, an address or a role", async () => {
    const schema: any = buildClientSchema((await site.as().run(getIntrospectionQuery())).data);
    const fieldsOf = (name) => Object.values<any>(schema.getType(name).getFields());
    const relationsOf = (name) =>
      fieldsOf(`${name}Filter`)
        .filter((it) => /^(User|Post|Comment|Publication|Membership|Role|Tag)/.test(it.type.name))
        .map((it) => it.name);
    assert.deepEqual(["Post", "Comment", "User", "Publication", "Tag"].map(relationsOf), [
      ["author", "publication", "tags", "not"],
      ...Array(4).fill(["not"]),
    ]);
    assert.deepEqual(
      fieldsOf("UserFilter").map((it) => it.name),
      ["id", "createdAt", "name", "bio", "and", "or", "not"],
    );
  });
});
