import { ArrayMaxSize, Matches } from "class-validator";
import { ArgsType, Field, ID, InputType, OmitType, PartialType, PickType } from "resolvent";
import { Permission } from "../entities/permission.js";
import { Post } from "../entities/post.js";
import { trim } from "../entities/trim.js";
import { requires } from "./decorators.js";

@InputType()
export class CreatePostInput extends PickType(Post, ["title", "content"]) {
  @Field(() => [String], { nullable: true })
  @trim({ lowerCase: true })
  @ArrayMaxSize(10)
  @Matches(/^[\P{C}\p{Join_Control}]{1,40}$/u, {
    each: true,
    message: "a tag has 1 to 40 visible characters",
  })
  tags?: string[] | null;

  @Field({ defaultValue: false }) published!: boolean;

  @Field(() => ID, {
    nullable: true,
    description: "For a post of your own, leave it out: null is refused.",
  })
  @requires(Permission.SUBMIT_POSTS, "publicationId")
  publicationId?: string;
}

@InputType()
export class UpdatePostInput extends PartialType(OmitType(CreatePostInput, ["publicationId"])) {}

@ArgsType()
export class PostSearch {
  @Field(() => String, { nullable: true })
  @trim({ lowerCase: true })
  @Matches(/^\P{Cc}*$/u)
  tag?: string | null;

  @Field(() => String, { nullable: true, description: "In the title or the content, in any case." })
  text?: string | null;
}
