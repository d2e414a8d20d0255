import assert from "node:assert/strict";
import { parse } from "graphql";
import {
  Arg,
  Authorized,
  Directive,
  Field,
  ObjectType,
  Query,
  Resolver,
  UseMiddleware,
  createApp,
  execute,
  selectionOf,
  skip,
} from "resolvent";
import { TIMINGS, describeUnderBoth, refusal, refused, visitor } from "./executors.js";

const ANYWHERE = "repeatable on OBJECT | FIELD_DEFINITION | FIELD | ARGUMENT_DEFINITION";
let log = [];

/** A resolver class whose field `echo` carries these directives, and whose argument `onArgument`. */
function echo(directives, onArgument = "") {
  @Resolver()
  class Echo {
    @Query(() => String, { nullable: true })
    @Directive(directives)
    echo(@Arg("text", () => String, { nullable: true }) text) {
      log.push("resolver");
      return text === "fail" ? refusal() : (text ?? "value");
    }
  }
  if (onArgument) Directive(onArgument)(Echo.prototype, "echo", 0);
  return [Echo];
}

const tracing = {
  before: ({ directive }) => void log.push(`before ${directive.args.as}`),
  input: ({ directive }) => void log.push(`input ${directive.args.as}`),
  around: ({ directive }, next) => (log.push(`around ${directive.args.as}`), next()),
  after: ({ directive }) => void log.push(`after ${directive.args.as}`),
};

