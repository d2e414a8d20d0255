import { registerEnumType } from "resolvent";

/** What a role may allow. The first three also make sense within one publication. */
export enum Permission {
  SUBMIT_POSTS = "post:submit",
  MODERATE_POSTS = "post:moderate",
  MANAGE_PUBLICATION = "publication:manage",
  WRITE = "content:write",
  MANAGE_ACCOUNTS = "account:manage",
  MANAGE_ROLES = "role:manage",
}
registerEnumType(Permission, { name: "Permission" });

/** The roles that the platform itself hands out, which therefore cannot be deleted. */
export const BUILT_IN_ROLES = { admin: "admin", member: "member", editor: "editor" } as const;
