import assert from "node:assert/strict";
import fc from "fast-check";
import { execute as graphqlExecute, parse, validate } from "graphql";
import { execute } from "resolvent";
import { SelectionPlan } from "../../src/execution/plan.js";
import {
  randomFrom,
  randomOperation,
  randomResolvers,
  randomSchema,
  withRejectionsHandled,
} from "./random-world.js";

const RUNS = Number(process.env.PROPERTY_RUNS ?? 600);

const reference = (args) => withRejectionsHandled(args.pending, () => graphqlExecute(args));

/** Runs one random operation under both executors, and compares all that can be compared. */
async function compare(seed, odds, parallelism) {
  const random = randomFrom(seed);
  const schema = randomSchema(random);
  const { source, variables } = randomOperation(random, schema);
  const document = parse(source);
  assert.deepEqual(validate(schema, document), [], source);

  const run = async (executor, variableValues) => {
    const resolvers = randomResolvers(seed, schema, odds);
    const result = await executor({ schema, document, variableValues, parallelism, ...resolvers });
    return { ...resolvers, result, text: JSON.stringify(result.data) };
  };
  // The second round meets a cached plan, with every condition reversed.
  const flipped = Object.entries(variables).map(([name, it]) => [
    name,
    typeof it === "boolean" ? !it : it,
  ]);
  let errors = 0;
  for (const values of [variables, Object.fromEntries(flipped)]) {
    const [expected, actual] = [await run(reference, values), await run(execute, values)];
    assert.equal(actual.text, expected.text, source);
    assert.equal("errors" in actual.result, "errors" in expected.result);

    for (const [path, call] of actual.calls) {
      if (expected.calls.has(path)) assert.deepEqual(call, expected.calls.get(path));
    }
    if (!expected.result.errors)
      assert.deepEqual([...actual.calls.keys()].sort(), [...expected.calls.keys()].sort());

    // Of several faults under one null, each executor reports the one that it meets first.
    const nulled = ({ result }) =>
      (result.errors ?? []).map(({ path }) => nullAbove(result.data, path));
    assert.deepEqual(new Set(nulled(actual)), new Set(nulled(expected)), source);
    for (const error of actual.result.errors ?? []) {
      const path = error.path.join(".");
      assert.ok(actual.faults.has(path), `${path}: ${error.message}`);
      const twin = expected.result.errors.find((it) => it.path.join(".") === path);
      if (twin) assert.deepEqual(error.toJSON(), twin.toJSON());
      errors++;
    }
  }
  return errors;
}

function nullAbove(data, path) {
  let depth = 0;
  for (let at = data; at !== null; at = at[path[depth++]])
    assert.ok(depth < path.length, "an error has no null");
  return path.slice(0, depth).join(".");
}

describe("execute, against graphql-js on random schemas and operations", () => {
  const cases = [
    ["synchronous resolvers", { trouble: 0.06, delay: 0 }],
    ["early and late promises", { trouble: 0.06, delay: 0.4 }],
    ["a limit on parallelism", { trouble: 0.03, delay: 0.7 }, 2],
  ] as const;
  for (const [name, odds, parallelism] of cases) {
    it(`gives the same data, arguments and error paths with ${name}`, async function () {
      this.timeout(RUNS * 500);
      let errors = 0;
      const property = fc.asyncProperty(fc.noBias(fc.noShrink(fc.nat())), async (seed) => {
        errors += await compare(seed, odds, parallelism);
      });
      await fc.assert(property, { seed: 2026, numRuns: RUNS });
      assert.ok(errors > RUNS / 4, "too few operations met an error");
    });
  }

  it("gives the same with generated code, where every selection counts as hot", async () => {
    const { codeFor } = SelectionPlan.prototype;
    let generated = 0;
    SelectionPlan.prototype.codeFor = function (count) {
      const code = codeFor.call(this, Infinity) ?? codeFor.call(this, count);
      if (code) generated++;
      return code;
    };
    try {
      for (let seed = 0; seed < 300; seed++) await compare(seed, { trouble: 0.06, delay: 0.4 });
    } finally {
      SelectionPlan.prototype.codeFor = codeFor;
    }
    assert.ok(generated > 100, `only ${generated} frames ran on generated code`);
  });
});
