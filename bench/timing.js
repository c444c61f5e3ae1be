import Benchmark from 'benchmark';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Returns the median of the rounds, and half the width of its 95% confidence interval, from order statistics. */
export function summary(rounds) {
  const sorted = rounds.toSorted((a, b) => a - b);
  const low = Math.max(0, Math.floor(rounds.length / 2 - 0.98 * Math.sqrt(rounds.length)));
  return { value: median(rounds), margin: (sorted.at(-1 - low) - sorted[low]) / 2 };
}

/** Combines figures from the same round, so that a temporary slowdown of the machine cancels out. */
export const paired = (combine, ...series) =>
  series[0].map((_, round) => combine(...series.map((rounds) => rounds[round])));
export const minus = (a, b) => paired((x, y) => x - y, a, b);
export const over = (a, b) => paired((x, y) => x / y, a, b);

/**
 * Times each contender briefly and in turn, for many rounds. One call of a contender performs `count` operations.
 * Returns, for each contender's name, the microseconds per operation in each round.
 */
export function race(contenders, count = 1, rounds = 41) {
  const entries = Object.entries(contenders).map(([name, work]) => ({ name, work, calls: 1, times: [] }));
  // The first rounds warm up, and find how many calls fill the time.
  for (let round = -3; round < rounds; round++) {
    for (const entry of round % 2 ? entries : entries.toReversed()) {
      const minTime = round === -3 ? 0.1 : 0.01;
      const benchmark = new Benchmark(() => entry.work(), {
        minSamples: 1,
        maxTime: 1e-6,
        minTime,
        initCount: entry.calls,
      }).run();
      if (benchmark.error) throw benchmark.error;
      entry.calls = Math.ceil(0.015 / benchmark.stats.mean);
      if (round >= 0) entry.times.push((benchmark.stats.mean * 1e6) / count);
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, times]));
}

/** A row that compares a ratio with its target. */
export function targetRow(label, rounds, { atMost, atLeast } = {}) {
  const ratio = summary(rounds);
  if (atMost === undefined && atLeast === undefined) return { label, ratio };
  const met = atMost === undefined ? ratio.value >= atLeast : ratio.value <= atMost;
  return { label, ratio, target: atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`, met };
}
