import assert from "node:assert/strict";
import { Resolves, createApp } from "resolvent";
import { post } from "../support/http.js";

@Resolves("Query")
class Root {
  one() {
    return 1;
  }
  broken() {
    throw new Error("A secret cause.");
  }
}

describe("An operation's span", () => {
  let app, url;
  const calls: string[] = [];
  const adding = (extensions) => ({
    operation: () => ({ extensions, end: () => calls.push("end") }),
  });
  before(async () => {
    app = await createApp({
      typeDefs: "type Query { one: Int, broken: Int }",
      resolvers: [Root],
      logger: false,
      tracer: [
        adding(() => void calls.push("extensions")),
        adding(() => assert.fail()),
        adding((errors) => (errors.length > 0 ? { seen: errors[0].message } : undefined)),
        adding((errors) => (errors.length > 0 ? { count: errors.length } : undefined)),
      ],
    });
    ({ url } = await app.listen({ port: 0 }));
  });
  after(() => app.close());

  it("adds to the extensions of a result, beside other spans, and sees the errors as masked", async () => {
    const { body } = await post(url, "{ broken }");
    assert.deepEqual(body.extensions, { seen: "Internal server error.", count: 1 });
  });

  it("is asked before it ends, and leaves no trace if it adds nothing or throws", async () => {
    calls.length = 0;
    assert.deepEqual((await post(url, "{ one }")).body, { data: { one: 1 } });
    assert.deepEqual(calls, ["extensions", "end", "end", "end", "end"]);
  });
});
