import { median, quantile, type Timings } from "./measure.js";

/** Prints each contender's median, and its quartiles as the spread. */
export function printTimings(title: string, timings: Timings, unit = "ms"): void {
  console.log(`\n${title}`);
  for (const [name, values] of timings) {
    const [low, middle, high] = [0.25, 0.5, 0.75].map((it) => format(quantile(values, it)));
    console.log(`  ${name.padEnd(26)} ${middle!.padStart(9)} ${unit}  (${low} to ${high})`);
  }
}

/** Prints how many times as fast as a peer we are: the median of the ratios within each round. */
export function printSpeedup(timings: Timings, ours: string, peer: string, target?: number): void {
  const ratio = median(timings.get(peer)!.map((time, round) => time / timings.get(ours)![round]!));
  printFigure(
    `${ours}, in times ${peer}`,
    ratio,
    target === undefined ? undefined : { least: target },
  );
}

/** Prints a figure beside its target. A missed target makes the run exit with a failure. */
export function printFigure(
  name: string,
  value: number,
  target?: { least?: number; most?: number },
): void {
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
