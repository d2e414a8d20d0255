import { IsEmail } from "class-validator";
import {
  ApiError,
  Arg,
  Ctx,
  EntityResolver,
  Field,
  ID,
  InputType,
  Mutation,
  ObjectType,
  PartialType,
  PickType,
  Query,
  Resolver,
  WithoutTransaction,
  createUnionType,
  loadByKey,
} from "resolvent";
import { authenticated, constraint, rateLimit } from "resolvent/directives";
import { hashPassword, verifyPassword } from "../entities/passwords.js";
import { BUILT_IN_ROLES, Permission } from "../entities/permission.js";
import { trim } from "../entities/trim.js";
import { User } from "../entities/user.js";
import { loadViewer, type AppContext, type SignedIn } from "../entities/viewer.js";
import { canWrite, requires } from "./decorators.js";

const PASSWORD = { minLength: 8, maxLength: 200 };

// The fields that `User` guards are declared anew: picking one would bring its guard along.
@InputType()
class RegisterInput extends PickType(User, ["name"]) {
  @Field() @trim({ lowerCase: true }) @IsEmail() email!: string;
  @Field() @constraint(PASSWORD) password!: string;
}

@InputType()
class ProfileInput extends PartialType(PickType(User, ["name", "bio"])) {}

@InputType()
class AccountInput {
  @Field({ nullable: true }) frozen?: boolean;
  @Field({ nullable: true }) muted?: boolean;
  @Field(() => [ID], { nullable: true }) @requires(Permission.MANAGE_ROLES) roles?: string[];
}

@ObjectType()
class Session {
  @Field({ description: 'Send it as "Authorization: Bearer …".' }) token!: string;
  @Field() user!: User;
}

@ObjectType()
class WrongPassword {
  @Field() message: string = "The current password is not right.";
}

@ObjectType()
class SamePassword {
  @Field() message: string = "The new password is the same as the current one.";
}

// A failure that a client is expected to handle is data, so the schema lists it.
const ChangePasswordResult = createUnionType({
  name: "ChangePasswordResult",
  types: () => [Session, WrongPassword, SamePassword] as const,
});

@Resolver(() => User)
export class AccountResolver extends EntityResolver<User, { roles: string[] }, AccountInput>(User) {
  @Query(() => User, { nullable: true, description: "Null when anonymous." })
  me(@Ctx() context: AppContext): Promise<User | null> {
    return loadByKey(context, User, context.user?.id ?? null);
  }

  @Mutation(() => Session)
  @rateLimit({ max: 120, seconds: 60 })
  async register(
    @Arg("input") { password, ...profile }: RegisterInput,
    @Ctx() context: AppContext,
  ): Promise<Session> {
    const passwordHash = await hashPassword(password);
    const roles = [BUILT_IN_ROLES.member];
    return signIn(context, await this.create({ ...profile, passwordHash, roles }, context));
  }

  // Checking a password is slow, and a transaction would hold its connection all the while.
  @Mutation(() => Session)
  @rateLimit({ max: 30, seconds: 60 })
  @rateLimit({ max: 10, seconds: 60, key: ["args.email"] })
  @WithoutTransaction()
  async login(
    @Arg("email") @trim({ lowerCase: true }) @constraint({ pattern: "^[^\\x00]*$" }) email: string,
    @Arg("password") password: string,
    @Ctx() context: AppContext,
  ): Promise<Session> {
    const account = await credentialsOf(context, { email });
    if (!(await verifyPassword(password, account?.passwordHash))) {
      throw new ApiError("UNAUTHENTICATED", "The e-mail address or the password is not right.");
    }
    return signIn(context, account!);
  }

  @Mutation(() => ChangePasswordResult, { description: "Ends every other session." })
  @authenticated()
  @rateLimit({ max: 10, seconds: 60 })
  @WithoutTransaction()
  async changePassword(
    @Arg("current") current: string,
    @Arg("next") @constraint(PASSWORD) next: string,
    @Ctx() context: SignedIn,
  ): Promise<typeof ChangePasswordResult> {
    const account = (await credentialsOf(context, { id: context.user.id }))!;
    if (!(await verifyPassword(current, account.passwordHash))) return new WrongPassword();
    if (next === current) return new SamePassword();
    const changes = {
      passwordHash: await hashPassword(next),
      tokenVersion: account.tokenVersion + 1,
    };
    return signIn(context, await this.update(String(account.id), changes, context));
  }

  @Mutation(() => User)
  @canWrite
  updateProfile(@Arg("input") input: ProfileInput, @Ctx() context: SignedIn): Promise<User> {
    return this.update(String(context.user.id), input, context);
  }

  @Mutation(() => User, { description: "Freezes, mutes or gives roles to another's account." })
  @requires(Permission.MANAGE_ACCOUNTS)
  async updateAccount(
    @Arg("id", () => ID) id: string,
    @Arg("input") input: AccountInput,
    @Ctx() context: SignedIn,
  ): Promise<User> {
    const account = await this.update(id, input, context);
    // So that the last admin cannot lock everyone out. Throwing undoes the write.
    if (account.id === context.user.id)
      throw new ApiError("FORBIDDEN", "You cannot change your own account's standing.");
    return account;
  }
}

function credentialsOf(
  { manager }: AppContext,
  where: { id: number } | { email: string },
): Promise<User | null> {
  return manager.findOne(User, {
    where,
    select: { id: true, tokenVersion: true, passwordHash: true },
  });
}

/** The rest of the operation runs as the account, so that the payload may show its e-mail address. */
async function signIn(context: AppContext, { id, tokenVersion }: User): Promise<Session> {
  context.user = await loadViewer(context.manager, id, tokenVersion);
  const [token, user] = await Promise.all([
    context.issueToken({ id, tokenVersion }),
    loadByKey(context, User, id),
  ]);
  return Object.assign(new Session(), { token, user: user! });
}
