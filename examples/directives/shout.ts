import { Visitor, directiveDecorator, type DirectiveCall, type DirectiveVisitor } from "resolvent";

interface ShoutArgs {
  suffix?: string;
}

/** A transform, for the schema and for queries. */
@Visitor(`directive @shout(suffix: String! = "!") on FIELD_DEFINITION | FIELD`)
export class Shout implements DirectiveVisitor<ShoutArgs> {
  after({ directive }: DirectiveCall<ShoutArgs>, value: unknown): string | undefined {
    return typeof value === "string" ? value.toUpperCase() + directive.args.suffix : undefined;
  }
}

/** Applies `@shout`, with arguments that the compiler checks. */
export const shout = directiveDecorator(Shout);
