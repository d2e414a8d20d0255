import assert from "node:assert/strict";
import { buildSchema, parse, print } from "graphql";
import { Resolves, createApp, printIntrospection, printSchemaWithDirectives } from "resolvent";

const SDL = `directive @tag(as: JSON = [1], n: Int = 2) on FIELD
scalar JSON
input Search { where: JSON = { a: null } all: [JSON] }
type Query {
  find(a: JSON = { b: [1.5, "c", true], d: {} }, e: Search = { where: {}, all: [[]] }, f: Int = 3): Int
}`;
const FIND = ['{b: [1.5, "c", true], d: {}}', "{where: {}, all: [[]]}", "3"];

describe("a default that is an object or a list of a custom scalar", () => {
  @Resolves("Query")
  class Query {
    find() {
      return 1;
    }
  }
  let app;
  before(async () => (app = await createApp({ typeDefs: SDL, resolvers: [Query], logger: false })));
  after(() => app.close());
  const defaultsOf = ({ fields }) => fields[0].args.map((it) => it.defaultValue);

  it("is printed, and stays in the schema", () => {
    const schema = buildSchema(SDL);
    for (let turn = 0; turn < 2; turn++)
      assert.equal(printSchemaWithDirectives(schema), `${print(parse(SDL))}\n`);
  });

  it("is introspected", async () => {
    const query = '{ __type(name: "Query") { fields { args { defaultValue } } } }';
    const { data, errors } = await app.execute({ query });
    assert.deepEqual([errors, defaultsOf(data.__type)], [undefined, FIND]);
    const { types } = JSON.parse(printIntrospection(app.schema)).__schema;
    assert.deepEqual(defaultsOf(types.find((it) => it.name === "Query")), FIND);
  });
});
