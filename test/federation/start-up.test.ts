import assert from "node:assert/strict";
import {
  Arg,
  Authorized,
  EntityResolver,
  External,
  Field,
  ID,
  Int,
  InterfaceType,
  Key,
  Link,
  ObjectType,
  Provides,
  ReferenceResolver,
  Requires,
  Resolver,
  Shareable,
  Visitor,
} from "resolvent";
import { Authenticated, Cache, authenticated, cache } from "resolvent/directives";
import { Column, DataSource, Entity, Index, ManyToOne, PrimaryColumn } from "typeorm";
import { entities, refs, subgraph } from "./support.js";

const none = () => undefined;

function defineUser(key, { onClass = none, onScore = none }: any = {}) {
  @ObjectType()
  @Entity()
  class Team {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => String) @Column("text") name;
    @Authorized() @Field(() => String) @Column("text", { unique: true }) invite;
    @External() @Field(() => Int) rank;
  }
  @onClass
  @Key(key)
  @ObjectType()
  @Entity()
  @Index(["draft"], { unique: true, where: "id > 0" })
  class User {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => String) @Column("text") name;
    @Field(() => String) @Column("text") draft;
    @Field(() => String) @Column("text", { unique: true }) handle;
    @authenticated() @Field(() => String) @Column("text", { unique: true }) email;
    @Field(() => Team) @ManyToOne(() => Team) team;
    @External() @Field(() => Int) points;
    @onScore @Field(() => Int) score;
    @Field(() => String) get slug() {
      return this.handle;
    }
  }
  return { User, Team };
}

function members(key?: string[]) {
  @Key("id org")
  @ObjectType()
  class Member {
    @Field(() => ID) id;
    @Field(() => String) org;
    @Field(() => String) @cache({ ttl: 9, key }) get plan() {
      return this.org;
    }
  }
  return subgraph({ resolvers: [], orphanedTypes: [Member], directives: [Cache] });
}

function start(key, { resolversOf = () => [], onClass, onScore, ...options }: any = {}) {
  const { User, Team } = defineUser(key, { onClass, onScore });
  return subgraph({
    entities: [User, Team],
    orphanedTypes: [User],
    resolvers: resolversOf(User),
    directives: [Authenticated, Cache],
    authChecker: () => true,
    ...options,
  });
}

function referencesTo(type, parameter: any = none) {
  class References {
    @ReferenceResolver(type) find(@parameter all) {
      return all.map(() => null);
    }
  }
  return [References];
}

