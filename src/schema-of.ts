import type { GraphQLSchema } from "graphql";
import type { AppOptions } from "./app-types.js";
import { buildAppSchema, dataLimits } from "./build-schema.js";
import { checkOptions } from "./check-options.js";
import { MemoryPubSub } from "./core/memory-pub-sub.js";
import { MemoryStore } from "./core/memory-store.js";
import { DataLayer } from "./data/data-layer.js";
import { readLimits } from "./request/limits.js";
import { createLogger } from "./request/logger.js";

/**
 * The schema that `createApp` would build, or the error that it would throw, with no connection to
 * anything. It is for printing, comparing and validating. To run operations, make an app.
 */
export async function schemaOf(options: AppOptions): Promise<GraphQLSchema> {
  checkOptions(options);
  const limits = readLimits(options.limits);
  const data = await DataLayer.describe(options, { ...dataLimits(limits), report: () => {} });
  return buildAppSchema(options, limits, data, {
    pubSub: new MemoryPubSub(),
    // A visitor that is given as an instance keeps these, and may serve an app as well.
    store: options.store ?? new MemoryStore(),
    afterCommit: (action) => (data ? data.afterCommit(action) : action()),
    logger: createLogger(options.logger),
    tracers: [],
  }).schema;
}
