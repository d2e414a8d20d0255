import type { GraphQLResolveInfo } from "graphql";
import {
  Arg,
  Ctx,
  Extensions,
  Field,
  ID,
  Info,
  InterfaceType,
  Query,
  Resolver,
} from "type-graphql";
import type { EntityMetadata } from "typeorm";
import { ApiError } from "../core/api-error.js";
import { classesOf, type Class } from "../core/classes.js";
import type { Context } from "../core/context.js";
import type { Problems } from "../core/problems.js";
import { chain } from "../execution/maybe-promise.js";
import type { Blueprint } from "../schema/blueprint.js";
import { batchOf } from "../schema/invoke.js";
import { Access } from "./access.js";
import type { Database } from "./database.js";
import { holdsMoment, recoverKeys } from "./exact-keys.js";
import { formatGlobalId, formatId, parseGlobalId } from "./ids.js";
import { delegateTo, lookupsOf } from "./lookups.js";
import type { Key } from "./sql/dialect.js";

/** Relay's `Node` interface. An entity that implements it shows a global id in its `id` field. */
@InterfaceType("Node", {
  description: "An object with a globally unique id.",
  autoRegisterImplementations: false,
})
@Extensions({ resolventNode: true })
export abstract class RelayNode {
  @Field(() => ID)
  id!: unknown;
}

/** Adds `node(id)` and `nodes(ids)`. They go through each entity's own `findOne`, guards included. */
@Resolver()
export class NodeResolver {
  @Query(() => RelayNode, { nullable: true, description: "Finds an object by its global id." })
  @Extensions({ resolventNodeLookup: true })
  node(
    @Arg("id", () => ID) id: string,
    @Ctx() context: Context,
    @Info() info: GraphQLResolveInfo,
  ): unknown {
    const { database } = Access.of(context);
    const named = parseGlobalId(id);
    const asked = named && database.nodeTypes.get(named.type);
    if (!asked) return null;
    return chain(delegateTo(asked.lookup, context, info)({ id }), (row) => {
      // With table inheritance, an id may name the row of another type, whose look-up must agree.
      const target = (row as object | null | undefined)?.constructor as Class | undefined;
      const entity = target && database.findEntity(target);
      const real = entity && entity !== asked.entity && nodeTypeOf(database, entity);
      const lookup = real && database.nodeTypes.get(real)!.lookup;
      if (!lookup || lookup === asked.lookup) return row;
      return delegateTo(lookup, context, info)({ id: formatGlobalId(real, named.id) });
    });
  }

  @Query(() => [RelayNode], {
    nullable: "items",
    description: "Finds objects by their global ids.",
  })
  nodes(
    @Arg("ids", () => [ID]) ids: string[],
    @Ctx() context: Context,
    @Info() info: GraphQLResolveInfo,
  ): unknown[] {
    const max = Access.of(context).database.settings.maxPageSize;
    if (ids.length > max) {
      throw new ApiError("LIMIT_EXCEEDED", `"ids" holds more than the pageSize limit of ${max}.`, {
        limit: "pageSize",
      });
    }
    return ids.map((id) => new Promise((resolve) => resolve(this.node(id, context, info))));
  }
}

/** The type with global ids that shows the rows of an entity: its own, or that of its nearest base. */
function nodeTypeOf({ nodeTypes }: Database, { target }: EntityMetadata): string | undefined {
  return classesOf(target)
    .flatMap((it) => [...nodeTypes].find(([, { entity }]) => entity.target === it)?.[0] ?? [])
    .at(-1);
}

/** Gives global ids to the types that implement `RelayNode`, and finds the field that loads each. */
export function attachNodes(database: Database, blueprint: Blueprint, problems: Problems): void {
  const queries = Object.values(blueprint.schema.getQueryType()?.getFields() ?? {});
  const isServed = queries.some((it) => it.extensions.resolventNodeLookup);
  for (const [type, target] of blueprint.classes) {
    if (!type.getInterfaces().some((it) => it.extensions.resolventNode)) continue;
    const entity = database.findEntity(target);
    const [lookup] = lookupsOf(blueprint, target);
    if (!entity || !lookup) {
      problems.add(
        `${target.name} implements RelayNode, so it must be an entity with an EntityResolver in "resolvers".`,
      );
      continue;
    }
    if (lookup.doubt && isServed) problems.warn(`For "node", ${lookup.doubt}`);
    database.nodeTypes.set(type.name, { entity, lookup: lookup.field });
    const source = blueprint.sources.get(type.getFields().id!)!;
    source.needs = [];
    const idOf = (parent: unknown, key?: Key): string =>
      formatGlobalId(type.name, formatId(database.dialect, entity, parent as object, key));
    source.resolver = !holdsMoment(entity)
      ? { kind: "each", resolve: ({ parent }) => idOf(parent) }
      : batchOf(source.label, async ({ context }, parents) => {
          const access = new Access(database, context as Context);
          const keys = await recoverKeys(access, entity, parents as object[]);
          return keys.map((key, at) => (key instanceof Error ? key : idOf(parents[at], key)));
        });
  }
}
