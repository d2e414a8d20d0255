import type { Context, User } from "resolvent";
import type { Permission } from "./permission.js";

/** The caller, with the rights that the database gave them when the operation began. */
export interface Viewer extends User {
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
