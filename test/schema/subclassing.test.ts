import assert from "node:assert/strict";
import { printSchema } from "graphql";
import {
  Arg,
  Authorized,
  BatchFieldResolver,
  Ctx,
  Directive,
  Field,
  FieldResolver,
  Int,
  ObjectType,
  Query,
  Resolver,
  Root,
  Roots,
  UseMiddleware,
  Visitor,
} from "resolvent";
import { assertProblems, serve } from "./support.js";

@Visitor("directive @mark(as: String!) repeatable on FIELD_DEFINITION | OBJECT")
class Mark {
  after({ directive }, value) {
    return `${value} @${directive.args.as}`;
  }
}

const wrap = (name) => async (_, next) => `${name}(${await next()})`;
const options = {
  directives: [Mark],
  authMode: "null",
  authChecker: ({ context }, roles) => roles.some((role) => context.user?.roles.includes(role)),
};
const as = (client, ...roles) => client.as({ id: 1, roles });
const Text = () => Query(() => String, { nullable: true });

@ObjectType()
class Note {
  @Field(() => Int) id;
}

@Resolver(() => Note)
class Base {
  @Authorized("reader")
  @UseMiddleware(wrap("base"))
  @Directive('@mark(as: "base")')
  @Text()
  find(@Arg("id", () => Int) id, @Ctx() { user }) {
    return `${id} for ${user.id}`;
  }
  @Query(() => [Note]) notes() {
    return [{ id: 1 }, { id: 2 }];
  }
  @FieldResolver(() => Int) next(@Root() note) {
    return note.id + 1;
  }
  @BatchFieldResolver(() => Int) twice(@Roots() notes) {
    return notes.map(({ id }) => id * 2);
  }
}

