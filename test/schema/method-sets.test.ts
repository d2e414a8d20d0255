import assert from "node:assert/strict";
import { MinLength } from "class-validator";
import {
  Arg,
  Args,
  ArgsType,
  Authorized,
  BatchFieldResolver,
  Ctx,
  Directive,
  Field,
  InputType,
  Resolves,
  UseMiddleware,
  Visitor,
} from "resolvent";
import { assertProblems, masked, plain, serve } from "./support.js";

/** A Query class whose `it` gives the value. */
function giving(value) {
  @Resolves("Query")
  class Giving {
    it() {
      return value;
    }
  }
  return Giving;
}

describe("method sets", () => {
  it("pass arguments, context and info, however the method declares them", async () => {
    @Resolves("Query")
    class Root {
      sayHello({ full_name }, { user }, info) {
        return `${full_name} ${user.id} ${info.fieldName}`;
      }
      rest(...all) {
        return all[1].user.id;
      }
      defaulted(_args = {}, context) {
        return context.user.id;
      }
      decorated(@Ctx() { user }, @Arg("n", () => Number) n) {
        return user.id + n;
      }
    }
    const typeDefs =
      "type Query { say_hello(full_name: String): String, rest: Int, defaulted: Int, decorated(n: Int): Int }";
    await (
      await serve([Root], { typeDefs })
    )
      .as({ id: 1 })
      .expect('{ say_hello(full_name: "A") rest defaulted decorated(n: 2) }', {
        data: { say_hello: "A 1 say_hello", rest: 1, defaulted: 1, decorated: 3 },
      });
  });

  it("prefer an exact name, then a method, and count inherited members", async () => {
    class Base {
      inherited() {
        return "inherited";
      }
    }
    @Resolves("Thing", { properties: ["an_id", "ownName"] })
    class Thing extends Base {
      anId() {
        return "method";
      }
      OwnName() {
        return "method";
      }
      get loud() {
        return this.an_id.toUpperCase();
      }
    }
    const typeDefs =
      "type Query { it: Thing } type Thing { an_id: ID, own_name: ID, loud: ID, inherited: ID }";
    await (
      await serve([giving({ an_id: "exact", ownName: "property" }), Thing], { typeDefs })
    ).expect("{ it { an_id own_name loud inherited } }", {
      data: { it: { an_id: "exact", own_name: "method", loud: "EXACT", inherited: "inherited" } },
    });
  });

  it("run a method or getter although the data has a key of its name", async () => {
    @Resolves("Card")
    class Card {
      number() {
        return this.number.slice(-2);
      }
      get pin() {
        return "hidden";
      }
    }
    const typeDefs = "type Query { it: Card } type Card { number: String, pin: String }";
    await (
      await serve([giving({ number: "1234", pin: "0000" }), Card], { typeDefs })
    ).expect("{ it { number pin } }", { data: { it: { number: "34", pin: "hidden" } } });
  });

  it("take a parent that is no object as `this`", async () => {
    @Resolves("Day")
    class Day {
      iso() {
        return new Date(this).toISOString().slice(0, 10);
      }
    }
    const typeDefs = "type Query { it: [Day] } type Day { iso: String }";
    await (
      await serve([giving([0, new Date(0)]), Day], { typeDefs })
    ).expect("{ it { iso } }", { data: { it: [{ iso: "1970-01-01" }, { iso: "1970-01-01" }] } });
  });

  it("serve renamed root types from separate classes, with an instance each", async () => {
    @Resolves("Query")
    class Counter {
      calls = 0;
      count() {
        return ++this.calls;
      }
    }
    @Resolves("Mutation")
    class Writes {
      send({ event }, { pubSub }) {
        return pubSub.publish("sent", JSON.parse(event));
      }
    }
    @Resolves("Feed")
    class Feed {
      sent(_, { pubSub }) {
        return pubSub.subscribe("sent");
      }
    }
    const typeDefs =
      "schema { query: Read, mutation: Write, subscription: Feed } type Read { it: Int, count: Int } type Write { send(event: String): Int } type Feed { sent: Int }";
    const { app, expect, run } = await serve([giving(7), Counter, Writes, Feed], { typeDefs });
    await expect("{ it count again: count }", { data: { it: 7, count: 1, again: 2 } });
    const events = await app.subscribe({ query: "subscription { sent }" });
    for (const event of ["1", '{ "sent": 1 }']) {
      await run("mutation ($event: String) { send(event: $event) }", { event });
      assert.deepEqual(plain((await events.next()).value), { data: { sent: 1 } });
    }
    await events.return();
  });

  it("resolve abstract types by class, by a replaced base class, or by __typename", async () => {
    @Resolves("Cat")
    class Cat {
      name() {
        return "cat";
      }
    }
    class Lion extends Cat {
      name() {
        return `big ${super.name()}`;
      }
    }
    const typeDefs =
      "type Query { it: [Pet] } interface Pet { name: ID } type Cat implements Pet { name: ID } type Dog implements Pet { name: ID }";
    const client = await serve(
      [giving([new Lion(), new Cat(), { __typename: "Dog", name: "dog" }, {}]), Cat, Lion],
      { typeDefs },
    );
    await client.expect("{ it { name } }", {
      data: { it: [{ name: "big cat" }, { name: "big cat" }, { name: "dog" }, null] },
      errors: [masked("it", 3)],
    });
    assert.match(client.unexpected[0], /^Cannot tell which "Pet" a value is/);
  });

  it("call a batch method once", async () => {
    const calls = [];
    @Resolves("Row")
    class Row {
      @BatchFieldResolver() times(rows, { by }) {
        calls.push(rows);
        return rows.map(({ n }) => n * by);
      }
    }
    const typeDefs = "type Query { it: [Row] } type Row { times(by: Int): Int }";
    await (
      await serve([giving([{ n: 1 }, { n: 2 }]), Row], { typeDefs })
    ).expect("{ it { times(by: 3) } }", { data: { it: [{ times: 3 }, { times: 6 }] } });
    assert.deepEqual(calls, [[{ n: 1 }, { n: 2 }]]);
  });

  it("run directives from the SDL and from decorators, with middlewares and @Authorized", async () => {
    @Visitor("directive @shout on FIELD_DEFINITION")
    class Shout {
      after(_, value) {
        return value.toUpperCase();
      }
    }
    @Resolves("Query")
    class Root {
      @Directive("@shout") @UseMiddleware(async (_, next) => `${await next()}s`) decorated() {
        return "b";
      }
      @Authorized() secret() {
        return "c";
      }
    }
    const typeDefs = "type Query { it: String @shout, decorated: String, secret: String }";
    const client = await serve([giving("a"), Root], {
      typeDefs,
      directives: [Shout],
      authChecker: () => false,
      authMode: "null",
    });
    await client.expect("{ it decorated secret }", {
      data: { it: "A", decorated: "Bs", secret: null },
    });
  });

  describe("with input classes", () => {
    @InputType()
    class Tag {
      @MinLength(2) @Field(() => String) name;
    }
    @ArgsType()
    class Tagging {
      @Field(() => [Tag]) tags;
    }
    @Resolves("Query")
    class Root {
      one(@Arg("tag", () => Tag) tag) {
        return tag instanceof Tag;
      }
      many(@Args(() => Tagging) { tags }) {
        return tags[0] instanceof Tag;
      }
    }
    const typeDefs =
      "type Query { one(tag: Label): Boolean, many(tags: [Label]): Boolean } input Label { name: String }";

    it("make instances, and check their rules", async () => {
      const client = await serve([Root], { typeDefs });
      const query = "query ($tag: Label) { one(tag: $tag) many(tags: [$tag]) }";
      await client.expect(query, { data: { one: true, many: true } }, { tag: { name: "ok" } });
      const { errors } = await client.run(query, { tag: { name: "x" } });
      assert.deepEqual(
        errors.map(({ extensions }) => extensions.validationErrors[0].path),
        [
          ["tag", "name"],
          ["tags", 0, "name"],
        ],
      );
    });

    it("refuse a class whose directives would not run", () => {
      @InputType()
      class Guarded {
        @Directive("@guard") @Field(() => String) name;
      }
      @Resolves("Query")
      class Guarding extends Root {
        one(@Arg("tag", () => Guarded) _tag) {}
      }
      return assertProblems([Guarding], { typeDefs }, [
        'Guarding.one takes "Label" as an input class that has directives. With typeDefs, write them in the SDL.',
      ]);
    });

    it("refuse a class that lacks a field of the SDL", () =>
      assertProblems(
        [Root],
        { typeDefs: [typeDefs, "extend input Label { color: String }"] },
        ["one", "many"].map(
          (name) => `Root.${name} takes "Label" as an input class that has no @Field "color".`,
        ),
      ));
  });

  it("report all mismatches in one error", () => {
    @Resolves("Query")
    class Root {
      titel() {}
      fullName() {}
      FullName() {}
      get sized() {
        return 1;
      }
      set written(_) {}
      takes(@Arg("nmae", () => String) _name) {}
    }
    @Resolves("Plane")
    class Misnamed {}
    class Bare {}
    const typeDefs =
      "type Query { title: ID, full_name: ID, sized(n: Int): ID, written: ID, toString: ID, takes(name: ID): ID } type Mutation { a: ID } type Plain { b(n: Int): ID }";
    const remedy = "Add a method or getter, or list a property in @Resolves.";
    return assertProblems([Root, Misnamed, Bare], { typeDefs }, [
      'Misnamed resolves "Plane", which is no object type of typeDefs. Did you mean "Plain"?',
      'Bare is in "resolvers" but has no @Resolves("Type"), which typeDefs needs.',
      `"Query.title" has no member in Root. Did you mean "titel"? ${remedy}`,
      '"Query.full_name" is ambiguous: it matches Root.fullName and Root.FullName.',
      'Root.sized is a getter, but the field "sized" has arguments. Make it a method.',
      `"Query.written" has no member in Root. ${remedy}`,
      `"Query.toString" has no member in Root. ${remedy}`,
      'Root.takes takes @Arg("nmae"), which "takes" does not have. Did you mean "name"?',
      '"Mutation" is a root type, so "resolvers" needs a class with @Resolves("Mutation").',
      '"Plain.b" has arguments, so "Plain" needs a class with @Resolves("Plain").',
    ]);
  });
});
