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
import { ApiError } from "../core/api-error.js";
import type { Context } from "../core/context.js";
import type { Problems } from "../core/problems.js";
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
    const lookup = Access.of(context).database.nodeTypes.get(parseGlobalId(id)?.type ?? "")?.lookup;
    return lookup ? delegateTo(lookup, context, info)({ id }) : null;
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

/** Gives global ids to the types that implement `RelayNode`, and finds the field that loads each. */
export function attachNodes(database: Database, blueprint: Blueprint, problems: Problems): void {
  for (const [type, target] of blueprint.classes) {
    if (!type.getInterfaces().some((it) => it.extensions.resolventNode)) continue;
    const entity = database.findEntity(target);
    const lookup = lookupsOf(blueprint, target)[0]?.field;
    if (!entity || !lookup) {
      problems.add(
        `${target.name} implements RelayNode, so it must be an entity with an EntityResolver in "resolvers".`,
      );
      continue;
    }
    database.nodeTypes.set(type.name, { entity, lookup });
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
