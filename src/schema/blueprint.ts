import type {
  ConstDirectiveNode,
  GraphQLField,
  GraphQLInputObjectType,
  GraphQLNamedType,
  GraphQLObjectType,
  GraphQLSchema,
} from "graphql";
import type { MiddlewareFn, MiddlewareInterface } from "type-graphql";
import type { Class } from "../core/classes.js";
import type { Problems } from "../core/problems.js";
import type { Strategy } from "../execution/strategy.js";
import type { ResolveBatch } from "../visitors/batch-layers.js";
import type { InputPolicy } from "../visitors/delegation.js";
import type { Resolve } from "../visitors/layers.js";
import type { Resolution } from "../visitors/resolution.js";

/** A TypeGraphQL middleware: a function or a class. */
export type Middleware = MiddlewareFn<never> | Class<MiddlewareInterface<never>>;

/** What decorators put around a field. */
export interface Decorations {
  /** The roles of each `@Authorized`. All must pass. */
  readonly roles: readonly unknown[][];
  readonly middlewares: readonly Middleware[];
  /** Directives on the classes that the member belongs to. */
  readonly classDirectives: readonly ConstDirectiveNode[];
  readonly directives: readonly ConstDirectiveNode[];
}

/** For a field that no class describes. */
export const NO_DECORATIONS: Decorations = {
  roles: [],
  middlewares: [],
  classDirectives: [],
  directives: [],
};

/** How a field gets its value, inside all guards and hooks. */
export type Resolver =
  | { readonly kind: "property"; readonly property: string }
  | { readonly kind: "each"; readonly resolve: Resolve }
  | BatchResolver;

/** A resolver that serves many parents in one call. */
export interface BatchResolver {
  readonly kind: "batch";
  readonly resolve: ResolveBatch;
  /** For parents that all have the arguments of the first. It may change `parents`. */
  readonly resolveAlike: (first: Resolution, parents: unknown[]) => ReturnType<ResolveBatch>;
}

/** Everything that a field's `resolve` function is made from. */
export interface FieldSource {
  /** The class and member, for messages. */
  readonly label: string;
  resolver: Resolver;
  /** The method of a resolver class that serves a root field. */
  readonly method?: object | undefined;
  /** Finds the object that the method is called on. */
  readonly instanceFor?: ((resolution: Resolution) => unknown) | undefined;
  /** The type that the resolver class of a root field names in `@Resolver`. */
  readonly subject?: Class | undefined;
  /** The member of the parent's own class that serves the field, if no other class does. */
  readonly property?: string | undefined;
  readonly decorations: Decorations;
  /** The parent's properties that the resolver reads, where that is known. */
  needs?: readonly string[] | undefined;
  /** The relation that the resolver follows from the parent's key. */
  follows?: string | undefined;
  /** The member's own `@Needs`, which also speaks for its middlewares and visitors. */
  readonly declaredNeeds?: readonly string[] | undefined;
  /** Leaves out the global middlewares. */
  readonly simple?: boolean | undefined;
  readonly subscribe?: Resolve | undefined;
  enclose?: Strategy["enclose"];
  /** For a field that hands its input on to other fields. With "none", it runs no `input` hook itself. */
  inputHooks?: InputPolicy | "none";
}

/** A schema without resolvers, and what to make them from. Classes and SDL both lead here. */
export interface Blueprint {
  readonly schema: GraphQLSchema;
  readonly sources: ReadonlyMap<GraphQLField<unknown, unknown>, FieldSource>;
  readonly classes: ReadonlyMap<GraphQLObjectType, Class>;
  /** Whether the framework made a type, and may therefore rename it. */
  isGenerated(type: GraphQLNamedType): boolean;
  /** The properties of the class behind an input type, if it has one. */
  inputProperties(type: GraphQLInputObjectType): string[];
  /** The validation rules of one of those, in a form that can be compared. */
  inputRules(type: GraphQLInputObjectType, property: string): string[];
}

/** Joins lists. What a later list repeats from an earlier one counts once. */
export function union<T>(
  lists: readonly (readonly T[])[],
  identify: (item: T) => unknown = (item) => item,
): T[] {
  const joined: T[] = [];
  for (const list of lists) {
    if (list.length === 0) continue;
    const unmatched = joined.map(identify);
    for (const item of list) {
      const match = unmatched.length > 0 ? unmatched.indexOf(identify(item)) : -1;
      if (match < 0) joined.push(item);
      else unmatched.splice(match, 1);
    }
  }
  return joined;
}

/** A layer above this one that takes part in building a schema. */
export interface SchemaExtension {
  /** For the makers of generated types. */
  readonly host: unknown;
  /** Classes, by name, whose instances resolvers may return. */
  readonly classes: Iterable<readonly [string, Class]>;
  /** May change the sources of fields before they are bound. */
  extend(blueprint: Blueprint, problems: Problems): void;
}
