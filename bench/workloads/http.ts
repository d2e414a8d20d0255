import assert from "node:assert/strict";
import autocannon from "autocannon";
import { startChild } from "../child.js";
import { inRounds } from "../measure.js";
import { printComparison } from "../report.js";
import { ITEMS_BODY } from "../shapes/items.js";

const request = {
  method: "POST" as const,
  headers: { "content-type": "application/json" },
  body: ITEMS_BODY,
};

/** The milliseconds that a saturated server takes for each request. */
async function load(url: string, duration: number): Promise<number> {
  const result = await autocannon({ ...request, url, connections: 32, duration });
  assert.equal(result.errors + result.non2xx, 0, `${url} failed requests`);
  return (result.finish.getTime() - result.start.getTime()) / result["2xx"];
}

const names = ["mercurius", "apollo", "yoga", "resolvent", "floor"];
const servers = await Promise.all(names.map((name) => startChild("http", name)));
try {
  const answers = await Promise.all(
    servers.map(async ({ url }) => (await (await fetch(url, request)).json()) as unknown),
  );
  answers.forEach((it, at) =>
    assert.deepEqual(it, answers[0], `${names[at]} gives another answer`),
  );
  for (const { url } of servers) await load(url, 2);
  const timings = await inRounds(names.map((name, at) => [name, () => load(servers[at]!.url, 1)]));
  printComparison("HTTP: 20 objects, 32 connections", timings, { mercurius: 0.95 });
} finally {
  await Promise.all(servers.map((server) => server.stop()));
}
