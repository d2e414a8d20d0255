import { Length, MaxLength } from "class-validator";
import { ConnectionField, CountField, Field, Needs, ObjectType } from "resolvent";
import { owner } from "resolvent/directives";
import { Column, Entity, Index, JoinTable, ManyToMany, OneToMany, type Relation } from "typeorm";
import { Dated } from "./dated.js";
import { Membership } from "./membership.js";
import { BUILT_IN_ROLES } from "./permission.js";
import { Post } from "./post.js";
import { Role } from "./role.js";
import { trim } from "./trim.js";

const selfOrAdmin = owner({ field: "id", orRole: BUILT_IN_ROLES.admin });

@ObjectType()
@Entity("users")
export class User extends Dated {
  @Field()
  @trim()
  @Length(1, 100)
  @Column()
  name!: string;

  @Field()
  @trim()
  @MaxLength(2000)
  @Column("text", { default: "" })
  bio!: string;

  /** Trimmed and in lower case. */
  @Field({ nullable: true })
  @selfOrAdmin
  @Column({ unique: true })
  email!: string;

  @Column({ select: false })
  passwordHash!: string;

  /** Tokens carry it, so raising it signs the account out everywhere. */
  @Column({ default: 0 })
  tokenVersion!: number;

  @Field({ nullable: true, description: "A frozen account cannot sign in or use its tokens." })
  @selfOrAdmin
  @Column({ default: false })
  frozen!: boolean;

  @Field({ nullable: true, description: "A muted account can read, but not write." })
  @selfOrAdmin
  @Column({ default: false })
  muted!: boolean;

  @Index()
  @Column("varchar", { nullable: true })
  avatarKey!: string | null;

  @Column("varchar", { nullable: true })
  avatarType!: string | null;

  /** Where a presigned upload goes, until it has been checked. */
  @Column("varchar", { nullable: true })
  pendingAvatarKey!: string | null;

  @Field(() => String, { nullable: true, description: "A path on this server." })
  @Needs("avatarKey")
  get avatarUrl(): string | null {
    return this.avatarKey && `/avatars/${this.avatarKey}`;
  }

  @Field(() => [Role], { nullable: true })
  @selfOrAdmin
  @ManyToMany(() => Role)
  @JoinTable({
    name: "user_roles",
    joinColumn: { name: "userId" },
    inverseJoinColumn: { name: "roleName" },
  })
  roles!: Role[];

  @Field(() => [Membership])
  @OneToMany(() => Membership, (membership) => membership.user)
  memberships!: Relation<Membership>[];

  @ConnectionField(() => Post)
  @CountField("postCount")
  @OneToMany(() => Post, (post) => post.author)
  posts!: Relation<Post>[];

  @ConnectionField(() => User)
  @CountField("followingCount")
  @ManyToMany(() => User, (user) => user.followers)
  @JoinTable({
    name: "follows",
    joinColumn: { name: "userId" },
    inverseJoinColumn: { name: "targetId" },
  })
  following!: User[];

  @ConnectionField(() => User)
  @CountField("followerCount")
  @ManyToMany(() => User, (user) => user.following, { onDelete: "CASCADE" })
  followers!: User[];
}
