import assert from "node:assert/strict";

/** One way to produce a workload's answer, as JSON text. */
export type Contender = () => string | Promise<string>;

/** A contender's time for one answer, in milliseconds, in each round. */
export type Timings = Map<string, number[]>;

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 15);
const ROUND_MS = 150;

/** Checks that the contenders agree, warms them up, and times them in interleaved rounds. */
export async function measure(
  contenders: Record<string, Contender>,
  areComparable = true,
): Promise<Timings> {
  const entries = Object.entries(contenders);
  const expected: unknown = JSON.parse(await entries[0]![1]());
  for (const [name, run] of entries) {
    const answer = JSON.parse(await run()) as { errors?: unknown };
    assert.equal(answer.errors, undefined, `${name}: ${JSON.stringify(answer.errors)}`);
    if (areComparable) assert.deepEqual(answer, expected, `${name} gives another answer`);
    await timeFor(run, 3 * ROUND_MS);
  }
  return inRounds(entries.map(([name, run]) => [name, () => timeFor(run, ROUND_MS)]));
}

/** Takes one sample of each contender in every round. */
export async function inRounds(
  samplers: readonly [name: string, sample: () => Promise<number>][],
): Promise<Timings> {
  const timings: Timings = new Map(samplers.map(([name]) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    // Each round starts with another contender, so none always inherits the same one's garbage.
    for (let turn = 0; turn < samplers.length; turn++) {
      const [name, sample] = samplers[(round + turn) % samplers.length]!;
      timings.get(name)!.push(await sample());
    }
  }
  return timings;
}

async function timeFor(run: Contender, duration: number): Promise<number> {
  const start = performance.now();
  let count = 0;
  let elapsed: number;
  do {
    await run();
    count++;
  } while ((elapsed = performance.now() - start) < duration);
  return elapsed / count;
}

/** The value that a fraction of the values lie at or below. */
export function quantile(values: readonly number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * fraction)]!;
}

/** The middle value. */
export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}
