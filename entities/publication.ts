import { Length } from "class-validator";
import { ConnectionField, CountField, Field, ObjectType } from "resolvent";
import { Column, Entity, OneToMany, type Relation } from "typeorm";
import { Dated } from "./dated.js";
import { Membership } from "./membership.js";
import { Post } from "./post.js";
import { trim } from "./trim.js";

@ObjectType({ description: "A magazine, with its own writers and editors." })
@Entity("publications")
export class Publication extends Dated {
  @Field()
  @trim()
  @Length(1, 100)
  @Column({ unique: true })
  name!: string;

  @ConnectionField(() => Post)
  @CountField("postCount")
  @OneToMany(() => Post, (post) => post.publication)
  posts!: Relation<Post>[];

  @Field(() => [Membership])
  @OneToMany(() => Membership, (membership) => membership.publication)
  members!: Relation<Membership>[];
}
