import { getNamedType, type GraphQLField, type GraphQLObjectType } from "graphql";
import type { EntityMetadata } from "typeorm";
import type { Blueprint } from "../schema/blueprint.js";
import type { Database } from "./database.js";

const subjects = new WeakMap<object, EntityMetadata[]>();

/**
 * The entities that a root field may be about: the one that it returns, then the one that its class
 * names in `@Resolver`. For visitors that look up a row before the resolver runs.
 */
export function entitiesOf(field: GraphQLField<unknown, unknown>): readonly EntityMetadata[] {
  return subjects.get(field) ?? [];
}

/** Works out `entitiesOf` for the root fields of a schema. */
export function recordSubjects(database: Database, { schema, sources, classes }: Blueprint): void {
  for (const root of [
    schema.getQueryType(),
    schema.getMutationType(),
    schema.getSubscriptionType(),
  ]) {
    for (const field of Object.values(root?.getFields() ?? {})) {
      const targets = [
        classes.get(getNamedType(field.type) as GraphQLObjectType),
        sources.get(field)?.subject,
      ];
      subjects.set(field, [
        ...new Set(targets.flatMap((it) => (it && database.findEntity(it)) ?? [])),
      ]);
    }
  }
}
