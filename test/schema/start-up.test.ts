import assert from "node:assert/strict";
import {
  Arg,
  Args,
  Authorized,
  Field,
  FieldResolver,
  InputType,
  Int,
  InterfaceType,
  ObjectType,
  Query,
  Resolver,
} from "resolvent";
import { assertProblems, serve } from "./support.js";

describe("start-up with decorated classes", () => {
  it("reports every mistake in one error, with its class and member", () => {
    class Bare {}
    @InputType()
    class Torn {
      @Field(() => Int, { defaultValue: 1 }) n = 2;
    }
    @Resolver()
    class Faulty {
      @Query(() => Bare) output() {}
      @Query(() => Int, { nullable: "items" }) list(@Args(() => Bare) _args) {}
      @Authorized() @Query(() => Int) guarded(@Arg("torn", () => Torn) _torn) {}
      @FieldResolver(() => Int) homeless() {}
    }
    return assertProblems([Faulty, Bare], { orphanedTypes: [Bare] }, [
      "Faulty.homeless resolves a field, so Faulty needs @Resolver(() => Type) with an object or interface type.",
      'Bare is in "resolvers" but has no @Resolver(). A @Resolves class needs "typeDefs".',
      "Cannot determine GraphQL output type for Faulty.output, which is Bare. Name the type, as in () => String, and give a class @ObjectType() or @InterfaceType() or an enum registerEnumType().",
      "Faulty.list: the type of an @Args parameter must be a class with @ArgsType().",
      'Faulty.list: nullable: "items" needs a list type.',
      "Torn.n has conflicting default values in its decorator and its initializer. Remove one.",
      '"orphanedTypes" holds Bare, which is no type.',
      'Faulty.guarded has @Authorized, so the app needs an "authChecker".',
    ]);
  });

  it("names both classes when two types have one name", () => {
    @ObjectType("Twin")
    class First {
      @Field(() => Int) a;
    }
    @InputType("Twin")
    class Second {
      @Field(() => Int) a;
    }
    @Resolver()
    class Twins {
      @Query(() => First) twin(@Arg("like", () => Second) _like) {}
    }
    return assertProblems([Twins], {}, [
      'Second and First are both called "Twin" in the schema. Give one another name, as in @InputType("TwinInput").',
    ]);
  });
});

describe("deliberate differences from TypeGraphQL", () => {
  it("keep a field's guards under simpleResolvers, and drop only the global middlewares", async () => {
    @ObjectType({ simpleResolvers: true })
    class Simple {
      @Field(() => Int) open;
      @Authorized() @Field(() => Int, { nullable: true }) closed;
    }
    @Resolver()
    class Simples {
      @Query(() => Simple) simple() {
        return { open: 1, closed: 2 };
      }
    }
    const seen = [];
    const globalMiddlewares = [({ info }, next) => (seen.push(info.fieldName), next())];
    const client = await serve([Simples], {
      globalMiddlewares,
      authChecker: () => false,
      authMode: "null",
    });
    await client.expect("{ simple { open closed } }", {
      data: { simple: { open: 1, closed: null } },
    });
    assert.deepEqual(seen, ["simple"]);
  });

  it("resolve an interface by the nearest class, or by __typename", async () => {
    @InterfaceType()
    class Shape {
      @Field(() => Int) sides;
    }
    @ObjectType({ implements: Shape })
    class Box {}
    @ObjectType({ implements: Shape })
    class Square extends Box {}
    @Resolver()
    class Shapes {
      @Query(() => [Shape]) shapes() {
        return [new Square(), { __typename: "Box" }];
      }
    }
    await (
      await serve([Shapes])
    ).expect("{ shapes { __typename } }", {
      data: { shapes: [{ __typename: "Square" }, { __typename: "Box" }] },
    });
  });
});
