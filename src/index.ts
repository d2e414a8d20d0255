import "reflect-metadata";

export type { App, AppOptions, AppRequest } from "./app-types.js";
export { createApp } from "./app.js";
export { schemaOf } from "./schema-of.js";
export { ApiError, type ErrorCode } from "./core/api-error.js";
export type { Context, User } from "./core/context.js";
export { dropEvent } from "./core/drop-event.js";
export { DiskStorage } from "./core/disk-storage.js";
export type {
  FileSource,
  FileStorage,
  FileUpload,
  PresignedUpload,
  StoredFile,
} from "./core/file-storage.js";
export { MemoryPubSub } from "./core/memory-pub-sub.js";
export { MemoryStore, type MemoryStoreOptions } from "./core/memory-store.js";
export type { PubSub } from "./core/pub-sub.js";
export type { Logger, Service, ServiceHost } from "./core/service.js";
export type { WindowCount, Store } from "./core/store.js";
export type { Route, TraceSpan, TracedOperation, Tracer } from "./core/tracer.js";

export type { CorsOptions } from "./transport/cors.js";
export type { ListenOptions } from "./transport/server.js";
export { GraphQLUpload } from "./transport/upload-scalar.js";

export type { Authenticator, IncomingRequest } from "./request/context-factory.js";
export type { ErrorDetails, OnError } from "./request/error-mask.js";
export { jwtAuthenticator, type JwtOptions } from "./request/jwt-authenticator.js";
export type { Limits } from "./request/limits.js";

export { execute, type ExecuteArgs } from "./execution/execute.js";
export { selectionOf, type SelectedField, type Selection } from "./execution/selection.js";
export { subscribe } from "./execution/subscribe.js";

export { Authorized } from "./schema/authorized.js";
export { OmitType, PartialType, PickType } from "./schema/classes/mapped-types.js";
export { BatchFieldResolver, Roots, Selected } from "./schema/decorators.js";
export { Resolves, type ResolvesOptions } from "./schema/method-sets/resolves.js";
export { Needs } from "./schema/needs.js";
export { printIntrospection, printSchemaWithDirectives } from "./schema/print.js";

export {
  skip,
  type DirectiveCall,
  type DirectiveUse,
  type DirectiveVisitor,
  type VisitorHost,
} from "./visitors/contract.js";
export { directiveDecorator, type DirectiveDecorator } from "./visitors/directive-decorator.js";
export { Visitor } from "./visitors/visitor.js";

export type {
  Comparison,
  Connection,
  Edge,
  Filter,
  ListFilter,
  PageArgs,
  PageInfo,
} from "./data/connections/connection.js";
export {
  ConnectionArgs,
  ConnectionField,
  CountField,
  connectionOf,
  type ConnectionFieldOptions,
} from "./data/connections/decorators.js";
export {
  ConnectionColumns,
  type ConnectionColumnsOptions,
  type ConnectionOptions,
} from "./data/connections/connection-options.js";
export { paginate, type PaginateOptions } from "./data/connections/paginate.js";
export {
  EntityResolver,
  type EntityMethods,
  type EntityResolverOptions,
} from "./data/entity-resolver.js";
export type { BulkMethods, UpsertMethod } from "./data/mutations/resolver-methods.js";
export { ListOrder } from "./data/list-order.js";
export { entitiesOf } from "./data/subjects.js";
export {
  loadByKey,
  loadRelated,
  selectedColumns,
  type EntityKey,
  type LoadOptions,
} from "./data/loading/by-key.js";
export { RowScope, type RowCondition, type RowScopeOptions } from "./data/query/row-scope.js";
export { scopedQuery } from "./data/builder/scoped-query.js";
export { WithoutTransaction } from "./data/transactions/without-transaction.js";
export { NodeResolver, RelayNode } from "./data/relay-node.js";

export {
  ComposeDirective,
  Extends,
  External,
  Inaccessible,
  InterfaceObject,
  Key,
  Link,
  Override,
  Provides,
  Requires,
  Shareable,
  Tag,
  type LinkOptions,
} from "./federation/decorators.js";
export type { FederationOptions } from "./federation/options.js";
export { ReferenceResolver } from "./schema/reference-resolver.js";

export {
  Arg,
  Args,
  ArgsType,
  ArgumentValidationError,
  AuthenticationError,
  AuthorizationError,
  Ctx,
  Directive,
  Extensions,
  Field,
  FieldResolver,
  Float,
  GraphQLISODateTime,
  GraphQLTimestamp,
  ID,
  Info,
  InputType,
  Int,
  InterfaceType,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Root,
  Subscription,
  UseMiddleware,
  createMethodMiddlewareDecorator,
  createParameterDecorator,
  createResolverClassMiddlewareDecorator,
  createUnionType,
  registerEnumType,
  type ArgOptions,
  type ArgsDictionary,
  type AuthChecker,
  type AuthCheckerInterface,
  type AuthMode,
  type ClassType,
  type ContainerGetter,
  type ContainerType,
  type FieldOptions,
  type Maybe,
  type MiddlewareFn,
  type MiddlewareInterface,
  type NextFn,
  type ResolverData,
  type ResolverInterface,
  type SubscribeResolverData,
  type SubscriptionHandlerData,
  type TypeResolver,
  type ValidatorFn,
} from "type-graphql";
