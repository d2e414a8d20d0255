import { Field, ID, ObjectType } from "resolvent";
import { hasRole } from "resolvent/directives";
import { Column, Entity, OneToMany, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Post } from "./post.js";

@ObjectType()
@Entity()
export class User {
  @Field(() => ID)
  @PrimaryGeneratedColumn()
  id!: number;

  @Field()
  @Column()
  name!: string;

  @Field({ nullable: true })
  @hasRole({ role: "admin" })
  @Column()
  email!: string;

  @Field(() => [Post])
  @OneToMany(() => Post, (post) => post.author)
  posts!: Relation<Post>[];
}
