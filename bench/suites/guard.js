import assert from 'node:assert/strict';
import { parse, validate } from 'graphql';
import { LRUCache } from 'lru-cache';
import { createGuard, presets } from '../../dist/index.mjs';
import { bearer, fullGuard } from '../full-set.js';
import { minus, over, race, summary, targetRow } from '../timing.js';

const [BARE, COLD, CACHED, FULL] = [
  'parse + validate',
  'portcullis, cold',
  'portcullis, cached',
  'portcullis, cached, with JWT, roles, cost, budget',
];

export function run({ schema, operations }) {
  // With room for one document, every request misses, is stored, and evicts another.
  const cold = createGuard({ schema, rules: presets.recommended(), cache: { maxEntries: 1 } });
  const cached = createGuard({ schema, rules: presets.recommended() });
  const full = fullGuard(schema);
  const headers = { authorization: bearer('1') };
  const lru = new LRUCache({ max: 1000 });
  const requests = operations.map(({ query, variables }) => ({ query, variables, json: JSON.stringify(query) }));
  for (const { query } of requests) lru.set(query, true);

  const passes = {
    [BARE]: () => requests.every(({ query }) => validate(schema, parse(query)).length === 0),
    [COLD]: () => requests.every(({ query, variables }) => cold.check({ query, variables }).ok),
    [CACHED]: () => requests.every(({ query, variables }) => cached.check({ query, variables }).ok),
    [FULL]: () => requests.every(({ query, variables }) => full.check({ query, variables, headers }).ok),
    'JSON.parse': () => requests.every(({ json }) => JSON.parse(json) !== ''),
    'JSON.parse + lru-cache': () => requests.every(({ json }) => lru.get(JSON.parse(json))),
    'JSON.parse + portcullis, cached': () =>
      requests.every(({ json, variables }) => cached.check({ query: JSON.parse(json), variables }).ok),
  };
  for (const [name, pass] of Object.entries(passes)) assert.equal(pass(), true, name);
  assert.equal(cached.check({ query: '{__schema{description}}' }).status, 400);
  assert.equal(full.check({ ...requests[0], headers: { authorization: bearer('2', []) } }).status, 403);

  const times = race(passes, requests.length, 15);
  assert.equal(cold.cacheStats().hits, 0);
  const fresh = (name) => minus(times[`JSON.parse + ${name}`], times['JSON.parse']);
  return {
    title: `from text and variables to a verdict, for each of ${requests.length} operations`,
    rows: Object.keys(passes).map((label) =>
      Object.defineProperty({ label, µs: summary(times[label]) }, 'charted', { value: !label.startsWith('JSON') }),
    ),
    targets: [
      targetRow('parse + validate / cold', over(times[BARE], times[COLD]), { atLeast: 4 }),
      targetRow('parse + validate / cached', over(times[BARE], times[CACHED]), { atLeast: 1000 }),
      targetRow('a fresh string: cached / lru-cache, both less JSON.parse', over(fresh(CACHED), fresh('lru-cache')), {
        atMost: 1.5,
      }),
      targetRow('parse + validate / cached with the full set', over(times[BARE], times[FULL])),
    ],
  };
}
