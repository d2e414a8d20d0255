import { createRequire } from "node:module";
import type { GraphQLLeafType } from "graphql";
import { GraphQLISODateTime, GraphQLTimestamp } from "type-graphql";

const SCALARS = { GraphQLISODateTime, GraphQLTimestamp };

/**
 * A CommonJS app loads TypeGraphQL's other build, whose date scalars are twins of those here. A
 * schema cannot hold both, so this gives ours for a twin, and any other type as it is.
 */
export function sameScalar(type: GraphQLLeafType): GraphQLLeafType {
  for (const [exported, ours] of Object.entries(SCALARS)) {
    if (type === ours || type.name !== ours.name) continue;
    if (type === commonJsBuild()?.[exported]) return ours;
  }
  return type;
}

function commonJsBuild(): Record<string, unknown> | undefined {
  try {
    return createRequire(import.meta.url)("type-graphql") as Record<string, unknown>;
  } catch {
    // A bundled app has no packages beside it.
    return undefined;
  }
}
