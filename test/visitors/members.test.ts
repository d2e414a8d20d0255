import {
  Arg,
  BatchFieldResolver,
  Directive,
  Field,
  FieldResolver,
  InterfaceType,
  ObjectType,
  Query,
  Resolver,
  Resolves,
  Roots,
} from "resolvent";
import { HasRole, hasRole } from "resolvent/directives";
import { describeUnderBoth, forbidden, refused, visitor } from "./executors.js";

const Loud = visitor("@loud on OBJECT | INTERFACE | FIELD_DEFINITION | FIELD", {
  after: (_, value) => value.toUpperCase(),
});
const member = { id: 1, roles: [] };
const admin = { id: 2, roles: ["admin"] };
const nullable = { nullable: true };

describeUnderBoth("directives on members", (start) => {
  for (const where of ["each member", "the type", "the query"]) {
    it(`reach properties, getters, methods, field and batch resolvers from ${where}`, async () => {
      const on = (place) => (place === where ? Directive("@loud") : () => undefined);
      @ObjectType()
      @on("the type")
      class Word {
        @Field(() => String) @on("each member") property;
        @Field(() => String) @on("each member") get getter() {
          return "b";
        }
        @Field(() => String) @on("each member") method() {
          return "c";
        }
      }
      @Resolver(() => Word)
      class Words {
        @Query(() => Word) word() {
          return { property: "a" };
        }
        @FieldResolver(() => String) @on("each member") async single() {
          return "d";
        }
        @BatchFieldResolver(() => String) @on("each member") batch(@Roots() words) {
          return words.map(() => "e");
        }
      }
      const client = await start({ resolvers: [Words], directives: [Loud] });
      const word = { property: "A", getter: "B", method: "C", single: "D", batch: "E" };
      const fields = Object.keys(word).map((it) => (where === "the query" ? `${it} @loud` : it));
      await client.expect(`{ word { ${fields} } }`, { data: { word } });
    });
  }

  it("reach method sets and plain data, from SDL and from decorators", async () => {
    @Resolves("Book", { properties: ["title"] })
    class Book {
      @Directive("@loud") blurb() {
        return "b";
      }
      @BatchFieldResolver() author(books) {
        return books.map(() => "c");
      }
    }
    @Resolves("Query")
    class Root {
      book() {
        return { title: "a" };
      }
      data() {
        return { one: "d", two: "e" };
      }
    }
    const client = await start({
      typeDefs: `
        type Query { book: Book, data: Data }
        type Book { title: String @loud, blurb: String, author: String @loud }
        type Data { one: String }
        extend type Data @loud { two: String }`,
      resolvers: [Root, Book],
      directives: [Loud],
    });
    await client.expect("{ book { title blurb author } data { one two } }", {
      data: { book: { title: "A", blurb: "B", author: "C" }, data: { one: "D", two: "E" } },
    });
  });

  it("a guard on a resolver class or its member holds in a subclass that overrides it", async () => {
    @Resolver()
    @hasRole({ role: "admin" })
    class Locked {
      @Query(() => String, nullable) byClass() {
        return "base";
      }
    }
    @Resolver()
    class Base {
      @Query(() => String, nullable) @hasRole({ role: "admin" }) byMember() {
        return "base";
      }
      @Query(() => String, nullable) byArgument(
        @hasRole({ role: "admin" }) @Arg("a", () => String) a,
      ) {
        return a;
      }
    }
    @Resolver()
    class StillLocked extends Locked {
      byClass() {
        return "sub";
      }
    }
    @Resolver()
    class Sub extends Base {
      @Query(() => String, nullable) byMember() {
        return "sub";
      }
      @Query(() => String, nullable) byArgument(@Arg("a", () => String) _a) {
        return "sub";
      }
    }
    const client = await start({ resolvers: [StillLocked, Sub], directives: [HasRole] });
    await client.as(member).expect("{ byClass }", refused("byClass"));
    await client.as(member).expect("{ byMember }", refused("byMember"));
    await client.as(member).expect('{ byArgument(a: "") }', refused("byArgument"));
    await client.as(admin).expect('{ byClass byMember byArgument(a: "") }', {
      data: { byClass: "sub", byMember: "sub", byArgument: "sub" },
    });
  });

  it("a guard on an interface's field or a base class holds where the field is declared again", async () => {
    @InterfaceType()
    class Secretive {
      @Field(() => String, nullable) @hasRole({ role: "admin" }) secret;
    }
    @ObjectType()
    class Base {
      @Field(() => String, nullable) @hasRole({ role: "admin" }) pin;
    }
    @ObjectType({ implements: Secretive })
    class Spy extends Base {
      @Field(() => String, nullable) secret = "s";
      @Field(() => String, nullable) pin = "p";
    }
    @Resolver()
    class Spies {
      @Query(() => Secretive) someone() {
        return new Spy();
      }
      @Query(() => Spy) spy() {
        return new Spy();
      }
    }
    const client = await start({ resolvers: [Spies], directives: [HasRole] });
    await client.as(member).expect("{ someone { secret } spy { secret pin } }", {
      data: { someone: { secret: null }, spy: { secret: null, pin: null } },
      errors: [forbidden("someone", "secret"), forbidden("spy", "secret"), forbidden("spy", "pin")],
    });
    await client
      .as(admin)
      .expect("{ spy { secret pin } }", { data: { spy: { secret: "s", pin: "p" } } });
  });

  it("guards on an SDL interface and on its arguments hold for its own fields", async () => {
    @Resolves("Spy", { properties: ["secret", "name"] })
    class Spy {
      find() {
        return "f";
      }
    }
    @Resolves("Query")
    class Root {
      spy() {
        return { secret: "s", name: "n" };
      }
    }
    const client = await start({
      typeDefs: `
        type Query { spy: Spy }
        interface Secretive @hasRole(role: "admin") { secret: String }
        interface Finder { find(all: Boolean @hasRole(role: "admin")): String }
        type Spy implements Secretive & Finder { secret: String, name: String, find(all: Boolean): String }`,
      resolvers: [Root, Spy],
      directives: [HasRole],
    });
    await client.as(member).expect("{ spy { secret name find all: find(all: true) } }", {
      data: { spy: { secret: null, name: "n", find: "f", all: null } },
      errors: [forbidden("spy", "secret"), forbidden("spy", "all")],
    });
  });

  it("run once when inherited and written again", async () => {
    @Resolver()
    class Base {
      @Query(() => String) @Directive("@bang") word() {
        return "a";
      }
    }
    @Resolver()
    class Sub extends Base {
      @Query(() => String) @Directive("@bang") word() {
        return "b";
      }
    }
    const Bang = visitor("@bang on FIELD_DEFINITION", { after: (_, value) => `${value}!` });
    const client = await start({ resolvers: [Sub], directives: [Bang] });
    await client.expect("{ word }", { data: { word: "b!" } });
  });
});
