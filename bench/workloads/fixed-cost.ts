import assert from "node:assert/strict";
import { startChild } from "../child.js";
import { inRounds } from "../measure.js";
import { printComparison } from "../report.js";

// Over a real socket, the system calls hide what a request costs the framework.
const names = ["mercurius", "resolvent", "floor"];
const servers = await Promise.all(names.map((name) => startChild("http", name)));
try {
  const answers = await Promise.all(servers.map((it) => it.ask<string>("answerInMemory")));
  assert.equal(new Set(answers).size, 1, `The answers differ:\n${answers.join("\n")}`);
  for (const server of servers) for (let run = 0; run < 10; run++) await server.ask("timeInMemory");
  const timings = await inRounds(
    names.map((name, at) => [name, () => servers[at]!.ask("timeInMemory")]),
  );
  printComparison("fixed cost: 20 objects over HTTP, on a connection in memory", timings, {});
} finally {
  await Promise.all(servers.map((server) => server.stop()));
}
