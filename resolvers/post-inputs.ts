import { ArrayMaxSize, Length, Matches, MaxLength } from "class-validator";
import { ArgsType, Field, ID, InputType } from "resolvent";
import { Permission } from "../entities/permission.js";
import { requires, trim } from "./decorators.js";

@InputType()
class Tagged {
  @Field(() => [String], { nullable: true })
  @trim({ lowerCase: true })
  @ArrayMaxSize(10)
  @Matches(/^[\P{C}\p{Join_Control}]{1,40}$/u, {
    each: true,
    message: "a tag has 1 to 40 visible characters",
  })
  tags?: string[] | null;
}

@InputType()
export class CreatePostInput extends Tagged {
  @Field() @trim() @Length(1, 200) title!: string;
  @Field() @MaxLength(200_000) content!: string;
  @Field({ defaultValue: false }) published!: boolean;

  @Field(() => ID, {
    nullable: true,
    description: "For a post of your own, leave it out: null is refused.",
  })
  @requires(Permission.SUBMIT_POSTS, "publicationId")
  publicationId?: string;
}

@InputType()
export class UpdatePostInput extends Tagged {
  @Field({ nullable: true }) @trim() @Length(1, 200) title?: string;
  @Field({ nullable: true }) @MaxLength(200_000) content?: string;
  @Field({ nullable: true }) published?: boolean;
}

@ArgsType()
export class PostSearch {
  @Field(() => String, { nullable: true })
  @trim({ lowerCase: true })
  @Matches(/^\P{Cc}*$/u)
  tag?: string | null;

  @Field(() => String, { nullable: true, description: "In the title or the content, in any case." })
  text?: string | null;
}
