import assert from "node:assert/strict";
import { Resolver } from "resolvent";
import { testClient } from "resolvent/testing";
import { onEachDatabase } from "../support/databases.js";
import { chapters, library } from "./library.js";

const CHAPTERS = 'SELECT title, position, "bookId" FROM chapter ORDER BY id';

onEachDatabase(
  "nested writes",
  () => library(),
  (db) => {
    beforeEach(() => db.clear());
    const WHOLE =
      "id version author { id name } tags { id name } cover { id colour art } chapters { id title lines { id cents } }";
    const whole = () =>
      db.create(
        {
          isbn: "1",
          title: "Book",
          author: { name: "Ann" },
          tags: [{ name: "x" }, { name: "y" }],
          cover: { colour: "red", art: "sun" },
          chapters: [
            { title: "a", number: 1, lines: [{ cents: 1 }, { cents: 2 }] },
            { title: "b", number: 2 },
          ],
        },
        WHOLE,
      );
    const errorOf = async (id, input) => {
      const { errors } = await db.update(id, input);
      return [errors[0].extensions.code, errors[0].message];
    };

    it("creates rows along each kind of relation, and runs each hook once", async () => {
      const book = await whole();
      assert.deepEqual(await db.column(CHAPTERS), [`a* 1 ${book.id}`, `b* 2 ${book.id}`]);
      assert.deepEqual(
        await db.column('SELECT cents, "chapterId" FROM line ORDER BY id'),
        [1, 2].map((it) => `${it} ${book.chapters[0].id}`),
      );
      assert.deepEqual(
        await db.column('SELECT name FROM tag JOIN book_tag ON "tagId" = id ORDER BY id'),
        ["x", "y"],
      );
      assert.deepEqual(
        await db.column(
          'SELECT name, colour FROM book JOIN author ON "authorId" = author.id JOIN cover ON "bookId" = book.id',
        ),
        ["Ann red"],
      );
      assert.deepEqual(
        [book.author.name, book.cover.art, book.tags.length, book.chapters[0].lines.length],
        ["Ann", "sun", 2, 2],
      );
    });

    it("changes the members that have an id, creates the rest, and unlinks those left out", async () => {
      const {
        id,
        chapters: [a],
        tags: [, y],
      } = await whole();
      const { data } = await db.update(
        id,
        {
          chapters: [
            { title: "c", number: 2 },
            { id: a.id, title: "A", lines: [{ id: a.lines[1].id, cents: 9 }] },
          ],
          tags: [{ id: y.id, name: "Y" }, { name: "z" }],
        },
        "chapters { title } tags { name }",
      );
      assert.deepEqual(data.it, {
        chapters: [{ title: "A*" }, { title: "c*" }],
        tags: [{ name: "Y" }, { name: "z" }],
      });
      assert.deepEqual(await db.column(CHAPTERS), [`A* 1 ${id}`, "b* 2 null", `c* 2 ${id}`]);
      assert.deepEqual(await db.column("SELECT cents FROM line"), ["9"]);
      assert.deepEqual(await db.column("SELECT name FROM tag ORDER BY id"), ["x", "Y", "z"]);
    });

    it("leaves alone the relations that are not sent, and the members that are only named", async () => {
      const book = await whole();
      const named = book.chapters.map(({ id }) => ({ id }));
      assert.deepEqual((await db.update(book.id, { chapters: named }, WHOLE)).data.it, book);
    });

    it("changes a one-to-one row in place, and replaces a shared one unless it is named", async () => {
      const { id, cover, author } = await whole();
      const first = await db.update(
        id,
        { cover: { colour: "blue" }, author: { id: author.id, name: "Anne" } },
        WHOLE,
      );
      assert.deepEqual(first.data.it.cover, { ...cover, colour: "blue" });
      await db.update(id, { author: { name: "Bo" } });
      assert.deepEqual(await db.column("SELECT name FROM author ORDER BY id"), ["Anne", "Bo"]);
      const { data } = await db.update(
        id,
        { author: null, cover: null },
        "author { id } cover { id }",
      );
      assert.deepEqual(data.it, { author: null, cover: null });
      assert.deepEqual(
        [
          await db.column("SELECT id FROM cover"),
          (await db.column("SELECT id FROM author")).length,
        ],
        [[], 2],
      );
    });

    it("raises the parent's version, and checks that before the members", async () => {
      const {
        id,
        chapters: [a],
      } = await whole();
      assert.equal(
        (await db.update(id, { version: 1, chapters: [] }, "version")).data.it.version,
        2,
      );
      assert.equal((await errorOf(id, { version: 1, chapters: [{ id: a.id }] }))[0], "CONFLICT");
    });

    it("names the place of what it refuses, and writes nothing", async () => {
      const book = await whole();
      const other = await db.create(
        { isbn: "2", title: "Other", chapters: chapters("o") },
        "chapters { id }",
      );
      const { id } = book.chapters[0];
      const refusals = [
        [
          { chapters: [{ id }, { id: other.chapters[0].id }] },
          'input.chapters[1].id: "id" names no Chapter in "chapters".',
        ],
        [
          { chapters: [{ id }, { id }] },
          'input.chapters[1].id: "id" names the same Chapter as an earlier item.',
        ],
        [{ chapters: null }, 'input.chapters: "chapters" cannot be null. To empty it, send [].'],
        [
          { chapters: [{ id, bookId: 1 }] },
          'input.chapters[0].bookId: "bookId" is set by the Book around it.',
        ],
        [{ chapters: [{ title: "t" }] }, 'input.chapters[0].number: "position" is required.'],
        [
          { chapters: [{ id, lines: [{ cents: 1 }, {}] }] },
          'input.chapters[0].lines[1].cents: "cents" is required.',
        ],
        [{ author: { id: 0 } }, 'input.author.id: "id" names no Author in "author".'],
      ];
      for (const [input, message] of refusals)
        assert.deepEqual(await errorOf(book.id, { title: "Changed", ...input }), [
          "BAD_USER_INPUT",
          message,
        ]);
      const [code, message] = await errorOf(book.id, {
        chapters: [...chapters("p", "q"), { title: "r", number: 1 }],
      });
      assert.deepEqual([code, message.split(":")[0]], ["CONFLICT", "input.chapters[2]"]);
      assert.deepEqual((await db.client.data(`{ book(id: ${book.id}) { ${WHOLE} } }`)).book, book);
    });

    it("refuses an id on the rows of a new parent", async () => {
      const { tags } = await whole();
      const { errors } = await db.client.run(
        `mutation { createBook(input: { isbn: "2", title: "T", tags: [{ id: ${tags[0].id} }] }) { id } }`,
      );
      assert.equal(errors[0].message, 'input.tags[0].id: "id" names no Tag in "tags".');
    });

    it("inserts a parent's plain rows with one statement", async () => {
      const input = {
        isbn: "1",
        title: "T",
        chapters: chapters(...Array(50).keys()).map((it) => ({ ...it, title: "t" })),
      };
      const { statements } = await db.ask(
        "mutation ($input: NewBook!) { createBook(input: $input) { id } }",
        { input },
      );
      assert.equal(statements.filter((it) => it.startsWith("INSERT")).length, 2);
      assert.ok(statements.length <= 10, statements.join("\n"));
    });

    it("counts nested rows towards bulkItems", async () => {
      const client = testClient(await db.createApp({ limits: { bulkItems: 4 } }));
      const book = (isbn, count) => ({
        isbn,
        title: "T",
        chapters: [{ title: "a", number: 1, lines: Array(count).fill({ cents: 1 }) }],
      });
      const one = "mutation ($it: NewBook!) { createBook(input: $it) { id } }";
      const many = "mutation ($it: [NewBook!]!) { createBooks(inputs: $it) { id } }";
      assert.equal(await db.codeOf(one, { it: book("1", 3) }, client), "LIMIT_EXCEEDED");
      assert.equal(
        await db.codeOf(many, { it: [book("1", 1), book("2", 0)] }, client),
        "LIMIT_EXCEEDED",
      );
      assert.deepEqual(await db.column("SELECT id FROM book"), []);
      assert.equal(await db.codeOf(one, { it: book("1", 2) }, client), undefined);
    });

    describe("with an override of the child's create", () => {
      const withOverride = async (change) => {
        @Resolver(() => db.Chapter)
        class Own extends db.Chapters {
          create(input, context) {
            return super.create(change(input), context);
          }
        }
        return testClient(await db.createApp({ resolvers: [db.Books, Own] }));
      };
      const CREATE =
        'mutation { createBook(input: { isbn: "1", title: "T", chapters: [{ title: "a", number: 1, lines: [{ cents: 5 }] }] }) { id } }';

      it("gives it an instance of its own input, with the parent's id", async () => {
        const seen = [];
        const client = await withOverride(
          (it) => (seen.push([it.constructor.name, it.bookId]), { ...it }),
        );
        const { createBook } = await client.data(CREATE);
        assert.deepEqual(
          [seen, await db.column("SELECT cents FROM line")],
          [[["NewChapter", createBook.id]], ["5"]],
        );
      });

      it("fails if that drops the parent", async () => {
        const client = await withOverride(({ title, position }) => ({ title, position }));
        assert.equal(await db.codeOf(CREATE, {}, client), "INTERNAL_SERVER_ERROR");
        assert.match(
          db.errors[0].message,
          /Own.create has made a Chapter that is not in the "chapters" of its Book/,
        );
        assert.deepEqual(await db.column("SELECT id FROM book"), []);
      });
    });

    it("nests when the application calls the method outside any request", async () => {
      const input = { isbn: "1", title: "T", chapters: [{ title: "a", position: 1 }] };
      const book = await new db.Books().create(input, await db.app.createContext());
      assert.deepEqual(await db.column('SELECT "bookId" FROM chapter'), [String(book.id)]);
    });
  },
);

const ORPHANS = [
  ["is deleted if orphanedRowAction says so", { orphanedRowAction: "delete" }, undefined, ["a* 1"]],
  ["is kept on disable", { orphanedRowAction: "disable" }, undefined, ["a* 1", "b* 1"]],
  ["is refused if it cannot be unlinked", { isBound: true }, "BAD_USER_INPUT", ["a* 1", "b* 1"]],
];
for (const [title, options, code, rows] of ORPHANS) {
  onEachDatabase(
    "a member that is left out",
    () => library(options),
    (db) => {
      it(title, async () => {
        const book = await db.create(
          { isbn: "1", title: "T", chapters: chapters("a", "b") },
          "id chapters { id }",
        );
        const { errors } = await db.update(book.id, { chapters: [book.chapters[0]] });
        assert.equal(errors?.[0].extensions.code, code);
        assert.deepEqual(await db.column('SELECT title, "bookId" FROM chapter ORDER BY id'), rows);
      });
    },
  );
}
