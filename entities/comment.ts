import { Length } from "class-validator";
import {
  ConnectionColumns,
  ConnectionField,
  CountField,
  Field,
  ID,
  ObjectType,
  RowScope,
} from "resolvent";
import {
  Column,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  type Relation,
} from "typeorm";
import { Dated } from "./dated.js";
import { Post } from "./post.js";
import { trim } from "./trim.js";
import { User } from "./user.js";
import type { AppContext } from "./viewer.js";
import { visiblePosts } from "./visibility.js";

const COLUMNS = ["id", "createdAt", "content", "postId", "authorId", "parentId"];

@ObjectType()
@RowScope<Comment, AppContext>(
  ({ user }) => {
    const post = visiblePosts(user);
    return post === true || { post };
  },
  { implies: ["post"] },
)
// No filter leads to the post, whose long text would be searched again for each of its comments.
@ConnectionColumns({
  relations: true,
  offset: true,
  filter: COLUMNS,
  orderBy: [...COLUMNS, "likeCount"],
})
@Entity("comments")
export class Comment extends Dated {
  @Field()
  @trim()
  @Length(1, 10_000)
  @Column("text")
  content!: string;

  @Field(() => ID)
  @Index()
  @Column()
  postId!: number;

  @Field(() => Post)
  @ManyToOne(() => Post, (post) => post.comments, { onDelete: "CASCADE" })
  post!: Relation<Post>;

  @Field(() => ID)
  @Column()
  authorId!: number;

  @Field(() => User)
  @ManyToOne(() => User, { onDelete: "CASCADE" })
  author!: Relation<User>;

  @Field(() => ID, { nullable: true })
  @Index()
  @Column("integer", { nullable: true })
  parentId!: number | null;

  @Field(() => Comment, { nullable: true, description: "The comment that this one answers." })
  @ManyToOne(() => Comment, (comment) => comment.replies, { onDelete: "SET NULL" })
  parent!: Relation<Comment> | null;

  @ConnectionField(() => Comment)
  @CountField("replyCount")
  @OneToMany(() => Comment, (comment) => comment.parent)
  replies!: Comment[];

  @CountField("likeCount")
  @ManyToMany(() => User)
  @JoinTable({
    name: "comment_likes",
    joinColumn: { name: "targetId" },
    inverseJoinColumn: { name: "userId" },
  })
  likedBy!: Relation<User>[];
}
