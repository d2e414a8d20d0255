import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { mock } from "node:test";
import { useServedApps } from "../support/served-app.js";
import { gate, until } from "../support/waiting.js";

describe("a body that stops arriving at a route", () => {
  afterEach(() => mock.restoreAll());
  const serve = useServedApps();

  /** Sends one byte of three. `timerOf` finds a timer by its delay, so that the test can fire it. */
  async function begin(limits = {}) {
    const arrived = gate();
    const routes = { "/in": (request, response) => arrived.open([request.resume(), response]) };
    const served = await serve({ limits, tracer: { routes } });
    const timers = mock.method(globalThis, "setTimeout").mock;
    const socket = connect(Number(new URL(served.url).port), "127.0.0.1").resume();
    served.after(() => socket.destroy());
    socket.on("error", () => undefined);
    socket.write("POST /in HTTP/1.1\r\nhost: x\r\ncontent-length: 3\r\n\r\na");
    const [request, response] = await arrived;
    const timerOf = (delay) => {
      const call = timers.calls.find((it) => it.arguments[1] === delay);
      assert.ok(call, `No timer has a delay of ${delay}.`);
      return { fire: call.arguments[0], refresh: mock.method(call.result, "refresh").mock };
    };
    return { socket, request, response, timerOf };
  }

  it("is ended after 300 s in which nothing came", async () => {
    const { socket, request, timerOf } = await begin();
    const { fire, refresh } = timerOf(300_000);
    socket.write("b");
    await once(request, "data");
    fire();
    assert.deepEqual([request.destroyed, refresh.callCount()], [false, 1]);
    fire();
    assert.equal(request.destroyed, true);
    await until(() => socket.destroyed);
  });

  it("has as long as timeoutMs, if that is longer", async () => {
    const { request, timerOf } = await begin({ timeoutMs: 400_000 });
    timerOf(400_000).fire();
    assert.equal(request.destroyed, true);
  });

  it("is ended 10 s after the route has answered", async () => {
    const { request, response, timerOf } = await begin();
    await once(response.end(), "close");
    assert.equal(request.destroyed, false);
    timerOf(10_000).fire();
    assert.equal(request.destroyed, true);
  });
});
