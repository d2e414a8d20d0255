import assert from "node:assert/strict";
import { parse, validate } from "graphql";
import { Arg, Int, Query, Resolver, createApp } from "resolvent";

@Resolver()
class Echo {
  @Query(() => Int) echo(@Arg("n", () => Int) n) {
    return n;
  }
}

describe("validating a document", () => {
  for (const query of [
    "{ echo(n: $n) }",
    "query ($n: Int) { echo(n: 1) }",
    "query ($n: Int!, $n: Int!) { echo(n: $n) }",
    "query ($n: Query) { echo(n: $n) }",
    "query ($n: String!) { echo(n: $n) }",
    "{ echo(n: 1) @unknown }",
    "{ echo(n: 1) @skip(if: true) @skip(if: true) }",
    "{ echo }",
  ]) {
    it(`finds what graphql-js finds in ${query}`, async () => {
      const app = await createApp({ resolvers: [Echo] });
      const messages = (errors) => errors.map(({ message }) => message);
      const { errors } = await app.execute({ query });
      assert.deepEqual(messages(errors), messages(validate(app.schema, parse(query))));
    });
  }
});
