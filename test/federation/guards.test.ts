import assert from "node:assert/strict";
import {
  ApiError,
  Authorized,
  Ctx,
  EntityResolver,
  External,
  Field,
  ID,
  Int,
  InterfaceType,
  Key,
  NodeResolver,
  ObjectType,
  ReferenceResolver,
  RelayNode,
  Requires,
  Roots,
  RowScope,
  UseMiddleware,
} from "resolvent";
import {
  Authenticated,
  Cache,
  HasRole,
  Owner,
  RateLimit,
  authenticated,
  cache,
  hasRole,
  owner,
  rateLimit,
} from "resolvent/directives";
import { ChildEntity, Column, Entity, In, PrimaryColumn, TableInheritance } from "typeorm";
import { entities, refs, subgraph } from "./support.js";

const directives = [Authenticated, Cache, HasRole, Owner, RateLimit];
const none = () => undefined;

/** Two accounts, of the users 1 and 2, behind the resolvers that `resolversOf` makes. */
async function accounts(resolversOf, { onClass = none, ...options }: any = {}) {
  @onClass
  @Key("id")
  @Key("email")
  @ObjectType()
  @Entity()
  class Account {
    @Field(() => ID) @PrimaryColumn("int") id;
    @Field(() => String) @Column("text", { unique: true }) email;
    @External() @Field(() => Int) @Column("int") ownerId;
    @External() @Field(() => Int) points;

    @Requires("ownerId points")
    @owner({ field: "ownerId" })
    @Field(() => String, { nullable: true })
    get statement() {
      return `${this.points} points of ${this.ownerId}`;
    }
  }
  const { client, manager } = await subgraph({
    entities: [Account],
    resolvers: [resolversOf(Account)].flat(),
    directives,
    ...options,
  });
  await manager.insert(
    Account,
    [1, 2].map((id) => ({ id, email: `${id}@x`, ownerId: id })),
  );
  const ask = async (user, keys, field = "id") => {
    const found = await entities(
      client.as(user),
      `... on Account { ${field} }`,
      refs("Account", ...keys),
    );
    return found.map((it) => it?.[field] ?? it);
  };
  return ask;
}

const withFindOne = (decorator) => (Account) => {
  class Accounts extends EntityResolver(Account) {
    @decorator
    findOne(id, context, info) {
      return super.findOne(id, context, info);
    }
  }
  return Accounts;
};
const withClass = (decorator) => (Account) => {
  @decorator
  class Accounts extends EntityResolver(Account) {}
  return Accounts;
};
const BOTH_KEYS = [{ id: 1 }, { email: "1@x" }];
const [USER, ADMIN] = [{ id: 1 }, { id: 9, roles: ["admin"] }];

