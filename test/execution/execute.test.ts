import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import DataLoader from "dataloader";
import { buildSchema, execute as reference, getIntrospectionQuery, parse } from "graphql";
import { execute, subscribe } from "resolvent";

const plain = (value) => JSON.parse(JSON.stringify(value));
const run = (sdl, source, options = {}) =>
  execute({ schema: buildSchema(sdl), document: parse(source), ...options });

async function assertAsReference(schema, source, options = {}) {
  const args = { schema, document: parse(source), ...options };
  const result = plain(await execute(args));
  assert.deepEqual(result, plain(await reference(args)));
  return result;
}

describe("execute", () => {
  it("answers synchronously when every resolver does", () => {
    assert.deepEqual(run("type Query { a: Int }", "{ a }", { rootValue: { a: 1 } }), {
      data: { a: 1 },
    });
    const rootValue = { a: () => 1, b: () => 2 };
    assert.deepEqual(
      run("type Query { a: Int } type Mutation { a: Int b: Int }", "mutation { a b }", {
        rootValue,
      }),
      { data: { a: 1, b: 2 } },
    );
  });

  it("reports a bad request as graphql-js does", async () => {
    const schema = buildSchema(
      "type Query { a(n: Int! = 1, l: [Int], c: Color): Int } enum Color { RED }",
    );
    await assertAsReference(schema, "query A { a } query B { a }");
    await assertAsReference(schema, "query A { a }", { operationName: "B" });
    await assertAsReference(schema, "fragment F on Query { a }");
    await assertAsReference(schema, "mutation { a }");
    await assertAsReference(schema, "query ($n: Int!) { a(n: $n) }");
    await assertAsReference(schema, "query ($n: Int) { a(n: $n) }", {
      variableValues: { n: null },
    });
    await assertAsReference(schema, "query ($b: Boolean = true) { a @skip(if: $b) }", {
      variableValues: { b: null },
    });
    await assertAsReference(schema, "query ($c: Color) { a(c: $c) }", {
      variableValues: { c: "RAD" },
      hideSuggestions: true,
    });
    const { errors } = await assertAsReference(schema, "query ($l: [Int]) { a(l: $l) }", {
      variableValues: { l: ["a", "b", "c"] },
      options: { maxCoercionErrors: 1 },
    });
    assert.equal(errors.length, 2);
    assert.throws(() => execute({ schema }), /Must provide document/);
    assert.throws(
      () => execute({ schema, document: parse("{ a }"), variableValues: "{}" }),
      /Variables must be/,
    );
  });

  it("introspects as graphql-js does", async () => {
    const schema = buildSchema("type Query { a(n: Int = 1): [U!] @deprecated } union U = Query");
    assert.ok((await assertAsReference(schema, getIntrospectionQuery())).data.__schema);
  });

  it("reports each way of failing to resolve a type as graphql-js does", async () => {
    const schema = buildSchema(
      "type Query { all: [U] } union U = A type A { a: Int } type B { b: Int }",
    );
    const rootValue = {
      all: [undefined, "Nope", "U", "B", 7, schema.getType("A"), "A"].map((name) => ({
        name,
        a: 1,
      })),
    };
    const { errors } = await assertAsReference(schema, "{ all { ... on A { a } } }", {
      rootValue,
      typeResolver: (it) => it.name,
    });
    assert.equal(errors.length, 6);
  });

  it("asks isTypeOf, also when that is asynchronous", async () => {
    const schema = buildSchema(
      "type Query { all: [U] one: A } union U = A | B type A { a: Int } type B { b: Int }",
    );
    schema.getType("A").isTypeOf = async (it) => "a" in it;
    schema.getType("B").isTypeOf = (it) => "b" in it;
    const rootValue = { all: [{ a: 1 }, { b: 2 }], one: { b: 3 } };
    const { data } = await assertAsReference(
      schema,
      "{ all { ... on A { a } ... on B { b } } one { a } }",
      { rootValue },
    );
    assert.deepEqual(data, { all: [{ a: 1 }, { b: 2 }], one: null });
  });

  it("leaves out the key of a variable that was not sent", async () => {
    let seen;
    const rootValue = { a: (args) => void (seen = args) };
    await run(
      "type Query { a(o: O): Int } input O { x: Int, y: Int }",
      "query ($x: Int) { a(o: { x: $x, y: 1 }) }",
      { rootValue },
    );
    assert.deepEqual(Object.keys(seen.o), ["y"]);
  });

  it("gives each call arguments of its own, in every execution of a cached plan", async () => {
    const schema = buildSchema("type Query { all: [A] } type A { n(n: Int, l: [Int]): Int }");
    const n = (args) => args.n++ + (args.l?.push(0) ?? 0);
    const args = {
      schema,
      document: parse("{ all { a: n(n: 1) b: n(n: 1, l: [1]) } }"),
      rootValue: { all: [{ n }, { n }] },
    };
    for (let round = 0; round < 2; round++) {
      assert.deepEqual(execute(args), {
        data: {
          all: [
            { a: 1, b: 3 },
            { a: 1, b: 3 },
          ],
        },
      });
    }
  });

  it("treats __proto__ as an ordinary alias", () => {
    const result = run("type Query { a: Query n: Int }", "{ __proto__: a { n } }", {
      rootValue: { a: { n: 1 } },
    });
    assert.equal(JSON.stringify(result), '{"data":{"__proto__":{"n":1}}}');
  });

  it("runs root mutations one after another, payloads included, and stops at a non-null failure", async () => {
    const log = [];
    const step = (name) => async () => {
      log.push(name);
      return { late: () => sleep(5).then(() => log.push(`${name} payload`)) };
    };
    const rootValue = { a: step("a"), b: step("b"), bad: () => Promise.reject(new Error("no")) };
    const sdl = "type Query { late: Int } type Mutation { a: Query b: Query bad: Int! }";
    const { data } = await run(sdl, "mutation { a { late } b { late } bad again: a { late } }", {
      rootValue,
    });
    assert.equal(data, null);
    assert.deepEqual(log, ["a", "a payload", "b", "b payload"]);
  });

  it("does not hold up a subtree for a slow sibling", async () => {
    let release;
    const slow = new Promise((resolve) => (release = resolve));
    const rootValue = {
      slow: () => slow,
      fast: async () => ({ fast: async () => ({ slow: () => release(1) }) }),
    };
    const { data } = await run(
      "type Query { slow: Int fast: Query }",
      "{ slow fast { fast { slow } } }",
      { rootValue },
    );
    assert.deepEqual(data, { slow: 1, fast: { fast: { slow: null } } });
  });

  it("gives DataLoader one batch for each level", async () => {
    const batches = [];
    const loader = (name, make) =>
      new DataLoader(async (keys) => {
        batches.push([name, keys.length]);
        return keys.map((key, at) => sleep(at % 3, make(key)));
      });
    const groups = loader("group", (id) => ({ id }));
    const affiliations = loader("affiliations", (id) =>
      [0, 1].map((n) => ({ group: () => groups.load(id * 2 + n) })),
    );
    const customers = loader("customer", (id) => ({ affiliations: () => affiliations.load(id) }));
    const visits = Array.from({ length: 10 }, (_, id) => ({ customer: () => customers.load(id) }));
    const sdl = `type Query { visits: [Visit] } type Visit { customer: Customer } type Group { id: Int }
      type Customer { affiliations: [Affiliation] } type Affiliation { group: Group }`;
    const { data } = await run(sdl, "{ visits { customer { affiliations { group { id } } } } }", {
      rootValue: { visits },
    });
    assert.deepEqual(batches, [
      ["customer", 10],
      ["affiliations", 10],
      ["group", 20],
    ]);
    assert.equal(data.visits[9].customer.affiliations[1].group.id, 19);
  });

  it("keeps at most `parallelism` resolvers pending", async () => {
    let pending = 0;
    let most = 0;
    const n = async () => {
      most = Math.max(most, ++pending);
      await sleep(1);
      return pending--;
    };
    const rootValue = { all: Array(12).fill({ n }) };
    const { data } = await run("type Query { all: [Query] n: Int }", "{ all { n m: n } }", {
      rootValue,
      parallelism: 3,
    });
    assert.equal(most, 3);
    assert.equal(data.all.length, 12);
    assert.throws(
      () => run("type Query { n: Int }", "{ n }", { parallelism: 0 }),
      /"parallelism" must be at least 1/,
    );
  });

  describe("when its signal aborts", () => {
    const sdl = "type Query { all: [Query] n: Int } type Mutation { n: Int }";

    it("starts no resolver, not even a queued one, and answers at once", async () => {
      const controller = new AbortController();
      let started = 0;
      const n = () => sleep(20, ++started);
      const options = {
        rootValue: { all: Array(5).fill({ n }) },
        signal: controller.signal,
        parallelism: 2,
      };
      const running = run(sdl, "{ all { n } }", options);
      controller.abort(new Error("enough"));
      assert.deepEqual(plain(await running), { errors: [{ message: "enough" }], data: null });
      await sleep(50);
      assert.equal(started, 2);
      assert.equal((await run(sdl, "{ all { n } }", options)).data, null);
      assert.equal(started, 2);
    });

    it("stops within a step", () => {
      const controller = new AbortController();
      let started = 0;
      const n = () => ++started === 2 && controller.abort();
      run(sdl, "{ all { n } }", {
        rootValue: { all: Array(5).fill({ n }) },
        signal: controller.signal,
      });
      assert.equal(started, 2);
    });

    it("keeps the mutation fields that had finished", async () => {
      const controller = new AbortController();
      let started = 0;
      const n = async () =>
        ++started === 2 ? new Promise(() => controller.abort(new Error("enough"))) : started;
      const { data, errors } = await run(sdl, "mutation { a: n b: n c: n }", {
        rootValue: { n },
        signal: controller.signal,
      });
      assert.deepEqual(data, { a: 1, b: null, c: null });
      assert.deepEqual(
        errors.map(({ path }) => path),
        [["b"], ["c"]],
      );
      assert.equal(started, 2);
    });
  });

  it("handles the rejections of promises that a failed list leaves behind", async () => {
    function* all() {
      yield sleep(1).then(() => Promise.reject(new Error("late")));
      throw new Error("broken");
    }
    const { errors } = await run("type Query { all: [Int] }", "{ all }", { rootValue: { all } });
    assert.deepEqual(
      errors.map(({ message }) => message),
      ["broken"],
    );
    await sleep(10);
  });
});

