import { Arg, Ctx, EntityResolver, ID, InputType, Mutation, PickType, Resolver } from "resolvent";
import { Membership } from "../entities/membership.js";
import { BUILT_IN_ROLES, Permission } from "../entities/permission.js";
import { Publication } from "../entities/publication.js";
import { Role } from "../entities/role.js";
import { User } from "../entities/user.js";
import type { SignedIn } from "../entities/viewer.js";
import { canWrite, requires } from "./decorators.js";
import { existing } from "./rows.js";

@InputType()
class PublicationInput extends PickType(Publication, ["name"]) {}

@Resolver(() => Publication)
export class PublicationResolver extends EntityResolver(Publication, {
  create: PublicationInput,
  update: PublicationInput,
}) {
  /** Whoever starts a publication is its first editor. */
  @canWrite
  override async create(input: PublicationInput, context: SignedIn): Promise<Publication> {
    const publication = await super.create(input, context);
    await context.manager.insert(Membership, {
      publicationId: publication.id,
      userId: context.user.id,
      roleName: BUILT_IN_ROLES.editor,
    });
    return publication;
  }

  @requires(Permission.MANAGE_PUBLICATION, "id")
  override update(id: string, input: PublicationInput, context: SignedIn): Promise<Publication> {
    return super.update(id, input, context);
  }

  @Mutation(() => Publication, {
    description: "Gives a user a role in a publication, or with null takes it away.",
  })
  @requires(Permission.MANAGE_PUBLICATION, "publicationId")
  async setMembership(
    @Arg("publicationId", () => ID) publicationId: string,
    @Arg("userId", () => ID) userId: string,
    @Arg("role", () => ID, { nullable: true }) role: string | null | undefined,
    @Ctx() context: SignedIn,
  ): Promise<Publication> {
    const publication = await existing(context, Publication, publicationId);
    const user = await existing(context, User, userId);
    const key = { publicationId: publication.id, userId: user.id };
    if (role == null) {
      await context.manager.delete(Membership, key);
    } else {
      const { name } = await existing(context, Role, role);
      await context.manager.upsert(Membership, { ...key, roleName: name }, Object.keys(key));
    }
    return publication;
  }
}