describe("resolver subclasses", () => {
  it("change only themselves, and keep the guards, with an undecorated override", async () => {
    class Loud extends Base {
      find(id, context) {
        return `${super.find(id, context)}!`;
      }
    }
    class Quiet extends Base {}
    for (const [Class, mark] of [
      [Loud, "!"],
      [Quiet, ""],
      [Base, ""],
    ]) {
      const client = await serve([Class], options);
      await as(client, "reader").expect("{ find(id: 7) }", {
        data: { find: `base(7 for 1${mark} @base)` },
      });
      await client.expect("{ find(id: 7) }", { data: { find: null } });
    }
  });

  it("add the guards of a decorated override to the inherited ones", async () => {
    class Stricter extends Base {
      @Authorized("editor")
      @UseMiddleware(wrap("sub"))
      @Directive('@mark(as: "base")')
      @Directive('@mark(as: "sub")')
      @Text()
      find(@Arg("slug", () => String) slug) {
        return slug;
      }
    }
    const client = await serve([Stricter], options);
    const query = '{ find(slug: "s") }';
    await as(client, "reader").expect(query, { data: { find: null } });
    await as(client, "editor").expect(query, { data: { find: null } });
    await as(client, "reader", "editor").expect(query, {
      data: { find: "base(sub(s @sub @base))" },
    });
  });

  it("keep the guards when another method takes over the field", async () => {
    class Renamed extends Base {
      @Query(() => String, { name: "find", nullable: true }) lookUp() {
        return "found";
      }
    }
    const client = await serve([Renamed], options);
    await client.expect("{ find }", { data: { find: null } });
    await as(client, "reader").expect("{ find }", { data: { find: "base(found @base)" } });
  });

  it("keep the arguments for a decorated override with rest or default parameters", async () => {
    class Rest extends Base {
      @Text() find(...args) {
        return super.find(...args);
      }
    }
    class Defaulted extends Base {
      @Text() find(id = 0, context) {
        return super.find(id, context);
      }
    }
    for (const Class of [Rest, Defaulted]) {
      await as(await serve([Class], options), "reader").expect("{ find(id: 7) }", {
        data: { find: "base(7 for 1 @base)" },
      });
    }
  });

  it("override field resolvers and batch resolvers", async () => {
    class Shifted extends Base {
      next(note) {
        return super.next(note) * 10;
      }
      twice(notes) {
        return super.twice(notes).map((it) => -it);
      }
    }
    await (
      await serve([Shifted], options)
    ).expect("{ notes { next twice } }", {
      data: {
        notes: [
          { next: 20, twice: -2 },
          { next: 30, twice: -4 },
        ],
      },
    });
  });

  it("apply their class's decorators to inherited fields, and stand in for a listed base", async () => {
    @Authorized("staff")
    @Directive('@mark(as: "class")')
    class Staff extends Base {}
    for (const resolvers of [
      [Base, Staff],
      [Staff, Base],
    ]) {
      const client = await serve(resolvers, options);
      await as(client, "reader").expect("{ find(id: 7) }", { data: { find: null } });
      await as(client, "reader", "staff").expect("{ find(id: 7) }", {
        data: { find: "base(7 for 1 @base @class)" },
      });
    }
  });

  it("keep the guards of a sibling that shares a field, in either order", async () => {
    class Open extends Base {}
    @Authorized("staff")
    class Closed extends Base {}
    for (const resolvers of [
      [Open, Closed],
      [Closed, Open],
    ]) {
      const client = await serve(resolvers, options);
      await as(client, "reader").expect("{ find(id: 7) }", { data: { find: null } });
      await as(client, "reader", "staff").expect("{ find(id: 7) }", {
        data: { find: "base(7 for 1 @base)" },
      });
    }
  });

  it("keep guards whose roles are functions apart", async () => {
    @ObjectType()
    class Vault {
      @Authorized([() => false]) @Field(() => String, { nullable: true }) code;
    }
    @Resolver(() => Vault)
    class Vaults {
      @Query(() => Vault) vault() {
        return {};
      }
      @Authorized([() => true]) @FieldResolver() code() {
        return "1234";
      }
    }
    const asked = [];
    const authChecker = (_, [rule]) => asked.push(rule());
    await (await serve([Vaults], { authChecker })).data("{ vault { code } }");
    assert.deepEqual(asked, [false, true]);
  });

  it("extend abstract bases that a function makes", async () => {
    const counting = (name) => {
      @Resolver()
      abstract class Counting {
        @Query(() => Int, { name }) count() {
          return this.items.length;
        }
        @FieldResolver(() => Int, { name }) onType() {
          return -this.items.length;
        }
      }
      return Counting;
    };
    @Resolver(() => Note)
    class Cats extends counting("cats") {
      items = [1];
    }
    @Resolver(() => Note)
    class Dogs extends counting("dogs") {
      items = [1, 2];
      @Query(() => Note) note() {
        return {};
      }
    }
    await (
      await serve([Cats, Dogs])
    ).expect("{ cats dogs note { cats dogs } }", {
      data: { cats: 1, dogs: 2, note: { cats: -1, dogs: -2 } },
    });
  });

  it("may not decorate only some parameters of an override", () => {
    class Partial extends Base {
      find(id, @Ctx() context) {
        return super.find(id, context);
      }
    }
    return assertProblems([Partial], options, [
      "Partial.find decorates some of its parameters, but not parameter 1. Decorate all of them, or none to inherit them.",
    ]);
  });

  it("may not both override one field", () => {
    class Left extends Base {
      find() {}
    }
    class Right extends Base {
      find() {}
    }
    return assertProblems([Left, Right], options, [
      '"Query.find" is served by both Left.find and Right.find. Rename one, or list only one of the classes.',
    ]);
  });
});

describe("several apps in one process", () => {
  it("hold only their own fields, with the right arguments and instances", async () => {
    @Resolver()
    class Shared {
      calls = 0;
      @Query(() => Note) note() {
        return { id: ++this.calls };
      }
    }
    @Resolver(() => Note)
    class Adding {
      @FieldResolver(() => Int) value(@Root() { id }, @Arg("plus", () => Int) plus) {
        return id + plus;
      }
    }
    @Resolver(() => Note)
    class Joining {
      @FieldResolver(() => String) value(@Arg("text", () => String) text, @Root() { id }) {
        return text + id;
      }
    }
    const [adding, joining, bare, again] = await Promise.all(
      [[Adding], [Joining], [], [Adding]].map((own) => serve([Shared, ...own])),
    );
    await adding.expect("{ note { value(plus: 2) } }", { data: { note: { value: 3 } } });
    await joining.expect('{ note { value(text: "n") } }', { data: { note: { value: "n1" } } });
    assert.equal(
      printSchema(bare.app.schema),
      "type Query {\n  note: Note!\n}\n\ntype Note {\n  id: Int!\n}",
    );
    assert.equal(printSchema(again.app.schema), printSchema(adding.app.schema));
  });
});
