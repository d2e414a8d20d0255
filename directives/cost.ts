import { Visitor, type DirectiveUse, type DirectiveVisitor } from "resolvent";
import { namesInput, valueAt } from "./paths.js";

/** The arguments of `@cost`. */
export interface CostArgs {
  /** What the field itself costs. */
  value: number;
  /** Arguments, by name or dotted path, whose numbers or list lengths multiply the cost. */
  multipliers?: readonly string[];
}

/** `@cost`: a field costs `(value + the cost of its selection) * multipliers` of the `cost` limit. */
@Visitor(
  `"This field's share of the cost limit." directive @cost(value: Int!, multipliers: [String!]) on FIELD_DEFINITION | OBJECT`,
)
export class Cost implements DirectiveVisitor<CostArgs> {
  check({ args, field }: DirectiveUse<CostArgs>): void {
    if (args.value < 0) throw new Error("value cannot be negative.");
    const unknown = args.multipliers?.find((path) => !namesInput(field!.args, path.split(".")));
    if (unknown) throw new Error(`the multiplier "${unknown}" is no argument of "${field!.name}".`);
  }

  cost(
    { value, multipliers }: CostArgs,
    fieldArgs: object,
  ): { value: number; times: number | undefined } {
    const factors = multipliers?.flatMap((path) => {
      const given = valueAt(fieldArgs, path.split("."));
      if (given == null) return [];
      // Zero or a negative number must not make the rest of a query free.
      return Math.max(1, sizeAt(fieldArgs, path.split(".")));
    });
    return {
      value,
      times: factors?.length ? factors.reduce((product, factor) => product * factor) : undefined,
    };
  }
}

/** The number or list length at a path. A list of inputs on the way adds up those of its items. */
function sizeAt(value: unknown, path: readonly string[]): number {
  const [name, ...rest] = path;
  if (name === undefined)
    return Array.isArray(value) ? value.length : Math.max(0, Number(value) || 0);
  if (Array.isArray(value)) return value.reduce<number>((sum, item) => sum + sizeAt(item, path), 0);
  return sizeAt(valueAt(value, [name]), rest);
}
