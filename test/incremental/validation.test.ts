import assert from "node:assert/strict";
import { buildSchema, parse, printSchema, validate } from "graphql";
import * as graphql17 from "graphql17";
import { withIncrementalDirectives } from "../../src/execution/incremental/directives.js";
import { rulesFor } from "../../src/request/validation-rules.js";
import { partsOf } from "./parts.js";
import { useShelves } from "./shelf.js";

const schema = withIncrementalDirectives(
  buildSchema(`
    type Item { id: ID, tags: [String]!, item: Item }
    type Query { item: Item, items: [Item] }
    type Mutation { item: Item, items: [Item] }
    type Subscription { item: Item, items: [Item] }
  `),
);
const oracle = graphql17.buildSchema(printSchema(schema));

const VALID = [
  '{ items @stream(label: "a") { ... @defer(label: "b") { tags @stream(label: null) } } }',
  "{ item { ...F ...F @defer } } fragment F on Item { tags @stream }",
  "{ a: items @stream { id } items { id } }",
  "mutation { item { ... @defer { tags @stream } } }",
  "subscription ($on: Boolean!) { item { ... @defer(if: $on) { tags @stream(if: false) } } }",
  "subscription ($off: Boolean!) { item { item @skip(if: $off) { tags @stream } } }",
  "subscription { item { ... @defer @include(if: false) { id } } }",
];
const INVALID = [
  "mutation { ... @defer { item { id } } }",
  "mutation { ...F } fragment F on Mutation { items @stream { id } }",
  "subscription { items @stream(if: false) { id } }",
  "subscription { item { ... @defer { id } } }",
  "subscription { item { ...F } } fragment F on Item { tags @stream(if: true) @skip(if: false) }",
  '{ items @stream(label: "a") { ... @defer(label: "a") { id } } }',
  "query ($label: String) { ... @defer(label: $label) { item { id } } }",
  "{ item @stream { id } }",
  "{ items @stream { id } items { id } }",
  "{ item { tags @stream(initialCount: 1) ...F } } fragment F on Item { tags @stream }",
  "{ item @defer { id } }",
];

describe("the validation of @defer and @stream", () => {
  const serve = useShelves();
  const ours = (source) => validate(schema, parse(source), rulesFor(schema, source, true));
  const theirs = (source) => graphql17.validate(oracle, graphql17.parse(source));

  for (const source of VALID)
    it(`accepts ${source}`, () => assert.deepEqual([ours(source), theirs(source)], [[], []]));

  for (const source of INVALID) {
    it(`refuses ${source} as graphql 17 does`, () => {
      const outline = (errors) =>
        errors.map(({ message, locations }) => [message.split(". ")[0], locations[0]]);
      assert.notDeepEqual(theirs(source), []);
      assert.deepEqual(outline(ours(source)), outline(theirs(source)));
    });
  }

  it("finds a streamed field that merges below merged parents", async () => {
    const { url } = await serve();
    const [{ errors }] = await partsOf(url, "{ books { tags @stream } books { tags } }");
    assert.match(errors[0].message, /^Fields "tags" conflict because they have overlapping stream/);
    assert.equal(errors[0].extensions.code, "GRAPHQL_VALIDATION_FAILED");
  });
});
