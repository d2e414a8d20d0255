import { mock } from "node:test";

/** Within a `describe`: `performance.now()` gives `clock.now`, which only the test moves. */
export function useStillClock() {
  const clock = { now: 0 };
  beforeEach(() => {
    clock.now = 0;
    mock.method(performance, "now", () => clock.now);
  });
  afterEach(() => mock.restoreAll());
  return clock;
}
