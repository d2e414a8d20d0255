import assert from "node:assert/strict";
import {
  ArrayMaxSize,
  IsDefined,
  IsEmail,
  MaxLength,
  Min,
  MinLength,
  ValidateBy,
  ValidateNested,
} from "class-validator";
import { graphqlSync } from "graphql";
import { Arg, Args, ArgsType, Field, InputType, Int, Query, Resolver } from "resolvent";
import { serve } from "./support.js";

const optional = { nullable: true };

@InputType()
class Line {
  @MinLength(2) @Field(() => String, { name: "item_name", nullable: true }) name;
}

@InputType()
class Order {
  @Field(() => [[Line]], { name: "all_lines", nullable: true }) lines;
  @Field(() => Order, optional) next;
}

/** An app whose `echo` gives back its argument as JSON. */
function echoing(type, options = {}, argOptions = {}) {
  @Resolver()
  class Echo {
    @Query(() => String, optional) echo(@Arg("input", () => type, argOptions) input) {
      return JSON.stringify(input);
    }
  }
  return serve([Echo], options);
}

/** The path and rule of each failure. */
async function failures(client, input) {
  const { data, errors } = await client.run(`{ echo(input: ${input}) }`);
  if (!errors) return [];
  assert.deepEqual(
    [data, errors.length, errors[0].extensions.code],
    [{ echo: null }, 1, "BAD_USER_INPUT"],
  );
  return errors[0].extensions.validationErrors.map(({ path, rule }) => `${path.join(".")} ${rule}`);
}

describe("inputs", () => {
  it("reach their properties under other schema names, at any depth", async () => {
    await (
      await echoing(Order)
    ).expect('{ echo(input: { next: { all_lines: [[{ item_name: "ok" }]] } }) }', {
      data: { echo: '{"next":{"lines":[[{"name":"ok"}]]}}' },
    });
  });

  it("take defaults that are written with property names", async () => {
    const client = await echoing(Order, {}, { defaultValue: { lines: [[{ name: "ok" }]] } });
    await client.expect("{ echo }", { data: { echo: '{"lines":[[{"name":"ok"}]]}' } });
  });

  it("have no key for a variable that was not sent", async () => {
    const client = await echoing(Line);
    const query = "query ($name: String) { echo(input: { item_name: $name }) }";
    await client.expect(query, { data: { echo: "{}" } });
    await client.expect(query, { data: { echo: '{"name":null}' } }, { name: null });
    await client.expect(query, { data: { echo: "{}" } }, {});
  });

  it("do not carry a resolver's changes into the next request", async () => {
    @Resolver()
    class Pushing {
      @Query(() => Int) push(@Arg("to", () => [Int], { defaultValue: [] }) to) {
        return to.push(1);
      }
    }
    const client = await serve([Pushing]);
    for (let round = 0; round < 2; round++)
      await client.expect("{ a: push b: push(to: [1]) }", { data: { a: 1, b: 2 } });
  });
});

