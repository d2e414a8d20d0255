import { setTimeout as sleep } from "node:timers/promises";

/** A promise with its own `open(value)`. */
export function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

/** Waits until a condition holds, and fails if it never does. */
export async function until(condition, patienceMs = 10_000) {
  for (const end = Date.now() + patienceMs; !(await condition()); await sleep(10)) {
    if (Date.now() > end) throw new Error(`Still not so: ${condition}`);
  }
}
