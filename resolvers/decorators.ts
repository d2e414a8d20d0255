import type { DirectiveDecorator } from "resolvent";
import { hasPermission, owner } from "resolvent/directives";
import { BUILT_IN_ROLES, Permission } from "../entities/permission.js";

/** Needs a permission: everywhere, or in the publication whose id `domainArg` names. */
export function requires(permission: Permission, domainArg?: string): DirectiveDecorator {
  return hasPermission({ permission, domainArg });
}

/** Anyone who is signed in and not muted. */
export const canWrite = requires(Permission.WRITE);

/** The author of the row that `id` names, or an admin. */
export const authorOrAdmin = owner({ field: "authorId", orRole: BUILT_IN_ROLES.admin });
