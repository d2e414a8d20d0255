import type {
  GraphQLFieldConfig,
  GraphQLFieldConfigArgumentMap,
  GraphQLInputObjectType,
  GraphQLNamedOutputType,
  GraphQLNamedType,
  GraphQLObjectType,
} from "graphql";
import { createParameterDecorator } from "type-graphql";
import type { Class } from "../../core/classes.js";
import type { Problems } from "../../core/problems.js";
import type { Resolution } from "../../visitors/resolution.js";
import { NO_DECORATIONS, type FieldSource, type Resolver } from "../blueprint.js";

/** A field's definition, with what its resolver is made from. */
export interface SourcedField {
  readonly config: GraphQLFieldConfig<unknown, unknown>;
  readonly source: FieldSource;
}

/** A field that no class describes. */
export function generatedField(
  label: string,
  config: SourcedField["config"],
  resolver: Resolver,
): SourcedField {
  return { config, source: { label, resolver, decorations: NO_DECORATIONS } };
}

/** What a layer above this one may use to add types of its own to a schema. */
export interface TypeFactory {
  readonly problems: Problems;
  /** Whatever the app gave its schema for the makers of generated types. */
  readonly host: unknown;
  /** The type of a class, an enum or a scalar. */
  named(value: unknown): GraphQLNamedOutputType | undefined;
  /** A new object type. */
  object(
    config: { name: string; description: string; extensions: Record<string, unknown> },
    fields: () => Record<string, SourcedField>,
  ): GraphQLObjectType;
  /**
   * Marks a type as the framework's, so that it is renamed if another in the schema has its name.
   * `origin` is the type and the fields that the name was made from: the shorter one keeps a name.
   */
  generated<T extends GraphQLNamedType>(type: T, origin?: readonly string[]): T;
  /** The fields of an object type's class, by schema name, as far as decorators describe them. */
  describe(target: Class): Map<string, DescribedField>;
  /** The classes of the object types that implement an interface's class. */
  implementations(target: Class): Class[];
}

/** A field of a class, known before any type is built. */
export interface DescribedField {
  /** The member that it is declared on, or its own name if only a field resolver declares it. */
  readonly member: string;
  /** The property that holds its value. Undefined when code computes it. */
  readonly property: string | undefined;
  /** Whether a resolver class serves it. */
  readonly hasResolver: boolean;
  readonly isList: boolean;
  /** Where a guard, middleware or hook stands between a client and the stored value, if one does. */
  readonly guardedBy: "member" | "class" | undefined;
  /** Those guards, middlewares and hooks, as values that are equal where two fields share one. */
  readonly guards: readonly unknown[];
  getType(): unknown;
}

/** A type for a decorator, which is built for each app that uses it. */
export class GeneratedType {
  constructor(
    readonly build: (factory: TypeFactory, label: string) => GraphQLNamedOutputType,
    /** Arguments that come with the type. */
    readonly args?: GeneratedArguments,
    /** Marks for the fields that have the type. */
    readonly extensions?: object,
  ) {}
}

/** Arguments that are built for each app, and the value that a parameter makes of them. */
export type GeneratedArguments = (
  factory: TypeFactory,
  label: string,
  /** The type of an input class. Only a parameter's arguments get it. */
  inputOf?: (target: Class) => GraphQLInputObjectType | undefined,
) => { args: GraphQLFieldConfigArgumentMap; read: (resolution: Resolution) => unknown };

const generators = new WeakMap<object, GeneratedArguments>();

/** A parameter decorator that adds generated arguments to its field. */
export function generatedParameter(generate: GeneratedArguments): ParameterDecorator {
  const marker = (): never => {
    throw new Error("This parameter works only in a schema that createApp built.");
  };
  generators.set(marker, generate);
  return createParameterDecorator(marker) as ParameterDecorator;
}

/** What generates the arguments of a custom parameter, if anything does. */
export function generatorOf(resolver: object): GeneratedArguments | undefined {
  return generators.get(resolver);
}
