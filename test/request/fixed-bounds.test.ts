import assert from "node:assert/strict";
import { post } from "../support/http.js";
import { useServedApps } from "../support/served-app.js";

const list = (length, make) => Array.from({ length }, (_, at) => make(at)).join(" ");

describe("the bounds on what a bad request costs", () => {
  const serve = useServedApps();
  const errorsOf = async (query, variables?, limits = {}) =>
    (await (await serve({ limits })).app.execute({ query, variables })).errors ?? [];
  const limitOf = async (query, limits?) =>
    (await errorsOf(query, undefined, limits))[0]?.extensions.limit;

  it("count a document's lines, which hold no tokens", async () => {
    assert.equal(await limitOf(`${"\n".repeat(49_000)}{ me }`), undefined);
    assert.equal(await limitOf(`${"\n".repeat(51_000)}{ me }`), "tokens");
  });

  it("stop parsing at the tokens limit, before a mistake further on", async () =>
    assert.equal(await limitOf(`{ ${list(600, () => "me")} ) }`, { tokens: 500 }), "tokens"));

  it("stop validating after 20 errors", async () =>
    assert.equal((await errorsOf(`{ ${list(30, (at) => `no${at}`)} }`)).length, 21));

  it("list fewer errors of variables, the larger those are", async () => {
    const query = "query ($ids: [Int!]!) { priced(ids: $ids) }";
    const count = async (text) => (await errorsOf(query, { ids: Array(60).fill(text) })).length;
    assert.deepEqual([await count("x"), await count("x".repeat(10_000))], [51, 5]);
  });

  it("report no more than 100 unexpected errors of one operation", async () => {
    const served = await serve();
    served.act = () => Promise.reject(new Error("failed"));
    const { errors } = await served.app.execute({
      query: `{ ${list(101, (at) => `a${at}: act`)} }`,
    });
    assert.deepEqual([errors.length, served.errors.length], [101, 100]);
  });

  it("stop introspection too, at 500,000 objects", async () => {
    const query = `{ ${list(100, (at) => `a${at}: __schema { ...Types }`)} }
      fragment Types on __Schema { ${list(100, (at) => `a${at}: types { fields { name } }`)} }`;
    assert.equal(await limitOf(query, { aliases: Infinity, cost: Infinity }), "objects");
  });

  describe("in a batch whose first result has taken most of responseBytes", () => {
    async function second(text) {
      const served = await serve({ limits: { responseBytes: 1000 } });
      let calls = 0;
      served.act = () => ["x".repeat(700), text, "late"][calls++];
      const batch = [{ query: "{ act }" }, { query: "mutation { a: change b: change }" }];
      const { body } = await post(served.url, batch);
      return { limit: body[1].errors?.at(-1).extensions.limit, calls };
    }

    it("stop the next operation as soon as it has used the rest", async () =>
      assert.deepEqual(await second("x".repeat(400)), { limit: "responseBytes", calls: 2 }));

    it("measure the next result, with its escapes, against the rest", async () =>
      assert.deepEqual(await second("\0".repeat(100)), { limit: "responseBytes", calls: 3 }));
  });
});
