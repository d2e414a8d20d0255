import assert from "node:assert/strict";
import { Resolves, Selected, Visitor, selectionOf } from "resolvent";
import { serve } from "./support.js";

const typeDefs = `
  type Query { post: Post @peek, hits: [Hit] }
  type Post { id: ID, title(max: Int = 9): String, author: User }
  type User { id: ID, name: String }
  union Hit = Post | User
`;

const outline = ({ fields }) =>
  fields
    .map(({ parentType, name, alias, args, selection }) => {
      const key = `${alias === name ? "" : `${alias}: `}${parentType.name}.${name}`;
      const below = selection.fields.length > 0 ? ` { ${outline(selection)} }` : "";
      return `${key}${"max" in args ? `(${args.max})` : ""}${below}`;
    })
    .join(" ");

describe("lookahead", () => {
  let client, seen, peeked;
  const select = async (query, variables) => (await client.data(query, variables), seen);

  before(async () => {
    @Visitor("directive @peek on FIELD_DEFINITION")
    class Peek {
      before({ info }) {
        peeked = selectionOf(info);
      }
    }
    @Resolves("Query")
    class Queries {
      post(@Selected() selection) {
        seen = selection;
      }
      hits(_args, _context, info) {
        seen = selectionOf(info);
      }
    }
    @Resolves("Post", { properties: ["id", "author"] })
    class Post {
      title() {}
    }
    client = await serve([Queries, Post], { typeDefs, directives: [Peek] });
  });

  it("merges named fragments, inline fragments and repeated fields", async () => {
    const selection = await select(
      "{ post { id ...F ... { author { id } } } post { id } } fragment F on Post { author { name } }",
    );
    assert.equal(outline(selection), "Post.id Post.author { User.name User.id }");
  });

  it("lists each alias with its arguments, variables and defaults", async () => {
    const selection = await select(
      "query ($n: Int) { post { title a: title(max: 1) b: title(max: $n) } }",
      { n: 2 },
    );
    assert.equal(outline(selection), "Post.title(9) a: Post.title(1) b: Post.title(2)");
  });

  it("tests paths of schema names, under any alias", async () => {
    const selection = await select("{ post { a: author { id } b: author { n: name } } }");
    const paths = ["author", "author.id", "author.name", "a", "b.n", "id", "author.name.x", ""];
    assert.deepEqual(
      paths.filter((path) => selection.has(path)),
      ["author", "author.id", "author.name"],
    );
  });

  it("follows type conditions", async () => {
    const selection = await select(
      "{ hits { __typename ... on Post { id } ... on User { name } } }",
    );
    assert.equal(outline(selection), "Post.__typename Post.id User.__typename User.name");
  });

  it("applies @skip and @include anew for each request", async () => {
    const query =
      "query ($on: Boolean!) { post { id @skip(if: $on) ... @include(if: $on) { title } } }";
    assert.equal(outline(await select(query, { on: true })), "Post.title(9)");
    assert.equal(outline(await select(query, { on: false })), "Post.id");
  });

  it("works from a visitor", async () => {
    await select("{ post { author { name } } }");
    assert.equal(outline(peeked), "Post.author { User.name }");
  });
});
