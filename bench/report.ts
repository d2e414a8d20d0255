import { median, quantile, type Timings } from "./measure.js";

interface Target {
  least?: number;
  most?: number;
}

/** Prints each contender's median, and its quartiles as the spread. */
export function printTimings(title: string, timings: Timings, unit = "ms"): void {
  console.log(`\n${title}`);
  for (const [name, values] of timings) {
    const [low, middle, high] = [0.25, 0.5, 0.75].map((it) => format(quantile(values, it)));
    console.log(`  ${name.padEnd(26)} ${middle!.padStart(9)} ${unit}  (${low} to ${high})`);
  }
}

/** Prints a workload's timings, and how many times as fast as each peer Resolvent is. */
export function printComparison(
  title: string,
  timings: Timings,
  targets: Record<string, number>,
): void {
  printTimings(title, timings);
  for (const peer of timings.keys()) {
    if (!peer.includes("resolvent")) printSpeedup(timings, "resolvent", peer, targets[peer]);
  }
}

/** Prints how many times as fast as a peer we are. */
export function printSpeedup(timings: Timings, ours: string, peer: string, least?: number): void {
  const target = least === undefined ? undefined : { least };
  printRatios(`speed of ${ours}, in times ${peer}`, ratios(timings, peer, ours), target);
}

/** Prints how many times as much as another contender one takes. */
export function printRatio(timings: Timings, name: string, base: string, most?: number): void {
  printRatios(
    `${name} / ${base}`,
    ratios(timings, name, base),
    most === undefined ? undefined : { most },
  );
}

/** The ratio within each round, which a machine's slow spells disturb least. */
export function ratios(timings: Timings, over: string, under: string): number[] {
  return timings.get(over)!.map((value, round) => value / timings.get(under)![round]!);
}

function printRatios(name: string, values: number[], target: Target | undefined): void {
  const spread = [0.25, 0.75].map((it) => format(quantile(values, it))).join(" to ");
  printFigure(`${name} (${spread})`, median(values), target);
}

/** Prints a figure beside its target. A missed target makes the run exit with a failure. */
export function printFigure(name: string, value: number, target?: Target): void {
  const { least = -Infinity, most = Infinity } = target ?? {};
  const met = value >= least && value <= most;
  const bound = least > -Infinity ? `at least ${least}` : `at most ${most}`;
  console.log(
    `  ${name}: ${format(value)}${target ? `  (target ${bound}: ${met ? "met" : "MISSED"})` : ""}`,
  );
  if (!met) process.exitCode = 1;
}

function format(value: number): string {
  return String(Number(value.toPrecision(3)));
}
