import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { createInterface } from "node:readline";
import { useServedApps } from "../support/served-app.js";
import { until } from "../support/waiting.js";

describe("a client of server-sent events that stops reading", () => {
  const serve = useServedApps();
  const large = "x".repeat(2 ** 20);

  async function paused(options) {
    const served = await serve(options);
    const headers = { "content-type": "application/json", accept: "text/event-stream" };
    const sent = request(served.url, { method: "POST", headers });
    served.after(() => sent.destroy());
    sent.end(JSON.stringify({ query: "subscription { said }" }));
    const [response] = await once(sent, "response");
    response.on("error", () => undefined);
    await until(() => served.pubSub.listenerCount() === 1);
    // Far more than a socket's buffers hold.
    for (let at = 0; at < 30; at++) served.app.pubSub.publish("said", `${at} ${large}`);
    return { served, response };
  }

  it("gets every event in order when it reads again", async () => {
    const { response } = await paused();
    const numbers = [];
    const lines = createInterface(response).on("error", () => undefined);
    for await (const line of lines) {
      if (line.startsWith("data:")) numbers.push(parseInt(JSON.parse(line.slice(5)).data.said));
      if (numbers.length === 30) break;
    }
    assert.deepEqual(numbers, [...Array(30).keys()]);
  });

  it("loses its connection and its listener when it does not", async () => {
    const { served } = await paused({ keepAliveMs: 100 });
    await until(() => served.pubSub.listenerCount() === 0);
    assert.deepEqual(served.errors, []);
  });
});