describe("subscribe", () => {
  const schema = buildSchema("type Query { n: Int } type Subscription { n: Int }");
  const document = parse("subscription { n }");

  it("executes each event", async () => {
    async function* subscribeFieldResolver() {
      yield { n: 1 };
      yield { n: "x" };
    }
    const results = [];
    for await (const result of await subscribe({ schema, document, subscribeFieldResolver }))
      results.push(result);
    assert.deepEqual(
      results.map(({ data, errors }) => [data.n, errors?.length]),
      [
        [1, undefined],
        [null, 1],
      ],
    );
  });

  it("gives one result when the stream cannot be opened", async () => {
    const result = await subscribe({
      schema,
      document,
      rootValue: { n: () => Promise.reject(new Error("no")) },
    });
    assert.deepEqual(plain(result), {
      errors: [{ message: "no", locations: [{ line: 1, column: 16 }], path: ["n"] }],
    });
  });

  it("ends a waiting read and its source when the signal aborts", async () => {
    let returned = 0;
    const source = {
      next: () => new Promise(() => undefined),
      return: async () => ({ done: !!++returned }),
      [Symbol.asyncIterator]: () => source,
    };
    const controller = new AbortController();
    const stream = await subscribe({
      schema,
      document,
      rootValue: { n: source },
      signal: controller.signal,
    });
    const reading = stream.next();
    controller.abort();
    assert.deepEqual(await reading, { done: true, value: undefined });
    assert.equal(returned, 1);
  });
});
