import assert from "node:assert/strict";
import { DirectiveLocation, GraphQLDirective } from "graphql";
import { Key, ReferenceResolver, Requires, Resolves, RowScope } from "resolvent";
import { HasRole } from "resolvent/directives";
import { Column, Entity, PrimaryColumn } from "typeorm";
import { compose, entities, refs, subgraph } from "./support.js";

const link = (version, imports) =>
  `extend schema @link(url: "https://specs.apollo.dev/federation/v${version}", import: ${imports})`;

describe("A subgraph of method sets", () => {
  const typeDefs = `
    ${link("2.3", '["@key", "@external", "@requires", "@extends", "@composeDirective"]')}
      @link(url: "https://example.com/marks/v1.0", import: ["@mark"]) @composeDirective(name: "@mark")
    directive @mark on OBJECT
    type Study @key(fields: "trial { number }") @mark { trial: Trial! outcome: String! }
    type Trial { number: ID! }
    extend type Person @key(fields: "email") {
      email: ID! @external
      works: [Work!]! @external
      pages: Int! @requires(fields: "works { ... on Paper { pages } }")
    }
    union Work = Paper | Talk
    type Paper @external { pages: Int! }
    type Talk @external { minutes: Int! }`;
  const directives = [
    new GraphQLDirective({ name: "mark", locations: [DirectiveLocation.OBJECT] }),
  ];

  @Resolves("Person", { properties: ["email", "works"] })
  class Person {
    works;
    pages() {
      return this.works.reduce((sum, it) => sum + (it.pages ?? 0), 0);
    }
  }
  class Studies {
    @ReferenceResolver("Study")
    studies(all, { user }) {
      return all.map(({ trial }) => ({ trial, outcome: `${trial.number} for ${user.id}` }));
    }
  }
  const start = (sdl = typeDefs) =>
    subgraph({ typeDefs: sdl, directives, resolvers: [Person, Studies] });

  it("needs no Query, and resolves nested keys and required fragments", async () => {
    const works = [
      { __typename: "Paper", pages: 3 },
      { __typename: "Talk" },
      { __typename: "Paper", pages: 4 },
    ];
    const all = [
      ...refs("Study", { trial: { number: 12 } }),
      ...refs("Person", { email: "a@x", works }),
    ];
    const client = (await start()).client.as({ id: 1 });
    assert.deepEqual(
      await entities(client, "... on Study { outcome } ... on Person { pages }", all),
      [{ outcome: "12 for 1" }, { pages: 7 }],
    );
  });

  it("takes @Requires from a decorator", async () => {
    @Resolves("Crate", { properties: ["id", "grams"] })
    class Crate {
      grams;
      @Requires("grams") kilos() {
        return this.grams / 1000;
      }
    }
    const typeDefs = 'type Crate @key(fields: "id") { id: ID! grams: Int @external kilos: Float }';
    const { client } = await subgraph({ typeDefs, resolvers: [Crate] });
    const all = refs("Crate", { id: 1, grams: 500 });
    assert.deepEqual(await entities(client, "... on Crate { kilos }", all), [{ kilos: 0.5 }]);
  });

  it("keeps its own links, and says that it only extends a type", async () => {
    const { sdl } = await start();
    assert.match(
      sdl,
      /^schema @link\(url: "[^"]+v2\.3", [^)]+\) @link\([^)]+\) @composeDirective\(name: "@mark"\) {/,
    );
    assert.match(sdl, /type Person @extends @key\(fields: "email"\) {/);
    assert.match(sdl, /directive @federation__override\(from: String!\) on/);
  });

  it("can be built again from its own SDL", async () => {
    const { sdl } = await start();
    const blocks = (text) => text.trim().split("\n\n").sort();
    assert.deepEqual(blocks((await start(sdl)).sdl), blocks(sdl));
  });

  it("follows the names that its @link gives the directives", async () => {
    for (const [imports, key] of [
      ['[{ name: "@key", as: "@id" }]', "id"],
      ["[]", "federation__key"],
    ]) {
      const typeDefs = `${link("2.0", imports)} type Thing @${key}(fields: "id") { id: ID! }`;
      const { client } = await subgraph({ typeDefs, resolvers: [] });
      assert.deepEqual(await entities(client, "... on Thing { id }", refs("Thing", { id: 1 })), [
        { id: "1" },
      ]);
    }
  });

  it("loads a method set that is an entity in scope, by a key on its class", async () => {
    @Key("id")
    @RowScope(() => ({ isPublic: true }))
    @Resolves("Note", { properties: ["id", "text"] })
    @Entity()
    class Note {
      @PrimaryColumn("int") id;
      @Column("text") text;
      @Column("boolean") isPublic;
    }
    const notes = await subgraph({
      typeDefs: "type Note { id: ID! text: String! }",
      resolvers: [Note],
      entities: [Note],
    });
    await notes.manager.insert(
      Note,
      [1, 2].map((id) => ({ id, text: `note ${id}`, isPublic: id === 1 })),
    );
    const all = refs("Note", { id: 2 }, { id: 1 });
    assert.deepEqual(await entities(notes.client, "... on Note { text }", all), [
      null,
      { text: "note 1" },
    ]);

    @Resolves("Query")
    class Query {
      note() {}
    }
    const typeDefs = 'type Query { note: Note } type Note @key(fields: "id") { id: ID! }';
    assert.match(compose(notes, await subgraph({ typeDefs, resolvers: [Query] })), /text: String!/);
  });

  it("refuses a key on a column that the SDL guards", async () => {
    @Resolves("Member", { properties: ["email"] })
    @Entity()
    class Member {
      @PrimaryColumn("text") email;
    }
    const typeDefs = 'type Member @key(fields: "email") { email: ID @hasRole(role: "admin") }';
    await assert.rejects(
      subgraph({ typeDefs, resolvers: [Member], entities: [Member], directives: [HasRole] }),
      /names the guarded Member\.email/,
    );
  });
});
