import assert from "node:assert/strict";
import { ApiError, Resolves } from "resolvent";
import { testClient } from "resolvent/testing";
import { serve } from "./support.js";

describe("testClient", () => {
  let client;
  before(async () => {
    @Resolves("Query")
    class Root {
      who({ prefix = "" }, { user, tenant }) {
        return `${prefix}${user?.id ?? "nobody"} at ${tenant}`;
      }
      missing() {
        throw new ApiError("NOT_FOUND", "Gone.");
      }
    }
    const { app } = await serve([Root], {
      typeDefs: "type Query { who(prefix: ID): ID, missing: ID }",
    });
    client = testClient(app, { tenant: "t" });
  });

  it("runs as a given user, with variables and context values", async () => {
    const ann = client.as({ id: "ann" });
    assert.deepEqual(await ann.data("query ($p: ID) { who(prefix: $p) }", { p: "@" }), {
      who: "@ann at t",
    });
    for (const anonymous of [client, ann.as(undefined)])
      assert.deepEqual(await anonymous.data("{ who }"), { who: "nobody at t" });
  });

  it("gives the response as a client parses it, without locations", async () => {
    assert.deepEqual(await client.run("{ missing }"), {
      data: { missing: null },
      errors: [{ message: "Gone.", path: ["missing"], extensions: { code: "NOT_FOUND" } }],
    });
  });

  it("fails on other data, and on errors that were not expected", async () => {
    await assert.rejects(client.expect("{ who }", { data: { who: "ann" } }), assert.AssertionError);
    await assert.rejects(client.expect("{ missing }", { data: { missing: null } }), /Gone/);
    await assert.rejects(client.data("{ missing }"), /Gone/);
  });
});
