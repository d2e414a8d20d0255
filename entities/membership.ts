import { Field, ObjectType } from "resolvent";
import { Column, Entity, Index, ManyToOne, PrimaryColumn, type Relation } from "typeorm";
import { Publication } from "./publication.js";
import { Role } from "./role.js";
import { User } from "./user.js";

@ObjectType({ description: "A user's role in a publication." })
@Entity("memberships")
export class Membership {
  @PrimaryColumn()
  publicationId!: number;

  @Index()
  @PrimaryColumn()
  userId!: number;

  @Field({ name: "role" })
  @Column()
  roleName!: string;

  @Field(() => Publication)
  @ManyToOne(() => Publication, (publication) => publication.members, { onDelete: "CASCADE" })
  publication!: Relation<Publication>;

  @Field(() => User)
  @ManyToOne(() => User, (user) => user.memberships, { onDelete: "CASCADE" })
  user!: Relation<User>;

  @ManyToOne(() => Role)
  role!: Role;
}
