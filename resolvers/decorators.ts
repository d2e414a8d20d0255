import {
  Visitor,
  directiveDecorator,
  type DirectiveCall,
  type DirectiveDecorator,
  type DirectiveVisitor,
} from "resolvent";
import { hasPermission, owner } from "resolvent/directives";
import { BUILT_IN_ROLES, Permission } from "../entities/permission.js";

/** Cleans up text before it is validated. */
@Visitor(`
  "Spaces around the text are dropped."
  directive @trim(lowerCase: Boolean = false) on ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION
`)
export class Trim implements DirectiveVisitor<{ lowerCase?: boolean }> {
  input({ directive }: DirectiveCall<{ lowerCase?: boolean }>, value: unknown): unknown {
    const clean = (text: unknown): unknown => {
      if (typeof text !== "string") return Array.isArray(text) ? text.map(clean) : text;
      const trimmed = text.trim().normalize();
      return directive.args.lowerCase ? trimmed.toLowerCase() : trimmed;
    };
    return clean(value);
  }
}

export const trim = directiveDecorator(Trim);

/** Needs a permission: everywhere, or in the publication whose id `domainArg` names. */
export function requires(permission: Permission, domainArg?: string): DirectiveDecorator {
  return hasPermission({ permission, domainArg });
}

/** Anyone who is signed in and not muted. */
export const canWrite = requires(Permission.WRITE);

/** The author of the row that `id` names, or an admin. */
export const authorOrAdmin = owner({ field: "authorId", orRole: BUILT_IN_ROLES.admin });
