import assert from 'node:assert/strict';
import { BASELINE, REQUESTS, SERVERS, send } from '../accepted-requests.js';
import { over, summary, targetRow } from '../timing.js';

const ROUNDS = 5;

export async function run() {
  const rows = REQUESTS.map(({ label }) => ({ label }));
  const baseline = { label: 'the baseline, in ms' };
  const targets = [];
  const sizes = [];
  for (const [name, start] of Object.entries(SERVERS)) {
    const [url, stop] = await start();
    const queries = [BASELINE, ...REQUESTS.map(({ query }) => query)];
    const times = queries.map(() => []);
    // Each round has new texts, sent twice, so that the time to compile them counts.
    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, query] of queries.entries()) {
        const startedAt = performance.now();
        await send(url, query + ' '.repeat(round));
        const body = await send(url, query + ' '.repeat(round));
        times[index].push((performance.now() - startedAt) / 2);
        assert.match(body, /"data":\{/);
        if (round > 0 || index === 0 || sizes.length === REQUESTS.length) continue;
        const { plain } = REQUESTS[index - 1];
        sizes.push({ MB: body.length / 1e6, '/ no aliases': plain && body.length / (await send(url, plain)).length });
      }
    }
    await stop();
    baseline[name] = summary(times[0]);
    const ratios = times.slice(1).map((rounds) => over(rounds, times[0]));
    for (const [index, rounds] of ratios.entries()) rows[index][name] = summary(rounds);
    const worst = ratios.toSorted((a, b) => summary(b).value - summary(a).value)[0];
    targets.push(targetRow(`slowest / baseline on ${name}`, worst, { atMost: 10 }));
  }
  const largest = Math.max(...sizes.map((size) => size['/ no aliases'] ?? 0));
  return {
    title: "accepted requests on GitHub's schema, as multiples of the time for 4,900 objects with all their scalars",
    rows: [baseline, ...rows.map((row, index) => ({ ...row, ...sizes[index] }))],
    targets: [...targets, targetRow('largest response / without aliases', [largest], { atMost: 10 })],
  };
}
