import type { GraphQLField } from "graphql";
import type { AppliedInSchema } from "../../visitors/directive-uses.js";
import type { FieldSource } from "../blueprint.js";

/** What binding learned about a field, for the layers that plan ahead of execution. */
export interface FieldFacts {
  readonly source: FieldSource;
  /** Its visitors, in the order in which they run. */
  readonly applied: readonly AppliedInSchema[];
  /** The parent's properties that its guards and hooks read. Undefined when they may read any. */
  readonly layerNeeds: readonly string[] | undefined;
  /** Whether a hook or middleware gets to see the field's value. */
  readonly valueIsSeen: boolean;
}

// Keyed by the `resolve` function: once another library wraps that, nothing is known any more.
const facts = new WeakMap<object, FieldFacts>();

/** Records the facts of a field that has just been bound. */
export function recordFacts(field: GraphQLField<unknown, unknown>, known: FieldFacts): void {
  facts.set(field.resolve!, known);
}

/** The facts of a field, as long as it resolves the way it was bound. */
export function factsOf({ resolve }: GraphQLField<unknown, unknown>): FieldFacts | undefined {
  return resolve && facts.get(resolve);
}