describe("_entities and the guards of a look-up", () => {
  const forAdmins = ({ context }, next) => {
    if (!context.user?.roles) throw new ApiError("FORBIDDEN", "No.");
    return next();
  };
  const authChecker = ({ context }) => Boolean(context.user?.roles);
  const GUARDS = {
    "a directive on its class": [withClass(hasRole({ role: "admin" })), "FORBIDDEN"],
    "a directive on findOne": [withFindOne(hasRole({ role: "admin" })), "FORBIDDEN"],
    "a middleware on its class": [withClass(UseMiddleware(forAdmins)), "FORBIDDEN"],
    "@Authorized": [withClass(Authorized("admin")), "UNAUTHORIZED"],
  };
  for (const [title, [resolversOf, code]] of Object.entries(GUARDS)) {
    it(`refuses whom ${title} refuses`, async () => {
      const ask = await accounts(resolversOf, { authChecker });
      assert.deepEqual(await ask(USER, BOTH_KEYS), [code, code]);
      assert.deepEqual(await ask(ADMIN, BOTH_KEYS), ["1", "1"]);
    });
  }

  it("shows a global middleware the look-up's own field", async () => {
    const guard = (data, next) =>
      data.info.fieldName === "account" ? forAdmins(data, next) : next();
    const ask = await accounts(EntityResolver, { globalMiddlewares: [guard] });
    assert.deepEqual(await ask(USER, BOTH_KEYS), ["FORBIDDEN", "FORBIDDEN"]);
  });

  it("goes through an override, be it of the class or of the container's instance", async () => {
    const hiding = (Account) =>
      class extends EntityResolver(Account) {
        async findOne(id, context) {
          return id === "1" ? null : super.findOne(id, context);
        }
      };
    let Hiding;
    const plain = (Account) => (
      (Hiding = hiding(Account)),
      class extends EntityResolver(Account) {}
    );
    for (const ask of [
      await accounts(hiding),
      await accounts(plain, { container: { get: () => new Hiding() } }),
    ])
      assert.deepEqual(await ask(USER, [...BOTH_KEYS, { email: "2@x" }]), [null, null, "2"]);
  });

  it("checks @owner for each row", async () => {
    const ask = await accounts(withFindOne(owner({ field: "ownerId" })));
    assert.deepEqual(await ask(USER, [{ id: 1 }, { id: 2 }, { id: 3 }]), ["1", "FORBIDDEN", null]);
  });

  it("does not tell whether a refused row has a key other than the primary", async () => {
    const ask = await accounts(withFindOne(owner({ field: "ownerId" })));
    const emails = ["1@x", "2@x", "3@x"].map((email) => ({ email }));
    assert.deepEqual(await ask(USER, emails), ["1", null, null]);
    assert.deepEqual(await ask(USER, [emails[1]]), [null]);
    assert.deepEqual(await ask(undefined, emails), Array(3).fill("UNAUTHENTICATED"));
  });

  it("counts each representation against a rate limit, found or not", async () => {
    const ask = await accounts(withFindOne(rateLimit({ max: 2, seconds: 60 })));
    const emails = ["8@x", "9@x", "1@x"].map((email) => ({ email }));
    assert.deepEqual(await ask(USER, emails), [null, null, "RATE_LIMITED"]);
  });

  it("lets no representation replace a stored column", async () => {
    const ask = await accounts(EntityResolver);
    const forged = [1, 2].map((id) => ({ id, ownerId: 1, points: 5 }));
    assert.deepEqual(await ask(USER, forged, "statement"), ["5 points of 1", "FORBIDDEN"]);
  });

  it("leaves no required value on a row that the look-up caches", async () => {
    const ask = await accounts(withFindOne(cache({ ttl: 60, shared: true })));
    assert.deepEqual(await ask(USER, [{ id: 1, points: 5 }], "statement"), ["5 points of 1"]);
    assert.deepEqual(await ask(USER, [{ id: 1 }], "statement"), ["undefined points of 1"]);
  });

  describe("with a reference resolver", () => {
    const unscoped = (Account) => {
      class References {
        @ReferenceResolver(() => Account)
        async find(@Roots() all, @Ctx() { manager }) {
          const rows = await manager.findBy(Account, { email: In(all.map((it) => it.email)) });
          return all.map(({ email }) => rows.find((it) => it.email === email) ?? null);
        }
      }
      return References;
    };
    const emails = ["1@x", "2@x", "3@x"].map((email) => ({ email, ownerId: 1, points: 5 }));

    it("still passes its rows through the look-up", async () => {
      const guarded = withFindOne(owner({ field: "ownerId" }));
      const ask = await accounts((Account) => [guarded(Account), unscoped(Account)]);
      assert.deepEqual(await ask(USER, emails, "statement"), ["5 points of 1", null, null]);
    });

    it("gives it no second key, which its @owner would not have checked", async () => {
      const byEither = (Account) => {
        class References {
          @owner({ field: "ownerId" })
          @ReferenceResolver(() => Account)
          find(all, { manager }) {
            return all.map(({ id, email }) =>
              manager.findOneBy(Account, email ? { email } : { id }),
            );
          }
        }
        return References;
      };
      const ask = await accounts(byEither);
      assert.deepEqual(await ask(USER, [{ id: 1, email: "2@x" }, { id: 2 }]), ["1", "FORBIDDEN"]);
    });

    it("still keeps them in scope", async () => {
      const onClass = RowScope(({ user }) => ({ ownerId: user.id }));
      const ask = await accounts(unscoped, { onClass });
      assert.deepEqual(await ask(USER, emails), ["1", null, null]);
    });

    it("answers with what an override of the look-up has masked", async () => {
      const masking = (Account) =>
        class extends EntityResolver(Account) {
          async findOne(id, context) {
            const row = await super.findOne(id, context);
            return row && Object.assign(row, { email: "masked" });
          }
        };
      const ask = await accounts((Account) => [masking(Account), unscoped(Account)]);
      assert.deepEqual(await ask(USER, emails, "email"), ["masked", "masked", null]);
    });
  });
});

describe("_entities and table inheritance", () => {
  async function zoo(guardedOf) {
    @Key("id")
    @InterfaceType({ implements: RelayNode })
    @Entity()
    @TableInheritance({ column: { type: "text", name: "kind" } })
    class Animal {
      @Field(() => ID) @PrimaryColumn("int") id;
    }
    @ObjectType({ implements: [Animal, RelayNode] })
    @ChildEntity()
    class Cat extends Animal {}
    @ObjectType({ implements: [Animal, RelayNode] })
    @ChildEntity()
    class Dog extends Animal {
      @Field(() => String) @Column("text") trick;
    }
    const guard = withClass(authenticated());
    const { client, manager } = await subgraph({
      entities: [Animal, Cat, Dog],
      resolvers: [NodeResolver, ...guardedOf({ Animal, Dog, guard })],
      directives,
    });
    await manager.insert(Cat, { id: 1 });
    await manager.insert(Dog, { id: 2, trick: "sit" });
    const all = ["Animal", "Cat", "Dog"].flatMap((name) => refs(name, { id: 1 }, { id: 2 }));
    const ask = async (user) =>
      (await entities(client.as(user), "__typename ... on Dog { trick }", all)).map(
        (it) => it?.trick ?? it?.__typename ?? it,
      );
    return { ask, client };
  }
  const NO = "UNAUTHENTICATED";

  it("holds each subtype to its base's look-up, and gives no row of another subtype", async () => {
    const { ask } = await zoo(({ Animal, guard }) => [guard(Animal)]);
    assert.deepEqual(await ask(undefined), Array(6).fill(NO));
    assert.deepEqual(await ask(USER), ["Cat", "sit", "Cat", null, null, "sit"]);
  });

  it("holds a subtype to its own look-up, through the interface and through node", async () => {
    const { ask, client } = await zoo(({ Animal, Dog, guard }) => [
      EntityResolver(Animal),
      guard(Dog),
    ]);
    assert.deepEqual(await ask(undefined), ["Cat", null, "Cat", null, NO, NO]);
    const { errors } = await client.run(`{ node(id: "${btoa("Dog:2")}") { id } }`);
    assert.equal(errors[0].extensions.code, NO);
  });
});
