import { startChild } from "../child.js";
import { inRounds } from "../measure.js";
import { printRatio, printTimings } from "../report.js";

/** Each in a new process, because a server starts only once and with no optimised code. */
async function startUp(name: string): Promise<number> {
  const child = await startChild("start-up", name);
  return child.ask("elapsed").finally(() => child.stop());
}

const timings = await inRounds(["stock", "resolvent"].map((name) => [name, () => startUp(name)]));
printTimings("start-up: 500 types, buildSchema against createApp", timings);
printRatio(timings, "resolvent", "stock", 1.5);
