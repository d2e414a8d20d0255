import {
  Arg,
  BatchFieldResolver,
  Ctx,
  Field,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Root,
  Roots,
  Subscription,
} from "resolvent";
import { Authenticated, Cache, authenticated, cache } from "resolvent/directives";
import { useServedApps } from "../support/served-app.js";
import { gate } from "../support/waiting.js";

@ObjectType()
class Book {
  @Field(() => Int) id;
  @Field(() => String, { nullable: true }) slow(@Ctx() context) {
    return context.shelf.slow(this, context);
  }
  @Field(() => String) required(@Ctx() context) {
    return context.shelf.slow(this, context);
  }
  @Field(() => String, { nullable: true }) @authenticated() secret() {
    return "secret";
  }
  @Field(() => [String]) tags() {
    return [`a${this.id}`, `b${this.id}`];
  }
  @Field(() => Book) get self() {
    return this;
  }
}

/** A book with this id. */
export const book = (id) => Object.assign(new Book(), { id });

@Resolver(() => Book)
class Shelf {
  @Query(() => [Book]) books(@Arg("count", () => Int, { defaultValue: 2 }) count) {
    return Array.from({ length: count }, (_, at) => book(at + 1));
  }
  @Query(() => [Book], { nullable: true }) feed(@Ctx() { shelf }) {
    return shelf.feed();
  }
  @Query(() => [String], { nullable: true }) lines(@Ctx() { shelf }) {
    return shelf.feed();
  }
  @Query(() => [String]) @cache({ ttl: 60 }) cached(@Ctx() { shelf }) {
    return shelf.feed();
  }
  @BatchFieldResolver(() => String) async title(@Roots() books, @Ctx() { shelf }) {
    shelf.batches.push(books.map(({ id }) => id));
    return books.map(({ id }) => `Book ${id}`);
  }
  @Mutation(() => Book) add() {
    return book(3);
  }
  @Mutation(() => [Book]) addAll() {
    return [book(3)];
  }
  @Subscription(() => Book, { topics: "added" }) added(@Root() id) {
    return book(id);
  }
}

/** Within a `describe`: serves books whose `slow` field waits for `shelf.gate`, and whose `feed` a test supplies. */
export function useShelves() {
  const serve = useServedApps();
  return async (options = {}) => {
    const shelf: any = { gate: gate(), batches: [] };
    shelf.slow = ({ id }) => shelf.gate.then(() => `slow ${id}`);
    const served = await serve({
      incremental: true,
      resolvers: [Shelf],
      directives: [Authenticated, Cache],
      context: () => ({ shelf }),
      ...options,
    });
    return Object.assign(shelf, served);
  };
}

/** An iterator without an end, which counts its items and notes when it is closed. */
export function endless(itemAt) {
  const source = {
    count: 0,
    isClosed: false,
    next: async () => ({ value: await itemAt(source.count++) }),
    return: async () => ({ done: (source.isClosed = true) }),
    [Symbol.asyncIterator]: () => source,
  };
  return source;
}

/** A promise that never settles. */
export const never = () => new Promise(() => undefined);
