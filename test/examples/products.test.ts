import assert from "node:assert/strict";
import { post } from "../support/http.js";
import { startServer } from "../support/server-process.js";

describe("examples/products", () => {
  let server;
  before(async () => void (server = await startServer("examples/products/main.js")));
  after(() => server.stop());

  it("creates, validates, updates, lists and deletes", async () => {
    const ask = async (query) => {
      const { data, errors } = (await post(server.url, query)).body;
      return errors?.[0].extensions.code ?? data;
    };
    const create = (name) =>
      ask(`mutation { createProduct(input: { name: "${name}", cents: 250 }) { id } }`);
    assert.deepEqual(
      [await create("Tea"), await create("Tea"), await create("T")],
      [{ createProduct: { id: "1" } }, "CONFLICT", "BAD_USER_INPUT"],
    );
    assert.deepEqual(
      await ask("mutation { updateProduct(id: 1, input: { cents: 300 }) { name } }"),
      { updateProduct: { name: "Tea" } },
    );
    assert.deepEqual(
      await ask("{ products(filter: { cents: { gt: 299 } }) { nodes { cents } } }"),
      { products: { nodes: [{ cents: 300 }] } },
    );
    assert.deepEqual(await ask("mutation { deleteProduct(id: 1) }"), { deleteProduct: true });
    assert.deepEqual(await ask("{ product(id: 1) { id } }"), { product: null });
  });
});
