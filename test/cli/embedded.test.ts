import assert from "node:assert/strict";
import { join } from "node:path";
import { buildSchema } from "graphql";
import { readOperations } from "../../src/cli/check/operation-files.js";
import { findInvalid } from "../../src/cli/check/operations.js";
import { folderWith } from "./projects.js";

const schema = buildSchema("type Query { me: Query, a(s: String): Int }");

describe("the operations that check reads in code", () => {
  for (const [code, ...expected] of [
    ["gql<Foo<{ a: () => 1 }>, Bar>`{ nope }`", "1 invalid"],
    ['graphql("{ a(s: \\"b\\")\\n nope }")', "1 invalid"],
    ["gql('{ a }'); graphql(/* GraphQL */ `{ a }`); x = /* GraphQL */ `{ nope }`", "1 invalid"],
    ["// gql`{ nope }`\n/* gql`{ nope }` */ 'gql`{ nope }`'; `gql\\`{ nope }\\``; gql`{ a }`"],
    ["x = /[`/]/; y = <p>Don't</p>;\n`${gql`{ nope }`}`", "2 invalid"],
    ["gql`${f({\n})}\n{ nope } ${b}`", "3 invalid"],
    ["gql`{ me { ${fields} } }`;\ngql`query ${name} { a }`", "1 unchecked", "2 unchecked"],
    ['graphql(text);\ngql("{ a" + rest); function gql(a) {}', "1 unchecked", "2 unchecked"],
    ["gql`fragment F on Query { ${a} }`; gql`query ($s: String) { ...F }`", "1 unchecked"],
  ]) {
    it(`finds ${expected.join(", ") || "nothing wrong"} in ${JSON.stringify(code)}`, async () => {
      const operations = await readOperations([join(folderWith({ "a.tsx": code }), "a.tsx")]);
      const findings = [...findInvalid(operations, schema), ...operations.unchecked];
      assert.deepEqual(
        findings.map((it) => `${it.line} ${it.kind}`),
        expected,
      );
      for (const { message } of findings) assert.doesNotMatch(message, /Syntax/);
    });
  }
});
