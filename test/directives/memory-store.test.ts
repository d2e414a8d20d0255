import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { MemoryStore } from "resolvent";

function countKept(store, count, value) {
  const keys = Array.from({ length: count }, (_, index) => `${index}`);
  for (const key of keys) store.set(key, value, 60);
  return keys.filter((key) => store.get(key) !== undefined).length;
}

describe("MemoryStore", () => {
  it("holds exactly maxEntries small values, 10,000 by default", () => {
    assert.equal(countKept(new MemoryStore(), 10_050, 1), 10_000);
    assert.equal(countKept(new MemoryStore({ maxEntries: 51, maxBytes: 1000 }), 60, 1), 51);
  });

  it("drops the least recently used value first", () => {
    const store = new MemoryStore({ maxEntries: 2 });
    store.set("a", 1, 60);
    store.set("b", 2, 60);
    store.get("a");
    store.set("c", 3, 60);
    assert.deepEqual(
      ["a", "b", "c"].map((key) => store.get(key)),
      [1, undefined, 3],
    );
  });

  const text = "x".repeat(4000);
  for (const [kind, value] of Object.entries({
    "nested text": { a: [text] },
    "a property's name": { [text]: 1 },
    "a Map": new Map([[1, text]]),
    "a Buffer": Buffer.alloc(4000),
    "an ArrayBuffer": new ArrayBuffer(4000),
  })) {
    it(`counts ${kind} against maxBytes`, () => {
      assert.equal(countKept(new MemoryStore({ maxBytes: 10_000 }), 5, value), 2);
    });
  }

  it("keeps a cyclic value by reference, and forgets it for one that is too large", () => {
    const store = new MemoryStore({ maxBytes: 1000 });
    const value = {};
    store.set("a", Object.assign(value, { value }), 60);
    assert.equal(store.get("a"), value);
    store.set("a", text, 60);
    assert.equal(store.get("a"), undefined);
  });

  it("bounds counters apart from values", () => {
    const store = new MemoryStore({ maxEntries: 2, maxCounters: 2 });
    store.increment("a", 60);
    countKept(store, 10, 1);
    assert.deepEqual(
      ["a", "b", "c", "a"].map((key) => store.increment(key, 60).count),
      [2, 1, 1, 1],
    );
  });

  it("lets values and windows expire", async () => {
    const store = new MemoryStore();
    store.set("a", 1, 0.001);
    store.increment("a", 0.001);
    await sleep(20);
    assert.deepEqual([store.get("a"), store.increment("a", 60).count], [undefined, 1]);
  });

  it("refuses a bound that is no positive integer", () => {
    assert.throws(
      () => new MemoryStore({ maxEntries: 0 }),
      /"maxEntries" must be a positive integer/,
    );
  });
});
