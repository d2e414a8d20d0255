import SchemaBuilder from "@pothos/core";
import DataloaderPlugin from "@pothos/plugin-dataloader";
import { constant, get, lambda, loadMany, loadOne, makeGrafastSchema, type Step } from "grafast";
import type { GraphQLSchema } from "graphql";
import { plainSchema } from "../contenders.js";
import type { AuthorRow, Blog, CommentRow, Loaders, PostRow } from "./blog-rows.js";

// Grafast's loaders use this function of Node 22.
(Promise as { withResolvers?: () => object }).withResolvers ??= () => {
  const settlers = {};
  const promise = new Promise((resolve, reject) => Object.assign(settlers, { resolve, reject }));
  return { promise, ...settlers };
};

export const BLOG_SDL = `type Query { authors: [Author!]! }
  type Author { id: ID! name: String! posts: [Post!]! }
  type Post { id: ID! title: String! comments: [Comment!]! }
  type Comment { id: ID! text: String! author: Author! }`;

/** Plain resolver functions over DataLoader. */
export function plainBlog(blog: Blog): GraphQLSchema {
  return plainSchema(BLOG_SDL, {
    Query: { authors: () => blog.authors },
    Author: { posts: (it: AuthorRow, _, { posts }: Loaders) => posts.load(it.id) },
    Post: { comments: (it: PostRow, _, { comments }: Loaders) => comments.load(it.id) },
    Comment: { author: (it: CommentRow, _, { authors }: Loaders) => authors.load(it.authorId) },
  });
}

/** Pothos, with its dataloader plugin. */
export function pothosBlog(blog: Blog): GraphQLSchema {
  const builder = new SchemaBuilder<{ DefaultFieldNullability: false }>({
    defaultFieldNullability: false,
    plugins: [DataloaderPlugin],
  });
  const author = builder.objectRef<AuthorRow>("Author");
  const comment = builder.objectRef<CommentRow>("Comment").implement({
    fields: (t) => ({
      id: t.exposeID("id"),
      text: t.exposeString("text"),
      author: t.loadable({ type: author, load: blog.authorsOf, resolve: (it) => it.authorId }),
    }),
  });
  const post = builder.objectRef<PostRow>("Post").implement({
    fields: (t) => ({
      id: t.exposeID("id"),
      title: t.exposeString("title"),
      comments: t.loadableList({ type: comment, load: blog.commentsOf, resolve: (it) => it.id }),
    }),
  });
  author.implement({
    fields: (t) => ({
      id: t.exposeID("id"),
      name: t.exposeString("name"),
      posts: t.loadableList({ type: post, load: blog.postsOf, resolve: (it) => it.id }),
    }),
  });
  builder.queryType({
    fields: (t) => ({ authors: t.field({ type: [author], resolve: () => blog.authors }) }),
  });
  return builder.toSchema();
}

/** Grafast, with its batching steps. */
export function grafastBlog(blog: Blog): GraphQLSchema {
  const key = (row: Step, name: string): Step<number> => get(row, name) as Step<number>;
  return makeGrafastSchema({
    typeDefs: BLOG_SDL,
    objects: {
      Query: { plans: { authors: () => lambda(constant(0), () => blog.authors) } },
      Author: { plans: { posts: (row: Step) => loadMany(key(row, "id"), blog.postsOf) } },
      Post: { plans: { comments: (row: Step) => loadMany(key(row, "id"), blog.commentsOf) } },
      Comment: { plans: { author: (row: Step) => loadOne(key(row, "authorId"), blog.authorsOf) } },
    },
  });
}

/** The answer, built by hand from the same three batches. */
export async function blogByHand(blog: Blog): Promise<string> {
  const posts = await blog.postsOf(blog.authors.map(({ id }) => id));
  const postIds: number[] = [];
  for (const list of posts) for (const { id } of list) postIds.push(id);
  const comments = await blog.commentsOf(postIds);
  const writerIds: number[] = [];
  for (const list of comments) for (const { authorId } of list) writerIds.push(authorId);
  const writers = await blog.authorsOf(writerIds);

  let nextPost = 0;
  let nextComment = 0;
  const showComment = ({ id, text }: CommentRow): object => {
    const writer = writers[nextComment++]!;
    return { id: String(id), text, author: { id: String(writer.id), name: writer.name } };
  };
  const showPost = ({ id, title }: PostRow): object => ({
    id: String(id),
    title,
    comments: comments[nextPost++]!.map(showComment),
  });
  const authors = blog.authors.map(({ id, name }, at) => ({
    id: String(id),
    name,
    posts: posts[at]!.map(showPost),
  }));
  return JSON.stringify({ data: { authors } });
}
