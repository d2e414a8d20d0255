import { Visitor, type DirectiveCall, type DirectiveVisitor } from "resolvent";
import { GUARD_LOCATIONS, requireUser } from "./guard.js";

/** `@authenticated`: refuses anonymous callers with `UNAUTHENTICATED`. */
@Visitor(`"Only for callers who are signed in." directive @authenticated on ${GUARD_LOCATIONS}`)
export class Authenticated implements DirectiveVisitor<object> {
  needs(): string[] {
    return [];
  }

  before(call: DirectiveCall<object>): void {
    requireUser(call.context);
  }

  input(call: DirectiveCall<object>): unknown {
    return this.before(call);
  }
}
