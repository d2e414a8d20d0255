import assert from "node:assert/strict";
import { buildSchema } from "graphql";
import { findChanges } from "../../src/cli/check/changes.js";

describe("the changes to inputs that check finds", () => {
  const required = "defaultValue was removed, so it is now required.";
  for (const [sdl, before, after, ...expected] of [
    ["type A { a(n: %): Int }", "Int! = 3", "Int!", `breaking: A.a arg n ${required}`],
    ["interface A { a(n: %): Int }", "Int! = 3", "Int!", `breaking: A.a arg n ${required}`],
    ["input A { n: % }", "Int! = 3", "Int!", `breaking: A.n ${required}`],
    ["directive @a(n: %) on FIELD", "Int! = 3", "Int!", `breaking: @a arg n ${required}`],
    [
      "directive @a(n: %) on FIELD",
      "Int",
      "ID",
      "breaking: @a arg n has changed type from Int to ID.",
    ],
    ["directive @a(n: %) on FIELD", "[Int!]!", "[Int]"],
    ["input A % { n: Int }", "", "@oneOf", "breaking: @oneOf was added to A."],
    ["input A % { n: Int }", "@oneOf", ""],
    [
      "input A { n: % }",
      "Int = 3",
      "Int = 4",
      "dangerous: A.n has changed defaultValue from 3 to 4.",
    ],
    ["input A { n: % }", "Int! = 3", "Int", "dangerous: A.n defaultValue was removed."],
    ["type A { a(n: %): Int }", "Int = 3", "Int", "dangerous: A.a arg n defaultValue was removed."],
    ["scalar J input A { n: J = % }", "{ a: 1, b: 2 }", "{ b: 2, a: 1 }"],
    ["scalar J type A { a(n: J = %): Int }", "{ a: [1] }", "{ a: [1] }"],
    [
      "scalar J type A { a(n: J = %): Int }",
      "{}",
      "[]",
      "dangerous: A.a arg n has changed defaultValue from {} to [].",
    ],
    ['scalar J @specifiedBy(url: "%")', "a", "b", "dangerous: J has changed its @specifiedBy."],
  ]) {
    it(`judges "${before}" to "${after}" in ${sdl}`, () => {
      const [old, now] = [before, after].map((it) => buildSchema(`\n${sdl.replace("%", it)}`));
      assert.deepEqual(
        findChanges("a", old, now).map((it) => `${it.line} ${it.kind}: ${it.message}`),
        expected.map((it) => `2 ${it}`),
      );
    });
  }
});
