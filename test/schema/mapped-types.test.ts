import assert from "node:assert/strict";
import { IsDefined, IsOptional, MaxLength, MinLength, ValidateIf } from "class-validator";
import {
  Arg,
  Args,
  ArgsType,
  Authorized,
  Field,
  FieldResolver,
  ID,
  InputType,
  Int,
  InterfaceType,
  Mutation,
  ObjectType,
  OmitType,
  PartialType,
  PickType,
  Query,
  Resolver,
  UseMiddleware,
  Visitor,
  directiveDecorator,
  printSchemaWithDirectives,
} from "resolvent";
import {
  Cache,
  Constraint,
  HasRole,
  Owner,
  cache,
  constraint,
  hasRole,
  owner,
} from "resolvent/directives";
import { runCompiled, runUnderTsx, serve } from "./support.js";

@Visitor("directive @staff on FIELD_DEFINITION")
class Staff {
  before() {}
}
const options = { directives: [Cache, Constraint, HasRole, Owner, Staff], authChecker: () => true };

/** Serves a field that gives back its input, of a class that extends `base`. */
async function taking(base, more = {}) {
  @InputType("It")
  class It extends base {}
  @Resolver()
  class Echo {
    @Query(() => String) echo(@Arg("it", () => It) it) {
      return JSON.stringify(it);
    }
    @Mutation(() => String) make(@Arg("it", () => It) _it) {}
  }
  const served = await serve([Echo, ...(more.resolvers ?? [])], {
    ...options,
    ...more,
    resolvers: [Echo, ...(more.resolvers ?? [])],
  });
  return {
    sdl: /input It[^]*?\n}/.exec(printSchemaWithDirectives(served.app.schema))[0],
    async send(it, user?) {
      const { data, errors } = await served
        .as(user)
        .run("query ($it: It!) { echo(it: $it) }", { it });
      if (!errors) return JSON.parse(data.echo);
      const { validationErrors, code } = errors[0].extensions;
      return (
        validationErrors
          ?.map(({ rule }) => rule)
          .sort()
          .join() ?? code
      );
    },
  };
}

