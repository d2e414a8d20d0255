import { setTimeout as sleep } from "node:timers/promises";

/** A promise with its own `open(value)`. */
export function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

/** Waits until a condition holds, and fails if it never does. */
export async function until(condition) {
  for (const end = Date.now() + 60_000; !(await condition()); await sleep(10)) {
    if (Date.now() > end) throw new Error(`Still not so: ${condition}`);
  }
}
