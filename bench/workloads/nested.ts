import DataLoader from "dataloader";
import { buildSchema, parse, type GraphQLObjectType } from "graphql";
import { compileQuery, type CompiledQuery } from "graphql-jit";
import {
  BatchFieldResolver,
  Field,
  ID,
  ObjectType,
  Query,
  Resolver,
  Roots,
  createApp,
} from "resolvent";
import { measure } from "../measure.js";
import { printSpeedup, printTimings } from "../report.js";

@ObjectType()
class Author {
  @Field(() => ID) id!: number;
  @Field() name!: string;
}
@ObjectType()
class Post {
  @Field(() => ID) id!: number;
  @Field() title!: string;
}
@ObjectType()
class Comment {
  @Field(() => ID) id!: number;
  @Field() text!: string;
  authorId!: number;
}

const range = (n: number): number[] => [...Array(n).keys()];
const authors = range(100).map((id) => ({ id, name: `Author ${id}` }));
const posts = range(100).map((a) => range(10).map((p) => ({ id: a * 10 + p, title: `Post ${p}` })));
const comments = range(1000).map((p) =>
  range(3).map((c) => ({ id: p * 3 + c, text: `Comment ${c}`, authorId: (p * 7 + c) % 100 })),
);
const postsOf = (ids: readonly number[]): Promise<Post[][]> =>
  Promise.resolve(ids.map((id) => posts[id]!));
const commentsOf = (ids: readonly number[]): Promise<Comment[][]> =>
  Promise.resolve(ids.map((id) => comments[id]!));
const authorsOf = (ids: readonly number[]): Promise<Author[]> =>
  Promise.resolve(ids.map((id) => authors[id]!));

@Resolver(() => Author)
class A {
  @Query(() => [Author]) authors(): Author[] {
    return authors;
  }
  @BatchFieldResolver(() => [Post]) posts(@Roots() all: Author[]): Promise<Post[][]> {
    return postsOf(all.map((it) => it.id));
  }
}
@Resolver(() => Post)
class P {
  @BatchFieldResolver(() => [Comment]) comments(@Roots() all: Post[]): Promise<Comment[][]> {
    return commentsOf(all.map((it) => it.id));
  }
}
@Resolver(() => Comment)
class C {
  @BatchFieldResolver(() => Author) author(@Roots() all: Comment[]): Promise<Author[]> {
    return authorsOf(all.map((it) => it.authorId));
  }
}
const query = "{ authors { id name posts { id title comments { id text author { id name } } } } }";
const app = await createApp({ resolvers: [A, P, C] });

const loaders = (): Record<"posts" | "comments" | "authors", DataLoader<number, unknown>> => ({
  posts: new DataLoader(postsOf),
  comments: new DataLoader(commentsOf),
  authors: new DataLoader(authorsOf),
});
type Loaders = ReturnType<typeof loaders>;
const schema =
  buildSchema(`type Query { authors: [Author!]! } type Author { id: ID! name: String! posts: [Post!]! }
  type Post { id: ID! title: String! comments: [Comment!]! } type Comment { id: ID! text: String! author: Author! }`);
const fields = (name: string): ReturnType<GraphQLObjectType["getFields"]> =>
  (schema.getType(name) as GraphQLObjectType).getFields();
fields("Query").authors!.resolve = () => authors;
fields("Author").posts!.resolve = (it: Author, _, context: Loaders) => context.posts.load(it.id);
fields("Post").comments!.resolve = (it: Post, _, context: Loaders) => context.comments.load(it.id);
fields("Comment").author!.resolve = (it: Comment, _, context: Loaders) =>
  context.authors.load(it.authorId);
const compiled = compileQuery(schema, parse(query)) as CompiledQuery;

const timings = await measure({
  jit: async () => JSON.stringify(await compiled.query(undefined, loaders(), {})),
  resolvent: async () => JSON.stringify(await app.execute({ query })),
});
printTimings("nested: 100 authors × 10 posts × 3 comments × author", timings);
printSpeedup(timings, "resolvent", "jit", 2);
