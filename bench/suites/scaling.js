import assert from 'node:assert/strict';
import { buildSchema } from 'graphql';
import { createGuard, presets } from '../../dist/index.mjs';
import { over, race, summary, targetRow } from '../timing.js';

const schema = buildSchema('type Query { a: Int  q: Query }');
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(' ');
const name = (index) => `F${String(index).padStart(5, '0')}`;
const fragments = (count, body) =>
  `{...${name(0)}} ${times(count, (i) => `fragment ${name(i)} on Query{${body(name(i + 1))}}`)} fragment ${name(count)} on Query{a}`;

/** Each shape, and its smaller size. */
const SHAPES = {
  'nested fields': [(n) => `${'{q'.repeat(n)}{a}${'}'.repeat(n)}`, 2000],
  'doubling fragments': [(n) => fragments(n, (next) => `...${next} ...${next}`), 40],
  'doubling fragments under aliases': [(n) => fragments(n, (next) => `x:q{...${next}} y:q{...${next}}`), 40],
  'a chain of fragments': [(n) => fragments(n, (next) => `...${next}`), 1000],
  'repeats of one field': [(n) => `{${'a '.repeat(n)}}`, 600],
  'lines of comments': [(n) => `${'# comment\n'.repeat(n)}{a}`, 110_000],
};

export function run() {
  // Without the token limit, which would refuse most of these unread.
  const guard = createGuard({ schema, rules: presets.recommended({ maxTokens: false }), cache: false });
  const [rows, targets] = [[], []];
  for (const [label, [make, size]] of Object.entries(SHAPES)) {
    const [small, large] = [size, size * 10].map((n) => JSON.parse(JSON.stringify(make(n))));
    for (const query of [small, large]) assert.equal(guard.check({ query }).status, 400, label);
    const taken = race({ small: () => guard.check({ query: small }), large: () => guard.check({ query: large }) });
    rows.push({ label, n: size, 'µs at n': summary(taken.small), 'µs at 10n': summary(taken.large) });
    targets.push(targetRow(label, over(taken.large, taken.small), { atMost: 12 }));
  }
  return { title: 'refusing an oversized document, and one ten times its size', rows, targets };
}
