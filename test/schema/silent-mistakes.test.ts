import assert from "node:assert/strict";
import {
  Authorized,
  Directive,
  Field,
  ObjectType,
  Query,
  Resolver,
  RowScope,
  Visitor,
} from "resolvent";
import { Authenticated, authenticated } from "resolvent/directives";
import { serve } from "./support.js";

@Resolver()
class Base {
  @Query(() => String, { name: "greeting" }) greet() {
    return "hello";
  }
}

describe("a mistake that would leave a field open", () => {
  it("is an error when a guard's decorator is not called", () => {
    assert.throws(() => authenticated(Base.prototype, "greet", {}), /write it with parentheses/);
    assert.throws(() => authenticated(Base), /write it with parentheses/);
  });

  for (const [name, guard] of Object.entries({ directive: authenticated, role: Authorized })) {
    it(`is an error when a ${name} guards the field's name and not its method`, async () => {
      @Resolver()
      class Guarded extends Base {
        @guard() greeting() {}
      }
      await assert.rejects(
        serve([Guarded], { directives: [Authenticated], authChecker: () => false }),
        /Guarded.greeting has a guard.* but serves no field/,
      );
    });
  }

  it("is an error when a visitor's only hook is mistyped", async () => {
    @Visitor("directive @closed on FIELD_DEFINITION")
    class Closed {
      befor() {}
    }
    @Resolver()
    class Guarded extends Base {
      @Directive("@closed") greet() {}
    }
    await assert.rejects(
      serve([Guarded], { directives: [Closed] }),
      /"befor", where the hook is "before"/,
    );
  });

  it("is an error when a row scope stands on no entity", async () => {
    @ObjectType()
    @RowScope(() => false)
    class Row {
      @Field(() => String) text;
    }
    await assert.rejects(
      serve([Base], { orphanedTypes: [Row] }),
      /Row has @RowScope, but is no entity/,
    );
  });

  for (const [options, message] of [
    [{ introspection: "false" }, /"introspection" must be of type boolean, not string/],
    [{ context: { a: 1 } }, /"context" must be of type function, not object/],
    [{ directives: Authenticated }, /"directives" must be of type array/],
    [{ directives: [authenticated] }, /such as a decorator, which is neither/],
    [{ authMode: "nul" }, /"authMode" must be/],
    [{ dataSource: { type: "postgres" } }, /must be a DataSource/],
    [{ persistedQueries: { allowlist: [] } }, /Did you mean "allowList"/],
    [{ port: 1 }, /Give it to app.listen/],
  ]) {
    it(`is an error among the options: ${message.source}`, () =>
      assert.rejects(serve([Base], options), message));
  }
});
