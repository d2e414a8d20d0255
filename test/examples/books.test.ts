import assert from "node:assert/strict";
import { testClient } from "resolvent/testing";
import { createBooksApp } from "../../examples/books/app.js";
import { post } from "../support/http.js";

describe("examples/books", () => {
  const add = (author) =>
    `mutation { add_book(title: "Sanditon", genre: NOVEL, author_id: ${author}) { id } }`;
  let app;
  beforeEach(async () => (app = await createBooksApp()));
  afterEach(() => app.close());

  it("lists the books of a genre with their authors", () =>
    testClient(app).expect("{ books(genre: POETRY) { title genre author { full_name } } }", {
      data: {
        books: [{ title: "Poems", genre: "POETRY", author: { full_name: "Emily Dickinson" } }],
      },
    }));

  it("finds books and authors", () =>
    testClient(app).expect(
      '{ search(text: "em") { ... on Book { title } ... on Author { id } } }',
      {
        data: { search: [{ title: "Emma" }, { title: "Poems" }, { id: "2" }] },
      },
    ));

  it("lets only a librarian add a book, by a known author, and announces it", async () => {
    const { url } = await app.listen({ port: 0 });
    const events = await app.subscribe({ query: "subscription { book_added { title } }" });
    const send = async (query, role) => (await post(url, query, { "x-role": role })).body;
    assert.equal((await send(add(1), "reader")).errors[0].extensions.code, "FORBIDDEN");
    assert.equal((await send(add(9), "librarian")).errors[0].extensions.code, "NOT_FOUND");
    assert.deepEqual(await send(add(1), "librarian"), { data: { add_book: { id: "4" } } });
    assert.equal(
      JSON.stringify((await events.next()).value),
      '{"data":{"book_added":{"title":"Sanditon"}}}',
    );
    await events.return();
  });
});
