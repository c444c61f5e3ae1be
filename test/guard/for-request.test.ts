import { NoSchemaIntrospectionCustomRule } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { defineRule, forRequest, maxCost, maxDepth, rateBudget, reportOnly, requireRoles, when } from '../../src';
import { admin, codes, member, plain } from '../support/fixture';

const judge = (rules, query, request) => codes(plain(forRequest(rules, request), query));

describe('forRequest', () => {
  const rules = [when(({ user }) => !user, maxDepth(1)), requireRoles({ 'Query.me': ['admin'] }), maxCost(5)];

  it.each([
    ['{me{id}}', {}, ['MAX_DEPTH_LIMIT', 'UNAUTHENTICATED']],
    ['{me{id}}', { user: member }, ['FORBIDDEN']],
    ['{me{id}}', { user: admin }, []],
    ['query A{a} query B{me{id}}', { operationName: 'A' }, []],
    ['query A{a} query B{me{id}}', { user: member }, ['BAD_REQUEST']],
    ['query($n:Int!){users(first:$n){id}}', { user: admin, variables: { n: 6 } }, ['COST_ESTIMATED_TOO_EXPENSIVE']],
    ['query($n:Int!){users(first:$n){id}}', { user: admin }, ['BAD_USER_INPUT']],
    ['query($n:Nope!){a}', { user: admin }, ['standard', 'standard']],
    ['{...F} fragment F on Query{...F}', {}, ['DOCUMENT_TOO_LARGE']],
    ['{a}', { variables: '{}' }, ['BAD_REQUEST']],
    ['{a}', { operationName: 1 }, ['BAD_REQUEST']],
  ])('%s for %j', (query, request, expected) => expect(judge(rules, query, request)).toEqual(expected));

  it('takes a budget only when no rule at all has refused', () => {
    const budget = rateBudget({ capacity: 1, refillPerSecond: 0.001 });
    expect(['{nope}', '{a}', '{a}'].map((query) => judge(budget, query, {}))).toEqual([
      ['standard'],
      [],
      ['RATE_LIMITED'],
    ]);
  });

  it("runs other libraries' rules, under `when` only for the callers that it selects", () => {
    const conditional = when(({ user }) => !user, NoSchemaIntrospectionCustomRule);
    const query = '{__schema{__typename}}';
    expect([
      judge(NoSchemaIntrospectionCustomRule, query, { user: admin }),
      judge(conditional, query, {}),
      judge(conditional, query, { user: admin }),
    ]).toEqual([['standard'], ['GRAPHQL_VALIDATION_FAILED'], []]);
  });

  it('never refuses for a rule under reportOnly', async () => {
    const [told, onError] = [vi.fn(), vi.fn()];
    expect(
      judge(reportOnly(defineRule({ name: 'slow', check: async ({ report }) => report('No.') }), told), '{a}', {}),
    ).toEqual([]);
    expect(judge(reportOnly(requireRoles({ nope: ['admin'] }), told), '{a}', { onError })).toEqual([]);
    await vi.waitFor(() => expect([told.mock.calls.length, onError.mock.calls.length]).toEqual([1, 1]));
  });

  it('refuses what it would have to wait for', () => {
    expect(judge(defineRule({ name: 'slow', check: async () => {} }), '{a}', {})).toEqual(['MISCONFIGURED']);
    expect(judge(rules, '{me{id}}', { user: Promise.resolve(admin) })).toEqual(['MISCONFIGURED']);
    expect(judge(rateBudget({ remaining: async () => 5 }), '{a}', {})).toEqual(['MISCONFIGURED']);
  });
});
