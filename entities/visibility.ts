import { In, IsNull, Not, type FindOperator } from "typeorm";
import { BUILT_IN_ROLES, Permission } from "./permission.js";
import type { Viewer } from "./viewer.js";

type PostCondition =
  { published: true } | { authorId: number } | { publicationId: FindOperator<number> };

/** The posts that exist for a caller: the published ones, and the drafts that they may edit. */
export function visiblePosts(viewer: Viewer | undefined): PostCondition[] | true {
  if (!viewer) return [{ published: true }];
  if (viewer.roles.includes(BUILT_IN_ROLES.admin)) return true;
  const moderates = (role: string): boolean =>
    viewer.permissions.get(role)?.includes(Permission.MODERATE_POSTS) ?? false;
  const edited = [...viewer.memberships].flatMap(([id, role]) =>
    moderates(role) ? Number(id) : [],
  );
  const publicationId = viewer.roles.some(moderates) ? Not(IsNull()) : In(edited);
  return [
    { published: true },
    { authorId: viewer.id },
    { publicationId: publicationId as FindOperator<number> },
  ];
}
