import { SignJWT } from "jose";
import { jwtAuthenticator, type Authenticator } from "resolvent";
import type { RolePolicy } from "resolvent/directives";
import type { DataSource } from "typeorm";
import { loadViewer, type AppContext } from "../entities/viewer.js";

/** What `@hasPermission` asks. The viewer holds the answers, so it sends no statement. */
export const policy: RolePolicy<AppContext> = {
  permissions: (role, _publication, { user }) => user?.permissions.get(role),
  rolesIn: (publication, _user, { user }) => [user?.memberships.get(publication) ?? []].flat(),
};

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
