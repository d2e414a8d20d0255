import assert from "node:assert/strict";
import { GraphQLDirective } from "graphql";
import {
  Arg,
  Directive,
  MemoryStore,
  Query,
  Resolver,
  Resolves,
  Visitor,
  createApp,
  directiveDecorator,
  registerEnumType,
} from "resolvent";
import { HasPermission, HasRole, hasRole } from "resolvent/directives";
import { assertStartFails, describeUnderBoth, refused, visitor } from "./executors.js";

function words(decorator) {
  @Resolver()
  class Words {
    @Query(() => String, { nullable: true })
    @(typeof decorator === "string" ? Directive(decorator) : decorator)
    word() {
      return "word";
    }
  }
  return [Words];
}

const Show = visitor(
  `@show(text: String, n: Float, tone: Tone = LOW, grid: [[Cell]]) on FIELD_DEFINITION | FIELD
   enum Tone { LOW HIGH }
   input Cell { tone: Tone = HIGH, width: Int }`,
  { after: ({ directive }) => JSON.stringify(directive.args) },
);
const show = directiveDecorator(Show);
const shown = (args) => ({ data: { word: JSON.stringify(args) } });

describe("directives at start-up", () => {
  const directives = [
    Show,
    HasRole,
    visitor("@trim on ARGUMENT_DEFINITION", { input() {} }),
    visitor("@idle on FIELD_DEFINITION", { input() {} }),
    visitor("@picky on FIELD_DEFINITION", {
      check() {
        throw new Error("not here.");
      },
    }),
    visitor("@late on FIELD_DEFINITION", { check: () => Promise.reject(new Error("Too late.")) }),
  ];
  for (const [what, written, message] of [
    [
      "an unknown directive",
      "@hasRol",
      /^Words.word: Unknown directive "@hasRol". Did you mean "@hasRole"\?/,
    ],
    [
      "a wrong location",
      "@trim",
      'Words.word: "@trim" may not be used on FIELD_DEFINITION, only on ARGUMENT_DEFINITION.',
    ],
    [
      "an unknown argument",
      '@show(txt: "")',
      'Words.word: "@show" has no argument "txt". Did you mean "text"?',
    ],
    [
      "an unknown field in nested lists",
      "@show(grid: [[{ widht: 1 }]])",
      'Words.word: "@show" has no argument "widht". Did you mean "width"?',
    ],
    [
      "an argument given twice",
      '@hasRole(role: "admin", role: "user")',
      'Words.word: "@hasRole" has "role" twice.',
    ],
    [
      "a missing argument",
      "@hasRole",
      /^Words.word: @hasRole is not valid. Argument "role" of required type/,
    ],
    [
      "an argument of the wrong type",
      "@hasRole(role: 1)",
      /^Words.word: .* Argument "role" has invalid value 1/,
    ],
    [
      "an unknown enum value",
      show({ tone: "MID" }),
      /^Words.word: .* Argument "tone" has invalid value "MID"/,
    ],
    [
      "a number that GraphQL cannot write",
      show({ n: NaN }),
      /^Words.word: .* Argument "n" has invalid value NaN/,
    ],
    [
      "a repeat that is not allowed",
      "@show @show",
      'Words.word: "@show" is written twice, but is not declared repeatable.',
    ],
    ["text that does not parse", "@show(", /^Words.word: the directive @show\( does not parse/],
    [
      "a visitor with no hook for the location",
      "@idle",
      /^Words.word: "@idle" would do nothing on FIELD_DEFINITION/,
    ],
    ["what check throws", "@picky", 'Words.word: "@picky": not here.'],
    [
      "an asynchronous check",
      "@late",
      'Words.word: "@late": its "check" hook must be synchronous.',
    ],
    [
      "several mistakes together",
      "@nope @trim",
      /^The app has 2 problems:\n- Words.word: Unknown.*\n- Words.word: "@trim"/,
    ],
  ]) {
    it(`reports ${what}, with class and member`, () =>
      assertStartFails({ resolvers: words(written), directives }, message));
  }

  it("reports a guard on an argument that has no input hook", () => {
    @Resolver()
    class Words {
      @Query(() => String) word(@Directive("@guard") @Arg("a", () => String) a) {
        return a;
      }
    }
    const Guard = visitor("@guard on ARGUMENT_DEFINITION", { before() {} });
    return assertStartFails(
      { resolvers: [Words], directives: [Guard] },
      /^Words.word\(a\): "@guard" would do nothing/,
    );
  });

  it("reports a directive that SDL declares but nothing runs", () => {
    @Resolves("Query")
    class Root {
      word() {}
    }
    const typeDefs = "directive @auth on FIELD_DEFINITION type Query { word: String @auth }";
    return assertStartFails({ typeDefs, resolvers: [Root] }, /^Query.word: "@auth" has no visitor/);
  });

  for (const [what, listed, message] of [
    ["a class that is no visitor", [class Plain {}], /holds Plain, which is neither/],
    ["one name twice", [HasRole, new HasRole()], /defines "@hasRole" more than once/],
    [
      "a class that needs arguments",
      [HasPermission],
      /^HasPermission cannot be constructed without arguments/,
    ],
    ["SDL that names an unknown type", [visitor("@a(b: Nope) on FIELD")], /Unknown type "Nope"/],
    [
      "two different types of one name",
      [Show, visitor("@a(b: Tone) on FIELD enum Tone { FLAT }")],
      /declare "Tone" differently/,
    ],
  ]) {
    it(`reports ${what} in "directives"`, () =>
      assertStartFails({ resolvers: words("@deprecated"), directives: listed }, message));
  }

  it("refuses visitor SDL that does not declare exactly one directive", () => {
    assert.throws(() => visitor("@a on"), /SDL of Made does not parse/);
    assert.throws(() => visitor("@a on FIELD type A { a: Int }"), /must declare one directive/);
    assert.throws(
      () => directiveDecorator(class Plain {}),
      /needs a class with @Visitor, not Plain/,
    );
  });

  it("calls setup once, and then check for each use", async () => {
    const log = [];
    const store = new MemoryStore();
    const Watch = visitor("@watch(n: Int) repeatable on FIELD_DEFINITION", {
      setup: (host) => log.push([host.schema, host.store === store, typeof host.afterCommit]),
      check: ({ args, field, parentType, input }) =>
        log.push([args.n, `${parentType}.${field.name}`, input]),
    });
    const app = await createApp({
      resolvers: words("@watch(n: 1) @watch(n: 2)"),
      directives: [Watch],
      store,
    });
    assert.deepEqual(log, [
      [app.schema, true, "function"],
      [1, "Query.word", undefined],
      [2, "Query.word", undefined],
    ]);
  });
});

describeUnderBoth("directive definitions", (start) => {
  it("may be metadata only", async () => {
    const note = new GraphQLDirective({ name: "note", locations: ["FIELD_DEFINITION"] });
    const client = await start({ resolvers: words("@note"), directives: [note] });
    await client.expect("{ word }", { data: { word: "word" } });
  });

  it("declare enums and inputs, which a query may pass as variables", async () => {
    const client = await start({ resolvers: words("@deprecated"), directives: [Show] });
    await client.expect(
      "query ($c: Cell) { word @show(grid: [[$c]]) }",
      shown({ tone: "LOW", grid: [[{ tone: "HIGH", width: 2 }]] }),
      { c: { width: 2 } },
    );
  });

  it("take values of every kind from a typed decorator", async () => {
    const args = {
      text: 'a "b"\n# \\ é',
      n: -1.5e21,
      tone: "HIGH",
      grid: [[{ tone: "LOW" }, null]],
    };
    const client = await start({ resolvers: words(show(args)), directives: [Show] });
    await client.expect("{ word }", shown(args));
  });

  const Role = { ADMIN: "admin", USER: "user" };
  registerEnumType(Role, { name: "StaffRole" });
  @Visitor("directive @hasRole(role: StaffRole!) on FIELD_DEFINITION")
  class HasAppRole extends HasRole {}
  @Visitor("directive @hasRole(role: Rank!) on FIELD_DEFINITION enum Rank { admin user }")
  class HasRank extends HasRole {}

  for (const [what, Retyped, written] of [
    ["an enum of its own", HasRank, "@hasRole(role: admin)"],
    ["an enum of the app", HasAppRole, "@hasRole(role: ADMIN)"],
    ["an enum of the app, given by value", HasAppRole, hasRole({ role: Role.ADMIN })],
  ]) {
    it(`let a subclass retype role as ${what}`, async () => {
      const client = await start({ resolvers: words(written), directives: [Retyped] });
      await client.as({ id: 1, roles: ["admin"] }).expect("{ word }", { data: { word: "word" } });
      await client.as({ id: 1, roles: ["user"] }).expect("{ word }", refused("word"));
    });
  }
});
