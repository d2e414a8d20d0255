import assert from "node:assert/strict";
import { parse, printSchema, validate } from "graphql";
import * as graphql17 from "graphql17";
import { prepareRun } from "../../src/execution/execute.js";
import { withIncrementalDirectives } from "../../src/execution/incremental/directives.js";
import { Sequel } from "../../src/execution/incremental/sequel.js";
import { runOperation } from "../../src/execution/run-operation.js";
import { rulesFor } from "../../src/request/validation-rules.js";
import {
  randomFrom,
  randomOperation,
  randomResolvers,
  randomSchema,
  withRejectionsHandled,
} from "../execution/random-world.js";
import { all, errorsIn, merge } from "./parts.js";

const RUNS = Number(process.env.PROPERTY_RUNS ?? 250);
const ORACLES = {
  ids: graphql17.experimentalExecuteIncrementally,
  paths: graphql17.legacyExecuteIncrementally,
};

async function ours(args) {
  const run = prepareRun(args);
  const first = await runOperation(run);
  const sequel = new Sequel(run);
  if (!sequel.opening.hasNext) return [first];
  const parts = [{ ...first, ...sequel.opening }];
  while (parts.at(-1).hasNext) parts.push(await sequel.next());
  return parts;
}

function theirs(format, args) {
  return withRejectionsHandled(args.pending, async () => {
    const result = await ORACLES[format](args);
    if (!result.initialResult) return [result];
    return [result.initialResult, ...(await all(result.subsequentResults))];
  });
}

const sorted = (items) => items.map((it) => JSON.stringify(it)).sort();

/** All that does not depend on timing, or on which of several faults under one null is met first. */
function outline(format, parts) {
  const [{ data, hasNext, pending = [], errors }] = parts;
  const announced = new Map(parts.flatMap((it) => it.pending ?? []).map((it) => [it.id, it]));
  const entries = parts.flatMap((it) => it.incremental ?? []);
  return {
    first: JSON.stringify({ data, hasNext, hasErrors: !!errors }),
    pending: sorted(pending.map(({ path, label }) => [path, label])),
    merged: merge(parts),
    failed: sorted(
      parts
        .flatMap((it) => it.completed ?? [])
        .filter((it) => it.errors)
        .map(({ id }) => [announced.get(id).path, announced.get(id).label]),
    ),
    // With paths, each fragment and each item is an entry of its own.
    entries: sorted(
      (format === "paths" ? entries : []).flatMap(({ path, label, data, items, errors }) =>
        items
          ? items.map((item, at) => [path.slice(0, -1), path.at(-1) + at, label, item])
          : [[path, label, data, !!errors]],
      ),
    ),
  };
}

async function compare(seed, format, odds, parallelism) {
  const random = randomFrom(seed);
  const schema = withIncrementalDirectives(randomSchema(random));
  const { source, variables: variableValues } = randomOperation(random, schema);
  const document = parse(source);
  const other = {
    schema: graphql17.buildSchema(printSchema(schema)),
    document: graphql17.parse(source),
  };
  assert.deepEqual(validate(schema, document, rulesFor(schema, source, true)), [], source);

  const oracle = randomResolvers(seed, schema, { ...odds, mayRepeat: true });
  const expected = await theirs(format, { ...other, variableValues, ...oracle });
  const own = randomResolvers(seed, schema, odds);
  const actual = await ours({ schema, document, variableValues, format, parallelism, ...own });
  const message = `seed ${seed}: ${source}`;
  assert.deepEqual([message, outline(format, actual)], [message, outline(format, expected)]);

  for (const error of errorsIn(actual)) {
    assert.doesNotMatch(error.message, /resolved twice/, message);
    const twin = errorsIn(expected).find((it) => `${it.path}` === `${error.path}`);
    if (twin && / at |item of/.test(twin.message)) assert.equal(error.message, twin.message);
  }
  if (errorsIn(expected).length === 0) {
    assert.deepEqual(errorsIn(actual), [], message);
    assert.deepEqual([...own.calls.keys()].sort(), [...oracle.calls.keys()].sort(), message);
  }
  return { divided: Number(actual.length > 1), lateErrors: errorsIn(actual.slice(1)).length };
}

describe("@defer and @stream, against graphql 17 on random schemas and operations", () => {
  const cases = [
    ["synchronous resolvers", { trouble: 0.03, delay: 0 }],
    ["promises and async iterables", { trouble: 0.03, delay: 0.4, asyncLists: 0.4 }],
    ["a limit on parallelism", { trouble: 0.01, delay: 0.7, asyncLists: 0.2 }, 1],
  ] as const;
  for (const format of Object.keys(ORACLES)) {
    for (const [name, odds, parallelism] of cases) {
      it(`gives the same first and merged result with ${format} and ${name}`, async function () {
        this.timeout(RUNS * 500);
        const seen = { divided: 0, lateErrors: 0 };
        for (let run = 0; run < RUNS; run++) {
          const { divided, lateErrors } = await compare(
            `${name} ${run}`,
            format,
            odds,
            parallelism,
          );
          seen.divided += divided;
          seen.lateErrors += lateErrors;
        }
        assert.ok(seen.divided > RUNS / 3, `only ${seen.divided} results came in parts`);
        assert.ok(seen.lateErrors > RUNS / 20, `only ${seen.lateErrors} errors in later parts`);
      });
    }
  }
});
