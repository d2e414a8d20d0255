import assert from "node:assert/strict";
import {
  Arg,
  Field,
  InputType,
  Query,
  Resolver,
  Resolves,
  createApp,
  printSchemaWithDirectives,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { testClient } from "resolvent/testing";

const admin = hasRole({ role: "admin" });
const directives = [HasRole];
const codesOf = ({ errors }) => errors?.map(({ extensions }) => extensions.code);

describe("a guard under another name", () => {
  it("holds on a method set's other spelling of the member, and is printed", async () => {
    class Base {
      @admin allUsers() {
        return "all";
      }
    }
    @Resolves("Query", { properties: ["secret_key"] })
    class Root extends Base {
      @admin secretKey;
      secret_key = "key";
      all_users() {
        return super.allUsers();
      }
    }
    const app = await createApp({
      typeDefs: "type Query { all_users: String secret_key: String }",
      resolvers: [Root],
      directives,
    });
    assert.deepEqual(codesOf(await testClient(app).run("{ all_users secret_key }")), [
      "UNAUTHENTICATED",
      "UNAUTHENTICATED",
    ]);
    assert.match(
      printSchemaWithDirectives(app.schema),
      /all_users: String @hasRole\(role: "admin"\)\n/,
    );
  });

  it("stops start-up when an override renames its argument, unless it is written again", async () => {
    @Resolver()
    class Base {
      @Query(() => String) echo(@Arg("x", () => String) @admin text) {
        return text;
      }
    }
    class Renamed extends Base {
      echo(@Arg("y", () => String) text) {
        return text;
      }
    }
    class Restated extends Base {
      echo(@Arg("y", () => String) @admin text) {
        return text;
      }
    }
    await assert.rejects(
      createApp({ resolvers: [Renamed], directives }),
      /Renamed.echo has no argument "x", so it would lose the inherited @hasRole/,
    );
    const app = await createApp({ resolvers: [Restated], directives });
    assert.deepEqual(codesOf(await testClient(app).run('{ echo(y: "") }')), ["UNAUTHENTICATED"]);
  });

  it("holds from a base class that is no input type itself", async () => {
    @admin
    class Guarded {}
    @InputType()
    class Patch extends Guarded {
      @Field(() => String) text;
    }
    @Resolver()
    class Patches {
      @Query(() => String) patch(@Arg("patch", () => Patch) { text }) {
        return text;
      }
    }
    const app = await createApp({ resolvers: [Patches], directives });
    assert.deepEqual(codesOf(await testClient(app).run('{ patch(patch: { text: "" }) }')), [
      "UNAUTHENTICATED",
    ]);
  });
});
