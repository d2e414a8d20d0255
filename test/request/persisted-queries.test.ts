import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { post } from "../support/http.js";
import { gather, useServedApps } from "../support/served-app.js";

const hashOf = (text) => createHash("sha256").update(text).digest("hex");
const by = (sha256Hash, query?) => ({
  query,
  extensions: { persistedQuery: { version: 1, sha256Hash } },
});

describe("persisted queries", () => {
  const serve = useServedApps();
  const ask = async ({ url }, body) => {
    const { data, errors } = (await post(url, body)).body;
    return data?.echo ?? errors[0].extensions.code;
  };
  const query = "{ echo }";
  const hash = hashOf(query);

  it("are learned from a client that sends the text after a miss, and then work by GET", async () => {
    const served = await serve();
    assert.equal(
      (await post(served.url, by(hash))).body.errors[0].message,
      "PersistedQueryNotFound",
    );
    assert.equal(await ask(served, by(hash, query)), "hello");
    const response = await fetch(
      `${served.url}?${new URLSearchParams({ extensions: JSON.stringify(by(hash).extensions) })}`,
    );
    assert.deepEqual(await response.json(), { data: { echo: "hello" } });
  });

  it("are never learned under another's hash, nor when invalid", async () => {
    const served = await serve();
    assert.equal(await ask(served, by(hash, "{ me }")), "BAD_USER_INPUT");
    assert.equal(
      await ask(served, by(hashOf("{ nope }"), "{ nope }")),
      "GRAPHQL_VALIDATION_FAILED",
    );
    for (const unknown of [hash, hashOf("{ nope }"), "../x"])
      assert.equal(await ask(served, by(unknown)), "PERSISTED_QUERY_NOT_FOUND");
    assert.equal(
      await ask(served, { extensions: { persistedQuery: { version: 2 } } }),
      "BAD_USER_INPUT",
    );
  });

  it("can be turned off", async () => {
    assert.equal(
      await ask(await serve({ persistedQueries: false }), by(hash)),
      "PERSISTED_QUERY_NOT_SUPPORTED",
    );
  });

  it("can be the only documents allowed, on every transport", async () => {
    for (const [allowList, id] of [
      [[query], hash],
      [{ one: query }, "one"],
      [{ operations: [{ id: "one", body: query }] }, "one"],
    ]) {
      const served = await serve({ persistedQueries: { allowList } });
      for (const body of [by(id), by(hash), { query }])
        assert.equal(await ask(served, body), "hello");
      for (const body of [
        { query: "{ me }" },
        by(hashOf("{ me }"), "{ me }"),
        by(id, "{ me }"),
        by("constructor"),
      ]) {
        assert.equal(await ask(served, body), "PERSISTED_QUERY_NOT_IN_LIST");
      }
      assert.equal(
        (await gather(served.connect(), "{ me }").ended)[0].extensions.code,
        "PERSISTED_QUERY_NOT_IN_LIST",
      );
    }
    await assert.rejects(serve({ persistedQueries: {} }), /"allowList" must hold/);
  });
});
