import { GraphQLError } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import * as portcullis from '../../src';
import {
  blockFields,
  combineRules,
  forEnvironment,
  hasRole,
  maxDepth,
  noIntrospection,
  presets,
  rateBudget,
  reportOnly,
  requireAuth,
  when,
} from '../../src';
import { admin, codes, guardOf, member, nested, plain, quiet, times, verdictOf } from '../support/fixture';

const names = (rules) => rules.map(({ name }) => name);

describe('presets', () => {
  it('hold the documented rules', () => {
    expect(names(presets.recommended())).toEqual([
      'maxDepth',
      'maxFields',
      'maxAliases',
      'maxRootFields',
      'maxRepeats',
      'maxDirectives',
      'maxFragments',
      'maxTokens',
      'noIntrospection',
    ]);
    expect(names(presets.security())).toEqual(['maxDepth', 'maxComplexity', 'maxAliases', 'noIntrospection']);
    expect(names(presets.strict())).toEqual([
      'maxDepth',
      'maxComplexity',
      'maxAliases',
      'maxTokens',
      'noIntrospection',
    ]);
    expect(names(presets.development())).toEqual(['maxDepth', 'maxComplexity']);
  });

  it.each([
    ['recommended', [20, 2500, 100, 30, 100, 200, 200, 10_000]],
    ['security', [10, 200, 4]],
    ['strict', [8, 150, 3, 500]],
    ['development', [20, 500]],
  ])('%s has the documented limits', (name, limits) => {
    const huge = `{${times(2600, (i) => `x${i}:a @skip(if:true)`)} ...${nested(30)} ${times(201, (i) => `...F${i}`)}} ${times(201, (i) => `fragment F${i} on Query{kind}`)}`;
    expect(plain(presets[name](), huge).map(({ extensions }) => extensions.limit)).toEqual(limits);
  });

  it('take overrides', () => {
    const rules = presets.strict({
      maxDepth: 12,
      maxTokens: false,
      introspection: true,
      maxListDepth: 2,
      maxAliases: undefined,
    });
    expect(names(rules)).toEqual(['maxDepth', 'maxComplexity', 'maxAliases', 'maxListDepth']);
    expect(plain(rules, nested(12))).toEqual([]);
    expect(names(presets.development({ noIntrospection: true }))).toContain('noIntrospection');
    expect(() => presets.strict({ maxDeph: 1 })).toThrow('Did you mean "maxDepth"?');
  });

  it.each([
    [['User.secret'], ['FIELD_BLOCKED']],
    [{ 'User.secret': 'It is private.' }, ['FIELD_BLOCKED']],
    [false, []],
  ])('take blockFields: %j', (targets, expected) => {
    expect(codes(verdictOf(presets.recommended({ blockFields: targets }), '{me{secret}}'))).toEqual(expected);
  });
});

describe('combineRules', () => {
  it('flattens, and drops nothing', () => {
    expect(names(combineRules(maxDepth(1), [[maxDepth(2)], noIntrospection()]))).toEqual([
      'maxDepth',
      'maxDepth',
      'noIntrospection',
    ]);
    expect(() => combineRules([maxDepth(1), undefined])).toThrow('rules[0][1] must be a rule');
  });
});

describe('forEnvironment', () => {
  const environments = { production: [maxDepth(1)], development: [] };

  it.each([
    ['development', 0],
    ['production', 1],
    ['staging', 1],
    ['constructor', 1],
    ['', 1],
    [undefined, 1],
  ])('NODE_ENV=%s', (name, count) => {
    vi.stubEnv('NODE_ENV', name);
    expect(forEnvironment(environments)).toHaveLength(count);
  });

  it('needs production', () => {
    expect(() => forEnvironment({ development: [] }, 'development')).toThrow('production');
  });

  it.each([[undefined], ['production'], [[maxDepth(1)]]])('needs an object of environments: %#', (environments) => {
    expect(() => forEnvironment(environments)).toThrow('environments must be an object');
  });
});

describe('when', () => {
  const INTROSPECTION = '{__schema{description}}';

  it.each([[[admin, member, undefined]], [[undefined, member, admin]]])(
    'decides for each caller, cached or not',
    (users) => {
      const guard = guardOf(when(({ user }) => !hasRole(user, 'admin'), noIntrospection()));
      expect(users.map((user) => guard.checkSync({ query: INTROSPECTION, user }).ok)).toEqual(
        users.map((user) => user === admin),
      );
    },
  );

  it('asks its predicate once, and waits for it', async () => {
    const predicate = vi.fn(async (request) => ({ ...request }).headers['x-tier'] !== 'gold');
    const guard = guardOf(when(predicate, presets.strict()));
    expect(codes(await guard.check({ query: nested(9) }))).toEqual(['MAX_DEPTH_LIMIT']);
    expect((await guard.check({ query: nested(9), headers: new Headers({ 'X-Tier': 'gold' }) })).ok).toBe(true);
    expect(predicate).toHaveBeenCalledTimes(2);
  });

  it('judges the selected operation only, however many others break the rule', () => {
    const guard = guardOf(when(() => true, [maxDepth(1), blockFields(['id'])]));
    const query = `query A{a} ${times(30, (i) => `query Q${i}{me{id}}`)}`;
    expect(guard.checkSync({ query, operationName: 'A' }).ok).toBe(true);
    expect(codes(guard.checkSync({ query, operationName: 'Q29' }))).toEqual(['MAX_DEPTH_LIMIT', 'FIELD_BLOCKED']);
    expect(codes(guard.checkSync({ query, operationName: 'Nope' }))).toEqual(['BAD_REQUEST']);
  });

  it('skips standard validation only for the callers whom a size rule refuses', () => {
    const guard = guardOf(when(({ user }) => !user, maxDepth(1)));
    expect(codes(guard.checkSync({ query: '{me{nope}}' }))).toEqual(['MAX_DEPTH_LIMIT']);
    expect(codes(guard.checkSync({ query: '{me{nope}}', user: admin }))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
  });

  it('refuses when the predicate throws', () => {
    const onError = vi.fn();
    const verdict = verdictOf(
      when(({ user }) => user.isFree, presets.strict()),
      '{a}',
      {},
      { onError },
    );
    expect([verdict.status, codes(verdict)]).toEqual([500, ['INTERNAL_SERVER_ERROR']]);
    expect(onError).toHaveBeenCalledOnce();
  });

  it('always applies without a guard, and warns once', () => {
    const warn = quiet('warn');
    const rules = when(() => false, presets.strict());
    expect([codes(plain(rules, INTROSPECTION)), codes(plain(rules, '{a}'))]).toEqual([['INTROSPECTION_DISABLED'], []]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('createGuard()')]]);
  });
});

