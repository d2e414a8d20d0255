import assert from "node:assert/strict";
import { CASES } from "./fixtures/plain-cases.js";
import { runCompiled, runUnderTsx } from "./support.js";

// In child processes, because buildSchema reads and changes the records of every class in its own.
describe("an application written for TypeGraphQL", () => {
  let theirs, ours;
  const compare = (pick) => {
    for (const variant of Object.keys(theirs))
      assert.deepEqual({ [variant]: pick(ours[variant]) }, { [variant]: pick(theirs[variant]) });
  };

  before(async function () {
    this.timeout(60_000);
    [theirs, ours] = await Promise.all([
      runCompiled("answer-cases", "type-graphql"),
      runCompiled("answer-cases", "resolvent"),
    ]);
  });

  it("has the same schema", () => compare(({ sdl }) => sdl));

  it("has its fields in the same order", () => compare(({ fieldOrder }) => fieldOrder));

  for (const name of Object.keys(CASES)) {
    it(`answers the same for ${name}`, () => {
      assert.ok(theirs["default options"].answers[name].results[0].data);
      compare(({ answers }) => answers[name]);
    });
  }

  it("S10: behaves the same under tsx", async () => {
    assert.deepEqual(await runUnderTsx("answer-cases", "resolvent"), ours);
  }).timeout(60_000);
});
