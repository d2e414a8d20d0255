import type { GraphQLField } from "graphql";
import type { DirectiveCall } from "resolvent";
import { idText } from "./ids.js";
import { namesInput, valuesAt } from "./paths.js";

/** Whether a path names an argument, or a field of one. */
export function isAmongArguments(
  { args }: GraphQLField<unknown, unknown>,
  path: string[],
): boolean {
  return namesInput(args, path) || args.some(({ name }) => namesInput(args, [name, ...path]));
}

/** What follows `row.`, unless the field's own arguments have that name. */
export function rowPathOf(
  field: GraphQLField<unknown, unknown>,
  [first, ...rest]: string[],
): string | undefined {
  return first === "row" && rest.length > 0 && !isAmongArguments(field, ["row"])
    ? rest.join(".")
    : undefined;
}

/** Whether an input has a field. */
export function holds(value: unknown, name: string): boolean {
  return typeof value === "object" && value !== null && Object.hasOwn(value, name);
}

/** Every domain that the request names. */
export function domainsOf(
  call: DirectiveCall<object>,
  path: string[],
  nearer: unknown[],
): (string | undefined)[] {
  const [first = ""] = path;
  const holders = nearer.filter((it) => holds(it, first));
  const { args, info } = call;
  const declared = info.parentType.getFields()[info.fieldName]?.args ?? [];
  let values: unknown[];
  if (first === "parent" && path.length > 1) values = valuesAt(call.parent, path.slice(1));
  // An input and the one around it may each name a domain, and neither vouches for the other.
  else if (holders.length > 0) values = valuesAt(holders, path);
  else if (namesInput(declared, path)) values = valuesAt(args, path);
  else {
    const inputs = declared.filter(
      ({ name }) => namesInput(declared, [name, ...path]) && args[name] != null,
    );
    values = inputs.flatMap(({ name }) => valuesAt(args[name], path));
  }
  return values.map(idText);
}
