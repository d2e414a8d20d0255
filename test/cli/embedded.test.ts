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
    ["x = <p>Don't <a b={`c ${d ? 'e' : 'f'}`} /></p>;\ngql`{ nope }`", "2 invalid"],
    ["x = <p>image/* and `</p>;\ngql`{ nope }`; /** ` */", "2 invalid"],
    ["if (x) /`/.test(<T>y);\n@a class B { c(@d e) { gql(`{ nope }` as F) } }", "2 invalid"],
    ["function f(a: ?string) {}\nApollo.gql`{ nope }`; app.graphql(text)", "2 invalid"],
    ["x = `#graphql\n{ nope }`", "2 invalid"],
    ['gql`query ($b: String) { me @connection(key: "k") { own(b: $b) @client } }`'],
    ["gql`{ own @client nope }`", "1 invalid"],
    ["gql`{ a }`;\nx = (", "2 unchecked"],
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

  it("finds them in the scripts of components, at their lines", async () => {
    const files = {
      "a.astro": "---\ngql`{ nope }`\n---\n<p>`</p>",
      "b.vue": '<p>`</p>\n<script generic="T extends A<B>">\ngql`{ nope }`</script>',
    };
    const folder = folderWith(files);
    const operations = await readOperations(Object.keys(files).map((it) => join(folder, it)));
    assert.deepEqual(
      findInvalid(operations, schema).map((it) => it.line),
      [2, 3],
    );
  });
});
