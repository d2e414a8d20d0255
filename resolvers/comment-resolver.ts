import {
  ApiError,
  Arg,
  Ctx,
  EntityResolver,
  Field,
  ID,
  InputType,
  PickType,
  Resolver,
  Root,
  Subscription,
  dropEvent,
  loadByKey,
  type Context,
} from "resolvent";
import { Comment } from "../entities/comment.js";
import type { SignedIn } from "../entities/viewer.js";
import { authorOrAdmin, canWrite } from "./decorators.js";

@InputType()
class UpdateCommentInput extends PickType(Comment, ["content"]) {}

@InputType()
class CreateCommentInput extends PickType(Comment, ["content", "postId"]) {
  @Field(() => ID, { nullable: true, description: "The comment to answer." }) parentId?: string;
}

@Resolver(() => Comment)
export class CommentResolver extends EntityResolver(Comment, {
  create: CreateCommentInput,
  update: UpdateCommentInput,
  delete: true,
}) {
  @canWrite
  override async create(input: CreateCommentInput, context: SignedIn): Promise<Comment> {
    const comment = await super.create({ ...input, authorId: context.user.id }, context);
    const parent = await loadByKey(context, Comment, comment.parentId);
    if (parent && parent.postId !== comment.postId) {
      throw new ApiError("BAD_USER_INPUT", '"parentId" names a comment on another post.');
    }
    context.pubSub.publish("commentAdded", comment.postId, comment.id);
    return comment;
  }

  @canWrite
  @authorOrAdmin
  override update(id: string, input: UpdateCommentInput, context: Context): Promise<Comment> {
    return super.update(id, input, context);
  }

  /** Its replies stay, as comments on the post. */
  @canWrite
  @authorOrAdmin
  override delete(id: string, context: Context): Promise<boolean> {
    return super.delete(id, context);
  }

  @Subscription(() => Comment, {
    topics: "commentAdded",
    topicId: ({ args }: { args: { postId: string } }) => Number(args.postId),
  })
  async commentAdded(
    @Arg("postId", () => ID) _postId: string,
    @Root() id: number,
    @Ctx() context: Context,
  ): Promise<Comment> {
    return (await loadByKey(context, Comment, id)) ?? dropEvent();
  }
}
