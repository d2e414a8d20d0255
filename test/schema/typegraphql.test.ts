import assert from "node:assert/strict";
import { CASES } from "./fixtures/plain-cases.js";
import { runCompiled, runUnderTsx } from "./support.js";

const DEFAULT = "default options";
const SCOPED = "a class checker, null mode, a scoped container and global middlewares";
const VALIDATING = "one container, and class-validator";

// In child processes, because buildSchema reads and changes the records of every class in its own.
describe("an application written for TypeGraphQL", () => {
  let theirs, ours;
  const compare = (pick) => {
    for (const variant of Object.keys(theirs))
      assert.deepEqual({ [variant]: pick(ours[variant]) }, { [variant]: pick(theirs[variant]) });
  };

  before(async () => {
    [theirs, ours] = await Promise.all([
      runCompiled("answer-cases", "type-graphql"),
      runCompiled("answer-cases", "resolvent"),
    ]);
  });

  it("has the same schema", () => compare(({ sdl }) => sdl));

  it("has its fields in the same order", () => compare(({ fieldOrder }) => fieldOrder));

  for (const name of Object.keys(CASES)) {
    it(`answers the same for ${name}`, () => {
      assert.ok(theirs[DEFAULT].answers[name].results[0].data);
      compare(({ answers }) => answers[name]);
    });
  }

  const resultsOf = (variant, name) =>
    [theirs, ours].map((engine) => engine[variant].answers[name].results[0]);

  it("gets new services for each request from a scoped container only", () => {
    const next = (variant) => resultsOf(variant, "that service in the next request")[1].data.c;
    assert.deepEqual([next(SCOPED), next(VALIDATING)], [["c"], ["a", "b", "c"]]);
  });

  it("refuses a subscription with the same error, but does so in null mode too", () => {
    const [refusal, same] = resultsOf(DEFAULT, "a refused subscription");
    assert.equal(refusal.errors[0].extensions.code, "UNAUTHORIZED");
    assert.deepEqual(same, refusal);
    const [crash, refusalInNullMode] = resultsOf(SCOPED, "a refused subscription");
    assert.match(crash.thrown, /must return Async Iterable/);
    assert.deepEqual(refusalInNullMode, refusal);
  });

  it("refuses an invalid input with the same code, but does so by default too", () => {
    const outcomes = (variant) =>
      resultsOf(variant, "an input that breaks its rules").map(
        ({ data, errors }) => errors?.[0].extensions.code ?? data.heat,
      );
    assert.deepEqual(outcomes(VALIDATING), ["BAD_USER_INPUT", "BAD_USER_INPUT"]);
    assert.deepEqual(outcomes(DEFAULT), [900, "BAD_USER_INPUT"]);
  });

  it("behaves the same under tsx", async () => {
    assert.deepEqual(await runUnderTsx("answer-cases", "resolvent"), ours);
  });
});
