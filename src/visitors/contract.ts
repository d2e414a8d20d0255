import type {
  GraphQLArgument,
  GraphQLField,
  GraphQLInputField,
  GraphQLNamedType,
  GraphQLResolveInfo,
  GraphQLSchema,
} from "graphql";
import type { Context } from "../core/context.js";
import type { ServiceHost } from "../core/service.js";
import type { Store } from "../core/store.js";

/** One directive on one resolution of a field. */
export interface DirectiveCall<
  TArgs = Record<string, unknown>,
  TContext = Context,
  TParent = unknown,
> {
  /** The directive as it was applied, with coerced arguments. */
  readonly directive: { readonly name: string; readonly args: TArgs };
  readonly parent: TParent;
  /** The field's arguments, by schema name. The resolver sees changes made to them. */
  readonly args: Record<string, unknown>;
  readonly context: TContext;
  readonly info: GraphQLResolveInfo;
  /** Private to this visitor on this resolution, to carry values from one hook to the next. */
  readonly state: Record<string, unknown>;
  /** In `input`: where the value is among the arguments, such as `["input", "tags", 0]`. */
  readonly inputPath: readonly (string | number)[] | undefined;
  /**
   * In `around`, before waiting for another resolution's result: tells a batch resolver not to hold
   * its batch for this parent.
   */
  leaveBatch(): void;
}

/** One place where a directive is written, as start-up finds it. */
export interface DirectiveUse<TArgs = Record<string, unknown>> {
  readonly args: TArgs;
  /** The field that the directive affects. Unset on input objects and their fields. */
  readonly field: GraphQLField<unknown, unknown> | undefined;
  /** The type that holds `field`, or the input object. */
  readonly parentType: GraphQLNamedType;
  /** The argument or input field that carries the directive, if one does. */
  readonly input: GraphQLArgument | GraphQLInputField | undefined;
}

/** What a visitor may use of its app. */
export interface VisitorHost extends ServiceHost {
  readonly schema: GraphQLSchema;
  readonly store: Store;
  /** Runs an action once the caller's transaction has committed, or at once outside any. */
  readonly afterCommit: (action: () => unknown) => unknown;
}

/**
 * What a directive does. Every hook is optional, and those that run with a field may be synchronous
 * or asynchronous. They run in the order of this interface.
 */
export interface DirectiveVisitor<
  TArgs = Record<string, unknown>,
  TContext = Context,
  TParent = unknown,
> {
  /**
   * Whether it protects what it stands on, so that a mapped type must keep it. By default, one with a
   * `before` or `around` hook does.
   */
  readonly isGuard?: boolean;
  /** At start-up, once. */
  setup?(host: VisitorHost): void;
  /** At start-up, for each use. What it throws is reported with the class and member. */
  check?(use: DirectiveUse<TArgs>): void;
  /** At start-up: other hooks for the uses with these arguments, so that the rest do not pay for them. */
  hooksFor?(args: TArgs): DirectiveVisitor<TArgs, TContext, TParent> | undefined;
  /** The properties of the parent that the hooks read. Without this, entities load whole. */
  needs?(args: TArgs): readonly string[] | undefined;
  /**
   * The dotted paths that the hooks follow from the row that `id` names, locking the rows on the way. A
   * bulk or nested write then takes those locks first, in its own order.
   */
  holds?(args: TArgs): readonly string[];
  /** Sets the field's share of the `cost` limit: `(value + cost of its selection) * times`. */
  cost?(
    args: TArgs,
    fieldArgs: Readonly<Record<string, unknown>>,
  ): { value: number; times?: number | undefined };
  /** First. Throw to end the field, or return `skip(value)` to stand in for the resolver. */
  before?(call: DirectiveCall<TArgs, TContext, TParent>): unknown;
  /**
   * For each argument, input field or input object that was sent and carries the directive. `owner`
   * is the enclosing arguments or input object. Throw, or return a replacement.
   */
  input?(
    call: DirectiveCall<TArgs, TContext, TParent>,
    value: unknown,
    owner: Readonly<Record<string, unknown>>,
  ): unknown;
  /** Around validation and the resolver. `next` gives the value or a promise of it. */
  around?(call: DirectiveCall<TArgs, TContext, TParent>, next: () => unknown): unknown;
  /** Last, unless something threw. Return a new value, or undefined to keep this one. */
  after?(call: DirectiveCall<TArgs, TContext, TParent>, value: unknown): unknown;
}

/** Whether a visitor protects what it stands on. */
export function isGuard(visitor: DirectiveVisitor): boolean {
  return visitor.isGuard ?? Boolean(visitor.before ?? visitor.around);
}

/** A value that stands in for the resolver's. */
export class Skip {
  constructor(readonly value: unknown) {}
}

/**
 * Returned from `before`, supplies the field's value in place of the `input` and `around` hooks and
 * the resolver. The other `before` hooks and every `after` still run. The first skip wins.
 */
export function skip(value: unknown): Skip {
  return new Skip(value);
}
