import assert from 'node:assert/strict';
import { buildSchema } from 'graphql';
import { createGuard, maxCost, presets, rateBudget, requireRoles } from '../../dist/index.mjs';

const schema = buildSchema('type Query { a: Int  q(first: Int): [Query] }');
const MAX_BYTES = 10_000_000;

function used() {
  for (let pass = 0; pass < 3; pass++) globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

/** Valid, invalid, unparsable and too deep documents. One-letter fields use the most memory for their length. */
const KINDS = [
  [(i) => `query Q${i}($n:Int){q(first:$n){a q{a a}} x:q{a}}`, true],
  [(i) => `query Q${i}{a a a a a a a a q{a a a a a a a a}}`, true],
  [(i) => `{nope${i} q{nope}}`, false],
  [(i) => `{a${i}`, false],
  [(i) => `query Q${i}${'{q'.repeat(21)}{a}${'}'.repeat(21)}`, false],
];

function feed(guard, from, to, kinds = KINDS) {
  for (let i = from; i < to; i++) {
    const [make, expected] = kinds[i % kinds.length];
    // The second request makes sure that every caller is charged, even if the first is refused.
    const user = { id: `caller ${i}`, roles: ['staff'] };
    assert.equal(guard.check({ query: JSON.parse(JSON.stringify(make(i))), user }).ok, expected);
    assert.equal(guard.check({ query: '{a}', user }).ok, true);
  }
}

export function run() {
  const create = (...more) =>
    createGuard({
      schema,
      cache: { maxEntries: 1e6, maxBytes: MAX_BYTES },
      rules: [presets.recommended(), requireRoles({ a: ['staff'] }), maxCost(1e6), ...more],
    });
  feed(create(), 0, 2000);

  // Measures the memory that the cache really uses when it is full of one kind of document.
  const fullCache = (kinds) => {
    const before = used();
    const guard = create();
    feed(guard, 0, 4000, kinds);
    const held = used() - before;
    assert.ok(guard.cacheStats().bytes > MAX_BYTES * 0.9);
    return held;
  };
  const cache = Math.max(...KINDS.map((kind) => fullCache([kind])));

  const before = used();
  const guard = create(rateBudget({ capacity: 1000, refillPerSecond: 0.001 }));
  const rows = [50_000, 100_000, 150_000, 200_000].map((count) => {
    feed(guard, count - 50_000, count);
    return {
      label: `after ${count.toLocaleString('en-US')}`,
      MB: used() - before,
      'cached documents': guard.cacheStats().entries,
    };
  });
  const row = (label, ratio, limit) => ({ label, ratio, target: `at most ${limit}`, met: ratio <= limit });
  return {
    title: `heap and buffers with distinct queries from distinct callers, at maxBytes ${MAX_BYTES / 1e6} MB`,
    rows,
    targets: [
      row('after 200,000 / after 100,000', rows[3].MB / rows[1].MB, 1.05),
      row('the fullest cache / maxBytes', (cache * 1e6) / MAX_BYTES, 1.25),
    ],
  };
}
