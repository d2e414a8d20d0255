import type { GraphQLResolveInfo } from "graphql";
import {
  ApiError,
  Arg,
  Args,
  ConnectionArgs,
  Ctx,
  EntityResolver,
  ID,
  Info,
  Mutation,
  Resolver,
  Root,
  Subscription,
  dropEvent,
  loadByKey,
  paginate,
  type Connection,
  type Context,
  type Filter,
  type PageArgs,
} from "resolvent";
import { rateLimit } from "resolvent/directives";
import { Permission } from "../entities/permission.js";
import { Post } from "../entities/post.js";
import type { SignedIn } from "../entities/viewer.js";
import { mayPublishIn } from "../entities/visibility.js";
import { authorOrAdmin, canWrite, requires } from "./decorators.js";
import { CreatePostInput, PostSearch, UpdatePostInput } from "./post-inputs.js";
import { existing, insertMissing } from "./rows.js";

const moderator = requires(Permission.MODERATE_POSTS, "publicationId");

/** The posts whose title or content holds a text. */
export function mentioning(text: string): Filter<Post> {
  return {
    or: [{ title: { containsIgnoreCase: text } }, { content: { containsIgnoreCase: text } }],
  };
}

@Resolver(() => Post)
export class PostResolver extends EntityResolver(Post, {
  create: CreatePostInput,
  update: UpdatePostInput,
  delete: true,
}) {
  override findMany(
    @ConnectionArgs(() => Post) args: PageArgs<Post>,
    @Ctx() context: Context,
    @Info() info?: GraphQLResolveInfo,
    @Args(() => PostSearch) { tag, text }: PostSearch = {},
  ): Promise<Connection<Post>> {
    const and = [args.filter ?? {}];
    if (tag) and.push({ tags: { some: { name: { eq: tag } } } });
    if (text) and.push(mentioning(text));
    return paginate(context, Post, { ...args, filter: { and } }, { info });
  }

  @canWrite
  override async create(input: CreatePostInput, context: SignedIn): Promise<Post> {
    await addTags(context, input);
    const post = await super.create({ ...input, authorId: context.user.id }, context);
    if (post.published) context.pubSub.publish("postAdded", post.id);
    return post;
  }

  @canWrite
  @authorOrAdmin
  override async update(id: string, input: UpdatePostInput, context: SignedIn): Promise<Post> {
    // Locked, so that of several requests that publish one draft, only the first finds it a draft.
    const before = await existing(context, Post, id, { lock: true });
    await addTags(context, input);
    const post = await super.update(id, input, context);
    if (post.published && !mayPublishIn(context.user, post.publicationId)) {
      throw new ApiError("FORBIDDEN", "You no longer write for this post's publication.");
    }
    if (post.published && !before.published) context.pubSub.publish("postAdded", post.id);
    context.pubSub.publish("postUpdated", post.id, post.id);
    return post;
  }

  @canWrite
  @authorOrAdmin
  override delete(id: string, context: Context): Promise<boolean> {
    return super.delete(id, context);
  }

  @Mutation(() => Post, {
    description: "Edits or unpublishes a post of a publication, as its editor.",
  })
  @moderator
  async moderatePost(
    @Arg("publicationId", () => ID) publicationId: string,
    @Arg("id", () => ID) id: string,
    @Arg("input") input: UpdatePostInput,
    @Ctx() context: SignedIn,
  ): Promise<Post> {
    await assertWithin(context, publicationId, id);
    return this.update(id, input, context);
  }

  @Mutation(() => Boolean, { description: "Deletes a post of a publication, as its editor." })
  @moderator
  async removePost(
    @Arg("publicationId", () => ID) publicationId: string,
    @Arg("id", () => ID) id: string,
    @Ctx() context: Context,
  ): Promise<boolean> {
    await assertWithin(context, publicationId, id);
    return this.delete(id, context);
  }

  @Mutation(() => Post, { description: "Counts one view." })
  @rateLimit({ max: 600, seconds: 60 })
  async viewPost(@Arg("id", () => ID) id: string, @Ctx() context: Context): Promise<Post> {
    const post = await existing(context, Post, id);
    await context.manager.increment(Post, { id: post.id }, "viewCount", 1);
    return existing(context, Post, id);
  }

  // Events carry ids. Each subscriber loads the row, and so gets only what exists for them now.
  @Subscription(() => Post, {
    topics: "postAdded",
    description: "Each post, when it is published.",
  })
  async postAdded(@Root() id: number, @Ctx() context: Context): Promise<Post> {
    return (await loadByKey(context, Post, id)) ?? dropEvent();
  }

  @Subscription(() => Post, {
    topics: "postUpdated",
    topicId: ({ args }: { args: { id: string } }) => Number(args.id),
  })
  postUpdated(
    @Arg("id", () => ID) _id: string,
    @Root() id: number,
    @Ctx() context: Context,
  ): Promise<Post> {
    return this.postAdded(id, context);
  }
}

async function addTags(context: Context, { tags }: UpdatePostInput): Promise<void> {
  // In one order, so that two posts with the same new tags cannot wait for each other.
  const rows = tags?.toSorted().map((name) => ({ name }));
  if (rows?.length) await insertMissing(context, "tags", rows);
}

/** The guard has checked the publication that the client named. The post must really be in it. */
async function assertWithin(context: Context, publicationId: string, id: string): Promise<void> {
  const post = await existing(context, Post, id);
  if (post.publicationId === null || String(post.publicationId) !== publicationId) {
    throw new ApiError("FORBIDDEN", "The post is not in this publication.");
  }
}
