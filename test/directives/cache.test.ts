import assert from "node:assert/strict";
import { Ctx, MemoryStore, Query, Resolver, Resolves, createApp } from "resolvent";
import { Cache, HasRole, cache } from "resolvent/directives";
import {
  assertStartFails,
  describeUnderBoth,
  plain,
  refusal,
  refused,
  turn,
  visitor,
} from "../visitors/executors.js";
import { answering, brokenStore, serve } from "./serve.js";

const [ann, bob] = [
  { id: "ann", roles: ["staff"] },
  { id: "bob", roles: [] },
];
const gives = (it) => ({ data: { it } });

/** Methods for a field `it` that tells how often it has been computed. */
function counting() {
  let count = 0;
  return { it: () => ++count };
}

/** Runs the queries in turn, and gives the value of `it` in each. */
async function valuesOf(client, ...queries) {
  const values = [];
  for (const query of queries) values.push((await client.data(...[query].flat())).it);
  return values;
}

describeUnderBoth("@cache", (start) => {
  /** Serves `rows` as `it`, with a cached field `n` that counts its computations. */
  function rowsApp(rows, onField, { onType = "", directives = [Cache] } = {}) {
    let count = 0;
    @Resolves("Row")
    class Row {
      n() {
        return ++count;
      }
    }
    const options = serve(
      directives,
      "it: [Row]",
      { it: () => rows },
      `type Row ${onType} { n: Int ${onField} } type Mutation { it: [Row] }`,
    );
    @Resolves("Mutation")
    class Mutations {
      it() {
        return rows;
      }
    }
    return start({ ...options, resolvers: [...options.resolvers, Row, Mutations] });
  }
  const ROWS = "{ it { n } }";
  const counts = (...all) => gives(all.map((n) => ({ n })));

  it("keeps a value for each set of arguments, however they are written", async () => {
    const client = await start(
      serve([Cache], "it(a: Int, b: Int): Int @cache(ttl: 60)", counting()),
    );
    assert.deepEqual(
      await valuesOf(
        client,
        "{ it(a: 1, b: 2) }",
        ["query ($a: Int) { it(b: 2, a: $a) }", { a: 1 }],
        "{ it(a: 2, b: 1) }",
        "{ it(a: null) }",
        "{ it }",
      ),
      [1, 1, 2, 3, 4],
    );
  });

  it("keeps null, and computes again once ttl seconds have passed in the store", async () => {
    let [now, calls] = [0, 0];
    const entries = new Map();
    const store = {
      get: async (key) => (entries.get(key)?.until > now ? entries.get(key).value : undefined),
      set: async (key, value, seconds) => void entries.set(key, { value, until: now + seconds }),
    };
    const client = await start({
      ...serve([Cache], "it: Int @cache(ttl: 60)", { it: () => (calls++ ? calls : null) }),
      store,
    });
    for (const [time, value] of [
      [0, null],
      [59, null],
      [60, 2],
    ]) {
      now = time;
      await client.expect("{ it }", gives(value));
    }
  });

  const whoAsks = { it: async (_, { user }) => (await turn(), user?.id ?? "nobody") };

  it("gives each user their own value, in turn and at once", async () => {
    const client = await start(serve([Cache], "it: String @cache(ttl: 60)", whoAsks));
    const users = [ann, bob, undefined, { id: "null" }];
    const ask = (user) => client.as(user).expect("{ it }", gives(user?.id ?? "nobody"));
    await Promise.all(users.map(ask));
    for (const user of users) await ask(user);
  });

  it("fails for a user whose id tells nobody apart", async () => {
    const client = await start(serve([Cache], "it: Int @cache(ttl: 60)", counting()));
    for (const user of [{}, { id: { org: 1, n: 1 } }]) {
      const { data, errors } = await client.as(user).run("{ it }");
      assert.deepEqual([data, errors?.length], [{ it: null }, 1]);
    }
  });

  it("runs guards on a shared hit, wherever they stand", async () => {
    const guard = '@hasRole(role: "staff")';
    for (const field of [
      `it(a: Int): Int @cache(ttl: 60, shared: true) ${guard}`,
      `it(a: Int ${guard}): Int @cache(ttl: 60, shared: true)`,
    ]) {
      const client = await start(serve([Cache, HasRole], field, counting()));
      await client.as(ann).expect("{ it(a: 1) }", gives(1));
      await client.as(bob).expect("{ it(a: 1) }", refused("it"));
      await client.as({ ...ann, id: "cy" }).expect("{ it(a: 1) }", gives(1));
    }
  });

  it("lets a field's own @cache replace the shared one of its type", async () => {
    const client = await rowsApp([{ id: 1 }], "@cache(ttl: 60)", {
      onType: "@cache(ttl: 60, shared: true)",
    });
    await client.as(ann).expect(ROWS, counts(1));
    await client.as(bob).expect(ROWS, counts(2));
    await client.as(ann).expect(ROWS, counts(1));
  });

  it("lets an override's @cache replace the shared one that it inherits", async () => {
    @Resolver()
    class Everyone {
      @Query(() => String) @cache({ ttl: 60, shared: true }) it() {
        return "all";
      }
    }
    @Resolver()
    class Personal extends Everyone {
      @Query(() => String) @cache({ ttl: 60 }) it(@Ctx() { user }) {
        return user.id;
      }
    }
    const client = await start({ resolvers: [Personal], directives: [Cache] });
    for (const user of [ann, bob]) await client.as(user).expect("{ it }", gives(user.id));
  });

  it("lets no directive in a query change what others get", async () => {
    const Negate = visitor("@negate on FIELD", { around: async (_, next) => -(await next()) });
    const client = await start(
      serve([Cache, Negate], "it: Int @cache(ttl: 60, shared: true)", { it: () => 1 }),
    );
    assert.deepEqual(await valuesOf(client, "{ it @negate }", "{ it }"), [-1, 1]);
  });

  it("answers when a type and its field carry the same @cache", async () => {
    const client = await rowsApp([{ id: 1 }], "@cache(ttl: 60)", { onType: "@cache(ttl: 60)" });
    await client.expect(ROWS, counts(1));
  });

  it("tells parents apart by id, or by parent.x", async () => {
    const rows = [
      { id: 1, code: "a" },
      { id: 2, code: "a" },
      { id: "1", code: "b" },
    ];
    await (await rowsApp(rows, "@cache(ttl: 60)")).expect(ROWS, counts(1, 2, 1));
    await (
      await rowsApp(rows, '@cache(ttl: 60, key: ["parent.code"])')
    ).expect(ROWS, counts(1, 1, 2));
  });

  it("fails for a parent with no identity", async () => {
    const client = await rowsApp([{}, { id: null }], "@cache(ttl: 60)");
    const { data, errors } = await client.run(ROWS);
    assert.deepEqual([data, errors.length], [counts(null, null).data, 2]);
  });

  it("counts only the arguments that args.x names, with the shape of their lists", async () => {
    const client = await start(
      serve([Cache], 'it(a: [[Int]], b: Int): Int @cache(ttl: 60, key: ["args.a"])', counting()),
    );
    assert.deepEqual(
      await valuesOf(
        client,
        "{ it(a: [[1, 2]], b: 1) }",
        "{ it(a: [[1, 2]], b: 2) }",
        "{ it(a: [[1], [2]]) }",
        "{ it(a: null) }",
        "{ it(a: [null]) }",
      ),
      [1, 1, 2, 3, 4],
    );
  });

  it("counts the variable that vars.x names", async () => {
    const client = await start(
      serve([Cache], 'it: Int @cache(ttl: 60, key: ["vars.v"]) other(v: Int): Int', {
        ...counting(),
        other: () => 0,
      }),
    );
    const queries = [1, 2, 1].map((v) => ["query ($v: Int) { it other(v: $v) }", { v }]);
    assert.deepEqual(await valuesOf(client, ...queries), [1, 2, 1]);
  });

  it("shares one computation among concurrent misses, and keeps no error", async () => {
    let calls = 0;
    const it = async () => (await turn(), ++calls === 1 ? refusal() : calls);
    const client = await start(serve([Cache], "it: Int @cache(ttl: 60)", { it }));
    await Promise.all([1, 2, 3].map(() => client.expect("{ it }", refused("it"))));
    await Promise.all([1, 2, 3].map(() => client.expect("{ it }", gives(2))));
  });

  it("keeps no list that holds an error, and reads an iterator only once", async () => {
    const answers = [() => [Promise.reject(refusal())], () => [1, 2].values()];
    const client = await start(
      serve([Cache], "it: [Int] @cache(ttl: 60)", { it: () => answers.shift()() }),
    );
    assert.deepEqual((await client.run("{ it }")).data, { it: [null] });
    assert.deepEqual(await valuesOf(client, "{ it }", "{ it }"), [
      [1, 2],
      [1, 2],
    ]);
  });

  it("is neither read nor written by a mutation", async () => {
    const client = await rowsApp([{ id: 1 }], "@cache(ttl: 60)");
    await client.expect(ROWS, counts(1));
    await client.expect(`mutation ${ROWS}`, counts(2));
    await client.expect(ROWS, counts(1));
  });

  it("computes the field when its store fails", async () => {
    const client = await start(
      serve([new Cache({ store: brokenStore })], "it: Int @cache(ttl: 60)", counting()),
    );
    assert.deepEqual(await valuesOf(client, "{ it }", "{ it }"), [1, 2]);
  });

  it("invalidates one parent, or the whole field", async () => {
    const visitor = new Cache({ store: new MemoryStore() });
    const client = await rowsApp([{ id: 1 }, { id: 2 }], "@cache(ttl: 60)", {
      directives: [visitor],
    });
    await client.expect(ROWS, counts(1, 2));
    await visitor.invalidate("Row.n", "2");
    await client.expect(ROWS, counts(1, 3));
    await visitor.invalidate("Row.n");
    await client.expect(ROWS, counts(4, 5));
    await assert.rejects(visitor.invalidate("Row.m"), /is no field with @cache/);
    await assert.rejects(visitor.invalidate("Row.n", undefined), /is undefined/);
  });

  it("keeps no value that was invalidated while it was computed", async () => {
    const visitor = new Cache();
    let calls = 0;
    const it = async () => (calls++ || (await visitor.invalidate("Query.it")), calls);
    const client = await start(serve([visitor], "it: Int @cache(ttl: 60)", { it }));
    assert.deepEqual(await valuesOf(client, "{ it }", "{ it }", "{ it }"), [1, 2, 2]);
  });
});

describe("@cache under cancellation", () => {
  it("computes for a waiting caller when the one that it waits for is cancelled", async () => {
    let calls = 0;
    const it = () => (++calls === 1 ? new Promise(() => undefined) : calls);
    const app = await createApp(serve([Cache], "it: Int @cache(ttl: 60)", { it }));
    const leader = new AbortController();
    const cancelled = app.execute({ query: "{ it }", signal: leader.signal });
    await turn();
    const waiting = app.execute({ query: "{ it }" });
    await turn();
    leader.abort();
    await cancelled;
    assert.deepEqual(plain(await waiting), gives(2));
  });
});

describe("@cache at start-up", () => {
  for (const [args, message] of [
    ["ttl: 0", /ttl must be at least 1/],
    ['ttl: 1, key: ["user.id"]', /must be parent.x, args.x or vars.x/],
    ['ttl: 1, key: ["args.b"]', /"args.b" is no argument of "it"/],
  ]) {
    it(`refuses ${args}`, () =>
      assertStartFails(serve([Cache], `it(a: Int): String @cache(${args})`, answering), message));
  }
});
