import { SignJWT } from "jose";
import { ApiError, jwtAuthenticator, type Authenticator } from "resolvent";
import type { RolePolicy } from "resolvent/directives";
import type { DataSource, EntityManager } from "typeorm";
import { User } from "../entities/user.js";
import type { AppContext, Viewer } from "../entities/viewer.js";

/** What `@hasPermission` asks. The viewer holds the answers, so it sends no statement. */
export const policy: RolePolicy<AppContext> = {
  permissions: (role, _publication, { user }) => user?.permissions.get(role),
  rolesIn: (publication, _user, { user }) => [user?.memberships.get(publication) ?? []].flat(),
};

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

/** A token says only who the caller is. Rights come from the database, for each operation and event. */
export function tokens(
  { manager }: DataSource,
  secret: string,
): { authenticate: Authenticator; issueToken: AppContext["issueToken"] } {
  const verify = jwtAuthenticator({ secret });
  return {
    async authenticate(request) {
      const { id, claims } = (await verify(request)) ?? {};
      if (!claims) return undefined;
      const known = /^\d{1,9}$/.test(String(id)) ? Number(id) : 0;
      return { ...(await loadViewer(manager, known, claims.version)), claims };
    },
    issueToken: ({ id, tokenVersion }) =>
      new SignJWT({ version: tokenVersion })
        .setProtectedHeader({ alg: "HS256" })
        .setSubject(String(id))
        .setExpirationTime("7d")
        .sign(Buffer.from(secret)),
  };
}
