import {
  getNamedType,
  isInputObjectType,
  type GraphQLInputType,
  type GraphQLResolveInfo,
} from "graphql";

/** The values at a path of properties. A list on the way gives one for each of its items. */
export function valuesAt(value: unknown, path: readonly string[]): unknown[] {
  if (Array.isArray(value)) return value.flatMap((item) => valuesAt(item, path));
  const [name, ...rest] = path;
  return name === undefined
    ? [value]
    : valuesAt((value as Record<string, unknown> | undefined)?.[name], rest);
}

/** The value at a path of properties. Lists on the way keep their shape, and null stays null. */
export function valueAt(value: unknown, path: readonly string[]): unknown {
  const [name, ...rest] = path;
  if (name === undefined || value == null) return value;
  if (Array.isArray(value)) return value.map((item) => valueAt(item, path));
  return valueAt((value as Record<string, unknown>)[name], rest);
}

/** Whether a path leads to an argument, or to an input field below one. */
export function namesInput(
  inputs: readonly { name: string; type: GraphQLInputType }[],
  [name, ...rest]: readonly string[],
): boolean {
  const type = getNamedType(inputs.find((input) => input.name === name)?.type);
  if (!type || rest.length === 0) return type !== undefined;
  return isInputObjectType(type) && namesInput(Object.values(type.getFields()), rest);
}

/** Whether a field belongs to Query, Mutation or Subscription. */
export function isRootField({
  schema,
  parentType,
}: {
  schema: GraphQLResolveInfo["schema"];
  parentType: unknown;
}): boolean {
  return [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].some(
    (it) => it === parentType,
  );
}
