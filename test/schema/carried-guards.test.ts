import assert from "node:assert/strict";
import {
  Arg,
  Authorized,
  Directive,
  Field,
  FieldResolver,
  InputType,
  InterfaceType,
  ObjectType,
  PickType,
  Query,
  Resolver,
  Resolves,
  Subscription,
  UseMiddleware,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { answering, serve } from "../directives/serve.js";
import { describeUnderBoth, plain, refusal, refused, visitor } from "../visitors/executors.js";

const ADMIN = '@hasRole(role: "admin")';
const context = { user: { id: 1, roles: [] } };
const refuse = () => {
  throw refusal();
};
const GUARDS = {
  "@Authorized": Authorized("admin"),
  "a middleware": UseMiddleware(refuse),
  "a directive": hasRole({ role: "admin" }),
};

function rootOf(type) {
  @Resolver()
  class Root {
    @Query(() => type) it() {
      return { secret: "told" };
    }
  }
  return Root;
}

describeUnderBoth("a guard that is written elsewhere", (start) => {
  async function assertKept(options) {
    const client = await start({ directives: [HasRole], authChecker: refuse, ...options }, context);
    const { data, errors } = await client.run("{ it { secret } }");
    assert.deepEqual([data, errors?.[0].extensions.code], [{ it: { secret: null } }, "FORBIDDEN"]);
  }

  for (const [title, guard] of Object.entries(GUARDS)) {
    it(`holds from an interface's field that is declared again, as ${title}`, () => {
      @InterfaceType()
      class Keeper {
        @guard @Field(() => String, { nullable: true }) secret;
      }
      @ObjectType({ implements: Keeper })
      class Safe {
        @Field(() => String, { nullable: true }) secret;
      }
      return assertKept({ resolvers: [rootOf(Safe)] });
    });

    it(`holds from the base class of a field's resolver, as ${title}`, () => {
      @ObjectType()
      class Safe {
        @Field(() => String, { nullable: true }) secret;
      }
      @guard
      @Resolver()
      class Guarded {}
      @Resolver(() => Safe)
      class Safes extends Guarded {
        @FieldResolver(() => String, { nullable: true }) secret() {
          return "told";
        }
      }
      return assertKept({ resolvers: [rootOf(Safe), Safes] });
    });
  }

  for (const [title, types] of Object.entries({
    "an interface's field": `interface Keeper { secret: String ${ADMIN} } type Safe implements Keeper { secret: String }`,
    "an extension of the type": `type Safe { secret: String } extend type Safe ${ADMIN}`,
  })) {
    it(`holds from ${title}, in SDL`, () => {
      @Resolves("Safe")
      class Safe {
        secret() {
          return "told";
        }
      }
      const options = serve([HasRole], "it: Safe", { it: () => new Safe() }, types);
      return assertKept({ ...options, resolvers: [...options.resolvers, Safe] });
    });
  }

  it("holds from an input that lies below inputs without guards", async () => {
    const types = `input A { b: B } input B { c: C } input C { n: Int ${ADMIN} }`;
    const client = await start(serve([HasRole], "it(a: A): String", answering, types), context);
    await client.expect("{ it(a: { b: { c: { n: 1 } } }) }", refused("it"));
  });

  it("holds from an input hook that returns its error", async () => {
    const Shut = visitor("@shut on ARGUMENT_DEFINITION", { input: refusal });
    const client = await start(serve([Shut], "it(n: Int @shut): String", answering));
    await client.expect("{ it(n: 1) }", refused("it"));
  });

  it("holds from the query, before a subscription starts", async () => {
    @Resolver()
    class News {
      @Subscription(() => String, { topics: "news" }) news() {}
    }
    const { subscribe } = await start({
      resolvers: [rootOf(String), News],
      directives: [visitor("@shut on FIELD", { before: refuse })],
    });
    const { errors } = plain(await subscribe({ query: "subscription { news @shut }" }));
    assert.equal(errors?.[0].extensions.code, "FORBIDDEN");
  });

  it("stops start-up if a mapped type would carry it to where it has no hook", async () => {
    const Shut = visitor("@shut on FIELD_DEFINITION | INPUT_FIELD_DEFINITION", { before: refuse });
    @ObjectType()
    class Safe {
      @Directive("@shut") @Field(() => String) secret;
    }
    @InputType()
    class NewSafe extends PickType(Safe, ["secret"]) {}
    @Resolver()
    class Safes {
      @Query(() => Safe) it(@Arg("input", () => NewSafe) _input) {}
    }
    await assert.rejects(
      start({ resolvers: [Safes], directives: [Shut] }),
      /has "@shut", which cannot stand on an input field/,
    );
  });
});
