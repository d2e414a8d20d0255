import {
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputObjectType,
  type GraphQLInputType,
} from "graphql";
import { chain, inSequence, type MaybePromise } from "../execution/maybe-promise.js";
import type { Applied, AppliedToInput, Call } from "./call.js";
import { isGuard } from "./contract.js";
import { isWritten, type InputPolicy } from "./delegation.js";
import { orThrow } from "./layers.js";
import type { Resolution } from "./resolution.js";
import type { InputPath } from "./was-sent.js";

type InputValue = GraphQLArgument | GraphQLInputField;
type Values = Record<string, unknown>;
type CreateCall = (applied: Applied, path: InputPath) => Call;

/** The directives on an argument, an input field or an input object. */
export type AppliedTo = (element: InputValue | GraphQLInputObjectType) => readonly AppliedToInput[];

/** Runs the `input` hooks of one resolution, and leaves their replacements in its arguments. */
export type InputHooks = (resolution: Resolution, createCall: CreateCall) => MaybePromise<void>;

/** Finds the directives among arguments, at any depth, and prepares the walks that reach them. */
export class InputHookFinder {
  private readonly reachable = new Map<GraphQLInputObjectType, Set<Applied>>();

  constructor(readonly appliedTo: AppliedTo) {}

  /** Every directive that these arguments can meet. */
  within(values: readonly InputValue[]): Applied[] {
    return values.flatMap((value) => [...this.appliedTo(value), ...this.below(value.type)]);
  }

  /** Undefined when the arguments can meet no directive. */
  hooksFor(args: readonly GraphQLArgument[], policy?: InputPolicy): InputHooks | undefined {
    if (this.within(args).length === 0) return undefined;
    return (resolution, createCall) => {
      const policies = [policy ?? [], resolution.site.delegation ?? []].flat();
      const walk = new InputWalk(this, resolution, createCall, policies);
      return chain(walk.fields(args, resolution.args, []), (replaced) => {
        resolution.args = replaced;
      });
    };
  }

  below(type: GraphQLInputType): ReadonlySet<Applied> {
    const root = getNamedType(type);
    if (!isInputObjectType(root)) return new Set();
    let found = this.reachable.get(root);
    if (found) return found;
    this.reachable.set(root, (found = new Set()));
    const types = new Set([root]);
    for (const current of types) {
      const fields = Object.values(current.getFields());
      for (const applied of [current, ...fields].flatMap(this.appliedTo)) found.add(applied);
      for (const field of fields) {
        const inner = getNamedType(field.type);
        if (isInputObjectType(inner)) types.add(inner);
      }
    }
    return found;
  }
}

/** Walks from the outside in. It copies what it changes, since fields share their variables. */
class InputWalk {
  constructor(
    private readonly finder: InputHookFinder,
    private readonly resolution: Resolution,
    private readonly createCall: CreateCall,
    private readonly policies: readonly InputPolicy[],
  ) {}

  fields(fields: readonly InputValue[], values: Values, path: InputPath): MaybePromise<Values> {
    const owner = { ...values };
    const done = inSequence(fields, (field) => {
      const value = Object.hasOwn(owner, field.name) ? owner[field.name] : undefined;
      if (value === undefined) return;
      const at = [...path, field.name];
      if (value === field.defaultValue && !isWritten(this.resolution, at, false)) return;
      const hooked = this.hooks(this.finder.appliedTo(field), value, owner, at);
      const walked = chain(hooked, ([replaced]) =>
        replaced === null && field.extensions.resolventClears
          ? this.cleared(field.type, owner, at)
          : this.value(field.type, replaced, owner, at),
      );
      return chain(walked, ([result]) => void (owner[field.name] = result));
    });
    return chain(done, () => owner);
  }

  // Results travel in a one-element array, because a value may itself be a promise, as uploads are.
  private value(
    type: GraphQLInputType,
    value: unknown,
    owner: Values,
    path: InputPath,
  ): MaybePromise<[unknown]> {
    if (value == null || this.finder.below(type).size === 0) return [value];
    const nullable = getNullableType(type);
    if (isListType(nullable)) {
      const items = [...(value as unknown[])];
      const done = inSequence(items, (item, index) => {
        const walked = this.value(nullable.ofType, item, owner, [...path, index]);
        return chain(walked, ([result]) => void (items[index] = result));
      });
      return chain(done, () => [items]);
    }
    const object = nullable as GraphQLInputObjectType;
    return chain(this.hooks(this.finder.appliedTo(object), value, owner, path), ([replaced]) => {
      if (replaced === null) return [null];
      const fields = Object.values(object.getFields());
      return chain(this.fields(fields, replaced as Values, path), (result) => [result]);
    });
  }

  /** A null that clears all the fields of an object meets their guards, as a null for each would. */
  private cleared(type: GraphQLInputType, owner: Values, path: InputPath): MaybePromise<[null]> {
    const object = getNamedType(type) as GraphQLInputObjectType;
    const fields = Object.values(object.getFields());
    const nulls = Object.fromEntries(fields.map(({ name }) => [name, null]));
    const guardsOf = (element: Parameters<AppliedTo>[0]): AppliedToInput[] =>
      this.finder.appliedTo(element).filter(({ visitor }) => isGuard(visitor));
    const done = chain(this.hooks(guardsOf(object), nulls, owner, path), () =>
      inSequence(fields, (field) => {
        const at = [...path, field.name];
        return chain(this.hooks(guardsOf(field), null, nulls, at), () =>
          field.extensions.resolventClears ? this.cleared(field.type, nulls, at) : undefined,
        );
      }),
    );
    return chain(done, () => [null]);
  }

  private hooks(
    applied: readonly AppliedToInput[],
    value: unknown,
    owner: Values,
    path: InputPath,
  ): MaybePromise<[unknown]> {
    const run = (use: AppliedToInput): MaybePromise<void> => {
      const result = use.visitor.input?.(this.createCall(use, path), value, owner);
      if (result === value) return;
      return chain(orThrow(result), (replacement) => {
        if (replacement !== undefined) value = replacement;
      });
    };
    const done = inSequence(applied, (use) =>
      this.policies.length === 0 ? run(use) : this.underPolicies(use, path, run),
    );
    return chain(done, () => [value]);
  }

  private async underPolicies(
    use: AppliedToInput,
    path: InputPath,
    run: (use: AppliedToInput) => MaybePromise<void>,
  ): Promise<void> {
    if (this.policies.some((it) => it.leaves(use, path))) return;
    try {
      await run(use);
    } catch (error) {
      throw this.policies.reduce((located, it) => it.locate(located, path), error);
    }
  }
}