describeUnderBoth("hooks", (start) => {
  beforeEach(() => (log = []));

  for (const [timing, timed] of TIMINGS) {
    const Trace = visitor(`@trace(as: String!) ${ANYWHERE}`, timed(tracing));
    const made = (name, hooks) => visitor(`@${name} ${ANYWHERE}`, timed(hooks));

    describe(`that are ${timing}`, () => {
      it("run in the designed order, inside @Authorized and middlewares", async () => {
        @ObjectType()
        @Directive('@trace(as: "type")')
        class Thing {
          @Field(() => String)
          @Directive('@trace(as: "top")')
          @UseMiddleware(async (_, next) => {
            log.push("middleware in");
            await next();
            log.push("middleware out");
          })
          @Directive('@trace(as: "bottom")')
          @Authorized()
          name(@Directive('@trace(as: "argument")') @Arg("text", () => String) text) {
            log.push("resolver");
            return text;
          }
        }
        @Resolver()
        class Things {
          @Query(() => Thing) thing() {
            return new Thing();
          }
        }
        const client = await start({
          resolvers: [Things],
          directives: [Trace],
          authChecker: () => log.push("authorized") > 0,
          validateFn: () => void log.push("validator"),
        });
        await client.expect('{ thing { name(text: "x") @trace(as: "query") } }', {
          data: { thing: { name: "x" } },
        });
        const each = (hook) => ["type", "top", "bottom", "query"].map((it) => `${hook} ${it}`);
        assert.deepEqual(log, [
          "authorized",
          "middleware in",
          ...each("before"),
          "input argument",
          ...each("around"),
          "validator",
          "resolver",
          ...each("after").reverse(),
          "middleware out",
        ]);
      });

      it("let the first skip stand in for input, around and the resolver", async () => {
        const client = await start({
          resolvers: echo('@one @two @trace(as: "a")', '@trace(as: "b")'),
          directives: [
            Trace,
            made("one", { before: () => skip("1") }),
            made("two", { before: () => skip("2") }),
          ],
        });
        await client.expect('{ echo(text: "x") }', { data: { echo: "1" } });
        assert.deepEqual(log, ["before a", "after a"]);
      });

      it("skip with undefined as with any value", async () => {
        const client = await start({
          resolvers: echo("@none"),
          directives: [made("none", { before: () => skip(undefined) })],
        });
        await client.expect("{ echo }", { data: { echo: null } });
        assert.deepEqual(log, []);
      });

      it("still run a guard that stands below a skip", async () => {
        const client = await start({
          resolvers: echo("@stub @deny"),
          directives: [
            made("stub", { before: () => skip("secret") }),
            made("deny", {
              before() {
                throw refusal();
              },
            }),
          ],
        });
        await client.expect("{ echo }", refused("echo"));
      });

      for (const hook of ["before", "input", "around", "after"]) {
        it(`end the field when ${hook} throws or returns an error`, async () => {
          for (const fail of [
            refusal,
            () => {
              throw refusal();
            },
          ]) {
            log = [];
            const client = await start({
              resolvers: hook === "input" ? echo("@last", "@fail") : echo("@last @fail"),
              directives: [
                made("last", { after: () => void log.push("after") }),
                made("fail", { [hook]: fail }),
              ],
            });
            await client.expect('{ echo(text: "x") }', refused("echo"));
            assert.deepEqual(log, hook === "after" ? ["resolver"] : []);
          }
        });
      }

      it("chain after in reverse, where undefined keeps the value and null replaces it", async () => {
        const client = await start({
          resolvers: echo("@a @keep @b"),
          directives: [
            made("a", { after: (_, value) => `${value}a` }),
            made("b", { after: (_, value) => `${value}b` }),
            made("keep", { after() {} }),
            made("blank", { after: () => null }),
          ],
        });
        await client.expect("{ echo blank: echo @blank }", {
          data: { echo: "valueba", blank: "nullba" },
        });
      });

      it("let around answer without calling next", async () => {
        const client = await start({
          resolvers: echo("@stub"),
          directives: [made("stub", { around: () => "stub" })],
        });
        await client.expect("{ echo }", { data: { echo: "stub" } });
        assert.deepEqual(log, []);
      });

      it("let around catch a returned error and try again with other arguments", async () => {
        const Retry = made("retry", {
          async around(call, next) {
            try {
              return await next();
            } catch {
              call.args.text = "again";
              return next();
            }
          },
        });
        const client = await start({ resolvers: echo("@retry"), directives: [Retry] });
        await client.expect('{ echo(text: "fail") }', { data: { echo: "again" } });
      });

      it("keep state apart for each visitor and resolution", async () => {
        const remember = (name) =>
          made(name, {
            before({ state, args }) {
              log.push({ ...state });
              state.seen = name + args.text;
            },
            input: ({ state }) => void (state.seen += "+"),
            after: ({ state }, value) => `${value} ${state.seen}`,
          });
        const client = await start({
          resolvers: echo("@a @b", "@a"),
          directives: [remember("a"), remember("b")],
        });
        await client.expect('{ x: echo(text: "1") y: echo(text: "2") }', {
          data: { x: "1 b1 a1+", y: "2 b2 a2+" },
        });
        assert.deepEqual(
          log.filter((it) => it !== "resolver"),
          [{}, {}, {}, {}],
        );
      });
    });
  }

  it("give a call the directive, parent, arguments, context and info", async () => {
    @ObjectType()
    class Box {
      @Field(() => String) label;
      @Field(() => Box) @Directive("@look") inner(@Arg("n", () => Number) _n) {
        return { label: "in" };
      }
    }
    @Resolver()
    class Boxes {
      @Query(() => Box) box() {
        return { label: "out" };
      }
    }
    const Look = visitor("@look(depth: Int = 3) on FIELD_DEFINITION", {
      before({ directive, parent, args, context, info }) {
        const selected = selectionOf(info).has("label");
        log.push({ directive, parent, args, tenant: context.tenant, key: info.path.key, selected });
      },
    });
    const client = await start({ resolvers: [Boxes], directives: [Look] }, { tenant: "t" });
    await client.data("{ box { it: inner(n: 1) { label } } }");
    assert.deepEqual(JSON.parse(JSON.stringify(log)), [
      {
        directive: { name: "look", args: { depth: 3 } },
        parent: { label: "out" },
        args: { n: 1 },
        tenant: "t",
        key: "it",
        selected: true,
      },
    ]);
  });

  describe("in a query", () => {
    const Add = visitor('@add(text: String = "!") repeatable on FIELD | FIELD_DEFINITION', {
      after: ({ directive }, value) => value + directive.args.text,
    });
    const Once = visitor("@once on FIELD", { after: (_, value) => `${value}1` });
    const options = { resolvers: echo('@add(text: ".") @add(text: ".")'), directives: [Add, Once] };

    it("take each request's variables, or the default", async () => {
      const client = await start(options);
      const query = "query ($t: String) { echo @add(text: $t) }";
      await client.expect(query, { data: { echo: "valuea.." } }, { t: "a" });
      await client.expect(query, { data: { echo: "valueb.." } }, { t: "b" });
      await client.expect(query, { data: { echo: "value!.." } });
    });

    it("repeat where they are repeatable, and touch no other alias", async () => {
      const client = await start(options);
      await client.expect("{ a: echo @add @add b: echo }", {
        data: { a: "value!!..", b: "value.." },
      });
    });

    it("run once on a field that is selected twice, and not from a skipped selection", async () => {
      const client = await start(options);
      const query =
        "query ($no: Boolean!) { echo ... { echo @once @skip(if: $no) } echo @once @skip(if: $no) }";
      await client.expect(query, { data: { echo: "value1.." } }, { no: false });
      await client.expect(query, { data: { echo: "value.." } }, { no: true });
    });
  });
});

describe("synchronous hooks", () => {
  it("let the exported execute answer without a promise", async () => {
    const Trace = visitor(`@trace(as: String!) ${ANYWHERE}`, tracing);
    const Stub = visitor("@stub on FIELD", { before: () => skip("stub") });
    const app = await createApp({
      resolvers: echo('@trace(as: "a")', '@trace(as: "b")'),
      directives: [Trace, Stub],
    });
    const document = parse('{ echo(text: "x") @trace(as: "c") stub: echo @stub }');
    const result = execute({
      schema: app.schema,
      document,
      contextValue: await app.createContext(),
    });
    assert.equal(JSON.stringify(result), '{"data":{"echo":"x","stub":"stub"}}');
  });
});
