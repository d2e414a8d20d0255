import assert from "node:assert/strict";
import { getIntrospectionQuery } from "graphql";
import { post } from "../support/http.js";
import { gather, sign, useServedApps } from "../support/served-app.js";
import { gate } from "../support/waiting.js";

const nest = (open, middle, close, levels) => open.repeat(levels) + middle + close.repeat(levels);
const list = (length, make) => Array.from({ length }, (_, at) => make(at)).join(" ");

describe("limits", () => {
  const serve = useServedApps();
  const limitOf = async ({ app }, query, variables?, user?) => {
    const { errors } = await app.execute({ query, variables, context: { user } });
    if (errors) assert.equal(errors[0].extensions.code, "LIMIT_EXCEEDED", errors[0].message);
    return errors?.[0].extensions.limit;
  };

  it("are on by default, and allow all up to their edge", async () => {
    const served = await serve();
    const deep = (depth) => `{ tree ${nest("{ child ", "{ n }", "}", depth - 2)} }`;
    const aliased = (count) => `{ ${list(count, (at) => `a${at}: me`)} }`;
    const long = (count) => `{ priced(ids: [${list(count - 10, () => 1)}]) }`;
    const wide = (first) =>
      `{ tree { children(first: 1000) { children(first: ${first}) { n } } } }`;
    for (const [limit, within, over] of [
      ["depth", deep(20), deep(21)],
      ["aliases", aliased(500), aliased(501)],
      ["tokens", long(50_000), long(50_002)],
      ["cost", wide(498), wide(499)],
    ]) {
      assert.deepEqual(
        [await limitOf(served, within), await limitOf(served, over)],
        [undefined, limit],
      );
    }
    assert.equal(await limitOf(served, `{ tree ${nest("{ ten ", "{ n }", "}", 9)} }`), "objects");
  });

  it("count depth and aliases through fragments", async () => {
    const served = await serve({ limits: { depth: 3, aliases: 3 } });
    assert.equal(
      await limitOf(
        served,
        "{ tree { ...A } } fragment A on Tree { ... { child { ...B } } } fragment B on Tree { child { n } }",
      ),
      "depth",
    );
    assert.equal(
      await limitOf(served, "{ tree { ...A child { ...A } } } fragment A on Tree { a: n b: n }"),
      "aliases",
    );
  });

  it("refuse in the same words on every transport", async () => {
    const served = await serve({ limits: { depth: 1 } });
    const query = "{ tree { n } }";
    const errors = [
      {
        message: "A depth of 2 is over the depth limit of 1.",
        extensions: { limit: "depth", code: "LIMIT_EXCEEDED" },
      },
    ];
    assert.deepEqual((await post(served.url, query)).body, { errors });
    assert.deepEqual((await post(served.url, [{ query }])).body, [{ errors }]);
    assert.deepEqual(await gather(served.connect(), query).ended, errors);
    const events = await fetch(`${served.url}?${new URLSearchParams({ query })}`, {
      headers: { accept: "text/event-stream" },
    });
    assert.ok((await events.text()).includes(JSON.stringify({ errors })));
  });

  it("judge the cost of a cached document for each request, before any resolver runs", async () => {
    const served = await serve({ limits: { cost: 100 } });
    let calls = 0;
    served.act = () => String(++calls);
    const query =
      "query ($n: Int! = 1000, $off: Boolean! = false) { act tree { children(first: $n) @skip(if: $off) { n } } }";
    const cases = [
      [{ n: 5 }],
      [{ n: 1000 }, "cost"],
      [{ n: 5 }],
      [{}, "cost"],
      [{ off: true }],
      [{ off: false }, "cost"],
    ];
    for (const [variables, limit] of cases)
      assert.equal(await limitOf(served, query, variables), limit);
    assert.equal(calls, 3);
    assert.equal(
      await limitOf(
        served,
        "{ tree { a: children(first: -900) { n } children(first: 200) { n } } }",
      ),
      "cost",
    );
  });

  it("take @cost, and a ceiling for each user", async () => {
    const served = await serve({
      limits: { cost: (user) => user?.budget ?? (user ? undefined : 20) },
    });
    const query = "query ($ids: [Int!]!) { priced(ids: $ids) }";
    assert.equal(await limitOf(served, query, { ids: [1, 2] }), undefined);
    assert.equal(await limitOf(served, query, { ids: [1, 2, 3] }), "cost");
    assert.equal(
      await limitOf(served, query, { ids: [1, 2, 3] }, { id: 1, budget: 30 }),
      undefined,
    );
    assert.equal(await limitOf(served, "{ me }", {}, { id: 1 }), "cost");
  });

  // Each of these would take minutes or for ever if it were walked naively.
  it("get through fragments that spread one another twice at each of 30 levels", async () => {
    const served = await serve();
    const doubling = (type, spread, leaf, levels = 30) =>
      `${list(levels, (at) => `fragment F${at} on ${type} { ${spread(`...F${at + 1}`)} }`)} fragment F${levels} on ${type} { ${leaf} }`;
    assert.equal(
      await limitOf(served, `{ tree { ...F0 } } ${doubling("Tree", (it) => `${it} ${it}`, "n")}`),
      undefined,
    );
    assert.equal(
      await limitOf(
        served,
        `{ __schema { ...F0 } } ${doubling("__Schema", (it) => `${it} ${it}`, "description")}`,
      ),
      undefined,
    );
    const branching = (it) => `child { ${it} } ten { ${it} }`;
    assert.equal(
      await limitOf(served, `{ tree { ...F0 } } ${doubling("Tree", branching, "n")}`),
      "depth",
    );
    assert.equal(
      await limitOf(served, `{ tree { ...F0 } } ${doubling("Tree", branching, "n", 18)}`),
      "cost",
    );
    assert.equal(await limitOf(served, `{ ${list(40_000, () => "me")} }`), "mergedFields");
    assert.equal(
      await limitOf(
        served,
        `{ ${list(5000, (at) => `...F${at}`)} } ${list(5000, (at) => `fragment F${at} on Query { me }`)}`,
      ),
      "mergedFields",
    );
  });

  it("refuse deep nesting of any kind without overflowing the stack, whatever the limits are", async () => {
    const served = await serve({ limits: { depth: Infinity, tokens: Infinity } });
    for (const levels of [300, 100_000]) {
      const documents = [
        `{ tree ${nest("{ child ", "{ n }", "}", levels)} }`,
        nest("{ ... ", "{ me }", "}", levels),
        `{ echo(nested: ${nest("{ inner: ", "null", "}", levels)}) }`,
        `query ($a: ${nest("[", "Int", "]", levels)}) { me }`,
        `{ ...F0 } ${list(levels / 10 + 250, (at) => `fragment F${at} on Query { ...F${at + 1} }`)}`,
      ];
      for (const query of documents) assert.equal(await limitOf(served, query), "depth");
      const variables = JSON.parse(`{ "n": ${nest('{ "inner": ', "null", "}", levels)} }`);
      assert.equal(
        await limitOf(served, "query ($n: Nested) { echo(nested: $n) }", variables),
        "depth",
      );
    }
    const { errors } = await served.app.execute({
      query: "{ tree { ...A } } fragment A on Tree { child { ...A } }",
    });
    assert.equal(errors[0].extensions.code, "GRAPHQL_VALIDATION_FAILED");
  });

  it("always let the standard introspection query through, but no deeper one", async () => {
    const served = await serve({
      limits: { depth: 1, aliases: 0, cost: 0, objects: 1, tokens: 10 },
    });
    const query = getIntrospectionQuery({
      specifiedByUrl: true,
      directiveIsRepeatable: true,
      schemaDescription: true,
      inputValueDeprecation: true,
      oneOf: true,
    });
    assert.equal(await limitOf(served, query), undefined);
    assert.equal(await limitOf(served, "{ me me me me me me me me me me }"), "tokens");
    assert.equal(
      await limitOf(
        served,
        `{ __schema { types ${nest("{ fields { type ", "{ name }", "} }", 3)} } }`,
      ),
      "depth",
    );
  });

  it("go with an option that turns off introspection and its hints", async () => {
    const { app } = await serve({ introspection: false });
    assert.equal(
      (await app.execute({ query: "{ __schema { description } }" })).errors[0].extensions.code,
      "GRAPHQL_VALIDATION_FAILED",
    );
    assert.deepEqual(await app.execute({ query: "{ __typename }" }), {
      data: { __typename: "Query" },
    });
    const mistakes = [
      { query: "{ eco }" },
      { query: "{ echo(txt: 1) }" },
      { query: "query ($n: Nested) { echo(nested: $n) }", variables: { n: { iner: null } } },
    ];
    const open = await serve();
    for (const request of mistakes) {
      assert.match((await open.app.execute(request)).errors[0].message, /Did you mean/);
      assert.doesNotMatch((await app.execute(request)).errors[0].message, /Did you mean/);
    }
  });

  it("time out a resolver, a context or an authenticator, and abort the signal", async () => {
    const never = () => new Promise(() => undefined);
    const limits = { timeoutMs: 30 };
    const served = await serve({ limits });
    let signal;
    served.act = (context) => never(({ signal } = context));
    for (const { url } of [
      served,
      await serve({ limits, context: never }),
      await serve({ limits, authenticate: never }),
    ]) {
      assert.deepEqual((await post(url, "{ act }")).body.errors[0].extensions, {
        limit: "timeoutMs",
        code: "TIMEOUT",
      });
    }
    assert.equal(signal.reason.extensions.code, "TIMEOUT");
  });

  it("time out work that never lets a timer run", async () => {
    const { app } = await serve({ limits: { timeoutMs: 1, objects: Infinity } });
    const { errors } = await app.execute({ query: `{ tree ${nest("{ ten ", "{ n }", "}", 7)} }` });
    assert.equal(errors[0].extensions.code, "TIMEOUT");
  });

  it("abort the signal when the client goes, over HTTP or WebSocket", async () => {
    const served = await serve({ authenticate: undefined });
    const controller = new AbortController();
    const starts = [
      () => {
        fetch(`${served.url}?query={act}`, { signal: controller.signal }).catch(() => undefined);
        return () => controller.abort();
      },
      () => gather(served.connect(), "{ act }").stop,
    ];
    for (const start of starts) {
      const aborted = gate();
      const leave = start();
      served.act = ({ signal }) =>
        new Promise(() =>
          leave(signal.addEventListener("abort", () => aborted.open(signal.reason))),
        );
      assert.equal((await aborted).extensions.code, "CANCELLED");
    }
  });

  it("are checked at start-up, as are the names of options", async () => {
    await assert.rejects(serve({ limits: { dept: 3 } }), /no limit "dept". Did you mean "depth"/);
    await assert.rejects(serve({ limits: { depth: "3" } }), /"depth" must be a number/);
    await assert.rejects(serve({ limits: { timeoutMs: NaN } }), /"timeoutMs" must be a number/);
    await assert.rejects(
      serve({ introspecton: false }),
      /createApp has no option "introspecton". Did you mean "introspection"/,
    );
  });

  it("take the ceiling of the user whom a token names", async () => {
    const { url } = await serve({ limits: { cost: (user) => (user ? 1 : 0) } });
    assert.deepEqual(
      (await post(url, "{ me }", { authorization: `Bearer ${await sign()}` })).body,
      { data: { me: "1" } },
    );
    assert.equal((await post(url, "{ me }")).body.errors[0].extensions.limit, "cost");
  });
});
