import { In, IsNull, Not, type FindOperator } from "typeorm";
import { BUILT_IN_ROLES, Permission } from "./permission.js";
import type { Viewer } from "./viewer.js";

type PostCondition =
  { published: true } | { authorId: number } | { publicationId: FindOperator<number> };

/** The posts that exist for a caller: the published ones, and the drafts that they may edit. */
export function visiblePosts(viewer: Viewer | undefined): PostCondition[] | true {
  if (!viewer) return [{ published: true }];
  if (viewer.roles.includes(BUILT_IN_ROLES.admin)) return true;
  const moderates = (role: string): boolean => grants(viewer, role, Permission.MODERATE_POSTS);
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

/** Whether a caller may put a post before a publication's readers, or change one that is there. */
export function mayPublishIn(viewer: Viewer, publicationId: number | null): boolean {
  if (publicationId === null) return true;
  return [...viewer.roles, viewer.memberships.get(String(publicationId)) ?? []]
    .flat()
    .some(
      (role) =>
        grants(viewer, role, Permission.SUBMIT_POSTS) ||
        grants(viewer, role, Permission.MODERATE_POSTS),
    );
}

function grants(viewer: Viewer, role: string, permission: Permission): boolean {
  return viewer.permissions.get(role)?.includes(permission) ?? false;
}
