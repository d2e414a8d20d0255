import {
  ApiError,
  Arg,
  BatchFieldResolver,
  Ctx,
  ID,
  Mutation,
  Needs,
  Resolver,
  Roots,
  type ClassType,
} from "resolvent";
import { In } from "typeorm";
import { Comment } from "../entities/comment.js";
import { Post } from "../entities/post.js";
import { User } from "../entities/user.js";
import type { AppContext, SignedIn } from "../entities/viewer.js";
import { canWrite } from "./decorators.js";
import { existing, insertMissing } from "./rows.js";

type Target = { id: number };

interface Marks {
  add(id: string, context: SignedIn): Promise<Target>;
}

/** A like or a follow: a row of `table` whose key is the user and the target, so it counts once. */
function MarkResolver(
  entity: ClassType<Target>,
  table: string,
  names: Record<"add" | "remove" | "flag", string>,
): abstract new () => Marks {
  @Resolver(() => entity)
  abstract class Base {
    @Mutation(() => entity, { name: names.add })
    @canWrite
    async add(@Arg("id", () => ID) id: string, @Ctx() context: SignedIn): Promise<Target> {
      const target = await existing(context, entity, id);
      await insertMissing(context, table, [{ userId: context.user.id, targetId: target.id }]);
      return target;
    }

    @Mutation(() => entity, { name: names.remove })
    @canWrite
    async remove(@Arg("id", () => ID) id: string, @Ctx() context: SignedIn): Promise<Target> {
      const target = await existing(context, entity, id);
      await context.manager.delete(table, { userId: context.user.id, targetId: target.id });
      return target;
    }

    @BatchFieldResolver(() => Boolean, { name: names.flag })
    @Needs("id")
    async flag(
      @Roots() targets: Target[],
      @Ctx() { manager, user }: AppContext,
    ): Promise<boolean[]> {
      const targetId = In([...new Set(targets.map(({ id }) => id))]);
      const marks = user
        ? await manager
            .createQueryBuilder(table, "mark")
            .select("mark.targetId", "id")
            .where({ userId: user.id, targetId })
            .getRawMany<Target>()
        : [];
      const marked = new Set(marks.map(({ id }) => id));
      return targets.map(({ id }) => marked.has(id));
    }
  }
  return Base;
}

@Resolver(() => Post)
export class PostLikeResolver extends MarkResolver(Post, "post_likes", {
  add: "likePost",
  remove: "unlikePost",
  flag: "likedByMe",
}) {}

@Resolver(() => Comment)
export class CommentLikeResolver extends MarkResolver(Comment, "comment_likes", {
  add: "likeComment",
  remove: "unlikeComment",
  flag: "likedByMe",
}) {}

@Resolver(() => User)
export class FollowResolver extends MarkResolver(User, "follows", {
  add: "followUser",
  remove: "unfollowUser",
  flag: "followedByMe",
}) {
  override async add(id: string, context: SignedIn): Promise<Target> {
    const user = await super.add(id, context);
    if (user.id === context.user.id)
      throw new ApiError("BAD_USER_INPUT", "You cannot follow yourself.");
    return user;
  }
}
