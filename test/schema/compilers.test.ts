import assert from "node:assert/strict";
import { runCompiled, runUnderTsx } from "./support.js";

describe("compilers and module order", () => {
  const keys = [["inner"], ["body"]];
  let underTsx;
  before(async () => (underTsx = await runUnderTsx("patch-keys")));

  it("gives a patch only the keys that were sent, with useDefineForClassFields on", async () => {
    assert.deepEqual(await runCompiled("patch-keys"), { definesFields: true, keys });
  });

  it("does the same with useDefineForClassFields off", () => {
    assert.deepEqual([underTsx.definesFields, underTsx.keys], [false, keys]);
  });

  it("names the class, the member and the fix of a missing type under tsx", () => {
    assert.match(underTsx.missingType, /provide explicit type for 'title' of 'Untyped' class/);
  });

  for (const first of ["writer", "essay"]) {
    it(`loads entities that import each other, the ${first} first`, async () => {
      assert.deepEqual(await runCompiled("cyclic-app", first), {
        data: { writers: [{ essays: [{ writer: { name: "W" } }] }] },
      });
    });
  }
});
