import {
  GraphQLError,
  isObjectType,
  type GraphQLAbstractType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from "graphql";
import { inspect } from "graphql/jsutils/inspect.js";
import { chain, isThenable, type MaybePromise } from "./maybe-promise.js";
import type { Step } from "./plan.js";
import type { Run } from "./run.js";
import type { Slots } from "./slots.js";

/** The object type of the value in a slot: ResolveAbstractType, then the type's own `isTypeOf`. */
export function runtimeType(
  run: Run,
  slots: Slots,
  info: GraphQLResolveInfo,
  declared: GraphQLAbstractType | GraphQLObjectType,
  value: unknown,
): MaybePromise<GraphQLObjectType> {
  if (!("resolveType" in declared)) return confirmed(run, info, value, declared);
  const name = (declared.resolveType ?? run.typeResolver)(value, run.context, info, declared);
  const { step } = slots;
  if (isThenable(name))
    return Promise.resolve(name).then(named.bind(undefined, run, step, info, declared, value));
  return named(run, step, info, declared, value, name);
}

function named(
  run: Run,
  step: Step,
  info: GraphQLResolveInfo,
  declared: GraphQLAbstractType,
  value: unknown,
  name: unknown,
): MaybePromise<GraphQLObjectType> {
  const { lastType } = step;
  const type =
    lastType && lastType.name === name ? lastType : possibleType(run, step, declared, name, value);
  return confirmed(run, info, value, (step.lastType = type));
}

function confirmed(
  run: Run,
  info: GraphQLResolveInfo,
  value: unknown,
  type: GraphQLObjectType,
): MaybePromise<GraphQLObjectType> {
  if (!type.isTypeOf || run.stopped) return type;
  return chain(type.isTypeOf(value, run.context, info), (matches) => {
    if (matches) return type;
    throw new GraphQLError(`Expected value of type "${type.name}" but got: ${inspect(value)}.`);
  });
}

// Clients and tests match on graphql-js's messages, so these are the same.
function possibleType(
  run: Run,
  step: Step,
  declared: GraphQLAbstractType,
  name: unknown,
  value: unknown,
): GraphQLObjectType {
  const { schema } = run.operation;
  const type = typeof name === "string" ? schema.getType(name) : undefined;
  if (isObjectType(type) && schema.isSubType(declared, type)) return type;

  const subject = `Abstract type "${declared.name}"`;
  const unresolved = `${subject} must resolve to an Object type at runtime for field "${step.parentType.name}.${step.field.name}"`;
  let message: string;
  if (name == null) {
    message = `${unresolved}. Either the "${declared.name}" type should provide a "resolveType" function or each possible type should provide an "isTypeOf" function.`;
  } else if (isObjectType(name)) {
    message =
      "Support for returning GraphQLObjectType from resolveType was removed in graphql-js@16.0.0 please return type name instead.";
  } else if (typeof name !== "string") {
    message = `${unresolved} with value ${inspect(value)}, received "${inspect(name)}".`;
  } else if (!type) {
    message = `${subject} was resolved to a type "${name}" that does not exist inside the schema.`;
  } else if (!isObjectType(type)) {
    message = `${subject} was resolved to a non-object type "${name}".`;
  } else {
    message = `Runtime Object type "${name}" is not a possible type for "${declared.name}".`;
  }
  throw new GraphQLError(message);
}
