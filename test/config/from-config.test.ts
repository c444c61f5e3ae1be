import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { describe, expect, it, vi } from 'vitest';
import { fromConfig } from '../../src';
import { configSchema } from '../../src/config/format';
import { codes, member, nested, quiet, verdictOf } from '../support/fixture';

const shipped = JSON.parse(readFileSync(new URL('../../config.schema.json', import.meta.url), 'utf8'));
const fitsSchema = new Ajv().compile(shipped);
// Every key of format version 1. Later releases must go on reading this file as it is.
const everything = JSON.parse(readFileSync(new URL('version-1.json', import.meta.url), 'utf8'));

describe('fromConfig', () => {
  it('ships the JSON Schema of what it reads', () => {
    expect(shipped).toEqual(configSchema());
    expect(fitsSchema(everything)).toBe(true);
  });

  it.each([
    ['{x:a y:a}', undefined, ['MAX_ALIASES_LIMIT']],
    ['{free:a x:a}', undefined, []],
    [nested(6), member, ['MAX_DEPTH_LIMIT']],
    ['{__schema{description}}', member, ['INTROSPECTION_DISABLED']],
    ['{node{... on Post{title}}}', member, ['FIELD_BLOCKED']],
    ['{me{secret}}', member, ['FORBIDDEN', 'FORBIDDEN']],
    ['{kind}', undefined, ['UNAUTHENTICATED']],
    ['{users(first:6){id}}', member, ['MAX_PAGE_SIZE_LIMIT']],
    ['{users(first:5){friends(first:5){id}}}', member, ['COST_ESTIMATED_TOO_EXPENSIVE']],
  ])('makes rules that judge %s', (query, user, expected) => {
    quiet('warn');
    expect(codes(verdictOf(fromConfig(everything, 'production'), query, { user }))).toEqual(expected);
  });

  it('prices the budget as it does maxCost', () => {
    expect(verdictOf(fromConfig(everything), '{me{id}}', { user: member }).extensions.cost).toMatchObject({
      requested: 2,
      budget: { remaining: 98 },
    });
  });

  it("charges a budget with the basis 'complexity' fields x depth, whatever the prices", () => {
    const rules = fromConfig({
      version: 1,
      cost: { weights: { User: 50 } },
      rules: { maxCost: 1000, rateBudget: { capacity: 100, refillPerSecond: 0.001, basis: 'complexity' } },
    });
    expect(verdictOf(rules, '{me{id name}}').headers['RateLimit-Remaining']).toBe(String(100 - 3 * 2));
  });

  it.each([
    [undefined, false],
    ['production', false],
    ['staging', false],
    ['__proto__', false],
    ['development', true],
  ])('NODE_ENV=%s', (name, relaxed) => {
    vi.stubEnv('NODE_ENV', name);
    expect(
      [nested(6), '{__schema{description}}'].map(
        (query) => verdictOf(fromConfig(everything), query, { user: member }).ok,
      ),
    ).toEqual([relaxed, relaxed]);
  });

  it.each([
    [{}, 'config.version must be 1'],
    [{ version: 2 }, 'config.version must be 1'],
    [{ version: 1, rule: {} }, 'config.rule is not a known option. Did you mean "rules"?'],
    [{ version: 1, preset: 'recomended' }, 'Did you mean "recommended"?'],
    [
      { version: 1, rules: { maxDepth: '5' } },
      'config.rules.maxDepth must be a whole number, 0 or more, but is a string.',
    ],
    [
      { version: 1, rules: { requireRoles: { me: [] } } },
      'config.rules.requireRoles["me"] must be a list of one or more',
    ],
    [{ version: 1, rules: { rateBudget: { capacity: 1 } } }, 'config.rules.rateBudget.refillPerSecond'],
    [
      { version: 1, environments: { test: { rules: { maxDeph: 1 } } } },
      'config.environments["test"].rules.maxDeph is not a known option. Did you mean "maxDepth"?',
    ],
  ])('rejects %j, as the JSON Schema does', (config, message) => {
    expect(() => fromConfig(config, 'production')).toThrow(message);
    expect(fitsSchema(config)).toBe(false);
  });
});

it('merges the weights on maxCost with those in cost', () => {
  const rules = fromConfig({
    version: 1,
    cost: { weights: { 'Query.a': 100, 'Query.me': 50 } },
    rules: { maxCost: { limit: 1000, weights: { 'Query.me': 2 } } },
  });
  expect(verdictOf(rules, '{a me{id}}').extensions.cost.requested).toBe(102);
});
