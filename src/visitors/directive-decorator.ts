import { Directive } from "type-graphql";
import type { Class } from "../core/classes.js";
import type { DirectiveCall } from "./contract.js";
import { FROM_VALUES } from "./directive-arguments.js";
import { visitorDefinition } from "./visitor.js";

/** Goes wherever `@Directive` does: on a class, a member or an `@Arg` parameter. */
export type DirectiveDecorator = (
  target: object,
  member?: string | symbol,
  detail?: unknown,
) => void;

type Hook = "before" | "input" | "around" | "after";

/** The arguments that a visitor's hooks declare in their `call`. */
type ArgsOf<TVisitor> = {
  [Name in Hook & keyof TVisitor]: TVisitor[Name] extends (
    call: infer TCall,
    ...rest: never[]
  ) => unknown
    ? TCall extends Pick<DirectiveCall<infer TArgs>, "directive">
      ? TArgs
      : never
    : never;
}[Hook & keyof TVisitor];

type Fallback<TArgs> = [TArgs] extends [never] ? Record<string, unknown> : TArgs;

/**
 * Makes a typed decorator of a visitor: `const shout = directiveDecorator(Shout)`, and then
 * `@shout({ suffix: "?" })`. The arguments' type is that of the hooks' `call`, or the type parameter.
 */
export function directiveDecorator<TVisitor extends object, TArgs = Fallback<ArgsOf<TVisitor>>>(
  visitor: Class<TVisitor>,
): (...args: object extends TArgs ? [args?: TArgs] : [args: TArgs]) => DirectiveDecorator {
  const definition = visitorDefinition(visitor);
  if (!definition)
    throw new Error(`directiveDecorator needs a class with @Visitor, not ${visitor?.name}.`);
  return decoratorOf(definition.directive.name.value);
}

/** The decorator of the directive with this name, which takes its arguments as one object. */
export function decoratorOf(name: string): (...args: unknown[]) => DirectiveDecorator {
  return (...given) => {
    const [args] = given;
    // Applied without being called, it would record nothing, and a guard would leave its field open.
    if (given.length > 1 || typeof args === "function") {
      throw new Error(`The decorator of "@${name}" must be called: write it with parentheses.`);
    }
    const written = printFields(args ?? {});
    return Directive(`@${name}${written && `(${written})`} ${FROM_VALUES}`) as DirectiveDecorator;
  };
}

function printFields(values: object): string {
  return Object.entries(values)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}: ${printValue(value)}`)
    .join(", ");
}

function printValue(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(printValue).join(", ")}]`;
  // JSON would turn NaN into null, and so switch a rule off without a word.
  if (typeof value === "number" || typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null || value instanceof Date)
    return JSON.stringify(value);
  return `{${printFields(value)}}`;
}
