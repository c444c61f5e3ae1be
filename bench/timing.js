import Benchmark from 'benchmark';

const ROUNDS = 7;
/** Student's t at 95%, by degrees of freedom. */
const T = [Number.NaN, 12.71, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.2];

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** The mean of one figure from each round, and its margin. */
export function summary(rounds) {
  const mean = rounds.reduce((sum, value) => sum + value, 0) / rounds.length;
  const variance = rounds.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (rounds.length - 1);
  return { value: mean, margin: (T[rounds.length - 1] ?? 2.2) * Math.sqrt(variance / rounds.length) };
}

/** Combines figures of the same round, so that a slow spell of the machine cancels out. */
export const paired = (combine, ...series) =>
  series[0].map((_, round) => combine(...series.map((rounds) => rounds[round])));
export const minus = (a, b) => paired((x, y) => x - y, a, b);
export const over = (a, b) => paired((x, y) => x / y, a, b);

/**
 * Times each contender in turn, several rounds over. Gives, by name, each round's median in microseconds for one of
 * the `count` operations that a call makes.
 */
export function race(contenders, count = 1, { rounds = ROUNDS, minSamples = 5 } = {}) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  // The first round warms up.
  for (let round = -1; round < rounds; round++) {
    for (const [name, work] of Object.entries(contenders)) {
      const benchmark = new Benchmark(() => work(), { minSamples, minTime: 0.015, maxTime: 0.001 }).run();
      if (benchmark.error) throw benchmark.error;
      if (round >= 0) times[name].push((median(benchmark.stats.sample) * 1e6) / count);
    }
  }
  return times;
}

/** A row that compares a ratio with its target. */
export function targetRow(label, rounds, { atMost, atLeast }) {
  const ratio = summary(rounds);
  const met = atMost === undefined ? ratio.value >= atLeast : ratio.value <= atMost;
  return { label, ratio, target: atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`, met };
}
