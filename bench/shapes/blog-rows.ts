import DataLoader from "dataloader";
import { range } from "../contenders.js";

export interface AuthorRow {
  id: number;
  name: string;
}
export interface PostRow {
  id: number;
  title: string;
}
export interface CommentRow {
  id: number;
  text: string;
  authorId: number;
}

type Batch<T> = (ids: readonly number[]) => Promise<T[]>;

/** A store that answers in batches, as a database would. */
export interface Blog {
  readonly authors: AuthorRow[];
  readonly postsOf: Batch<PostRow[]>;
  readonly commentsOf: Batch<CommentRow[]>;
  readonly authorsOf: Batch<AuthorRow>;
}

export interface Loaders {
  readonly posts: DataLoader<number, PostRow[]>;
  readonly comments: DataLoader<number, CommentRow[]>;
  readonly authors: DataLoader<number, AuthorRow>;
}

export const BLOG_QUERY =
  "{ authors { id name posts { id title comments { id text author { id name } } } } }";

/** Authors with ten posts each, which have three comments each. */
export function makeBlog(size: number): Blog {
  const authors = range(size).map((id) => ({ id, name: `Author ${id}` }));
  const posts = range(size).map((author) =>
    range(10).map((at) => ({ id: author * 10 + at, title: `Post ${at}` })),
  );
  const comments = range(size * 10).map((post) =>
    range(3).map((at) => ({
      id: post * 3 + at,
      text: `Comment ${at}`,
      authorId: (post * 7 + at) % size,
    })),
  );
  const from =
    <T>(table: T[]): Batch<T> =>
    (ids) =>
      Promise.resolve(ids.map((id) => table[id]!));
  return { authors, postsOf: from(posts), commentsOf: from(comments), authorsOf: from(authors) };
}

/** The loaders of one request. */
export function loadersFor(blog: Blog): Loaders {
  return {
    posts: new DataLoader(blog.postsOf),
    comments: new DataLoader(blog.commentsOf),
    authors: new DataLoader(blog.authorsOf),
  };
}
