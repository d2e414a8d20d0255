import {
  GraphQLObjectType,
  GraphQLScalarType,
  GraphQLSchema,
  Kind,
  isDirective,
  isObjectType,
  type ConstDirectiveNode,
} from "graphql";
import { lineageOf, type Class } from "../core/classes.js";
import type { Blueprint } from "../schema/blueprint.js";
import type { BuildContext, SubgraphBuilder } from "../schema/build-context.js";
import { objectClassOf } from "../schema/classes/handlers.js";
import { readDefinitions } from "../schema/method-sets/sdl.js";
import type { SchemaOptions } from "../schema/options.js";
import { referenceResolversOf } from "../schema/reference-resolver.js";
import { CompositionChecks } from "./composition-checks.js";
import { EntitiesField } from "./entities-field.js";
import { keyedTypes, type KeyedType } from "./keyed-types.js";
import { readOptions, type FederationOptions } from "./options.js";
import { FinderPlans } from "./plan-finders.js";
import { referenceFields } from "./reference-resolvers.js";
import { serviceField } from "./service-field.js";
import { Specification } from "./specification.js";
import { ownTypeDefs } from "./type-defs.js";
import { hideGeneratedTypes, inheritDirectives, shareGeneratedTypes } from "./type-directives.js";

type Preparation = Parameters<SubgraphBuilder["prepare"]>[0];

/** What makes one app's schema a subgraph, if its `federation` option asks for that. */
export function subgraphFor(
  option: boolean | FederationOptions | undefined,
): SubgraphBuilder | undefined {
  const options = readOptions(option);
  return options && new Subgraph(options);
}

class Subgraph implements SubgraphBuilder {
  private spec!: Specification;
  /** What the classes in `resolvers` write on the schema. */
  private fromClasses: ConstDirectiveNode[] = [];
  private keyed: KeyedType[] = [];
  private references: ReturnType<typeof referenceFields> = new Map();
  private entities: EntitiesField | undefined;

  constructor(private readonly options: FederationOptions) {}

  prepare(build: Preparation): SchemaOptions {
    const { options, members, problems } = build;
    const written = options.typeDefs === undefined ? undefined : readDefinitions(build);
    const inSdl = (written ?? []).flatMap((it) =>
      it.kind === Kind.SCHEMA_DEFINITION || it.kind === Kind.SCHEMA_EXTENSION
        ? (it.directives ?? [])
        : [],
    );
    const onClasses = [...new Set(options.resolvers.flatMap(lineageOf))].flatMap((it) =>
      members.ownClassDirectives(it),
    );
    const spec = (this.spec = new Specification([...inSdl, ...onClasses], problems));
    this.fromClasses = onClasses.filter(
      (it) => it.name.value === "link" || spec.is(it, "composeDirective"),
    );
    // A subgraph that was built another way may have declared Federation's directives as metadata.
    const own = (options.directives ?? []).filter(
      (it) => !isDirective(it) || !spec.directives.some(({ name }) => name === it.name),
    );
    const directives = [...own, ...spec.directives];
    return written
      ? { ...options, directives, typeDefs: ownTypeDefs(written, spec) }
      : {
          ...options,
          directives,
          orphanedTypes: [...(options.orphanedTypes ?? []), ...this.served(build)],
        };
  }

  complete(own: Blueprint, build: BuildContext): Blueprint {
    const { spec } = this;
    inheritDirectives(own, build, spec);
    shareGeneratedTypes(own, spec, this.options.typePrefix);
    hideGeneratedTypes(own, spec);
    new CompositionChecks(own, spec, build.problems).run();
    const anyType = new GraphQLScalarType({ name: "_Any" });
    this.keyed = keyedTypes(own, spec, build.problems);
    this.references = referenceFields(own, build, this.keyed, anyType);
    if (this.keyed.some(({ type }) => isObjectType(type)))
      this.entities = new EntitiesField(own, this.keyed, anyType);

    const query = own.schema.getQueryType() ?? new GraphQLObjectType({ name: "Query", fields: {} });
    const sources = new Map(own.sources);
    for (const { field, source } of [
      serviceField(),
      this.entities ?? [],
      ...this.references.values(),
    ].flat()) {
      if (field.name in query.getFields())
        build.problems.add(
          `A subgraph has its own "${query.name}.${field.name}". Remove the app's.`,
        );
      query.getFields()[field.name] = field;
      sources.set(field, source);
    }
    const config = own.schema.toConfig();
    const directives = [spec.defaultLink ?? [], this.fromClasses].flat();
    const extensionASTNodes = [
      { kind: Kind.SCHEMA_EXTENSION, directives } as const,
      ...config.extensionASTNodes,
    ];
    return { ...own, sources, schema: new GraphQLSchema({ ...config, query, extensionASTNodes }) };
  }

  finish(blueprint: Blueprint, build: BuildContext): void {
    // Hooks look their field up on its type, so it stays there, where nothing that lists fields sees it.
    for (const { field } of this.references.values())
      Object.defineProperty(blueprint.schema.getQueryType()!.getFields(), field.name, {
        enumerable: false,
      });
    this.entities?.use(
      new FinderPlans(blueprint, build, this.spec, this.references).of(this.keyed),
    );
  }

  /** The types with a key that the listed classes serve. No field of the subgraph need lead to them. */
  private served({ options, members }: Preparation): Class[] {
    const { metadata } = members;
    const hasKey = (target: Class): boolean =>
      lineageOf(target).some((it) =>
        members.ownClassDirectives(it).some((node) => this.spec.is(node, "key")),
      );
    const named = (name: string): Class[] => {
      const all = [...metadata.objects.all, ...metadata.interfaces.all].filter(
        (it) => it.name === name,
      );
      return all.length === 1 ? [all[0]!.target as Class] : [];
    };
    const served = options.resolvers.flatMap((listed) =>
      lineageOf(listed).flatMap((owner) =>
        [
          objectClassOf(owner, listed, metadata) ?? [],
          ...referenceResolversOf(owner).map(({ type }) =>
            typeof type === "string" ? named(type) : type(),
          ),
        ].flat(),
      ),
    );
    const keyed = served.filter(
      (it) => (metadata.objects.one(it) ?? metadata.interfaces.one(it)) && hasKey(it),
    );
    // A gateway asks for an interface's objects as a field that returned it would.
    const registers = (it: unknown): boolean =>
      keyed.includes(it as Class) && !metadata.interfaces.one(it)?.autoRegisteringDisabled;
    const implementations = metadata.objects.all.filter((it) =>
      it.interfaceClasses?.some(registers),
    );
    return [...new Set([...keyed, ...implementations.map((it) => it.target as Class)])];
  }
}