describe("A subgraph does not start", () => {
  const REMEDY = ". Give User another key, or a @ReferenceResolver.";
  const KEYS = {
    nam: 'User: @key(fields: "nam") names "nam", which is no field of User. Did you mean "name"?',
    "team { no }": 'User: @key(fields: "team { no }") names "no", which is no field of Team.',
    team: 'User: @key(fields: "team") must name fields of "team", which is of type Team.',
    "a: id": 'User: @key(fields: "a: id") cannot give "id" an alias.',
    "": 'User: @key(fields: "") does not parse. Syntax Error: Expected Name, found "}".',
    __typename: 'User: @key(fields: "__typename") names no field.',
    name: `User: the key "name" names no unique columns of User${REMEDY}`,
    draft: `User: the key "draft" names no unique columns of User${REMEDY}`,
    "team { id }": `User: the key "team { id }" names no unique columns of User${REMEDY}`,
    "id team { name }": `User: the key "id team { name }" names no unique columns of Team${REMEDY}`,
    slug: `User: the key "slug" names User.slug, which shows no column of User${REMEDY}`,
    email: `User: the key "email" names the guarded User.email, whose values it would let anyone test${REMEDY}`,
    "id team { invite }": `User: the key "id team { invite }" names the guarded Team.invite, whose values it would let anyone test${REMEDY}`,
  };
  for (const [key, message] of Object.entries(KEYS))
    it(`with the key "${key}"`, () => assert.rejects(start(key), { message }));

  const both =
    (a, b) =>
    (...args) =>
      void (a(...args), b(...args));
  const MISTAKES = {
    "a guard on the class of a key that is not the primary": [
      () => start("handle", { onClass: authenticated() }),
      /guarded User\.handle/,
    ],
    "a @requires that names no field": [
      () => start("id", { onScore: Requires("pints") }),
      /User\.score: @requires.* Did you mean "points"/,
    ],
    "a @requires inside a relation": [
      () => start("id", { onScore: Requires("team { rank }") }),
      /requires external fields inside "team"/,
    ],
    "a @cache that would take two objects with one id for the same": [
      () => members(),
      /Member\.plan has a @cache that cannot tell its parents apart.* "parent\.id", "parent\.org"/,
    ],
    "a @cache that would keep what one caller sent for another": [
      () => start("id", { onScore: both(Requires("points"), cache({ ttl: 9 })) }),
      /@cache needs "parent\.points"/,
    ],
    "@provides on a scalar": [() => start("id", { onScore: Provides("id") }), /Int has no fields/],
    "a look-up that its connection hides": [
      () => start("id", { resolversOf: (User) => [EntityResolver(User, { plural: "user" })] }),
      /another "plural"/,
    ],
    "a reference resolver of a type with no key": [
      () => start("id", { resolversOf: () => referencesTo("Usr") }),
      /"Usr", which is no type .* Did you mean "User"/,
    ],
    "two reference resolvers of one type": [
      () => start("id", { resolversOf: () => [...referencesTo("User"), ...referencesTo("User")] }),
      /served by both/,
    ],
    "a reference resolver with arguments": [
      () =>
        start("id", {
          resolversOf: () =>
            referencesTo(
              "User",
              Arg("id", () => ID),
            ),
        }),
      /takes @Roots\(\)/,
    ],
    "a key or a reference resolver, but no option": [
      () => start("id", { federation: undefined, resolversOf: () => referencesTo("User") }),
      /@ReferenceResolver, so the app needs "federation: true"[^]*"@key".*set "federation: true"/,
    ],
    "a mistyped option": [
      () => start("id", { federation: { tracin: true } }),
      /Did you mean "tracing"/,
    ],
    "a prefix that is no name": [
      () => start("id", { federation: { typePrefix: "a-b" } }),
      /must be a name/,
    ],
  } as any;
  for (const [title, [attempt, message]] of Object.entries<any>(MISTAKES))
    it(`with ${title}`, () => assert.rejects(attempt(), message));

  const onResolver = (decorator) => {
    @decorator
    @Resolver()
    class Marked {}
    return subgraph({ resolvers: [Marked] });
  };

  it("with a key on a resolver class", () =>
    assert.rejects(onResolver(Key("id")), /Marked: "@key" belongs on the class of the type/));

  it("with a link to another Federation than 2", () =>
    assert.rejects(
      onResolver(Link("https://specs.apollo.dev/federation/v1.0")),
      /no version of Federation 2/,
    ));

  it("with a visitor that has the name of one of Federation's directives", async () => {
    @Visitor("directive @tag on OBJECT")
    class OwnTag {}
    await assert.rejects(
      subgraph({ resolvers: [], directives: [OwnTag] }),
      /"@tag" more than once/,
    );
  });

  it("with a key on an interface whose objects nothing finds", async () => {
    @Key("id")
    @InterfaceType()
    class Shape {
      @Field(() => ID) id;
    }
    @ObjectType({ implements: Shape })
    class Disc extends Shape {}
    await assert.rejects(
      subgraph({ resolvers: [], orphanedTypes: [Disc] }),
      /key is that of a Disc/,
    );
  });

  it("with a decorator that was not called", () => {
    assert.throws(() => Key(class {} as any), /must be called/);
    assert.throws(() => (Shareable as any)(class {}), /must be called/);
  });
});

describe("A subgraph starts", () => {
  it("with any key that a reference resolver finds", async () => {
    for (const key of ["name", "email", "slug"])
      await start(key, { resolversOf: (User) => referencesTo(() => User) });
  });

  it("with a guard on the class of a numeric primary key", () =>
    start("id", { onClass: authenticated() }));

  it("with a @cache whose key has the required values", () =>
    start("id", {
      onScore(...args) {
        Requires("points")(...args);
        cache({ ttl: 9, key: ["parent.id", "parent.points"] })(...args);
      },
    }));

  it("with a @cache whose key has all the fields of a @key", async () => {
    const sent = refs("Member", { id: 1, org: "a" }, { id: 1, org: "b" });
    const { client } = await members(["parent.id", "parent.org"]);
    assert.deepEqual(await entities(client, "... on Member { plan }", sent), [
      { plan: "a" },
      { plan: "b" },
    ]);
  });

  it("with a key that only the database knows to be unique", async () => {
    const { User, Team } = defineUser("name");
    const dataSource = new DataSource({
      type: "better-sqlite3",
      database: ":memory:",
      entities: [User, Team],
      synchronize: true,
    });
    await dataSource.initialize();
    await dataSource.query("CREATE UNIQUE INDEX by_name ON user (name)");
    await dataSource.manager.insert(User, { id: 4, name: "n", draft: "", handle: "", email: "" });
    const { client } = await subgraph({
      dataSource,
      resolvers: [],
      orphanedTypes: [User],
      directives: [Authenticated],
      authChecker: none,
    });
    assert.deepEqual(await entities(client, "... on User { id }", refs("User", { name: "n" })), [
      { id: "4" },
    ]);
    await dataSource.destroy();
  });
});
