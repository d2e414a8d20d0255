import assert from "node:assert/strict";
import { Arg, Field, ObjectType, Query, Resolver, Selected, createApp } from "resolvent";
import { Cache, RateLimit, cache, rateLimit } from "resolvent/directives";
import { testClient } from "resolvent/testing";

const directives = [Cache, RateLimit];
const codesOf = ({ errors }) => errors?.map(({ extensions }) => extensions.code);

describe("keys of stock visitors", () => {
  @ObjectType()
  class Pair {
    @Field(() => Boolean) a;
    @Field(() => Boolean) b;
  }
  @Resolver()
  class Keyed {
    @Query(() => Pair) @cache({ ttl: 60 }) pair(@Selected() selection) {
      return { a: selection.has("a"), b: selection.has("b") };
    }
    @Query(() => String, { nullable: true })
    @rateLimit({ max: 1, seconds: 60, key: ["args.name"] })
    attempt(@Arg("name", () => String) name) {
      return name;
    }
  }
  let client;
  before(
    async () => void (client = testClient(await createApp({ resolvers: [Keyed], directives }))),
  );

  it("keep the selections of a cached resolver that looks ahead apart", async () => {
    for (const name of "ab")
      await client.expect(`{ pair { ${name} } }`, { data: { pair: { [name]: true } } });
  });

  it("count a rate limit by its key, whoever calls and however it is spelled", async () => {
    const attempt = async (id, name) =>
      codesOf(await client.as({ id }).run(`{ attempt(name: "${name}") }`));
    assert.deepEqual(
      [await attempt(1, "ann"), await attempt(2, " Ann"), await attempt(1, "bo")],
      [undefined, ["RATE_LIMITED"], undefined],
    );
  });
});
