import { ApiError, type Context, type User } from "resolvent";

/** Where a guard may stand. */
export const GUARD_LOCATIONS =
  "FIELD_DEFINITION | OBJECT | INTERFACE | ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION | INPUT_OBJECT";

/** The caller, who must not be anonymous. */
export function requireUser(context: Partial<Context> | undefined): User {
  if (context?.user) return context.user;
  throw new ApiError("UNAUTHENTICATED", "You must be signed in.");
}

/** A user's roles. Anything but an array gives none, since a string would match its own parts. */
export function rolesOf({ roles }: User): readonly string[] {
  return Array.isArray(roles) ? (roles as readonly string[]) : [];
}

/** The refusal of a caller who is signed in. */
export function forbidden(): ApiError {
  return new ApiError("FORBIDDEN", "You are not allowed to do this.");
}
