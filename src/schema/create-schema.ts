import { validateSchema } from "graphql";
import { Problems } from "../core/problems.js";
import type { PubSub } from "../core/pub-sub.js";
import type { Tracer } from "../core/tracer.js";
import { refuseOtherGraphQL, refuseOtherVersion } from "../execution/refuse-other-graphql.js";
import type { VisitorHost } from "../visitors/contract.js";
import { DirectiveRegistry } from "../visitors/registry.js";
import { bindSchema } from "./binding/bind-schema.js";
import type { SchemaExtension } from "./blueprint.js";
import type { BuildContext, SubgraphBuilder } from "./build-context.js";
import { blueprintFromClasses } from "./classes/blueprint-from-classes.js";
import { checkValidatorOptions } from "./classes/validator-options.js";
import { createContainer } from "./container.js";
import { joinErrorTwins } from "./error-twins.js";
import { Members } from "./members.js";
import { Metadata } from "./metadata.js";
import { blueprintFromSdl } from "./method-sets/blueprint-from-sdl.js";
import type { SchemaOptions } from "./options.js";
import { refuseReferenceResolvers } from "./reference-resolver.js";
import { warnOfUnusedGuards } from "./unused-guards.js";
import { withIncremental } from "./with-incremental.js";

/** What a schema takes from the rest of its app. */
export interface SchemaServices extends Omit<VisitorHost, "schema" | "classes"> {
  readonly pubSub: PubSub;
  readonly queuedEvents: number;
  readonly timeoutMs: number;
  /** The tracers that follow fields. */
  readonly tracers: readonly Tracer[];
  readonly extension: SchemaExtension | undefined;
  readonly subgraph?: SubgraphBuilder | undefined;
}

/** Builds an executable schema, or throws one error that lists everything wrong with it. */
export function createSchema(
  options: SchemaOptions,
  services: SchemaServices,
): Pick<VisitorHost, "schema" | "classes"> {
  refuseOtherVersion();
  joinErrorTwins();
  const problems = new Problems();
  checkResolverList(options.resolvers);
  checkValidatorOptions("createApp", options.validate, problems);
  [
    ...(options.directives ?? []),
    ...Object.values(options.scalars ?? {}),
    ...(options.scalarsMap ?? []).map(({ scalar }) => scalar),
  ].forEach(refuseOtherGraphQL);
  const metadata = new Metadata();
  const members = new Members(metadata, problems);
  const { subgraph } = services;
  if (!subgraph) refuseReferenceResolvers(options.resolvers, problems);
  const prepared = subgraph?.prepare({ options, members, problems }) ?? options;
  const build: BuildContext = {
    options: prepared,
    problems,
    members,
    registry: new DirectiveRegistry(prepared.directives ?? [], problems),
    container: createContainer(options.container, metadata),
    pubSub: services.pubSub,
    host: services.extension?.host,
    tracers: services.tracers,
    queuedEvents: services.queuedEvents,
    timeoutMs: services.timeoutMs,
    isSubgraph: subgraph !== undefined,
  };
  const own =
    options.typeDefs === undefined ? blueprintFromClasses(build) : blueprintFromSdl(build);
  const whole = subgraph?.complete(own, build) ?? own;
  const blueprint = options.incremental ? withIncremental(whole, build) : whole;
  const { schema } = blueprint;
  services.extension?.extend(blueprint, problems);
  const { store, afterCommit, logger, extension } = services;
  const typeClasses = [...blueprint.classes].map(
    ([{ name }, target]) => [`type ${name}`, target] as const,
  );
  const classes = new Map([...(extension?.classes ?? []), ...typeClasses]);
  for (const visitor of build.registry.visitors.values())
    visitor.setup?.({ schema, store, afterCommit, logger, classes });
  bindSchema(blueprint, build);
  subgraph?.finish(blueprint, build);
  // Without `typeDefs`, such a guard in a resolver class is an error already.
  const owners = options.typeDefs === undefined ? blueprint.classes.values() : options.resolvers;
  warnOfUnusedGuards(owners, build);
  if (schema.getQueryType())
    for (const { message } of validateSchema(schema)) problems.add(message);
  problems.throwIfAny();
  for (const warning of problems.warnings) logger.warn({}, warning);
  return { schema, classes };
}

function checkResolverList(resolvers: unknown): void {
  if (!Array.isArray(resolvers)) throw new Error('"resolvers" must be an array of classes.');
  const at = resolvers.findIndex((it) => typeof it !== "function");
  if (at >= 0) {
    throw new Error(
      `"resolvers" must hold classes, but entry ${at + 1} is ${typeof resolvers[at]}. To supply instances, use "container".`,
    );
  }
}
