import { Matches } from "class-validator";
import {
  ApiError,
  EntityResolver,
  Field,
  InputType,
  PickType,
  Resolver,
  type Context,
} from "resolvent";
import { BUILT_IN_ROLES, Permission } from "../entities/permission.js";
import { Role } from "../entities/role.js";
import { requires } from "./decorators.js";

@InputType()
class UpdateRoleInput extends PickType(Role, ["permissions"]) {}

@InputType()
class CreateRoleInput extends UpdateRoleInput {
  @Field() @Matches(/^[a-z][a-z-]{0,39}$/) name!: string;
}

@Resolver(() => Role)
@requires(Permission.MANAGE_ROLES)
export class RoleResolver extends EntityResolver(Role, {
  create: CreateRoleInput,
  update: UpdateRoleInput,
  delete: true,
}) {
  override update(name: string, input: UpdateRoleInput, context: Context): Promise<Role> {
    if (name === BUILT_IN_ROLES.admin)
      throw new ApiError("CONFLICT", "The admin role always has every permission.");
    return super.update(name, input, context);
  }

  override delete(name: string, context: Context): Promise<boolean> {
    if (Object.hasOwn(BUILT_IN_ROLES, name))
      throw new ApiError("CONFLICT", "A built-in role cannot be deleted.");
    return super.delete(name, context);
  }
}
