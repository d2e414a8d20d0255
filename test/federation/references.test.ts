import assert from "node:assert/strict";
import {
  ApiError,
  Ctx,
  Directive,
  External,
  Field,
  FieldResolver,
  ID,
  Int,
  InterfaceType,
  Key,
  ObjectType,
  ReferenceResolver,
  Requires,
  Resolver,
  Root,
  Roots,
  registerEnumType,
} from "resolvent";
import { Cache, Cost, HasRole, Owner, cache, cost, hasRole, owner } from "resolvent/directives";
import { entities, entitiesQuery, refs, subgraph } from "./support.js";

enum Size {
  SMALL = 1,
  LARGE = 2,
}
registerEnumType(Size, { name: "Size" });

@ObjectType()
class Box {
  @External() @Field(() => Size, { name: "size" }) kind;
  @External() @Field(() => [Date]) packed;
}

@Key("id")
@ObjectType()
class Parcel {
  @Field(() => ID, { name: "id" }) number;
  @Field(() => ID, { nullable: true }) senderId;
  @External() @Field(() => Box) box;
  @owner({ field: "senderId" }) @Field(() => String, { nullable: true }) contents = "tea";
}

@Resolver(() => Parcel)
class ParcelResolver {
  @Requires("box { size packed }")
  @FieldResolver(() => String)
  label(@Root() { number, box }: Parcel) {
    return `${number} ${box instanceof Box} ${box.kind} ${box.packed[0].getUTCFullYear()}`;
  }
}

@Key("id")
@ObjectType()
class Review {
  @Field(() => ID) id;
  @Field(() => String) body;
  @External() @Field(() => Int) likes;
  @External() @Field(() => String) author;
  @Requires("likes author") @Field(() => String) get headline() {
    return `${this.likes} for ${this.author}`;
  }
}

const BODY = "... on Review { body }";
const directives = [Cache, Cost, HasRole, Owner];

async function reviews(find, decorator: any = () => undefined, options = {}) {
  class References {
    @decorator
    @ReferenceResolver(() => Review)
    reviews(@Ctx() context, @Roots() representations) {
      return find(representations, context);
    }
  }
  return (await subgraph({ resolvers: [References, ParcelResolver], directives, ...options }))
    .client;
}
const echo = (all) => all.map(({ id }) => ({ id, body: `review ${id}` }));

describe("A type that is no entity and has no reference resolver", () => {
  it("is its representation, parsed by its scalars and as instances of its classes", async () => {
    const all = refs("Parcel", { id: 7, box: { size: "LARGE", packed: ["2020-01-02T00:00:00Z"] } });
    assert.deepEqual(await entities(await reviews(echo), "... on Parcel { id label }", all), [
      { id: "7", label: "7 true 2 2020" },
    ]);
  });

  it("takes nothing but its keys and what is required", async () => {
    const client = (await reviews(echo)).as({ id: 1 });
    const all = refs("Parcel", { id: 7, senderId: 1 });
    assert.deepEqual(await entities(client, "... on Parcel { contents }", all), ["FORBIDDEN"]);
  });
});

describe("A reference resolver", () => {
  it("is called once, with the checked representations of its type", async () => {
    const calls: unknown[] = [];
    const client = await reviews((all, { user }) => (calls.push([all, user.id]), echo(all)));
    const all = [
      ...refs("Review", { id: 2, isAdmin: true }),
      ...refs("Parcel", { id: 1 }),
      ...refs("Review", { id: "1", likes: 3 }),
    ];
    assert.deepEqual(await entities(client.as({ id: 5 }), BODY, all), [
      { body: "review 2" },
      {},
      { body: "review 1" },
    ]);
    assert.deepEqual(calls, [[refs("Review", { id: "2" }, { id: "1", likes: 3 }), 5]]);
  });

  it("fails one reference with an Error, and all of its own with a wrong count", async () => {
    const all = [...refs("Review", { id: 1 }, { id: 2 }, { id: 3 }), ...refs("Parcel", { id: 1 })];
    const FAULT = "INTERNAL_SERVER_ERROR";
    const mixed = await reviews(() => [null, new ApiError("NOT_FOUND", "Gone."), "text"]);
    assert.deepEqual(await entities(mixed, BODY, all), [null, "NOT_FOUND", FAULT, {}]);
    assert.deepEqual(await entities(await reviews(() => [null]), BODY, all), [
      FAULT,
      FAULT,
      FAULT,
      {},
    ]);
  });

  it("gets the required values over those of its objects, on a copy", async () => {
    const stored = { id: "1", author: "stored" };
    const client = await reviews((all) => all.map(() => stored));
    const all = refs("Review", ...[3, 4].map((likes) => ({ id: 1, likes, author: "sent" })));
    assert.deepEqual(await entities(client, "... on Review { headline }", all), [
      { headline: "3 for sent" },
      { headline: "4 for sent" },
    ]);
    assert.deepEqual(stored, { id: "1", author: "stored" });
  });

  it("runs inside its guards", async () => {
    const client = await reviews(echo, hasRole({ role: "admin" }));
    const all = refs("Review", { id: 1 });
    assert.deepEqual(await entities(client.as({ id: 1 }), BODY, all), ["FORBIDDEN"]);
    assert.deepEqual(await entities(client.as({ id: 1, roles: ["admin"] }), BODY, all), [
      { body: "review 1" },
    ]);
  });

  it("is cached for each representation", async () => {
    const asked: unknown[] = [];
    const client = await reviews(
      (all) => (asked.push(all.map((it) => it.id)), echo(all)),
      cache({ ttl: 60 }),
    );
    await entities(client, BODY, refs("Review", { id: 1 }, { id: 2 }));
    const again = await entities(client, BODY, refs("Review", { id: 3 }, { id: 2 }));
    assert.deepEqual(
      [again, asked],
      [
        [{ body: "review 3" }, { body: "review 2" }],
        [["1", "2"], ["3"]],
      ],
    );
  });

  it("is no field that introspection shows", async () => {
    const { __type } = await (
      await reviews(echo)
    ).data(`{ __type(name: "Query") { fields { name } } }`);
    assert.deepEqual(__type.fields, [{ name: "_service" }, { name: "_entities" }]);
  });

  it("may serve an interface, and may give one object for two types", async () => {
    @Directive('@key(fields: "upc")')
    @InterfaceType()
    class Furniture {
      @Field(() => String) upc;
    }
    @ObjectType({ implements: Furniture })
    class Chair extends Furniture {}
    @ObjectType({ implements: Furniture })
    class Table extends Furniture {}
    const chair = Object.assign(new Chair(), { upc: "c" });
    class References {
      @ReferenceResolver(() => Furniture)
      any(all) {
        return all.map(({ upc }) => (upc === "c" ? chair : null));
      }
      @ReferenceResolver("Table")
      tables(all) {
        return all.map(() => chair);
      }
    }
    const { client } = await subgraph({ resolvers: [References] });
    const all = [
      ...refs("Furniture", { upc: "c" }, { upc: "x" }),
      ...refs(Table.name, { upc: "c" }),
    ];
    assert.deepEqual(await entities(client, "__typename ... on Furniture { upc }", all), [
      { __typename: "Chair", upc: "c" },
      null,
      { __typename: "Table", upc: "c" },
    ]);
  });
});

