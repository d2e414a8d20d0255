import assert from "node:assert/strict";
import { buildSchema, execute as reference, parse } from "graphql";
import { execute } from "resolvent";

const LITERALS = {
  ...{ Int: "1", Float: "1.5", String: '"a"', Boolean: "true", ID: '"7"', Size: "BIG" },
  ...{ "[Int]": "[1]", "[ID!]": "[1]", "[[Size!]!]": "[[BIG]]" },
  ...{ Box: "{ n: 1 }", Raw: "{ n: 1 }", "[Raw!]": "[{ n: 1 }]" },
};
const VALUES = [
  ...[undefined, null, 0, -0, 1.5, 2 ** 31, NaN, "", "7", "BIG", true, { n: 1 }],
  ...[
    [],
    [1],
    [1, null],
    [undefined],
    Array(1),
    [1, true],
    [["BIG"], "BIG"],
    [["BIG"]],
    new Set([1]),
  ],
];
const SENT = [{}, Object.create({ v: 1 }), ...VALUES.map((v) => ({ v }))];

/** What the resolver is given, or the errors, under an executor. */
function outcome(run, schema, document, variableValues) {
  let given;
  const rootValue = { f: (args, _, info) => void (given = [args, info.variableValues]) };
  const { errors } = run({ schema, document, variableValues, rootValue });
  return { given, errors: errors?.map((it) => it.toJSON()) };
}

describe("coercion of variables and arguments", () => {
  Object.entries(LITERALS).forEach(([type, literal]) => {
    it(`gives the values and errors of graphql-js for ${type}`, () => {
      const forms = ["", "!"].flatMap((mark) =>
        ["", ` = ${literal}`].map((fallback) => `${type}${mark}${fallback}`),
      );
      for (const argument of forms) {
        const schema = buildSchema(`enum Size { BIG } input Box { n: Int } scalar Raw
          type Query { f(before: Int = 3, a: ${argument}, after: Int): Int }`);
        schema.getType("Size").getValue("BIG").value = 100;
        const queries = [
          ...[...forms, `${type} = null`].map((it) => `query ($v: ${it}) { f(after: 4, a: $v) }`),
          ...["null", ...Object.values(LITERALS)].map((it) => `{ f(a: ${it}) }`),
          "{ f }",
        ];
        for (const query of queries) {
          const document = parse(query);
          for (const sent of SENT) {
            assert.deepEqual(
              outcome(execute, schema, document, sent),
              outcome(reference, schema, document, sent),
              `${argument}: ${query} with ${JSON.stringify(sent)}`,
            );
          }
        }
      }
    });
  });

  it("gives each request its own copy of a default, and parses a wrong value once", () => {
    const schema = buildSchema("scalar Odd type Query { f(a: [Int!], b: [Odd!]): Int }");
    let calls = 0;
    schema.getType("Odd").parseValue = () => void calls++;
    const document = parse("query ($a: [Int!] = [1]) { f(a: $a) }");
    const [first, second] = [1, 2].map(() => outcome(execute, schema, document, {}).given[0].a);
    assert.notEqual(first, second);
    outcome(execute, schema, parse("query ($b: [Odd!]) { f(b: $b) }"), { b: [1] });
    assert.equal(calls, 1);
  });

  it("takes variables that are named as the members of every object", () => {
    const schema = buildSchema("type Query { f(a: Int): Int }");
    for (const name of ["__proto__", "constructor"]) {
      const document = parse(`query ($${name}: Int) { f(a: $${name}) }`);
      for (const sent of [{}, { [name]: 5 }]) {
        assert.deepEqual(
          outcome(execute, schema, document, sent),
          outcome(reference, schema, document, sent),
        );
      }
    }
  });

  it("gives resolveType the info of each item's own field", () => {
    const schema = buildSchema(`union Any = Leaf  type Leaf { n: Int }
      type Group { all: [Any] }  type Query { groups: [Group] }`);
    const seen = [];
    schema.getType("Any").resolveType = (_, __, { path }) => (seen.push(path.prev.key), "Leaf");
    const rootValue = { groups: [{ all: [{}, {}] }, { all: [] }, { all: [{}] }] };
    execute({ schema, rootValue, document: parse("{ groups { all { __typename } } }") });
    assert.deepEqual(seen, [0, 0, 2]);
  });
});
