import { ApiError, type Context, type User as Caller } from "resolvent";
import type { EntityManager } from "typeorm";
import type { Permission } from "./permission.js";
import { User } from "./user.js";

/** The caller, with the rights that the database gave them when the operation began. */
export interface Viewer extends Caller {
  id: number;
  roles: string[];
  /** Their role in each publication, by its id. */
  memberships: Map<string, string>;
  /** The permissions of all those roles. */
  permissions: Map<string, Permission[]>;
}

/** The context of every resolver. */
export interface AppContext extends Context {
  user: Viewer | undefined;
  /** Signs a token for an account. */
  issueToken: (account: { id: number; tokenVersion: number }) => Promise<string>;
}

/** The context behind a guard. */
export type SignedIn = AppContext & { user: Viewer };

/** An account's rights as they are now. Refuses one that is gone, frozen or signed out. */
export async function loadViewer(
  manager: EntityManager,
  id: number,
  tokenVersion: unknown,
): Promise<Viewer> {
  const [account] = await manager.find(User, {
    where: { id },
    relations: { roles: true, memberships: { role: true } },
  });
  if (!account || account.tokenVersion !== tokenVersion)
    throw new ApiError("UNAUTHENTICATED", "The token is no longer valid.");
  if (account.frozen) throw new ApiError("UNAUTHENTICATED", "The account is frozen.");
  const { roles, memberships, muted } = account;
  const held = muted ? [] : [...roles, ...memberships.map(({ role }) => role)];
  return {
    id,
    roles: roles.map(({ name }) => name),
    memberships: new Map(memberships.map((it) => [String(it.publicationId), it.roleName])),
    permissions: new Map(held.map(({ name, permissions }) => [name, permissions])),
  };
}
