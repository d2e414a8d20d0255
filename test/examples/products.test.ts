import assert from "node:assert/strict";
import { post } from "../support/http.js";
import { startServer } from "../support/server-process.js";

describe("examples/products", () => {
  let server;
  before(async () => void (server = await startServer("examples/products/main.js")));
  after(() => server.stop());
  const ask = async (query) => {
    const { data, errors } = (await post(server.url, query)).body;
    return errors?.[0].extensions.code ?? data;
  };

  it("creates, validates, updates, lists and deletes", async () => {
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

  const list = async () => (await ask("{ products { nodes { name cents } } }")).products.nodes;

  it("writes many at once, or none of them", async () => {
    const create = (cents) =>
      ask(
        `mutation { createProducts(inputs: [{ name: "Jam", cents: 1 }, { name: "Rye", cents: ${cents} }]) { id } }`,
      );
    assert.deepEqual([await create(-1), await list()], ["BAD_USER_INPUT", []]);
    const [jam, rye] = (await create(2)).createProducts.map(({ id }) => id);
    const update = (name) =>
      ask(
        `mutation { updateProducts(changes: [{ id: ${jam}, input: { cents: 3 } }, { id: ${rye}, input: { name: ${name} } }]) { id } }`,
      );
    assert.deepEqual([await update("null"), await update('"Jam"')], ["BAD_USER_INPUT", "CONFLICT"]);
    assert.equal((await list())[0].cents, 1);
    await update('"Oats"');
    assert.deepEqual(await list(), [
      { name: "Jam", cents: 3 },
      { name: "Oats", cents: 2 },
    ]);
    assert.deepEqual(await ask(`mutation { deleteProducts(ids: [${jam}, ${rye}]) }`), {
      deleteProducts: 2,
    });
    assert.deepEqual(await list(), []);
  });

  it("upserts by name", async () => {
    const upsert = (fields) =>
      ask(`mutation { upsertProduct(input: { name: "Salt", ${fields} }) { id cents note } }`);
    const { id } = (await upsert('cents: 1, note: "Fine"')).upsertProduct;
    assert.deepEqual(await upsert("cents: 2"), { upsertProduct: { id, cents: 2, note: "Fine" } });
    assert.equal(await upsert("cents: -1"), "BAD_USER_INPUT");
    assert.deepEqual(await list(), [{ name: "Salt", cents: 2 }]);
  });
});
