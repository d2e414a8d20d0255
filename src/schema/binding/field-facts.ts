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
  /** Whether a hook or middleware goes on after its resolver. */
  readonly isSurrounded: boolean;
  /** Whether nothing at all stands around its resolver. */
  readonly isBare: boolean;
}

/** The facts that stay true whatever is wrapped around a field's resolver. */
type Declaration = Pick<FieldFacts, "source" | "applied">;

// Keyed by the `resolve` function, which survives a copy of the schema, and by the field, which
// survives a library that wraps resolvers in place, as Apollo Server does.
const facts = new WeakMap<object, FieldFacts>();

/** Records the facts of a field that has just been bound. */
export function recordFacts(field: GraphQLField<unknown, unknown>, known: FieldFacts): void {
  facts.set(field.resolve!, known).set(field, known);
}

/** The facts of a field, as long as it resolves the way it was bound: a wrapper may read anything. */
export function factsOf({ resolve }: GraphQLField<unknown, unknown>): FieldFacts | undefined {
  return resolve && facts.get(resolve);
}

/** How a field was declared, even if another library has wrapped its resolver since. */
export function declarationOf(field: GraphQLField<unknown, unknown>): Declaration | undefined {
  return facts.get(field) ?? factsOf(field);
}
