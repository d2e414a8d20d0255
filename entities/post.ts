import { Field, ID, ObjectType } from "resolvent";
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { User } from "./user.js";

@ObjectType()
@Entity()
export class Post {
  @Field(() => ID)
  @PrimaryGeneratedColumn()
  id!: number;

  @Field()
  @Column()
  title!: string;

  @Field(() => User)
  @ManyToOne(() => User, (user) => user.posts, { nullable: false })
  author!: Relation<User>;
}