describe('reportOnly', () => {
  it('tells on every request, and refuses none', () => {
    const told = vi.fn();
    const guard = guardOf(
      reportOnly([presets.strict({ maxDepth: 1, maxTokens: 1 }), requireAuth('me')], (error, request) =>
        told(error.extensions.code, request.ip),
      ),
    );
    for (const ip of ['a', 'b']) expect(guard.checkSync({ query: '{me{id}}', ip }).ok).toBe(true);
    expect(told.mock.calls).toEqual(
      ['a', 'b'].flatMap((ip) => ['MAX_DEPTH_LIMIT', 'MAX_TOKENS_LIMIT', 'UNAUTHENTICATED'].map((code) => [code, ip])),
    );
  });

  it('leaves the standard rules in force', () => {
    const told = vi.fn();
    expect(codes(plain(reportOnly(maxDepth(1), told), '{me{nope}}'))).toEqual(['standard']);
    expect(codes(verdictOf(reportOnly(maxDepth(1), told), '{me{nope}}'))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
    expect(told).toHaveBeenCalledTimes(2);
  });

  it('tries a budget out without showing it', () => {
    const told = vi.fn();
    const guard = guardOf(reportOnly(rateBudget({ capacity: 1, refillPerSecond: 0.001 }), told));
    expect([1, 2].map(() => guard.checkSync({ query: '{a}' }))).toMatchObject([
      { ok: true },
      { ok: true, headers: {} },
    ]);
    expect(codes(told.mock.calls.map(([error]) => error))).toEqual(['RATE_LIMITED']);
  });

  it('survives a listener that fails', async () => {
    const onError = vi.fn();
    expect(
      verdictOf(
        reportOnly(maxDepth(0), () => Promise.reject(new Error('down'))),
        '{a}',
        {},
        { onError },
      ).ok,
    ).toBe(true);
    await vi.waitFor(() => expect(onError).toHaveBeenCalledOnce());
  });

  it.each([
    ['a rule', () => portcullis.defineRule({ name: 'broken', check: () => JSON.parse('{') })],
    ['a predicate', () => when(() => JSON.parse('{'), maxDepth(0))],
  ])('refuses nothing when %s throws, and tells onError', (_, make) => {
    const onError = vi.fn();
    expect(
      verdictOf(
        reportOnly(make(), () => {}),
        '{a}',
        {},
        { onError },
      ).ok,
    ).toBe(true);
    expect(onError).toHaveBeenCalledExactlyOnceWith(expect.any(SyntaxError));
  });
});

describe("other people's rules", () => {
  const noA = (context) => ({
    Field: (node) => void (node.name.value === 'a' && context.reportError(new GraphQLError('No a.', { nodes: node }))),
  });

  it('count as document rules, even when the server has validated', () => {
    const rule = vi.fn(noA);
    const guard = guardOf(rule);
    for (const validated of [true, false])
      expect(codes(guard.checkSync({ query: '{a}', validated }))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
    expect(rule).toHaveBeenCalledOnce();
  });

  it('work under when, and may refuse by throwing', () => {
    expect(
      [true, false].map(
        (on) =>
          verdictOf(
            when(() => on, noA),
            '{a}',
          ).ok,
      ),
    ).toEqual([false, true]);
    const throwing = () => {
      throw new GraphQLError('No.', { extensions: { code: 'OWN' } });
    };
    expect(codes(verdictOf(throwing, '{a}'))).toEqual(['OWN']);
  });

  it("fail closed for another library's factory that was never called", () => {
    expect(verdictOf(() => noA, '{a}', {}, { onError() {} }).status).toBe(500);
  });
});

describe('a factory that was never called', () => {
  const isFactory = (name) =>
    /^(max|require|rate|no|block|check|trusted|define|auth.*s$|combine|for|from|when|report)/.test(name);
  const factories = [
    ...Object.entries(portcullis).filter(([name, value]) => typeof value === 'function' && isFactory(name)),
    ...Object.entries(presets).map(([name, make]) => [`presets.${name}`, make]),
  ];

  it.each(factories)('is an error at start-up: %s', (name, factory) => {
    expect(() => guardOf([maxDepth(1), [factory]])).toThrow(`Call ${name}() to make its rule.`);
    expect(() => when(() => true, factory)).toThrow(`Call ${name}()`);
  });
});
