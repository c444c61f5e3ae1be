import { expect, it } from 'vitest';
import * as portcullis from '../../src';
import { quiet } from '../support/fixture';

const LIMITS =
  'maxDepth maxFields maxComplexity maxRootFields maxListDepth maxDirectives maxFragments maxTokens maxInputDepth';

it.each([
  ...LIMITS.split(' ').map((name) => [name, [3]]),
  ...['maxAliases', 'maxRepeats', 'maxCost', 'maxPageSize'].map((name) => [name, [3, {}]]),
  ...['requireRoles', 'requirePermissions', 'rateLimitFields', 'checkArguments'].map((name) => [name, [{}, {}]]),
  ['blockFields', [['a'], {}]],
  ['authDirectives', [{}]],
  ['trustedDocuments', [{ id: '{a}' }]],
  ['rateBudget', [{ capacity: 1, refillPerSecond: 1 }]],
  ['defineRule', [{ name: 'own', check() {} }]],
  ['when', [() => true, []]],
  ['reportOnly', [[], () => {}]],
  ['presets.recommended', [{}]],
])('%s warns once of an argument that it ignores', (name, args) => {
  const warn = quiet('warn');
  const make = name.split('.').reduce((holder, key) => holder[key], portcullis);
  make(...args);
  expect(warn).not.toHaveBeenCalled();
  for (let round = 0; round < 2; round++) make(...args, { ignore: ['a'] });
  expect(warn.mock.calls).toEqual([[expect.stringContaining(`${name} takes`)]]);
});
