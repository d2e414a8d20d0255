import { Length, MaxLength } from "class-validator";
import {
  ConnectionColumns,
  ConnectionField,
  CountField,
  Field,
  ID,
  Int,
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
import { Comment } from "./comment.js";
import { Dated } from "./dated.js";
import { Publication } from "./publication.js";
import { Tag } from "./tag.js";
import { trim } from "./trim.js";
import { User } from "./user.js";
import type { AppContext } from "./viewer.js";
import { visiblePosts } from "./visibility.js";

@ObjectType()
@RowScope<Post, AppContext>(({ user }) => visiblePosts(user))
@ConnectionColumns({
  relations: true,
  offset: true,
  aggregates: true,
  filter: [
    "id",
    "createdAt",
    "title",
    "viewCount",
    "content",
    "published",
    "authorId",
    "publicationId",
    "author",
    "publication",
    "tags",
  ],
  aggregateBy: ["createdAt", "viewCount", "published", "authorId", "publicationId"],
  orderBy: ["id", "createdAt", "title", "viewCount", "likeCount", "commentCount"],
})
@Entity("posts")
@Index(["createdAt", "id"])
export class Post extends Dated {
  @Field()
  @trim()
  @Length(1, 200)
  @Column()
  title!: string;

  @Field()
  @MaxLength(200_000)
  @Column("text")
  content!: string;

  @Field({ description: "A draft exists only for those who may edit it." })
  @Column()
  published!: boolean;

  @Field(() => Int)
  @Column({ default: 0 })
  viewCount!: number;

  @Field(() => ID)
  @Index()
  @Column()
  authorId!: number;

  @Field(() => User)
  @ManyToOne(() => User, (user) => user.posts, { onDelete: "CASCADE" })
  author!: Relation<User>;

  @Field(() => ID, { nullable: true })
  @Index()
  @Column("integer", { nullable: true })
  publicationId!: number | null;

  @Field(() => Publication, { nullable: true })
  @ManyToOne(() => Publication, (publication) => publication.posts, { onDelete: "SET NULL" })
  publication!: Relation<Publication> | null;

  @Field(() => [Tag])
  @ManyToMany(() => Tag)
  @JoinTable({
    name: "post_tags",
    joinColumn: { name: "postId" },
    inverseJoinColumn: { name: "tagName" },
  })
  tags!: Tag[];

  @ConnectionField(() => Comment, {
    description: "Replies too. Filter by parentId for the top level.",
  })
  @CountField("commentCount")
  @OneToMany(() => Comment, (comment) => comment.post)
  comments!: Relation<Comment>[];

  @CountField("likeCount")
  @ManyToMany(() => User)
  @JoinTable({
    name: "post_likes",
    joinColumn: { name: "targetId" },
    inverseJoinColumn: { name: "userId" },
  })
  likedBy!: Relation<User>[];
}