describe("validation", () => {
  it("checks inputs in nested lists, and gives indexed paths of schema names", async () => {
    const input = '{ next: { all_lines: [[], [{ item_name: "ok" }, { item_name: "x" }]] } }';
    assert.deepEqual(await failures(await echoing(Order), input), [
      "input.next.all_lines.1.1.item_name minLength",
    ]);
  });

  it("checks an argument that is a list", async () => {
    assert.deepEqual(await failures(await echoing([Line]), '[{}, { item_name: "x" }]'), [
      "input.1.item_name minLength",
    ]);
  });

  it("reports a failure once when @ValidateNested asks for it too", async () => {
    @InputType()
    class Basket {
      @ArrayMaxSize(1) @ValidateNested() @Field(() => [Line]) lines;
    }
    assert.deepEqual(await failures(await echoing(Basket), '{ lines: [{}, { item_name: "x" }] }'), [
      "input.lines arrayMaxSize",
      "input.lines.1.item_name minLength",
    ]);
  });

  it("passes an input without rules, and makes no promise for it", async () => {
    @InputType()
    class Free {
      @Field(() => Int) n;
    }
    const { schema } = (await echoing(Free, { validate: { forbidUnknownValues: true } })).app;
    assert.equal(graphqlSync({ schema, source: "{ echo(input: { n: 1 }) }" }).data.echo, '{"n":1}');
  });

  it("never repeats what was sent", async () => {
    @InputType()
    class Login {
      @IsEmail() @Field(() => String) email;
      @Field(() => String) password;
    }
    const message = "email must be an email";
    await (
      await echoing(Login)
    ).expect('{ echo(input: { email: "secret", password: "secret" }) }', {
      data: { echo: null },
      errors: [
        {
          message: `Argument Validation Error: input.email: ${message}`,
          path: ["echo"],
          extensions: {
            code: "BAD_USER_INPUT",
            validationErrors: [
              {
                path: ["input", "email"],
                rule: "isEmail",
                message,
                property: "email",
                constraints: { isEmail: message },
              },
            ],
          },
        },
      ],
    });
  });

  it("holds an inherited rule and a subclass's on one property", async () => {
    @InputType()
    class ShortLine extends Line {
      @MaxLength(3) name;
    }
    const client = await echoing(ShortLine);
    assert.deepEqual(await failures(client, '{ item_name: "x" }'), ["input.item_name minLength"]);
    assert.deepEqual(await failures(client, '{ item_name: "long" }'), [
      "input.item_name maxLength",
    ]);
    assert.deepEqual(await failures(client, '{ item_name: "ok" }'), []);
    assert.deepEqual(await failures(await echoing(Line), '{ item_name: "long" }'), []);
  });

  it("skips absent and null fields, except for @IsDefined, and waits for asynchronous rules", async () => {
    @InputType()
    class Sparse {
      @IsDefined() @Field(() => Int, optional) needed;
      @ValidateBy({
        name: "free",
        validator: { validate: async () => false, defaultMessage: () => "taken" },
      })
      @Field(() => Int, optional)
      slot;
    }
    const client = await echoing(Sparse);
    assert.deepEqual(await failures(client, "{ slot: null }"), ["input.needed isDefined"]);
    assert.deepEqual(await failures(client, "{ needed: 1, slot: 1 }"), ["input.slot free"]);
  });

  it("fails a rule that has no message", async () => {
    @InputType()
    class Silent {
      @ValidateBy({ name: "never", validator: { validate: () => false } }) @Field(() => Int) n;
    }
    assert.deepEqual(await failures(await echoing(Silent), "{ n: 1 }"), ["input.n never"]);
  });

  it("checks args classes before the resolver runs", async () => {
    @ArgsType()
    class Numbers {
      @Min(1) @Field(() => Int, { name: "input" }) n;
    }
    @Resolver()
    class Echo {
      @Query(() => Int, optional) echo(@Args(() => Numbers) { n }) {
        return seen.push(n);
      }
    }
    const seen = [];
    const client = await serve([Echo]);
    assert.deepEqual(
      [await failures(client, "0"), await failures(client, "5"), seen],
      [["input min"], [], [5]],
    );
  });

  it("follows the app's and the argument's settings", async () => {
    const count = async (input, ...settings) =>
      (await failures(await echoing(Line, ...settings), input)).length;
    const bad = '{ item_name: "x" }';
    assert.equal(await count(bad, { validate: false }), 0);
    assert.equal(await count(bad, {}, { validate: false }), 0);
    assert.equal(await count(bad, { validate: false }, { validate: true }), 1);
    assert.equal(await count(bad, { validateFn() {} }), 0);
    assert.equal(await count("{}", { validate: { skipMissingProperties: false } }), 1);
  });

  it("lists at most 100 failures", async () => {
    const input = `[${'{ item_name: "x" }'.repeat(150)}]`;
    assert.equal((await failures(await echoing([Line]), input)).length, 100);
  });
});
