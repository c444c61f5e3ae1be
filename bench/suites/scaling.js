import assert from 'node:assert/strict';
import { buildSchema, parse } from 'graphql';
import { createGuard, presets } from '../../dist/index.mjs';
import { over, race, summary, targetRow } from '../timing.js';

const schema = buildSchema('type Query { a: Int  q: Query }');
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(' ');
const name = (index) => `F${String(index).padStart(5, '0')}`;
const fragments = (count, body) =>
  `{...${name(0)}} ${times(count, (i) => `fragment ${name(i)} on Query{${body(name(i + 1))}}`)} fragment ${name(count)} on Query{a}`;

/** For each shape of document, a function that builds it and the smaller of its two sizes. */
const SHAPES = {
  'nested fields': [(n) => `${'{q'.repeat(n)}{a}${'}'.repeat(n)}`, 2000],
  'doubling fragments': [(n) => fragments(n, (next) => `...${next} ...${next}`), 40],
  'doubling fragments under aliases': [(n) => fragments(n, (next) => `x:q{...${next}} y:q{...${next}}`), 40],
  'a chain of fragments': [(n) => fragments(n, (next) => `...${next}`), 1000],
  'repeats of one field': [(n) => `{${'a '.repeat(n)}}`, 600],
  'lines of comments': [(n) => `${'# comment\n'.repeat(n)}{a}`, 110_000],
};

export function run() {
  const guardOf = (overrides) => createGuard({ schema, rules: presets.recommended(overrides), cache: false });
  // The token limit refuses most of the larger texts unparsed, so each is also tried without it.
  const guards = [
    ['', guardOf({})],
    [', without maxTokens', guardOf({ maxTokens: false })],
  ];
  const [rows, targets] = [[], []];
  for (const [shape, [make, size]] of Object.entries(SHAPES)) {
    const [small, large] = [size, size * 10].map((n) => JSON.parse(JSON.stringify(make(n))));
    for (const [suffix, guard] of guards) {
      const label = shape + suffix;
      for (const query of [small, large]) assert.equal(guard.check({ query }).status, 400, label);
      const taken = race(
        { small: () => guard.check({ query: small }), large: () => guard.check({ query: large }) },
        1,
        15,
      );
      rows.push({ label, n: size, 'µs at n': summary(taken.small), 'µs at 10n': summary(taken.large) });
      targets.push(targetRow(label, over(taken.large, taken.small), { atMost: 12 }));
    }
  }
  const [small, large] = [1000, 10_000].map(SHAPES['a chain of fragments'][0]);
  const parsing = race({ small: () => parse(small), large: () => parse(large) }, 1, 15);
  targets.push({
    label: 'for comparison: graphql-js parsing that chain',
    ratio: summary(over(parsing.large, parsing.small)),
  });
  return { title: 'refusing an oversized document, and one ten times its size', rows, targets };
}
