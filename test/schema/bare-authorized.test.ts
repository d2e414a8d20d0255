import assert from "node:assert/strict";
import { runCompiled, runUnderTsx } from "./support.js";

const BARE = ["method", "property", "getter", "above", "below", "closed", "inherited", "minified"];
const ROLES = {
  called: [],
  list: ["a", "b"],
  objectRole: ["a", "b"],
  classRole: ["Admin"],
  typeRole: ["Members"],
  functionRole: ["isOwner"],
};

for (const [compiler, run] of Object.entries({ tsc: runCompiled, tsx: runUnderTsx })) {
  describe(`@Authorized, under ${compiler}`, () => {
    let asked, refused;
    before(async () => {
      ({ asked, refused } = await run("bare-authorized"));
    });

    it("guards members and classes without its parentheses", () => {
      for (const field of BARE) assert.deepEqual({ [field]: asked[field] }, { [field]: [] });
      assert.deepEqual(refused, [...BARE, ...Object.keys(ROLES)].sort());
    });

    it("takes objects, classes and functions as roles", () => {
      for (const [field, roles] of Object.entries(ROLES)) assert.deepEqual(asked[field], roles);
    });
  });
}
