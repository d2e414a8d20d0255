import type { GraphQLField, GraphQLNamedOutputType, GraphQLResolveInfo } from "graphql";
import { GraphQLError, getNamedType } from "graphql";
import type { Context } from "../core/context.js";
import { hasOwnDirectives, producerOf } from "../data/loading/narrowing.js";
import { delegateTo } from "../data/lookups.js";
import { orFailAll, settle } from "../execution/settle.js";
import { toError } from "../execution/to-error.js";
import { factsOf } from "../schema/binding/field-facts.js";
import type { Values } from "./representations.js";

const OF_THE_MOMENT = ["RATE_LIMITED", "LIMIT_EXCEEDED", "TIMEOUT", "CANCELLED", "UNAVAILABLE"];

/** One resolution of `_entities`. */
export class EntitiesCall {
  /** Whether a middleware or hook gets to see the answers, and may read any of their columns. */
  readonly isSeen: boolean;

  constructor(
    readonly context: Context,
    readonly info: GraphQLResolveInfo,
  ) {
    const { definition, nodes } = producerOf(info);
    this.isSeen = hasOwnDirectives({ info }, nodes) || (factsOf(definition)?.valueIsSeen ?? true);
  }

  /** Calls a root field for each set of arguments, all at once, so that their loads form batches. */
  async delegate(
    field: GraphQLField<unknown, unknown>,
    type: GraphQLNamedOutputType,
    calls: readonly Values[],
  ): Promise<unknown[]> {
    // A field narrows its columns only if it is told that the selection is on its own type.
    const returnType = this.isSeen ? getNamedType(this.info.returnType) : type;
    const call = delegateTo(field, this.context, { ...this.info, returnType });
    const values = calls.map((args) => orError(() => call(args)));
    await settle(values);
    return values;
  }
}

/** What `work` gives, or the Error that it throws. */
export function orError<T>(work: () => T): T | Error {
  try {
    return work();
  } catch (thrown) {
    return toError(thrown);
  }
}

/**
 * Sorts items into groups, and puts the answers of each group in its items' places. A group that fails
 * fails alone. An item that belongs to no group is its own answer.
 */
export async function inGroups<TItem, TGroup>(
  items: readonly TItem[],
  groupOf: (item: TItem) => TGroup | undefined,
  answer: (group: TGroup, items: readonly TItem[]) => Promise<unknown[]>,
): Promise<unknown[]> {
  // A gateway mostly sends one type and one key.
  const first = items.length > 0 ? groupOf(items[0]!) : undefined;
  if (first !== undefined && items.every((item) => groupOf(item) === first))
    return orFailAll(items.length, () => answer(first, items));
  const places = new Map<TGroup, number[]>();
  items.forEach((item, at) => {
    const group = groupOf(item);
    if (group !== undefined && !places.get(group)?.push(at)) places.set(group, [at]);
  });
  const answers: unknown[] = [...items];
  const groups = [...places].map(async ([group, indexes]) => {
    const members = indexes.map((at) => items[at]!);
    const values = await orFailAll(members.length, () => answer(group, members));
    indexes.forEach((place, at) => (answers[place] = values[at]));
  });
  await Promise.all(groups);
  return answers;
}

/** Whether an answer is an object that was found, and neither null nor an Error. */
export function isFound(answer: unknown): answer is object {
  return typeof answer === "object" && answer !== null && !(answer instanceof Error);
}

/** Whether an answer is an error that is no refusal of the row, and so must not pass for absence. */
export function isFault(answer: unknown): answer is Error {
  if (!(answer instanceof GraphQLError)) return answer instanceof Error;
  return OF_THE_MOMENT.includes(answer.extensions.code as string);
}
