import { LRUCache } from "lru-cache";
import { checkOptionNames } from "./problems.js";
import type { WindowCount, Store } from "./store.js";

/** The bounds of a `MemoryStore`. The least recently used entries go first. */
export interface MemoryStoreOptions {
  /** How many values it holds. The default is 10,000. */
  maxEntries?: number;
  /** Roughly how much memory the values take together. The default is 64 MiB. */
  maxBytes?: number;
  /** How many counters it holds. The default is 100,000. */
  maxCounters?: number;
}

/** A bounded store within one process. It keeps values by reference. */
export class MemoryStore implements Store {
  private readonly values: LRUCache<string, { value: unknown }>;
  // Apart from the values, so that filling the cache cannot reset a rate limit.
  private readonly counters: LRUCache<string, { count: number; closesAt: number }>;

  constructor(options: MemoryStoreOptions = {}) {
    checkOptionNames("MemoryStore", options, ["maxEntries", "maxBytes", "maxCounters"]);
    const { maxEntries = 10_000, maxBytes = 64 * 2 ** 20, maxCounters = 100_000 } = options;
    for (const [name, bound] of Object.entries({ maxEntries, maxBytes, maxCounters })) {
      if (!Number.isInteger(bound) || bound < 1)
        throw new Error(`MemoryStore's "${name}" must be a positive integer.`);
    }
    // LRUCache's own `max` allocates every slot up front, so each value takes a least share instead.
    const share = Math.floor(maxBytes / maxEntries);
    this.values = new LRUCache({
      maxSize: share > 0 ? share * maxEntries : maxBytes,
      sizeCalculation: ({ value }, key) =>
        Math.max(share, key.length + roughSize(value, maxBytes), 1),
    });
    this.counters = new LRUCache({ maxSize: maxCounters, sizeCalculation: () => 1 });
  }

  get(key: string): unknown {
    return this.values.get(key)?.value;
  }

  set(key: string, value: unknown, seconds: number): void {
    this.values.set(key, { value }, { ttl: Math.max(1, Math.ceil(seconds * 1000)) });
  }

  delete(key: string): void {
    this.values.delete(key);
    this.counters.delete(key);
  }

  increment(key: string, seconds: number): WindowCount {
    const now = performance.now();
    let counter = this.counters.get(key);
    if (!counter || counter.closesAt <= now) {
      this.counters.set(key, (counter = { count: 0, closesAt: now + seconds * 1000 }));
    }
    return { count: ++counter.count, resetsInMs: counter.closesAt - now };
  }
}

function roughSize(root: unknown, enough: number): number {
  const seen = new Set<object>();
  const pending = [root];
  let size = 0;
  while (pending.length > 0 && size <= enough) {
    const value = pending.pop();
    size += typeof value === "string" ? 16 + value.length : 16;
    if (typeof value !== "object" || value === null || seen.has(value)) continue;
    seen.add(value);
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) size += value.byteLength;
    else if (value instanceof Map || value instanceof Set) pending.push([...value]);
    else if (Array.isArray(value)) for (const item of value) pending.push(item);
    else {
      for (const [name, item] of Object.entries(value)) {
        size += name.length;
        pending.push(item);
      }
    }
  }
  return size;
}
