import assert from "node:assert/strict";
import { testClient } from "resolvent/testing";
import { onEachDatabase } from "../support/databases.js";
import { chapters, library } from "./library.js";

const ROUNDS = 6;

onEachDatabase(
  "writes at once",
  () => library({ orphanedRowAction: "delete" }),
  (db) => {
    beforeEach(() => db.clear());
    const failures = async (requests) =>
      (await Promise.all(requests)).flatMap((it) => it.errors ?? []);
    const bulk = (name, changes) =>
      db.client.run(
        `mutation ($changes: [${name}Change!]!) { update${name}s(changes: $changes) { id } }`,
        { changes },
      );
    const books = async (count) => {
      const made = [];
      for (let at = 0; at < count; at++)
        made.push(
          await db.create(
            { isbn: `${at}`, title: "T", chapters: chapters("a", "b", "c"), tags: [{ name: "t" }] },
            "id chapters { id } tags { id }",
          ),
        );
      return made;
    };

    it("bulk updates of the same rows in opposite orders both land, each whole", async () => {
      const ids = (await books(6)).map(({ id }) => id);
      for (let round = 0; round < ROUNDS; round++) {
        const write = (order, title) =>
          bulk(
            "Book",
            order.map((id) => ({ id, input: { title: title + round } })),
          );
        assert.deepEqual(await failures([write(ids, "up"), write(ids.toReversed(), "down")]), []);
        assert.equal((await db.column("SELECT DISTINCT title FROM book")).length, 1);
      }
    });

    it("upserts of one key each answer with the list that they have written", async () => {
      const titles = ["a", "b", "c", "d"];
      const query =
        "mutation ($input: NewBook!) { upsertBook(input: $input) { chapters { title } } }";
      for (let round = 0; round < 3; round++) {
        const answers = await Promise.all(
          titles.map((it) =>
            db.client.data(query, { input: { isbn: "1", title: "T", chapters: chapters(it) } }),
          ),
        );
        assert.deepEqual(
          answers.map((it) => it.upsertBook.chapters.map(({ title }) => title).join()),
          titles.map((it) => `${it}*`),
        );
      }
    });

    it("a nested update and a bulk update of its children do not deadlock", async () => {
      const all = await books(3);
      for (let round = 0; round < ROUNDS; round++) {
        const title = `round ${round}`;
        const nested = all.map(({ id, chapters }) => ({
          id,
          input: { chapters: chapters.map((it) => ({ ...it, title })).reverse() },
        }));
        const direct = all
          .flatMap((it) => it.chapters)
          .map(({ id }) => ({ id, input: { title: "direct" } }));
        assert.deepEqual(
          await failures([
            bulk("Book", nested.toReversed()),
            bulk("Chapter", direct),
            db.update(all[1].id, nested[1].input),
          ]),
          [],
        );
      }
    });

    it("different parents that change shared rows in opposite orders do not deadlock", async () => {
      const [one, two] = await books(2);
      await db.sql(
        `INSERT INTO book_tag ("bookId", "tagId") VALUES (${one.id}, ${two.tags[0].id}), (${two.id}, ${one.tags[0].id})`,
      );
      for (let round = 0; round < ROUNDS; round++) {
        const write = (own, other) =>
          db.update(own.id, {
            tags: [own, other].map((it) => ({ ...it.tags[0], name: `${own.id} ${round}` })),
          });
        assert.deepEqual(await failures([write(one, two), write(two, one)]), []);
        assert.equal((await db.column("SELECT DISTINCT name FROM tag")).length, 1);
      }
    });

    it("two replacements of one list leave one of the two, and each answers with its own", async () => {
      const [{ id }] = await books(1);
      for (let round = 0; round < ROUNDS; round++) {
        const results = await Promise.all(
          ["p", "q"].map((it) =>
            db.update(id, { chapters: chapters(it, it) }, "chapters { title }"),
          ),
        );
        assert.deepEqual(
          results.map(({ data }) => data.it.chapters.map((it) => it.title).join()),
          ["p*,p*", "q*,q*"],
        );
        assert.match((await db.column("SELECT title FROM chapter")).join(), /^(p\*,p\*|q\*,q\*)$/);
      }
    });

    it("neighbouring parents fill their lists at once", async () => {
      for (let round = 0; round < ROUNDS; round++) {
        const ids = [];
        for (const it of "abc") ids.push((await db.create({ isbn: it + round, title: "T" })).id);
        assert.deepEqual(
          await failures(ids.map((id) => db.update(id, { chapters: chapters("a") }))),
          [],
        );
      }
    });

    for (const transaction of ["field", "operation"]) {
      it(`upserts that race on one key leave one row, and none fails, in a transaction for each ${transaction}`, async () => {
        const client = testClient(await db.createApp({ transaction }));
        // A field before it means that a lost attempt cannot begin the transaction anew.
        const earlier = (name) =>
          transaction === "field"
            ? ""
            : `createBook(input: { isbn: "${name}", title: "other" }) { id }`;
        for (let round = 0; round < ROUNDS; round++) {
          const results = await Promise.all(
            [...Array(8).keys()].map((at) =>
              client.run(
                `mutation { ${earlier(`own ${round} ${at}`)} it: upsertBook(input: { isbn: "key ${round}", title: "${at}" }) { id title } }`,
              ),
            ),
          );
          assert.deepEqual(
            results.flatMap((it) => it.errors ?? []),
            [],
          );
          const [row, ...others] = await db.sql(
            `SELECT id, version FROM book WHERE isbn = 'key ${round}'`,
          );
          assert.deepEqual([others, row.version], [[], 8]);
          assert.deepEqual(
            results.map(({ data }) => data.it),
            results.map((_, at) => ({ id: String(row.id), title: String(at) })),
          );
        }
      });
    }
  },
);
