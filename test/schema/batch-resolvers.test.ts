import assert from "node:assert/strict";
import { setImmediate } from "node:timers/promises";
import { graphql } from "graphql";
import {
  ApiError,
  Arg,
  Authorized,
  BatchFieldResolver,
  Ctx,
  Field,
  FieldResolver,
  Int,
  ObjectType,
  Query,
  Resolver,
  Root,
  Roots,
  UseMiddleware,
} from "resolvent";
import { assertProblems, masked, plain, serve } from "./support.js";

@ObjectType()
class Item {
  @Field(() => Int) id;
}

const items = [{ id: 1 }, { id: 2 }, { id: 3 }];
const each = (key, values) => ({ items: values.map((value) => ({ [key]: value })) });

/** An app whose `value` is whatever `answer` makes of the ids, and which records each call. */
async function batching(answer, options = {}, decorate = () => {}) {
  const calls = [];
  @Resolver(() => Item)
  class Items {
    @Query(() => [Item]) items() {
      return items;
    }
    @decorate
    @BatchFieldResolver(() => Int, { nullable: true })
    value(@Arg("by", () => Int, { defaultValue: 1 }) by, @Roots() parents, @Ctx() context) {
      const ids = parents.map(({ id }) => id);
      calls.push(ids);
      return answer(
        ids.map((id) => id * by),
        context,
        parents,
      );
    }
  }
  return { ...(await serve([Items], options)), calls };
}

const same = (values) => values;

describe("batch resolvers", () => {
  it("are called once, with the parents as they were returned", async () => {
    const client = await batching((_, __, parents) => parents.map((it) => items.indexOf(it)));
    await client.expect("{ items { value } }", { data: each("value", [0, 1, 2]) });
    assert.deepEqual(client.calls, [[1, 2, 3]]);
  });

  it("may return a sparse array, or one of a subclass, under either executor", async () => {
    class Page extends Array {
      constructor(values) {
        super(...values);
      }
    }
    const client = await batching(() => Object.assign(new Page([]), { 1: 7, length: 3 }));
    const [source, expected] = ["{ items { value } }", { data: each("value", [null, 7, null]) }];
    await client.expect(source, expected);
    const contextValue = await client.app.createContext();
    assert.deepEqual(
      plain(await graphql({ schema: client.app.schema, source, contextValue })),
      expected,
    );
  });

  it("get the arguments of each alias, and the context", async () => {
    const client = await batching(async (values, { user }) => values.map((it) => it + user.id));
    await client
      .as({ id: 100 })
      .expect(
        "query ($by: Int!) { items { a: value b: value(by: $by) } }",
        { data: { items: [1, 2, 3].map((id) => ({ a: 100 + id, b: 100 + id * 10 })) } },
        { by: 10 },
      );
    assert.equal(client.calls.length, 2);
  });

  it("fail one parent for an Error or a rejection in its slot", async () => {
    const gone = () => new ApiError("NOT_FOUND", "Gone.");
    const client = await batching(() => [gone(), Promise.resolve(2), Promise.reject(gone())]);
    await client.expect("{ items { value } }", {
      data: each("value", [null, 2, null]),
      errors: [0, 2].map((at) => ({
        message: "Gone.",
        path: ["items", at, "value"],
        extensions: { code: "NOT_FOUND" },
      })),
    });
  });

  for (const [got, answer] of [
    ["2 values", () => [1, Promise.reject(new Error("dropped"))]],
    ["no array", async () => undefined],
  ]) {
    it(`fail every parent, and report it once, when they return ${got}`, async () => {
      const client = await batching(answer);
      await client.expect("{ items { value } }", {
        data: each("value", [null, null, null]),
        errors: [0, 1, 2].map((at) => masked("items", at, "value")),
      });
      assert.deepEqual(client.unexpected, [
        `Items.value returned ${got} for 3 parents. A batch resolver must return one value for each parent, in their order.`,
      ]);
    });
  }

  it("leave out the parents that a guard refuses", async () => {
    const options = { authChecker: async ({ root }) => root.id !== 2, authMode: "null" };
    const client = await batching(same, options, Authorized());
    await client.expect("{ items { value } }", { data: each("value", [1, null, 3]) });
    assert.deepEqual(client.calls, [[1, 3]]);
  });

  it("stay one call under a middleware that runs for each parent", async () => {
    const negate = async ({ root }, next) => {
      if (root.id === 1) await setImmediate();
      return -(await next());
    };
    const client = await batching(same, {}, UseMiddleware(negate));
    await client.expect("{ items { value } }", { data: each("value", [-1, -2, -3]) });
    assert.deepEqual(client.calls, [[1, 2, 3]]);
  });

  it("are split where a middleware changes the arguments of some parents", async () => {
    const scale = ({ root, args }, next) => ((args.by = root.id === 2 ? 10 : 1), next());
    const client = await batching(same, {}, UseMiddleware(scale));
    await client.expect("{ items { value } }", { data: each("value", [1, 20, 3]) });
    assert.deepEqual(client.calls, [[1, 3], [2]]);
  });

  it("batch under graphql-js, apart for each alias and each request", async () => {
    const { app, calls } = await batching((values) =>
      values.map((it) => (it === 2 ? new Error("Two.") : it)),
    );
    const contextValue = await app.createContext();
    const run = () =>
      graphql({
        schema: app.schema,
        source: "{ items { a: value b: value(by: 10) } }",
        contextValue,
      });
    for (const { data, errors } of await Promise.all([run(), run()])) {
      assert.deepEqual(plain(data), {
        items: [
          { a: 1, b: 10 },
          { a: null, b: 20 },
          { a: 3, b: 30 },
        ],
      });
      assert.deepEqual(
        errors.map(({ message, path }) => [message, path]),
        [["Two.", ["items", 1, "a"]]],
      );
    }
    assert.deepEqual(calls, Array(4).fill([1, 2, 3]));
  });

  it("do not bypass a resolve function that is wrapped later", async () => {
    const { app, expect, calls } = await batching(same);
    for (const field of Object.values(app.schema.getType("Item").getFields())) {
      const { resolve } = field;
      field.resolve = async (...args) => -(await resolve(...args));
    }
    await expect("{ items { id value } }", {
      data: { items: [-1, -2, -3].map((id) => ({ id, value: id })) },
    });
    assert.deepEqual(calls, [[1, 2, 3]]);
  });

  it("count as one call against the parallelism limit", async () => {
    for (const parallelism of [1, 2]) {
      let pending = 0,
        most = 0;
      const slow = async (values) => {
        most = Math.max(most, ++pending);
        await setImmediate();
        pending--;
        return values;
      };
      const client = await batching(slow, { limits: { parallelism } });
      await client.data("{ items { a: value b: value c: value } }");
      assert.deepEqual([most, client.calls], [parallelism, Array(3).fill([1, 2, 3])]);
    }
  });

  it("must take @Roots(), which no other resolver may", () => {
    @Resolver(() => Item)
    class Wrong {
      @Query(() => Item) item() {}
      @FieldResolver(() => Int) one(@Roots() _parents) {}
      @BatchFieldResolver(() => Int) many(@Root() _parent) {}
    }
    return assertProblems([Wrong], {}, [
      "Wrong.one takes @Roots(), so it must be a @BatchFieldResolver.",
      "Wrong.many is a batch resolver: it takes @Roots(), and not @Root().",
    ]);
  });
});
