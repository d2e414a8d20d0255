import assert from "node:assert/strict";
import {
  Arg,
  Args,
  ArgsType,
  Directive,
  Field,
  InputType,
  Query,
  Resolver,
  Resolves,
} from "resolvent";
import { TIMINGS, describeUnderBoth, refusal, refused, visitor } from "./executors.js";

const INPUTS = "on ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION | INPUT_OBJECT";

@Resolves("Query")
class Echo {
  echo(args) {
    return JSON.stringify(args);
  }
}
const echoed = (args) => ({ data: { echo: JSON.stringify(args) } });

describeUnderBoth("input hooks", (start, executor) => {
  for (const [timing, timed] of TIMINGS) {
    it(`replace values at any depth and in lists, from the outside in, when ${timing}`, async () => {
      const seen = [];
      const Mark = visitor(
        `@mark ${INPUTS}`,
        timed({
          input({ inputPath }, value, owner) {
            seen.push(`${inputPath.join(".")} in ${Object.keys(owner)}`);
            return typeof value === "string" ? `${value}!` : undefined;
          },
        }),
      );
      const client = await start({
        typeDefs: `
          type Query { echo(rows: [[Node]] @mark): String }
          input Node @mark { name: String @mark, next: Node }`,
        resolvers: [Echo],
        directives: [Mark],
      });
      await client.expect(
        '{ echo(rows: [[null, { name: "a", next: { name: "b" } }]]) }',
        echoed({ rows: [[null, { name: "a!", next: { name: "b!" } }]] }),
      );
      assert.deepEqual(seen, [
        "rows in rows",
        "rows.0.1 in rows",
        "rows.0.1.name in name,next",
        "rows.0.1.next in name,next",
        "rows.0.1.next.name in name",
      ]);
    });
  }

  it("leave a variable unchanged for the other fields that use it", async () => {
    const client = await start({
      typeDefs: "type Query { echo(it: [In]): String } input In { name: String @mark }",
      resolvers: [Echo],
      directives: [visitor(`@mark ${INPUTS}`, { input: (_, value) => `${value}!` })],
    });
    const once = JSON.stringify({ it: [{ name: "a!" }] });
    await client.expect(
      "query ($it: [In]) { a: echo(it: $it) b: echo(it: $it) }",
      { data: { a: once, b: once } },
      { it: [{ name: "a" }] },
    );
  });

  it("use schema names on classes, and the replacement reaches the property", async () => {
    @InputType()
    class Base {
      @Field(() => String, { name: "full_name" }) @Directive("@mark") name;
    }
    @InputType()
    class Person extends Base {}
    @ArgsType()
    class Greeting {
      @Field(() => String, { name: "the_word" }) @Directive("@mark") word;
    }
    @Resolver()
    class Greeter {
      @Query(() => String)
      greet(@Args(() => Greeting) { word }, @Arg("who", () => Person) { name }) {
        return `${word} ${name}`;
      }
    }
    const Mark = visitor(`@mark ${INPUTS}`, {
      input: ({ inputPath }, _, owner) => `${inputPath}=${owner[inputPath.at(-1)]}`,
    });
    const client = await start({ resolvers: [Greeter], directives: [Mark] });
    await client.expect('{ greet(the_word: "hi", who: { full_name: "Al" }) }', {
      data: { greet: "the_word=hi who,full_name=Al" },
    });
  });

  describe("and defaults", () => {
    const options = {
      typeDefs: `
        type Query {
          echo(n: Int = 1 @deny, list: [Int] = [1] @deny, preset: In = { flag: true }, it: In, many: [In]): String
        }
        input In { flag: Boolean = false @deny, tags: [String] = ["a"] @deny, note: String @deny }`,
      resolvers: [Echo],
      directives: [
        visitor(`@deny ${INPUTS}`, {
          input() {
            throw refusal();
          },
        }),
      ],
    };
    const defaults = { n: 1, list: [1], preset: { flag: true, tags: ["a"] } };

    it("do not see what was left to its default, be it a scalar, a list or an object", async () => {
      const client = await start(options);
      const filled = echoed({ ...defaults, it: { flag: false, tags: ["a"] } });
      await client.expect("{ echo }", echoed(defaults));
      await client.expect("{ echo(it: {}) }", filled);
      await client.expect("query ($it: In) { echo(it: $it) }", filled, { it: {} });
      await client.expect("query ($n: Int, $s: String) { echo(n: $n, it: { note: $s }) }", filled);
    });

    for (const [what, query, variables] of [
      ["a literal that equals the default", "{ echo(n: 1) }"],
      ["a list that equals the default", "{ echo(list: [1]) }"],
      ["null", "{ echo(it: { note: null }) }"],
      ["a variable that equals the default", "query ($n: Int) { echo(n: $n) }", { n: 1 }],
      ["a variable's own default", "query ($n: Int = 1) { echo(n: $n) }"],
      ["a field in a variable's own default", "query ($it: In = { flag: true }) { echo(it: $it) }"],
      ["a list inside a variable", "query ($it: In) { echo(it: $it) }", { it: { tags: ["a"] } }],
      ["one object that stands for a list", "{ echo(many: { flag: false }) }"],
      [
        "a later item of a list",
        "query ($m: [In]) { echo(many: $m) }",
        { m: [{}, { flag: true }] },
      ],
    ]) {
      it(`see ${what}`, async () => {
        await (await start(options)).expect(query, refused("echo"), variables);
      });
    }

    it("see a default repeated inside a variable only where the executor tells of it", async () => {
      const client = await start(options);
      const unseen = echoed({ ...defaults, it: { flag: false, tags: ["a"] } });
      await client.expect(
        "query ($it: In) { echo(it: $it) }",
        executor === "graphql-js" ? unseen : refused("echo"),
        { it: { flag: false } },
      );
    });
  });
});
