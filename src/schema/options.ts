import type { ValidatorOptions } from "class-validator";
import type { DocumentNode, GraphQLScalarType } from "graphql";
import type {
  AuthChecker,
  AuthMode,
  ContainerGetter,
  ContainerType,
  ValidatorFn,
} from "type-graphql";
import type { Class } from "../core/classes.js";
import type { DirectiveOption } from "../visitors/registry.js";
import type { Middleware } from "./blueprint.js";

/** The options of `createApp` that shape the schema. */
export interface SchemaOptions {
  /** `@Resolver` classes or, with `typeDefs`, `@Resolves` classes. */
  resolvers: readonly Class[];
  /** SDL that defines the schema. The classes are then matched to it by their members. */
  typeDefs?: string | DocumentNode | readonly (string | DocumentNode)[] | undefined;
  /** With `typeDefs`: the implementations of its custom scalars, by name. */
  scalars?: Readonly<Record<string, GraphQLScalarType>> | undefined;
  /** With `typeDefs`: what resolvers see for the values of an enum. A TypeScript enum fits. */
  enums?: Readonly<Record<string, Readonly<Record<string, unknown>>>> | undefined;
  /** Visitor classes or instances. A GraphQLDirective declares a directive as metadata only. */
  directives?: readonly DirectiveOption[] | undefined;
  /** Decides `@Authorized`. */
  authChecker?: AuthChecker<never, never> | undefined;
  /** Whether a refused `@Authorized` field is an error, which is the default, or null. */
  authMode?: AuthMode | undefined;
  /** Middlewares around every field. */
  globalMiddlewares?: readonly Middleware[] | undefined;
  /** Supplies resolver, middleware and auth checker instances; a function picks one per request. */
  container?: ContainerType | ContainerGetter<never> | undefined;
  /** Types to include although no field leads to them. */
  orphanedTypes?: readonly Class[] | undefined;
  /** The scalars that stand for classes, such as `Date`. */
  scalarsMap?: readonly { type: unknown; scalar: GraphQLScalarType }[] | undefined;
  /** class-validator is on by default. Pass its options, or false. */
  validate?: boolean | ValidatorOptions | undefined;
  /** Validates each argument in place of class-validator. */
  validateFn?: ValidatorFn<never> | undefined;
  /** Adds `@defer` and `@stream`, and lets a resolver give an async iterable for a list. */
  incremental?: boolean | undefined;
  /** Makes fields and arguments nullable unless they say otherwise. */
  nullableByDefault?: boolean | undefined;
  /** Stops the property initializers of inputs from becoming default values in the schema. */
  disableInferringDefaultValues?: boolean | undefined;
}
