import assert from "node:assert/strict";
import { graphql } from "graphql";
import {
  Arg,
  ConnectionField,
  Ctx,
  Field,
  ID,
  Int,
  ObjectType,
  Query,
  Resolver,
  loadByKey,
  loadRelated,
} from "resolvent";
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  Like,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  RelationId,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function define() {
  @ObjectType()
  @Entity()
  class Author {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => String) @Column("varchar") name;
    @Field(() => [Book])
    @ConnectionField(() => Book, { name: "bookPage" })
    @OneToMany(() => Book, (it) => it.author)
    books;
    @Field(() => [Book]) @OneToMany(() => Book, (it) => it.editor, { lazy: true }) declare edited;
    @Field(() => Profile, { nullable: true }) @OneToOne(() => Profile, (it) => it.author) profile;
    @Field(() => Author, { nullable: true }) @ManyToOne(() => Author, (it) => it.pupils) mentor;
    @Field(() => [Author]) @OneToMany(() => Author, (it) => it.mentor) pupils;
  }

  @ObjectType()
  @Entity()
  class Profile {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => Author)
    @OneToOne(() => Author, (it) => it.profile, { eager: true })
    @JoinColumn()
    author;
    @Field(() => String) get caption() {
      return `About ${this.author.name}`;
    }
  }

  @ObjectType()
  @Entity()
  class Book {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => String) @Column("varchar") title;
    @DeleteDateColumn() deletedAt;
    @Field(() => Author) @ManyToOne(() => Author, (it) => it.books) author;
    @Field(() => Author, { nullable: true })
    @ManyToOne(() => Author, (it) => it.edited, { lazy: true })
    editor;
    @Field(() => [Tag])
    @ManyToMany(() => Tag, (it) => it.books)
    @JoinTable({ name: "book_tag" })
    tags;
    @Field(() => Int) @RelationId("author") authorKey;
    @Field(() => [Int]) @RelationId("tags") tagKeys;
  }

  @ObjectType()
  @Entity()
  class Tag {
    @Field(() => Int) @PrimaryColumn("int") id;
    @Field(() => [Book]) @ManyToMany(() => Book, (it) => it.tags) books;
    @Field(() => Book, { nullable: true }) @ManyToOne(() => Book) showcase;
  }

  @Resolver()
  class Queries {
    @Query(() => [Author]) authors(@Ctx() { manager }) {
      return manager.find(Author, { order: { id: "ASC" } });
    }
    @Query(() => [Tag]) tags(@Ctx() { manager }) {
      return manager.find(Tag, { order: { id: "ASC" } });
    }
    @Query(() => [Author], { nullable: "items" }) givenAuthors(@Ctx("given") given) {
      return given;
    }
    @Query(() => [Book], { nullable: "items" }) givenBooks(@Ctx("given") given) {
      return given;
    }
    @Query(() => Author, { nullable: true }) author(
      @Arg("id", () => ID, { nullable: true }) id,
      @Ctx() context,
    ) {
      return loadByKey(context, Author, id);
    }
  }

  const seed = async ({ manager, sql }) => {
    await manager.insert(Author, { id: 1, name: "Ann" });
    await manager.insert(Author, [
      { id: 3, name: "Cy", mentor: { id: 1 } },
      { id: 2, name: "Bo", mentor: { id: 1 } },
    ]);
    await manager.insert(Profile, { id: 7, author: { id: 2 } });
    await sql(
      `INSERT INTO book (id, title, "authorId", "editorId") VALUES (12, 'B', 1, 2), (11, 'A', 1, 2), (13, 'C', 2, NULL), (14, 'Gone', 1, 2)`,
    );
    await sql('INSERT INTO tag (id, "showcaseId") VALUES (2, 14), (1, 11)');
    await sql(`INSERT INTO book_tag ("bookId", "tagId") VALUES (11, 2), (11, 1), (13, 1), (14, 1)`);
    await manager.softDelete(Book, 14);
  };
  return { entities: [Author, Profile, Book, Tag], resolvers: [Queries], seed };
}