describe("mapped types", () => {
  let made = 0;
  @ObjectType()
  class Base {
    @Field(() => String, { name: "heading", description: "On the cover." }) @MinLength(2) title;
  }
  @ObjectType()
  class Book extends Base {
    @MaxLength(4) declare title;
    @Field(() => Int, { defaultValue: 1 }) @constraint({ min: 1 }) copies;
    @Field(() => Int) serial = made++;
    @Field(() => [String], { nullable: "items", deprecationReason: "Old." }) words;
    @Field(() => String, { nullable: true }) @hasRole({ role: "admin" }) @cache({ ttl: 1 }) note;
    @Field(() => Base) sequel;
    @Field(() => Int) get length() {
      return 1;
    }
    hash;
  }
  const OWN = ["title", "copies", "serial", "words", "note"];

  it("keep names, descriptions, defaults and the directives that may stand on an input field", async () => {
    const expected = `input It {
  """On the cover."""
  heading: String!
  copies: Int! = 1 @constraint(min: 1)
  serial: Int!
  words: [String]!
  note: String @hasRole(role: "admin")
}`;
    assert.equal((await taking(PickType(Book, OWN))).sdl, expected);
    assert.equal((await taking(OmitType(Book, ["sequel", "length", "hash"]))).sdl, expected);
  });

  it("keep the rules of every class of the source, and its guards", async () => {
    const { send } = await taking(PickType(Book, ["title", "copies", "note"]));
    assert.deepEqual(await send({ heading: "abc" }), { title: "abc", copies: 1 });
    assert.deepEqual(
      [
        await send({ heading: "a" }),
        await send({ heading: "abcde" }),
        await send({ heading: "ab", copies: 0 }),
        await send({ heading: "ab", note: "n" }, { id: 1 }),
      ],
      ["minLength", "maxLength", "min", "FORBIDDEN"],
    );
  });

  it("keep the guards of a class, an interface and a field resolver", async () => {
    @InterfaceType()
    class Named {
      @Field(() => String) @hasRole({ role: "a" }) name;
    }
    @ObjectType({ implements: Named })
    @hasRole({ role: "b" })
    class Person {
      @Field(() => String) name;
    }
    @Resolver(() => Person)
    class People {
      @FieldResolver() @hasRole({ role: "c" }) name() {}
    }
    const { sdl } = await taking(PickType(Person, ["name"]), { resolvers: [People] });
    assert.deepEqual(sdl.match(/"\w"/g).sort(), ['"a"', '"b"', '"c"']);
  });

  it("keep a guard when a subclass declares the field again, and as arguments", async () => {
    @InputType()
    class Again extends PickType(Book, ["note"]) {
      @Field(() => String) note;
    }
    assert.equal(await (await taking(Again)).send({ note: "n" }), "UNAUTHENTICATED");
    @ArgsType()
    class Given extends PickType(Book, ["note"]) {
      @Field(() => String) @constraint({ maxLength: 5 }) note;
    }
    @Resolver()
    class Echo {
      @Query(() => String) echo(@Args(() => Given) { note }) {
        return note;
      }
    }
    const { errors } = await (await serve([Echo], options)).run('{ echo(note: "n") }');
    assert.equal(errors[0].extensions.code, "UNAUTHENTICATED");
  });

  describe("PartialType", () => {
    @InputType()
    class Order {
      @Field(() => String) @IsDefined() @MinLength(2) name;
      @Field(() => String) plain = "x";
      @Field(() => String, { nullable: true }) @IsOptional() @MinLength(2) nick;
      @Field(() => String, { nullable: true })
      @ValidateIf((it) => it.name === "gift")
      @MinLength(2)
      card;
    }

    it("makes each field optional, without its default", async () => {
      const { sdl } = await taking(PartialType(PickType(Book, ["copies", "words"])));
      assert.match(sdl, /copies: Int @constraint\(min: 1\)\n {2}words: \[String]\n/);
      assert.deepEqual(await (await taking(PartialType(Order))).send({}), {});
    });

    for (const skipMissingProperties of [true, false]) {
      it(`refuses null where the field was required, with skipMissingProperties ${skipMissingProperties}`, async () => {
        const { send } = await taking(PartialType(PartialType(Order)), {
          validate: { skipMissingProperties },
        });
        assert.deepEqual(
          [await send({}), await send({ nick: null, card: "c" })],
          [{}, { nick: null, card: "c" }],
        );
        assert.match(await send({ name: null }), /^isDefined/);
        assert.deepEqual(
          [
            await send({ plain: null }),
            await send({ name: "a" }),
            await send({ nick: "a" }),
            await send({ name: "gift", card: "c" }),
          ],
          ["isDefined", "minLength", "minLength", "minLength"],
        );
      });
    }
  });

  @ObjectType()
  class Guarded {
    @Field(() => ID) @Authorized() a;
    @Field(() => ID) @UseMiddleware((_, next) => next()) b;
    @Field(() => ID) @(directiveDecorator(Staff)()) c;
    @Field(() => ID) @owner({ field: "a" }) d;
  }
  const MISTAKES = [
    [
      () => PickType(Book, ["titel"]),
      'PickType(Book): Book has no field "titel". Did you mean "title"?',
    ],
    [() => OmitType(PickType(Book, OWN), ["sequel"]), 'PickType(Book) has no field "sequel"'],
    [() => PickType(Book, ["hash"]), '"hash" has no @Field'],
    [() => PartialType(Book), '"sequel" is a relation or is computed'],
    [() => PickType(Book, ["length"]), '"length" is a relation or is computed'],
    [() => PickType(class Bare {}, []), "Bare needs @ObjectType() or @InputType()"],
    [() => PickType(undefined, []), "Do two modules import each other?"],
    [() => PickType(Guarded, ["a"]), '"a" has @Authorized, which cannot stand on an input field'],
    [() => PickType(Guarded, ["b"]), '"b" has a middleware'],
    [() => PickType(Guarded, ["c"]), '"c" has "@staff"'],
    [() => PickType(Guarded, ["d"]), '"make" has no such argument'],
  ];
  for (const [make, message] of MISTAKES) {
    it(`stop start-up with ${message}`, () =>
      assert.rejects(
        async () => taking(make()),
        (error) => error.message.includes(message) || assert.fail(error.message),
      ));
  }

  it("stop start-up as the base of an object type", async () => {
    @ObjectType()
    class Brief extends PickType(Book, ["title"]) {
      @Field(() => String) own;
    }
    await assert.rejects(
      taking(PickType(Book, ["title"]), { orphanedTypes: [Brief] }),
      /PickType\(Book\) makes only inputs/,
    );
  });

  it("work under tsc and under tsx", async () => {
    const expected = [{ title: "ab", isbn: "1", draft: true }, '{"title":"cd"}', null];
    assert.deepEqual(
      [await runCompiled("mapped-app"), await runUnderTsx("mapped-app")],
      [expected, expected],
    );
  });
});
