import assert from "node:assert/strict";
import { runCommonJs } from "./support.js";

describe("in a CommonJS program, which loads TypeGraphQL's other build", () => {
  const none = { invalid: [], anonymous: [], lacksRole: [], banned: [], other: [] };
  let report;
  before(async () => {
    report = await runCommonJs("error-classes");
    assert.equal(report.twoBuilds, true);
  });

  for (const [from, key] of [
    ["type-graphql", "typeGraphQL"],
    ["resolvent", "resolvent"],
  ]) {
    it(`an error is an instance of its class from ${from}, and of no other`, () => {
      assert.deepEqual(report[key], {
        ...none,
        invalid: ["ArgumentValidationError"],
        anonymous: ["AuthenticationError"],
        lacksRole: ["AuthorizationError"],
        banned: ["AuthorizationError"],
      });
    });
  }

  it("a subclass has only its own instances", () => {
    assert.deepEqual(report.subclass, { ...none, banned: ["Banned"] });
  });
});