const ids = (...values) => values.map((id) => ({ id }));

onEachDatabase("relations", define, (db) => {
  async function expect(query, data, count, given?) {
    const { result, statements } = await db.log.during(() =>
      db.app.execute({ query, context: { given } }),
    );
    assert.deepEqual(result, { data });
    assert.equal(statements.length, count, statements.join("\n"));
  }

  it("loads each kind from either side, in key order, with at most one statement each", async () => {
    await expect(
      "{ authors { books { id author { id } tags { id } } profile { id author { id } } mentor { id } pupils { id } } }",
      {
        authors: [
          {
            books: [
              { id: 11, author: { id: 1 }, tags: ids(1, 2) },
              { id: 12, author: { id: 1 }, tags: [] },
            ],
            profile: null,
            mentor: null,
            pupils: ids(2, 3),
          },
          {
            books: [{ id: 13, author: { id: 2 }, tags: ids(1) }],
            profile: { id: 7, author: { id: 2 } },
            mentor: { id: 1 },
            pupils: [],
          },
          { books: [], profile: null, mentor: { id: 1 }, pupils: [] },
        ],
      },
      7,
    );
  });

  it("batches lazy relations, and hides soft-deleted rows on every side", async () => {
    const edited = [11, 12].map((id) => ({ id, editor: { id: 2 } }));
    await expect(
      "{ authors { edited { id editor { id } } } }",
      { authors: [{ edited: [] }, { edited }, { edited: [] }] },
      3,
    );
    const tags = [
      { books: ids(11, 13), showcase: { id: 11 } },
      { books: ids(11), showcase: null },
    ];
    await expect("{ tags { books { id } showcase { id } } }", { tags }, 3);
    const books = await db.manager.find(db.Book, { order: { id: "ASC" } });
    await expect(
      "{ givenBooks { editor { id } } }",
      { givenBooks: [{ editor: { id: 2 } }, { editor: { id: 2 } }, { editor: null }] },
      1,
      books,
    );
  });

  it("attaches an eager relation for a getter that may read it, in one more statement", async () => {
    const authors = [{ profile: null }, { profile: { caption: "About Bo" } }, { profile: null }];
    await expect("{ authors { profile { caption } } }", { authors }, 3);
  });

  it("fills @RelationId properties as find does", async () => {
    const books = [
      { authorKey: 1, tagKeys: [1, 2] },
      { authorKey: 1, tagKeys: [] },
    ];
    await expect(
      "{ givenAuthors { books { authorKey tagKeys } } }",
      { givenAuthors: [{ books }] },
      2,
      ids(1),
    );
  });

  it("needs only the key of a parent, also as text", async () => {
    const givenBooks = [
      { author: { name: "Bo" }, tags: ids(1) },
      { author: { name: "Ann" }, tags: [] },
    ];
    await expect(
      "{ givenBooks { author { name } tags { id } } }",
      { givenBooks },
      2,
      ids(13, "12"),
    );
  });

  it("ignores what a parent has attached, which may be partial or cut down by a join", async () => {
    const joined = await db.manager.find(db.Author, {
      where: { books: { title: Like("A") } },
      relations: { books: true },
    });
    await expect(
      "{ givenAuthors { books { id } } }",
      { givenAuthors: [{ books: ids(11, 12) }] },
      1,
      joined,
    );
    await expect(
      "{ givenBooks { author { name } } }",
      { givenBooks: [{ author: { name: "Ann" } }] },
      1,
      [{ id: 11, author: { id: 1 } }],
    );
  });

  it("fails a parent without a key, alone, instead of giving it every row", async () => {
    const given = [{ id: undefined }, new db.Author(), { id: 2 }, { books: ids(99) }];
    const { data, errors } = await db.app.execute({
      query: "{ givenAuthors { books { id } } }",
      context: { given },
    });
    assert.deepEqual(data, { givenAuthors: [null, null, { books: ids(13) }, { books: ids(99) }] });
    assert.equal(errors.length, 2);
    assert.match(
      db.errors[0].message,
      /Cannot load Author.books, because the parent's key "id" is undefined/,
    );
  });

  it("leaves parents as they were, so that saving one changes no other row", async () => {
    const [author, book] = [
      await db.manager.findOneBy(db.Author, { id: 1 }),
      await db.manager.findOneBy(db.Book, { id: 11 }),
    ];
    const before = [{ ...author }, { ...book }];
    const page =
      '{ givenAuthors { bookPage(first: 1, filter: { title: { eq: "A" } }) { nodes { id } } } }';
    await expect(page, { givenAuthors: [{ bookPage: { nodes: ids(11) } }] }, 1, [author]);
    await expect("{ givenBooks { tags { id } } }", { givenBooks: [{ tags: ids(1, 2) }] }, 1, [
      book,
    ]);
    assert.deepEqual([{ ...author }, { ...book }], before);
    const { statements } = await db.log.during(() => db.manager.save([author, book]));
    assert.deepEqual(
      statements.filter((it) => /^(UPDATE|DELETE|INSERT)/.test(it)),
      [],
    );
  });

  it("gives two aliases of one relation each their own arguments and columns", async () => {
    await expect(
      "{ givenAuthors { a: books { id } b: books { title } c: bookPage(first: 1) { nodes { id } } d: bookPage(last: 1) { nodes { title } } } }",
      {
        givenAuthors: [
          {
            a: ids(11, 12),
            b: [{ title: "A" }, { title: "B" }],
            c: { nodes: ids(11) },
            d: { nodes: [{ title: "B" }] },
          },
        ],
      },
      4,
      ids(1),
    );
  });

  it("loads a batch of 70,000 keys", async () => {
    const given = Array.from({ length: 70_000 }, (_, at) => ({ id: 70_000 - at }));
    const givenAuthors = given.map(({ id }) => ({
      books: { 1: ids(11, 12), 2: ids(13) }[id] ?? [],
    }));
    await expect(
      "{ givenAuthors { books { id } } }",
      { givenAuthors },
      db.type === "mariadb" ? 7 : 1,
      given,
    );
  });

  it("batches under graphql-js's executor", async () => {
    const contextValue = await db.app.createContext();
    const source = "{ authors { books { tags { id } } } }";
    const { result, statements } = await db.log.during(() =>
      graphql({ schema: db.app.schema, source, contextValue }),
    );
    assert.equal(JSON.stringify(result), JSON.stringify(await db.app.execute({ query: source })));
    assert.equal(statements.length, 3);
  });

  describe("loadByKey and loadRelated", () => {
    it("share one statement among the calls made together", async () => {
      const query =
        '{ a: author(id: 1) { name } b: author(id: 2) { name } c: author(id: 9) { name } d: author(id: "1x") { name } }';
      await expect(query, { a: { name: "Ann" }, b: { name: "Bo" }, c: null, d: null }, 1);
      const context = await db.app.createContext();
      const authors = await db.manager.find(db.Author, { order: { id: "ASC" } });
      const { result, statements } = await db.log.during(() =>
        Promise.all(authors.map((it) => loadRelated(context, it, "mentor"))),
      );
      assert.deepEqual(
        [result.map((it) => it?.name), statements.length],
        [[undefined, "Ann", "Ann"], 1],
      );
    });

    it("refuse an undefined key, in a plain object or an instance", async () => {
      const context = await db.app.createContext();
      for (const key of [undefined, {}, { id: undefined }, new db.Author()]) {
        await assert.rejects(
          loadByKey(context, db.Author, key),
          /The key "id" of Author is undefined/,
        );
      }
      assert.equal(await loadByKey(context, db.Author, null), null);
    });

    it("give what find gives", async () => {
      const context = await db.app.createContext();
      for (const [entity, id] of [
        [db.Profile, 7],
        [db.Book, 11],
        [db.Book, 14],
        [db.Author, 2],
      ]) {
        const expected = await db.manager.findOneBy(entity, { id });
        expected?.tagKeys?.sort();
        assert.deepEqual(await loadByKey(context, entity, id), expected);
      }
    });
  });
});
