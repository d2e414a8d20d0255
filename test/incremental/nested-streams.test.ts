import assert from "node:assert/strict";
import { ApolloClient, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { Defer20220824Handler, GraphQL17Alpha9Handler } from "@apollo/client/incremental";
import { Resolves } from "resolvent";
import { useServedApps } from "../support/served-app.js";

const typeDefs =
  "type Query { post: Post! posts: [Post!]! } type Post { id: ID! tags: [String!]! }";
const POSTS = [
  { id: "1", tags: ["a"] },
  { id: "2", tags: ["b", "c", "d"] },
];

@Resolves("Query")
class Posts {
  post() {
    return POSTS[1];
  }
  posts() {
    return POSTS;
  }
}

describe("a stream that begins in a later part", () => {
  const serve = useServedApps();
  const AFTER_SHORT_LIST = "{ posts { id ... @defer { tags @stream(initialCount: 2) } } }";

  async function assertAssembled(Handler, query) {
    const { url } = await serve({ typeDefs, resolvers: [Posts], incremental: true });
    const client = new ApolloClient({
      link: new HttpLink({ uri: url }),
      cache: new InMemoryCache(),
      incrementalHandler: new Handler(),
      devtools: { enabled: false },
    });
    const data = await new Promise((resolve) =>
      client.watchQuery({ query: gql(query) }).subscribe((it) => it.loading || resolve(it.data)),
    );
    const text = JSON.stringify(data, (key, it) => (key === "__typename" ? undefined : it));
    const whole = query.includes("posts") ? { posts: POSTS } : { post: POSTS[1] };
    assert.deepEqual(JSON.parse(text), whole, query);
  }

  it("is assembled by Defer20220824Handler wherever it stands", async () => {
    for (const query of [
      AFTER_SHORT_LIST,
      "{ post { id } ... @defer { post { tags @stream(initialCount: 1) } } }",
      "{ ... @defer { post { id } ... @defer { post { tags @stream(initialCount: 1) } } } }",
      "{ posts @stream { id tags @stream(initialCount: 1) } }",
      "{ posts @stream(initialCount: 1) { id tags @stream } }",
    ])
      await assertAssembled(Defer20220824Handler, query);
  });

  it("is assembled by GraphQL17Alpha9Handler when another parent's list is shorter", () =>
    assertAssembled(GraphQL17Alpha9Handler, AFTER_SHORT_LIST));
});
