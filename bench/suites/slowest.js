import assert from 'node:assert/strict';
import { createGuard, presets } from '../../dist/index.mjs';
import { median, race, summary } from '../timing.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(' ');

/** On GitHub's schema. Each grows with n until a limit, ours or graphql-js's own on merging, refuses it. */
const SHAPES = {
  'repeated fields with large arguments': (n) => `{${times(n, () => `nodes(ids:[${'1 '.repeat(88)}]){id}`)}}`,
  'repeated fields with long strings': (n) => `{${times(n, () => `node(id:"${'\\n'.repeat(4900)}"){id}`)}}`,
  'repeated nested selections': (n) => `{${times(n, () => `viewer${'{status{user'.repeat(9)}{id}${'}}'.repeat(9)}`)}}`,
  'fragments side by side': (n) =>
    `{viewer{${times(n * 2, (i) => `...F${i}`)}}} ${times(n * 2, (i) => `fragment F${i} on User{${i % 2 ? 'id name bio url email login' : 'company location pronouns isViewer createdAt updatedAt'}}`)}`,
  'operations that share a chain of fragments': (n) =>
    `${times(n * 13, (i) => `query Q${i}{...F0}`)} ${times(199, (i) => `fragment F${i} on Query{...F${i + 1}}`)} fragment F199 on Query{viewer{id}}`,
  'nested inline fragments': (n) => `{viewer{${times(n, () => `${'...{'.repeat(250)}id${'}'.repeat(250)}`)}}}`,
  comments: (n) => `${'#\n'.repeat(n * 4999)}{viewer{id}}`,
};

export function run(corpora) {
  const guardOf = (schema) => createGuard({ schema, rules: presets.recommended(), cache: false });
  const once = (work) =>
    median(
      [0, 1, 2].map(() => {
        const begin = performance.now();
        work();
        return performance.now() - begin;
      }),
    );
  const contenders = {};
  for (const { name, schema, operations } of corpora) {
    const guard = guardOf(schema);
    const [slowest] = operations
      .map((operation) => [operation, once(() => guard.check(operation))])
      .sort((a, b) => b[1] - a[1])[0];
    contenders[`the slowest of ${name}`] = () => guard.check({ query: slowest.query, variables: slowest.variables });
  }
  const guard = guardOf(corpora[0].schema);
  for (const [label, make] of Object.entries(SHAPES)) {
    const requestOf = (n) => ({ query: make(n), operationName: make(n).includes('query Q0') ? 'Q0' : undefined });
    let [low, high] = [1, 100];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (guard.check(requestOf(middle)).ok) low = middle;
      else high = middle - 1;
    }
    const request = requestOf(low);
    contenders[`${label} (${Math.ceil(request.query.length / 1000)} kB)`] = () => guard.check(request);
  }
  for (const [label, check] of Object.entries(contenders)) assert.equal(check().ok, true, label);
  const taken = race(contenders, 1000, 7);
  return {
    title: 'the slowest documents that presets.recommended() accepts, cold',
    rows: Object.keys(contenders).map((label) => ({ label, ms: summary(taken[label]) })),
  };
}
