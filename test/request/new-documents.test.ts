import assert from "node:assert/strict";
import { mock } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { useServedApps } from "../support/served-app.js";
import { gate } from "../support/waiting.js";

const COSTLY = "{ act tree { children(first: 1000) { child { n } } } }";

describe("a burst of a document whose weight is not yet known", () => {
  afterEach(() => mock.restoreAll());
  const serve = useServedApps();

  /** Starts 15 operations, each of which runs until the test ends it. No timer fires by itself. */
  async function burst(query) {
    const served = await serve({ limits: { load: Infinity } });
    const running = [];
    served.act = () => (running.push(gate()), running.at(-1));
    const timers = mock.method(globalThis, "setTimeout", () => ({ unref: () => undefined })).mock;
    const results = Array.from({ length: 15 }, () => served.app.execute({ query }));
    await nextTurn();
    served.after(async () => {
      served.act = () => "done";
      for (const it of running) it.open("done");
      await Promise.all(results);
    });
    return { running, results, timers };
  }

  it("runs ten, and the rest once one of those has ended", async () => {
    const { running, results } = await burst(COSTLY);
    assert.equal(running.length, 10);
    running[0].open("done");
    await results[0];
    await nextTurn();
    assert.equal(running.length, 15);
  });

  it("runs the rest after 500 ms, if none has ended", async () => {
    const { running, timers } = await burst(COSTLY);
    timers.calls.find((it) => it.arguments[1] === 500).arguments[0]();
    await nextTurn();
    assert.equal(running.length, 15);
  });

  it("runs all at once if the document costs little", async () => {
    assert.equal((await burst("{ act }")).running.length, 15);
  });
});
