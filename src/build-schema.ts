import type { AppOptions } from "./app-types.js";
import type { DataLayer, Surroundings } from "./data/data-layer.js";
import { refuseIdleScopes } from "./data/query/row-scope.js";
import { subgraphFor } from "./federation/subgraph.js";
import { defaultPageSize, type AllLimits } from "./request/limits.js";
import { createSchema, type SchemaServices } from "./schema/create-schema.js";

/** The part of the limits that concerns the data layer. */
export function dataLimits(limits: AllLimits): Omit<Surroundings, "report"> {
  return {
    maxPageSize: limits.pageSize,
    maxOffset: limits.offset,
    maxBulkItems: limits.bulkItems,
    defaultPageSize: defaultPageSize(limits),
  };
}

/** An app's schema, for `createApp` and `schemaOf` alike. */
export function buildAppSchema(
  options: AppOptions,
  { queuedEvents, timeoutMs }: AllLimits,
  data: DataLayer | undefined,
  services: Omit<SchemaServices, "queuedEvents" | "timeoutMs" | "extension" | "subgraph">,
): ReturnType<typeof createSchema> {
  const built = createSchema(options, {
    ...services,
    queuedEvents,
    timeoutMs,
    extension: data,
    subgraph: subgraphFor(options.federation),
  });
  refuseIdleScopes(built.classes.values(), data?.classes.map(([, entity]) => entity) ?? []);
  return built;
}
