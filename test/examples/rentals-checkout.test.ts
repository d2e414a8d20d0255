import assert from "node:assert/strict";
import { iso, onPagila } from "./on-pagila.js";

const CREATE = `mutation ($input: NewRental!) {
  createRental(input: $input) { id payments { amount staffId customerId } }
}`;
// Pagila has no rental or payment in this first hour of its first partition.
const NOW = "2022-01-01T00:00:00.123Z";
const HOUR = "'2022-01-01T01:00:00Z'";

onPagila("a rental of examples/rentals", ({ rows, row, clerkOf, anonymous, codeOf }) => {
  const inputFor = async (store) => ({
    rentedAt: NOW,
    payments: [{ paidAt: NOW, amount: "2.5" }],
    ...(await row(
      `SELECT (SELECT min(inventory_id)::text FROM inventory WHERE store_id = $1) AS "inventoryId",
        (SELECT min(customer_id)::text FROM customer WHERE store_id = $1) AS "customerId"`,
      store,
    )),
  });
  const stored = async () => ({
    rentals: await rows(
      `SELECT rental_id::text AS id, inventory_id::text AS "inventoryId", customer_id::text AS "customerId",
        staff_id::text AS "staffId", ${iso("rental_date")} AS at FROM rental WHERE rental_date < ${HOUR}`,
    ),
    payments: await rows(
      `SELECT rental_id::text AS id, amount::text, customer_id::text AS "customerId",
        staff_id::text AS "staffId", ${iso("payment_date")} AS at FROM payment WHERE payment_date < ${HOUR}`,
    ),
  });
  const NOTHING = { rentals: [], payments: [] };

  afterEach(async () => {
    await rows(`DELETE FROM payment WHERE payment_date < ${HOUR}`);
    await rows(`DELETE FROM rental WHERE rental_date < ${HOUR}`);
  });

  for (const store of [1, 2]) {
    it(`is created with its payment, in the name of the clerk of store ${store} alone`, async () => {
      const input = await inputFor(store);
      const { inventoryId, customerId } = input;
      const { id, payments } = (await clerkOf(store).data(CREATE, { input })).createRental;
      const payment = { amount: "2.50", staffId: String(store), customerId };
      assert.deepEqual(payments, [payment]);
      assert.deepEqual(await stored(), {
        rentals: [{ id, inventoryId, customerId, staffId: String(store), at: NOW }],
        payments: [{ id, ...payment, at: NOW }],
      });
      assert.deepEqual(await clerkOf(3 - store).data(`{ rental(id: ${id}) { id } }`), {
        rental: null,
      });
    });
  }

  it("may be paid later", async () => {
    const { payments: _, ...input } = await inputFor(1);
    assert.deepEqual((await clerkOf(1).data(CREATE, { input })).createRental.payments, []);
    assert.equal((await stored()).rentals.length, 1);
  });

  it("is refused to a stranger, and for the other store's copy or customer", async () => {
    const [input, other] = [await inputFor(1), await inputFor(2)];
    assert.equal(await codeOf(anonymous(), CREATE, { input }), "UNAUTHENTICATED");
    for (const key of ["inventoryId", "customerId"]) {
      const mixed = { ...input, [key]: other[key] };
      assert.equal(await codeOf(clerkOf(1), CREATE, { input: mixed }), "BAD_USER_INPUT", key);
    }
    assert.deepEqual(await stored(), NOTHING);
  });

  it("is undone, with its first payment, when the database refuses the second", async () => {
    const input = await inputFor(1);
    input.payments.push({ paidAt: NOW, amount: "1000" });
    const { errors } = await clerkOf(1).run(CREATE, { input });
    assert.equal(errors[0].extensions.code, "BAD_USER_INPUT");
    assert.match(JSON.stringify(errors[0]), /payments\[1\]/);
    assert.deepEqual(await stored(), NOTHING);
  });
});
