import { Min } from "class-validator";
import {
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  ObjectType,
  OmitType,
  PartialType,
  PickType,
  Resolver,
  Visitor,
  directiveDecorator,
} from "resolvent";
import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
  Unique,
  VersionColumn,
} from "typeorm";

/** A hook that shows how often it has run. */
@Visitor("directive @marked on INPUT_FIELD_DEFINITION")
export class Marked {
  input(_call, value) {
    return `${value}*`;
  }
}
export const marked = directiveDecorator(Marked);

/** Books with a relation of each kind. Chapters have operations of their own, and the rest do not. */
export function library({ orphanedRowAction = undefined, isBound = false } = {}) {
  @ObjectType()
  @Entity("author")
  class Author {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar") name;
    @OneToMany(() => Book, (book) => book.author) books;
  }

  @ObjectType()
  @Entity("tag")
  class Tag {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar") name;
    @ManyToMany(() => Book, (book) => book.tags) books;
  }

  @ObjectType()
  @Entity("book")
  class Book {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar", { unique: true }) isbn;
    @Field(() => String) @Column("varchar") title;
    @Field(() => Int) @VersionColumn({ type: "integer", default: 1 }) version;
    @Field(() => Author, { nullable: true })
    @ManyToOne(() => Author, (author) => author.books)
    author;
    @Field(() => [Chapter]) @OneToMany(() => Chapter, (chapter) => chapter.book) chapters;
    @Field(() => [Tag])
    @ManyToMany(() => Tag, (tag) => tag.books)
    @JoinTable({ name: "book_tag" })
    tags;
    @Field(() => Cover, { nullable: true }) @OneToOne(() => Cover, (cover) => cover.book) cover;
  }

  @ObjectType()
  @Entity("cover")
  class Cover {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String, { nullable: true }) @Column("varchar", { nullable: true }) colour;
    @Field(() => String, { nullable: true }) @Column("varchar", { nullable: true }) art;
    @OneToOne(() => Book, (book) => book.cover, { orphanedRowAction: "delete" }) @JoinColumn() book;
  }

  @ObjectType()
  @Entity("chapter")
  @Unique(["bookId", "position"])
  class Chapter {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar") @marked() title;
    @Field(() => Int, { name: "number" }) @Column("integer") position;
    @Field(() => ID, { nullable: !isBound }) @Column("integer", { nullable: !isBound }) bookId;
    @ManyToOne(() => Book, (book) => book.chapters, { orphanedRowAction, nullable: !isBound }) book;
    @Field(() => [Line]) @OneToMany(() => Line, (line) => line.chapter) lines;
  }

  @ObjectType()
  @Entity("line")
  class Line {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => Int) @Column("integer") @Min(0) cents;
    @ManyToOne(() => Chapter, (chapter) => chapter.lines, {
      orphanedRowAction: "delete",
      onDelete: "CASCADE",
      nullable: false,
    })
    chapter;
  }

  @InputType()
  class LineItem extends PartialType(PickType(Line, ["id", "cents"])) {}
  @InputType()
  class NewChapter extends PickType(Chapter, ["title", "position", "bookId"]) {}
  @InputType()
  class ChapterPatch extends PartialType(NewChapter) {}
  @InputType()
  class ChapterItem extends ChapterPatch {
    @Field(() => ID, { nullable: true }) id;
    @Field(() => [LineItem], { nullable: true }) lines;
  }
  @InputType()
  class TagItem extends PartialType(PickType(Tag, ["id", "name"])) {}
  @InputType()
  class AuthorItem extends PartialType(PickType(Author, ["id", "name"])) {}
  @InputType()
  class CoverItem extends PickType(Cover, ["colour", "art"]) {}
  @InputType()
  class NewBook extends PickType(Book, ["isbn", "title"]) {
    @Field(() => [ChapterItem], { nullable: true }) chapters;
    @Field(() => [TagItem], { nullable: true }) tags;
    @Field(() => AuthorItem, { nullable: true }) author;
    @Field(() => CoverItem, { nullable: true }) cover;
  }
  @InputType()
  class BookPatch extends PartialType(OmitType(NewBook, ["isbn"])) {
    @Field(() => Int, { nullable: true }) version;
  }

  @Resolver(() => Book)
  class Books extends EntityResolver(Book, {
    create: NewBook,
    update: BookPatch,
    delete: true,
    nested: ["chapters.lines", "tags", "author", "cover"],
    bulk: true,
    upsert: { on: ["isbn"] },
  }) {}
  @Resolver(() => Chapter)
  class Chapters extends EntityResolver(Chapter, {
    create: NewChapter,
    update: ChapterPatch,
    delete: true,
    bulk: true,
  }) {}

  return {
    entities: [Author, Book, Chapter, Cover, Line, Tag],
    resolvers: [Books, Chapters],
    directives: [Marked],
    seed: (db) => {
      Object.assign(db, { Books, Chapters });
      db.create = async (input, selection = "id") =>
        (
          await db.client.data(
            `mutation ($input: NewBook!) { it: createBook(input: $input) { ${selection} } }`,
            { input },
          )
        ).it;
      db.update = (id, input, selection = "id") =>
        db.client.run(
          `mutation ($id: ID!, $input: BookPatch!) { it: updateBook(id: $id, input: $input) { ${selection} } }`,
          { id, input },
        );
      db.column = async (text) =>
        (await db.sql(text)).map((row) => Object.values(row).map(String).join(" "));
      db.clear = async () => {
        for (const table of ["line", "chapter", "cover", "book_tag", "book", "tag", "author"])
          await db.sql(`DELETE FROM ${table}`);
      };
    },
  };
}

/** Chapters with these titles, numbered from 1. */
export const chapters = (...titles) => titles.map((title, at) => ({ title, number: at + 1 }));
