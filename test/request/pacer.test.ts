import assert from "node:assert/strict";
import { mock } from "node:test";
import { Cancellation } from "../../src/request/cancellation.js";
import { Load } from "../../src/request/load.js";
import { Pacer } from "../../src/request/pacer.js";
import { Share } from "../../src/request/share.js";
import { useStillClock } from "../support/still-clock.js";

describe("the pacing of heavy operations", () => {
  const clock = useStillClock();
  let pending;
  beforeEach(() => {
    pending = [];
    mock.method(globalThis, "setImmediate", (action) => pending.push(action));
  });

  /** Ends a turn of the event loop that has taken so long. */
  async function endTurn(milliseconds) {
    clock.now += milliseconds;
    for (const action of pending.splice(0)) action();
    await Promise.resolve();
  }

  /** How many turns an operation waits after heavy work, if each takes `turnMs` and reads a request. */
  async function turnsWaited(heavyMs, turnMs, connectionOf) {
    const pacer = new Pacer();
    void pacer.turn();
    await endTurn(heavyMs);
    let [turns, hasStarted] = [0, false];
    void pacer.turn().then(() => (hasStarted = true));
    for (; !hasStarted && turns < 1000; turns++) {
      pacer.noteRequest(connectionOf());
      await endTurn(turnMs);
    }
    return turns;
  }

  it("starts them at once for 10 ms, and then one in each turn, in their order", async () => {
    const pacer = new Pacer();
    assert.equal(pacer.turn(), undefined);
    clock.now = 9;
    assert.equal(pacer.turn(), undefined);
    clock.now = 10;
    const started = [];
    for (const name of "ab") void pacer.turn().then(() => started.push(name));
    const seen = [];
    for (let turn = 0; turn < 6; turn++) {
      await endTurn(0);
      seen.push(started.join(""));
    }
    assert.deepEqual(seen, ["", "", "", "a", "ab", "ab"]);
    assert.deepEqual(pending, []);
  });

  it("pauses for three turns if no connection is new", async () => {
    const connection = {};
    assert.equal(await turnsWaited(90, 1, () => connection), 3);
  });

  it("pauses while connections arrive, for a third of the time of the heavy work", async () => {
    assert.equal(await turnsWaited(90, 1, () => ({})), 30);
  });

  it("ends a pause after 500 ms, whatever arrives", async () => {
    assert.equal(await turnsWaited(90, 100, () => ({})), 6);
  });

  it("holds back neither light operations nor those without a connection", () => {
    const load = new Load(Infinity);
    const start = (guess, cut?) =>
      new Share(load, cut).start({
        weight: 1000,
        guess,
        held: 0,
        kind: "request",
        cancellation: new Cancellation(),
      });
    const cut = () => undefined;
    assert.equal(start(2 ** 20, cut), undefined);
    clock.now = 10;
    assert.ok(start(2 ** 20, cut) instanceof Promise);
    assert.equal(start(0, cut), undefined);
    assert.equal(start(2 ** 20), undefined);
  });
});
