import { Visitor, directiveDecorator, type DirectiveCall, type DirectiveVisitor } from "resolvent";

/** Cleans up text before it is validated. */
@Visitor(`
  "Spaces around the text are dropped."
  directive @trim(lowerCase: Boolean = false) on ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION
`)
export class Trim implements DirectiveVisitor<{ lowerCase?: boolean }> {
  input({ directive }: DirectiveCall<{ lowerCase?: boolean }>, value: unknown): unknown {
    const clean = (text: unknown): unknown => {
      if (typeof text !== "string") return Array.isArray(text) ? text.map(clean) : text;
      const trimmed = text.trim().normalize();
      return directive.args.lowerCase ? trimmed.toLowerCase() : trimmed;
    };
    return clean(value);
  }
}

/** On a field of an entity, it acts in the inputs that take the field. */
export const trim = directiveDecorator(Trim);
