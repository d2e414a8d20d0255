import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { ApolloClient, CombinedGraphQLErrors, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { relayStylePagination } from "@apollo/client/utilities";
import { print } from "graphql";
import { openLibrary } from "./library.js";

const sha256 = (text) => createHash("sha256").update(text).digest("hex");

const AUTHOR = gql("query Author($id: ID!) { author(id: $id) { name __typename } }");
const WRITE = gql("mutation Write($title: String!) { write(title: $title) { title } }");

describe("Apollo Client", () => {
  let library, uri, sent;
  const start = async (options?) => {
    library = await openLibrary(options);
    uri = (await library.app.listen({ port: 0 })).url;
    sent = [];
  };
  afterEach(() => library.app.close());

  /** Notes each request's method, and whether it held a hash, a text or both. */
  const noting = (url, init) => {
    const content = init.body ?? decodeURIComponent(url);
    const parts = [/sha256Hash/.test(content) && "hash", /"query"|query=/.test(content) && "text"];
    sent.push([init.method, ...parts.filter(Boolean)].join(" "));
    return fetch(url, init);
  };
  const clientOn = (link, cache = new InMemoryCache()) =>
    new ApolloClient({ link, cache, devtools: { enabled: false } });
  const persisting = (options = {}) =>
    clientOn(
      new PersistedQueryLink({ sha256, ...options }).concat(new HttpLink({ uri, fetch: noting })),
    );
  const nameOf = async (client, id) =>
    (await client.query({ query: AUTHOR, variables: { id } })).data.author.name;

  for (const method of ["POST", "GET"]) {
    const options = { useGETForHashedQueries: method === "GET" };

    it(`sends a query's text once, and then any client its hash alone, by ${method}`, async () => {
      await start();
      assert.equal(await nameOf(persisting(options), 1), "ANN");
      assert.equal(await nameOf(persisting(options), 2), "BO");
      assert.deepEqual(sent, [`${method} hash`, "POST hash text", `${method} hash`]);
    });

    it(`falls back to texts when persisted queries are off, after one ${method}`, async () => {
      await start({ persistedQueries: false });
      const client = persisting(options);
      assert.deepEqual([await nameOf(client, 1), await nameOf(client, 2)], ["ANN", "BO"]);
      assert.deepEqual(sent, [`${method} hash`, "POST text", "POST text"]);
    });

    it(`runs a document of the allow-list by ${method}, and no other`, async () => {
      await start({ persistedQueries: { allowList: [print(AUTHOR)] } });
      const client = persisting(options);
      assert.equal(await nameOf(client, 1), "ANN");
      assert.deepEqual(sent, [`${method} hash`]);
      await assert.rejects(
        client.query({ query: gql("{ opened }") }),
        ({ errors }) => errors?.[0].extensions.code === "PERSISTED_QUERY_NOT_IN_LIST",
      );
    });
  }

  it("persists a mutation, which runs once for each call", async () => {
    await start();
    const client = persisting({ useGETForHashedQueries: true });
    for (const title of ["One", "Two"]) {
      const { data } = await client.mutate({ mutation: WRITE, variables: { title } });
      assert.equal(data.write.title, title);
    }
    assert.deepEqual(sent, ["POST hash", "POST hash text", "POST hash"]);
    const { data } = await client.query({ query: gql("{ books { totalCount } }") });
    assert.equal(data.books.totalCount, 5);
  });

  it("gets partial data beside coded errors", async () => {
    await start();
    const query = gql("{ author(id: 1) { name fee } }");
    const { data, error } = await persisting().query({ query, errorPolicy: "all" });
    assert.deepEqual(data, { author: { __typename: "Author", name: "ANN", fee: null } });
    assert.ok(CombinedGraphQLErrors.is(error));
    assert.equal(error.errors[0].extensions.code, "UNAUTHENTICATED");
  });

  it("batches operations into one request", async () => {
    await start();
    const client = clientOn(new BatchHttpLink({ uri, fetch: noting }));
    assert.deepEqual(await Promise.all([nameOf(client, 1), nameOf(client, 2)]), ["ANN", "BO"]);
    assert.deepEqual(sent, ["POST text"]);
  });

  it("joins the pages of a connection in its cache", async () => {
    await start();
    const typePolicies = { Query: { fields: { books: relayStylePagination() } } };
    const client = clientOn(new HttpLink({ uri }), new InMemoryCache({ typePolicies }));
    const query = gql(`query ($after: String) {
      books(first: 2, after: $after) { edges { cursor node { id title } } pageInfo { endCursor } }
    }`);
    const after = (await client.query({ query })).data.books.pageInfo.endCursor;
    await client.query({ query, variables: { after }, fetchPolicy: "network-only" });
    const titles = client.readQuery({ query }).books.edges.map(({ node }) => node.title);
    assert.deepEqual(titles, ["A", "B", "C"]);
  });
});
