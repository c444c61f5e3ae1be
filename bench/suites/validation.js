import assert from 'node:assert/strict';
import { parse, validate } from 'graphql';
import { fastValidate } from '../../dist/index.mjs';
import { over, race, summary, targetRow } from '../timing.js';

export function run({ schema, allOperations: operations }) {
  // Neither validator caches anything about a document, so the same documents can be reused.
  const passes = {
    parse: () => operations.every(({ query }) => parse(query)),
    validate: () => operations.every(({ document }) => validate(schema, document).length === 0),
    fastValidate: () => operations.every(({ document }) => fastValidate(schema, document).length === 0),
  };
  for (const [name, pass] of Object.entries(passes)) assert.equal(pass(), true, name);
  assert.equal(fastValidate(schema, parse('{nope}')).length, 1);
  const times = race(passes, operations.length, 11);
  return {
    title: `standard validation, for each of ${operations.length} operations`,
    rows: Object.entries(times).map(([label, rounds]) => ({ label, µs: summary(rounds) })),
    targets: [targetRow('validate / fastValidate', over(times.validate, times.fastValidate), { atLeast: 15 })],
  };
}
