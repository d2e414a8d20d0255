import assert from "node:assert/strict";
import { cp } from "node:fs/promises";
import { join } from "node:path";
import { evaluate, install, tarball } from "./projects.js";

const PRELUDE = `
  import * as graphql from "graphql";
  import { Int, Query, Resolver, createApp, execute, subscribe } from "resolvent";
  const money = new graphql.GraphQLScalarType({ name: "Money" });
  const schema = graphql.buildSchema("type Query { a: Int }");
  const document = graphql.parse("{ a }");
  function returning(type) {
    class Root { value() {} }
    Query(() => type)(Root.prototype, "value", { value: Root.prototype.value });
    Resolver()(Root);
    return [Root];
  }
`;

/** Installs the tarball, and gives one package a copy of `graphql` to itself, as npm would. */
async function projectWithCopyIn(owner: string): Promise<string> {
  const project = await install([await tarball()]);
  const modules = join(project, "node_modules");
  const nested = join(modules, owner, "node_modules/graphql");
  await cp(join(modules, "graphql"), nested, { recursive: true });
  return project;
}

const CASES = {
  resolvent: [
    ["a field's scalar", 'GraphQLScalarType "Money"', "createApp({ resolvers: returning(money) })"],
    [
      "a field's enum",
      'GraphQLEnumType "Size"',
      'createApp({ resolvers: returning(new graphql.GraphQLEnumType({ name: "Size", values: { S: {} } })) })',
    ],
    [
      "scalars",
      'GraphQLScalarType "Money"',
      'createApp({ resolvers: [], typeDefs: "scalar Money type Query { a: Money }", scalars: { Money: money } })',
    ],
    [
      "scalarsMap",
      'GraphQLScalarType "Money"',
      'createApp({ resolvers: [], typeDefs: "scalar Money type Query { a: Money }", scalarsMap: [{ type: Date, scalar: money }] })',
    ],
    [
      "directives",
      'GraphQLDirective "tag"',
      'createApp({ resolvers: returning(String), directives: [new graphql.GraphQLDirective({ name: "tag", locations: ["FIELD"] })] })',
    ],
    ["the schema of execute", "GraphQLSchema", "execute({ schema, document })"],
    ["the schema of subscribe", "GraphQLSchema", "subscribe({ schema, document })"],
    ["Date", 'GraphQLScalarType "DateTimeISO"', "createApp({ resolvers: returning(Date) })"],
  ],
  "type-graphql": [["Int", 'GraphQLScalarType "Int"', "createApp({ resolvers: returning(Int) })"]],
};

for (const [owner, cases] of Object.entries(CASES)) {
  describe(`when ${owner} has its own copy of graphql`, () => {
    let project: string;
    before(async () => (project = await projectWithCopyIn(owner)));

    for (const [place, culprit, call] of cases) {
      it(`the error for ${place} says so, in production too`, async () => {
        const messages = await Promise.all(
          ["development", "production"].map((NODE_ENV) =>
            evaluate(project, `${PRELUDE} await ${call}`, { NODE_ENV }),
          ),
        );
        const expected = `Two copies of graphql are loaded: the ${culprit} comes from one, and Resolvent uses the other. Find them with "npm ls graphql", and keep one with "npm dedupe" or "overrides" in package.json.`;
        assert.deepEqual(messages, [expected, expected]);
      });
    }
  });
}
