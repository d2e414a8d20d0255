import {
  BatchFieldResolver,
  Ctx,
  Field,
  FieldResolver,
  ID,
  ObjectType,
  Query,
  Resolver,
  Resolves,
  Root,
  Roots,
} from "resolvent";
import type { AuthorRow, Blog, CommentRow, Loaders, PostRow } from "./blog-rows.js";

type Class = new () => object;

/** Each style of resolver adds its fields to classes of its own. */
function declareTypes(blog: Blog): Record<"Author" | "Post" | "Comment" | "Authors", Class> {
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
  }
  @Resolver()
  class Authors {
    @Query(() => [Author])
    authors(): AuthorRow[] {
      return blog.authors;
    }
  }
  return { Author, Post, Comment, Authors };
}

/** Resolvers as they are written for TypeGraphQL, with a DataLoader for each relation. */
export function loaderResolvers(blog: Blog): [Class, ...Class[]] {
  const { Author, Post, Comment, Authors } = declareTypes(blog);
  @Resolver(() => Author)
  class AuthorResolver {
    @FieldResolver(() => [Post])
    posts(@Root() author: AuthorRow, @Ctx() loaders: Loaders): Promise<PostRow[]> {
      return loaders.posts.load(author.id);
    }
  }
  @Resolver(() => Post)
  class PostResolver {
    @FieldResolver(() => [Comment])
    comments(@Root() post: PostRow, @Ctx() loaders: Loaders): Promise<CommentRow[]> {
      return loaders.comments.load(post.id);
    }
  }
  @Resolver(() => Comment)
  class CommentResolver {
    @FieldResolver(() => Author)
    author(@Root() comment: CommentRow, @Ctx() loaders: Loaders): Promise<AuthorRow> {
      return loaders.authors.load(comment.authorId);
    }
  }
  return [Authors, AuthorResolver, PostResolver, CommentResolver];
}

/** The same, with Resolvent's batch resolvers. */
export function batchResolvers(blog: Blog): Class[] {
  const { Author, Post, Comment, Authors } = declareTypes(blog);
  @Resolver(() => Author)
  class AuthorResolver {
    @BatchFieldResolver(() => [Post])
    posts(@Roots() authors: AuthorRow[]): Promise<PostRow[][]> {
      return blog.postsOf(authors.map(({ id }) => id));
    }
  }
  @Resolver(() => Post)
  class PostResolver {
    @BatchFieldResolver(() => [Comment])
    comments(@Roots() posts: PostRow[]): Promise<CommentRow[][]> {
      return blog.commentsOf(posts.map(({ id }) => id));
    }
  }
  @Resolver(() => Comment)
  class CommentResolver {
    @BatchFieldResolver(() => Author)
    author(@Roots() comments: CommentRow[]): Promise<AuthorRow[]> {
      return blog.authorsOf(comments.map(({ authorId }) => authorId));
    }
  }
  return [Authors, AuthorResolver, PostResolver, CommentResolver];
}

/** The same, as method sets for the SDL. */
export function methodSets(blog: Blog): Class[] {
  @Resolves("Query")
  class Authors {
    authors(): AuthorRow[] {
      return blog.authors;
    }
  }
  @Resolves("Author", { properties: ["id", "name"] })
  class Author {
    @BatchFieldResolver()
    posts(authors: AuthorRow[]): Promise<PostRow[][]> {
      return blog.postsOf(authors.map(({ id }) => id));
    }
  }
  @Resolves("Post", { properties: ["id", "title"] })
  class Post {
    @BatchFieldResolver()
    comments(posts: PostRow[]): Promise<CommentRow[][]> {
      return blog.commentsOf(posts.map(({ id }) => id));
    }
  }
  @Resolves("Comment", { properties: ["id", "text"] })
  class Comment {
    @BatchFieldResolver()
    author(comments: CommentRow[]): Promise<AuthorRow[]> {
      return blog.authorsOf(comments.map(({ authorId }) => authorId));
    }
  }
  return [Authors, Author, Post, Comment];
}
