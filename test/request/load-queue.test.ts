import assert from "node:assert/strict";
import { mock } from "node:test";
import { Cancellation } from "../../src/request/cancellation.js";
import { LIGHT, Load, isOverload } from "../../src/request/load.js";
import { Share } from "../../src/request/share.js";
import { useStillClock } from "../support/still-clock.js";

const LIMIT = 2 ** 24;

describe("a load that is full", () => {
  const clock = useStillClock();
  let load, client, tick;
  beforeEach(() => {
    mock.method(globalThis, "setInterval", (action) => ((tick = action), {}));
    load = new Load(LIMIT);
    client = { counted: 0, known: 0, cut: mock.fn() };
    assert.ok(load.take(client, LIMIT));
    load.awaitClient(client);
  });

  const wait = (kind, held = 0) =>
    load.enter(
      { counted: 0, known: 0 },
      { weight: LIMIT, guess: 0, held, kind, cancellation: new Cancellation() },
    );
  const isRefusedAtOnce = (entry) =>
    Promise.race([entry, Promise.resolve()]).then(() => false, isOverload);
  const isCut = () => client.cut.mock.callCount() > 0;

  function runFreely(milliseconds) {
    for (const end = clock.now + milliseconds; clock.now < end; tick()) clock.now += 50;
  }

  it("cuts off a client that has kept others waiting for 5 s", async () => {
    const entered = wait("event");
    runFreely(4950);
    assert.equal(isCut(), false);
    runFreely(50);
    assert.equal(isCut(), true);
    await entered;
  });

  it("does not count against a client the time in which the process was busy", () => {
    void wait("event");
    clock.now += 60_000;
    load.cutSlowClients();
    assert.equal(isCut(), false);
    runFreely(4500);
    assert.equal(isCut(), false);
    runFreely(500);
    assert.equal(isCut(), true);
  });

  it("lets 10,000 requests wait, and refuses the next, but no event", async () => {
    for (let count = 1; count < 10_000; count++) void wait("request");
    assert.equal(await isRefusedAtOnce(wait("request")), false);
    assert.equal(await isRefusedAtOnce(wait("request")), true);
    assert.equal(await isRefusedAtOnce(wait("event")), false);
  });

  it("refuses a request once those that wait hold too much memory", async () => {
    assert.equal(await isRefusedAtOnce(wait("request", load.ceiling / 4)), false);
    assert.equal(await isRefusedAtOnce(wait("request", 1)), false);
    assert.equal(await isRefusedAtOnce(wait("request")), true);
  });

  it("takes a small body, but no large one", () => {
    assert.equal(new Share(load).receive(LIGHT), true);
    assert.equal(new Share(load).receive(LIMIT), false);
  });

  it("refuses a subscription that does not fit beside the others, until one ends", () => {
    const end = load.subscribe(load.ceiling / 2);
    assert.throws(() => load.subscribe(2 * LIGHT), isOverload);
    end();
    load.subscribe(2 * LIGHT);
  });
});