describe("A representation that is malformed, or of an unknown type,", () => {
  const CASES = [
    ["text", 'A representation must be an object with a "__typename".'],
    [{ id: 1 }, 'A representation must be an object with a "__typename".'],
    [{ __typename: "Box" }, '"Box" is no type that this subgraph finds by a key.'],
    [{ __typename: "constructor" }, '"constructor" is no type that this subgraph finds by a key.'],
    [{ __typename: "Review" }, 'A representation of Review needs the key "id".'],
    [{ __typename: "Review", id: null }, 'A representation of Review needs the key "id".'],
    [
      { __typename: "Review", id: { gt: 0 } },
      'In a representation of Review, "id" must be of type ID!.',
    ],
    [
      { __typename: "Review", id: 1, likes: "x" },
      'In a representation of Review, "likes" must be of type Int!.',
    ],
    [
      { __typename: "Parcel", id: 1, box: [] },
      'In a representation of Parcel, "box" must be of type Box!.',
    ],
  ];

  it("fails alone, and says why", async () => {
    const all = [...CASES.map(([sent]) => sent), ...refs("Review", { id: 1 })];
    await (
      await reviews(echo)
    ).expect(
      entitiesQuery(BODY),
      {
        data: { _entities: [...CASES.map(() => null), { body: "review 1" }] },
        errors: CASES.map(([, message], at) => ({
          message,
          path: ["_entities", at],
          extensions: { code: "BAD_USER_INPUT" },
        })),
      },
      { all },
    );
  });
});

describe("Representations and the limits", () => {
  const limitMet = async (client, count, query = entitiesQuery(BODY), __typename = "Review") => {
    const all = Array.from({ length: count }, (_, id) => ({ __typename, id }));
    return (await client.run(query, { all })).errors?.[0].extensions.limit;
  };

  it("cost one each, of whatever type, and nothing runs over the limit", async () => {
    let calls = 0;
    const client = await reviews((all) => (calls++, echo(all)), undefined, {
      limits: { cost: 10 },
    });
    assert.deepEqual(
      [await limitMet(client, 10), await limitMet(client, 11), calls],
      [undefined, "cost", 1],
    );
    assert.equal(await limitMet(client, 11, undefined, "Unknown"), "cost");
  });

  it("multiply the cost of their own type's selection and of what finds them", async () => {
    const client = await reviews(echo, cost({ value: 5 }), { limits: { cost: 10 } });
    const query = entitiesQuery(`${BODY} ... on Parcel { box { size } }`);
    const met = [
      [2, "Review"],
      [3, "Review"],
      [5, "Parcel"],
      [6, "Parcel"],
    ].map(([count, name]) => limitMet(client, count, query, name));
    assert.deepEqual(await Promise.all(met), [undefined, "cost", undefined, "cost"]);
  });

  it("count as objects under every alias, even where they find nothing", async () => {
    const client = await reviews((all) => all.map(() => null), undefined, {
      limits: { objects: 10 },
    });
    const field = "_entities(representations: $all) { __typename }";
    const query = `query ($all: [_Any!]!) { a: ${field} b: ${field} }`;
    assert.deepEqual(
      [await limitMet(client, 5, query), await limitMet(client, 6, query)],
      [undefined, "objects"],
    );
  });
});
