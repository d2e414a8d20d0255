import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { request, type IncomingMessage } from "node:http";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "graphql-ws";
import WebSocket from "ws";
import { startChild, type Child } from "../child.js";
import { printFigure } from "../report.js";

const MIB = 2 ** 20;

async function upload(server: Child): Promise<void> {
  const operations = {
    query: "mutation ($file: Upload!) { upload(file: $file) }",
    variables: { file: null },
  };
  const part = (disposition: string): string =>
    `\r\n--boundary\r\ncontent-disposition: form-data; ${disposition}\r\n\r\n`;
  function* body(): Generator<string | Buffer> {
    yield `${part('name="operations"')}${JSON.stringify(operations)}${part('name="map"')}{"0":["variables.file"]}`;
    yield part('name="0"; filename="large"');
    const chunk = randomBytes(MIB);
    for (let sent = 0; sent < 1024; sent++) yield chunk;
    yield "\r\n--boundary--\r\n";
  }
  const before = await server.ask("resident");
  const headers = {
    "content-type": "multipart/form-data; boundary=boundary",
    "apollo-require-preflight": "1",
  };
  const sending = request(server.url, { method: "POST", headers });
  const [[response]] = await Promise.all([
    once(sending, "response") as Promise<[IncomingMessage]>,
    pipeline(body, sending),
  ]);
  assert.deepEqual(await json(response), { data: { upload: 1024 * MIB } });
  printFigure(
    "resident MiB that a 1 GiB upload adds",
    ((await server.ask("peakResident")) - before) / MIB,
    { most: 100 },
  );
}

async function fanOut(server: Child): Promise<void> {
  const [subscribers, events] = [2000, 100];
  const received = Array.from({ length: subscribers }, (): number[] => []);
  const clients = [];
  const waitFor = async (isDone: () => boolean | Promise<boolean>): Promise<void> => {
    for (let turn = 0; turn < 6000 && !(await isDone()); turn++) await sleep(10);
  };
  for (const ticks of received) {
    const client = createClient({
      url: server.url.replace("http", "ws"),
      webSocketImpl: WebSocket,
      retryAttempts: 0,
    });
    client.subscribe<{ tick: number }>(
      { query: "subscription { tick }" },
      {
        next: ({ data }) => ticks.push(data!.tick),
        error: console.error,
        complete: () => undefined,
      },
    );
    if (clients.push(client) % 200 === 0)
      await waitFor(async () => (await server.ask("listeners")) === clients.length);
  }
  const start = performance.now();
  for (let event = 0; event < events; event++) await server.ask("tick");
  await waitFor(() => received.every((ticks) => ticks.length >= events));
  const seconds = (performance.now() - start) / 1000;
  const whole = received.filter(
    (ticks) => ticks.length === events && ticks.every((tick, at) => tick === at),
  );
  printFigure("of 2,000 subscribers, those that got all 100 events in order", whole.length, {
    least: subscribers,
  });
  printFigure("seconds for that, with the clients on the same machine", seconds);
  await Promise.all(clients.map(async (client) => client.dispose()));
}

async function distinctQueries(server: Child): Promise<void> {
  const heaps: number[] = [];
  for (let sent = 0; sent < 100_000;) {
    const batch = Array.from({ length: 20 }, () => {
      const query = `query Q${sent} { a${sent}: echo(n: ${sent++}) }`;
      return {
        query,
        extensions: {
          persistedQuery: {
            version: 1,
            sha256Hash: createHash("sha256").update(query).digest("hex"),
          },
        },
      };
    });
    const response = await fetch(server.url, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(batch),
    });
    assert.doesNotMatch(await response.text(), /errors/);
    if (sent % 50_000 === 0) heaps.push(await server.ask("heap"));
  }
  printFigure("heap MiB after 100,000 distinct, persisted queries", heaps[1]! / MIB);
  printFigure("in times the heap after 50,000", heaps[1]! / heaps[0]!, { most: 1.05 });
}

console.log("\nendurance");
for (const measure of [upload, fanOut, distinctQueries]) {
  const server = await startChild("endurance");
  await measure(server).finally(() => server.stop());
}
