import {
  DirectiveLocation,
  GraphQLSchema,
  specifiedDirectives,
  type ConstDirectiveNode,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchemaConfig,
} from "graphql";
import { lineageOf, type Class } from "../../core/classes.js";
import { buildDirectives } from "../../visitors/build-directives.js";
import type { Blueprint } from "../blueprint.js";
import type { BuildContext } from "../build-context.js";
import type { OperationRecord } from "../metadata.js";
import { resolvesReferences } from "../reference-resolver.js";
import { ruleTexts } from "./class-rules.js";
import { DirectiveTypes } from "./directive-types.js";
import { GeneratedNames } from "./generated-names.js";
import type { SourcedField } from "./generated.js";
import { findHandlers, type Handler } from "./handlers.js";
import { reportIdleGuards } from "./idle-guards.js";
import { InputTypes } from "./input-types.js";
import { OutputTypes } from "./output-types.js";
import { subscriptionSource } from "./subscription-source.js";
import { TypeReferences } from "./type-references.js";

/** Builds the schema that the listed resolver classes reach, and nothing else of the process's. */
export function blueprintFromClasses(build: BuildContext): Blueprint {
  const names = new GeneratedNames();
  const references = new TypeReferences(build);
  const inputs = new InputTypes(build, references);
  const outputs = new OutputTypes(build, references, inputs, names);
  checkResolverClasses(build);
  reportIdleGuards(build);

  const roots = rootTypes(build, outputs);
  const orphans = (build.options.orphanedTypes ?? []).flatMap((target) => {
    const types = [outputs.named(target) ?? [], inputs.named(target) ?? []].flat();
    if (types.length === 0)
      build.problems.add(`"orphanedTypes" holds ${target?.name}, which is no type.`);
    return types;
  });
  // The implementations of a returned interface join the schema, and may return further interfaces.
  let reached: GraphQLSchema;
  let types: GraphQLNamedType[];
  let interfaceCount: number;
  do {
    interfaceCount = outputs.returnedInterfaces.size;
    types = [...orphans, ...implementations(build, outputs)];
    reached = assemble({ ...roots, types }, build, references, names);
  } while (outputs.returnedInterfaces.size > interfaceCount);

  const appTypes = new DirectiveTypes(build, references, inputs, names);
  const directives = [
    ...specifiedDirectives,
    ...buildDirectives(build.registry, (name) => appTypes.find(reached, name), build.problems),
    ...build.registry.metadataOnly,
  ];
  const schema = assemble({ ...roots, types, directives }, build, references, names);
  const sources = [...outputs.sources].flatMap(([type, byName]) =>
    [...byName].map(([name, source]) => [type.getFields()[name]!, source] as const),
  );
  return {
    schema,
    sources: new Map(sources),
    classes: outputs.classes,
    isGenerated: (type) => names.has(type),
    inputProperties: (type) => inputs.classOf(type)?.fields.map(({ property }) => property) ?? [],
    inputRules(type, property) {
      const { target } = inputs.classOf(type) ?? {};
      return target ? ruleTexts(target, property) : [];
    },
  };
}

/** graphql-js throws at the first bad or repeated name, which must not hide the other problems. */
function assemble(
  config: GraphQLSchemaConfig,
  { problems }: BuildContext,
  references: TypeReferences,
  names: GeneratedNames,
): GraphQLSchema {
  try {
    names.settle(config);
    return new GraphQLSchema(config);
  } catch (error) {
    references.reportClashes();
    problems.throwIfAny();
    throw error;
  }
}

function checkResolverClasses(build: BuildContext): void {
  const { options, members, problems, registry } = build;
  // Such as a subgraph's `@link`, which needs a class to stand on.
  const isOfSchema = ({ name }: ConstDirectiveNode): boolean =>
    registry.metadataOnly.some(
      (it) => it.name === name.value && it.locations.includes(DirectiveLocation.SCHEMA),
    );
  for (const target of options.resolvers) {
    const { resolverClasses, queries, mutations, subscriptions } = members.metadata;
    const decorated = (owner: Class): boolean =>
      [resolverClasses, queries, mutations, subscriptions].some((it) => it.one(owner)) ||
      (build.isSubgraph && members.ownClassDirectives(owner).some(isOfSchema));
    if (!lineageOf(target).some(decorated) && !resolvesReferences(target)) {
      problems.add(
        `${target.name} is in "resolvers" but has no @Resolver(). A @Resolves class needs "typeDefs".`,
      );
    }
  }
}

function rootTypes(
  build: BuildContext,
  outputs: OutputTypes,
): Record<"query" | "mutation" | "subscription", GraphQLObjectType | undefined> {
  const { queries, mutations, subscriptions } = build.members.metadata;
  const root = <T extends OperationRecord>(
    name: string,
    records: { all: readonly T[]; of(target: Class): readonly T[] },
    field: (handler: Handler<T>) => SourcedField = (handler) => outputs.fields.operation(handler),
  ): GraphQLObjectType | undefined => {
    const { options, problems } = build;
    const handlers = findHandlers(name, options.resolvers, (owner) => records.of(owner), problems);
    if (handlers.size === 0) return undefined;
    // In the order of their declarations, as TypeGraphQL has them.
    const fields = records.all.flatMap((record) => {
      const handler = handlers.get(record.schemaName);
      return handler?.record === record ? [[record.schemaName, field(handler)] as const] : [];
    });
    return outputs.generated(outputs.object({ name }, () => Object.fromEntries(fields)));
  };
  const query = root("Query", queries);
  if (!query && !build.isSubgraph)
    build.problems.add(
      'The classes in "resolvers" have no @Query, and a schema needs one. If they do, turn on "experimentalDecorators" in a tsconfig.json that includes their files.',
    );
  return {
    query,
    mutation: root("Mutation", mutations),
    subscription: root("Subscription", subscriptions, (handler) => {
      const { config, source, signature } = outputs.fields.operation(handler);
      const subscribe = subscriptionSource(build, source.label, handler.record, signature);
      return { config, source: { ...source, subscribe } };
    }),
  };
}

function implementations({ members }: BuildContext, outputs: OutputTypes): GraphQLNamedType[] {
  const { objects, interfaces } = members.metadata;
  const registers = (target: unknown): boolean =>
    outputs.returnedInterfaces.has(target) && !interfaces.one(target)!.autoRegisteringDisabled;
  return objects.all
    .filter((record) => record.interfaceClasses?.some(registers))
    .map((record) => outputs.named(record.target)!);
}
