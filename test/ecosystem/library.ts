import { once } from "node:events";
import { MaxLength } from "class-validator";
import {
  ApiError,
  Arg,
  Authorized,
  BatchFieldResolver,
  ConnectionField,
  Ctx,
  Directive,
  EntityResolver,
  Field,
  ID,
  InputType,
  Int,
  MemoryPubSub,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Root,
  Roots,
  RowScope,
  Subscription,
  Visitor,
  createApp,
  createUnionType,
  dropEvent,
  loadByKey,
  registerEnumType,
} from "resolvent";
import { Authenticated, Cache, Constraint, Cost, HasRole, RateLimit } from "resolvent/directives";
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from "typeorm";
import { StatementLog } from "../support/statement-log.js";

@Visitor(`directive @shout on FIELD_DEFINITION | FIELD`)
class Shout {
  after(_call, value) {
    return value.toUpperCase();
  }
}

enum Genre {
  NOVEL = "novel",
  POEM = "poem",
}
registerEnumType(Genre, { name: "Genre" });

@ObjectType()
@Entity()
class Author {
  @Field(() => ID) @PrimaryGeneratedColumn() id;
  @Directive("@shout") @Field(() => String) @Column("text") name;

  @Directive('@hasRole(role: "admin")')
  @Field(() => Int, { nullable: true })
  @Column("int", { default: 7 })
  fee;

  @Field(() => [Book]) @OneToMany(() => Book, (book) => book.author) books;
}

@RowScope(({ user }) => (user ? true : { draft: false }))
@ObjectType()
@Entity()
class Book {
  @Field(() => ID) @PrimaryGeneratedColumn() id;
  @Field(() => String) @Column("text") title;
  @Field(() => Genre) @Column("text", { default: Genre.NOVEL }) genre;
  @Column("boolean", { default: false }) draft;
  @Field(() => Author) @ManyToOne(() => Author, (author) => author.books) author;

  @Directive("@cache(ttl: 60, shared: true)")
  @ConnectionField(() => Review)
  @OneToMany(() => Review, (review) => review.book)
  reviews;
}

@ObjectType()
@Entity()
class Review {
  @Field(() => ID) @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Book, (book) => book.reviews) book;
}

const Found = createUnionType({ name: "Found", types: () => [Author, Book] });

@InputType()
class BookInput {
  @Directive("@constraint(minLength: 2)") @MaxLength(20) @Field(() => String) title;
  @Field(() => ID) authorId;
}

@Resolver(() => Author)
class Authors extends EntityResolver(Author) {
  @BatchFieldResolver(() => Int) letters(@Roots() authors, @Ctx() { batches }) {
    batches.push(authors.length);
    return authors.map(({ name }) => name.length);
  }
}

@Resolver(() => Book)
class Books extends EntityResolver(Book, { create: BookInput }) {
  @Mutation(() => Book, { nullable: true })
  async write(@Arg("title", () => String) title, @Ctx() { manager, pubSub }) {
    const book = await manager.save(Book, { title, draft: title === "Draft", author: { id: 1 } });
    pubSub.publish("written", book.id);
    if (title === "Refused") throw new ApiError("CONFLICT", "Refused after the write.");
    // A payload without its required title fails after the resolver has returned.
    return title === "Broken" ? { id: book.id } : book;
  }

  @Subscription(() => Book, { topics: "written" })
  async written(@Root() id, @Ctx() context) {
    return (await loadByKey(context, Book, id)) ?? dropEvent();
  }
}

@Directive("@authenticated")
@Resolver()
class Members {
  @Query(() => String, { nullable: true }) me(@Ctx() { user }) {
    return user.id;
  }
  @Authorized("admin") @Query(() => Boolean, { nullable: true }) audit() {
    return true;
  }
  @Subscription(() => ID, { topics: "written" }) whispered(@Root() id) {
    return id;
  }
}

@Resolver()
class Desk {
  @Query(() => [Found]) async search(@Ctx() context) {
    return [await loadByKey(context, Author, 1), await loadByKey(context, Book, 1)];
  }
  @Query(() => Date, { deprecationReason: "Always open." }) opened() {
    return new Date(0);
  }
  @Directive("@cost(value: 1000000)") @Query(() => Boolean) costly() {
    return true;
  }
  @Directive("@rateLimit(max: 1, seconds: 60)")
  @Query(() => String, { nullable: true })
  address(@Ctx() { clientAddress }) {
    return clientAddress;
  }
  @Query(() => Boolean, { nullable: true }) crash() {
    throw new Error("A secret.");
  }
  @Query(() => Boolean) async linger(@Ctx() { signal, signals }) {
    signals.push(signal);
    await once(signal, "abort");
    return true;
  }
}

/** Counts the subscriptions that have been opened and not yet ended. */
class CountingPubSub extends MemoryPubSub {
  open = 0;
  subscribe(topic, id) {
    const events = super.subscribe(topic, id)[Symbol.asyncIterator]();
    this.open++;
    const iterator = {
      next: () => events.next(),
      return: () => (this.open--, events.return()),
    };
    return { [Symbol.asyncIterator]: () => iterator };
  }
}

/**
 * An app on a new database of three authors, each with a book, and one draft. The `authorization`
 * header names the caller, which is also its role.
 */
export async function openLibrary(options = {}) {
  const log = new StatementLog();
  const seen = { batches: [], signals: [], unexpected: [] };
  const pubSub = new CountingPubSub();
  const dataSource = new DataSource({
    type: "better-sqlite3",
    database: ":memory:",
    entities: [Author, Book, Review],
    synchronize: true,
    logger: log,
  });
  const app = await createApp({
    resolvers: [Authors, Books, Members, Desk],
    directives: [Shout, Authenticated, HasRole, Cache, Constraint, Cost, RateLimit],
    dataSource,
    pubSub,
    authenticate({ headers: { authorization: id } }) {
      if (id === "forged") throw new ApiError("UNAUTHENTICATED", "The token is not valid.");
      return id && { id, roles: [id] };
    },
    authChecker: ({ context }, roles) => roles.some((it) => context.user?.roles.includes(it)),
    context: () => seen,
    onError: (error) => seen.unexpected.push(error),
    logger: false,
    ...options,
  });
  const { manager } = dataSource;
  await manager.insert(Author, [{ name: "Ann" }, { name: "Bo" }, { name: "Cyril" }]);
  await manager.insert(Book, [
    { title: "A", author: { id: 1 } },
    { title: "B", author: { id: 2 } },
    { title: "C", author: { id: 3 } },
    { title: "Notes", author: { id: 1 }, draft: true },
  ]);
  await manager.insert(Review, [{ book: { id: 1 } }, { book: { id: 1 } }]);
  const isStored = (title) => manager.existsBy(Book, { title });
  return { app, log, pubSub, isStored, ...seen };
}
