import { buildSchema, GraphQLError, parse } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import {
  createGuard,
  defineRule,
  maxCost,
  maxDepth,
  rateBudget,
  rateLimitFields,
  reportOnly,
  requireAuth,
  requireRoles,
} from '../../src';
import { admin, member, nested, schema } from '../support/fixture';

function observed(rules, options = {}) {
  const [onVerdict, onError] = [vi.fn(), vi.fn()];
  const guard = createGuard({ schema, rules, onVerdict, onError, ...options });
  async function summaryOf(request) {
    onVerdict.mockClear();
    await guard.check(request);
    expect(onVerdict).toHaveBeenCalledOnce();
    return onVerdict.mock.calls[0][2];
  }
  return { summaryOf, onError };
}

const fail = () => {
  throw new Error('SECRET');
};
const refused = (status, code, rule, coordinate) => ({ ok: false, status, errors: [{ code, rule, coordinate }] });

describe('the summary', () => {
  it('describes an accepted request', async () => {
    const { summaryOf } = observed(maxCost(100));
    const request = { query: 'query A{a} query Me{me{name}}', operationName: 'Me', user: member };
    expect(await summaryOf(request)).toStrictEqual({
      ok: true,
      status: 200,
      operationName: 'Me',
      operationType: 'query',
      depth: 2,
      fields: 2,
      userId: 'member',
      cost: 1,
      cached: false,
      durationMs: expect.any(Number),
      errors: [],
      reported: [],
    });
    expect(await summaryOf({ ...request, operationName: 'A' })).toMatchObject({ operationName: 'A', cached: true });
  });

  it.each([
    ['no request', [], undefined, refused(400, 'BAD_REQUEST', 'request')],
    ['no query', [], { user: member }, { ...refused(400, 'BAD_REQUEST', 'request'), userId: 'member' }],
    ['a syntax error', [], { query: 'query Q{"SECRET"' }, refused(400, 'GRAPHQL_PARSE_FAILED', 'parse')],
    ['a huge text', [], { query: 'SECRET '.repeat(3e5) }, refused(400, 'DOCUMENT_TOO_LARGE', 'fixedLimits')],
    ['an unknown field', [], { query: '{SECRET}' }, refused(400, 'GRAPHQL_VALIDATION_FAILED', 'validate')],
    [
      'an unknown operation',
      [],
      { query: 'query Q{a}', operationName: 'SECRET' },
      { ...refused(400, 'BAD_REQUEST', 'request'), operationName: undefined, operationType: undefined },
    ],
    [
      'a bad variable',
      [],
      { query: 'query($v:Kind){kind(v:$v)}', variables: { v: 'SECRET' } },
      refused(400, 'BAD_USER_INPUT', 'variables'),
    ],
    [
      'a missing role',
      requireRoles({ 'Mutation.login': ['admin'] }),
      { query: 'mutation{SECRET:login(pw:"SECRET")}', user: { ...member, password: 'SECRET' } },
      { ...refused(403, 'FORBIDDEN', 'requireRoles', 'Mutation.login'), operationType: 'mutation', userId: 'member' },
    ],
    [
      'a bad token',
      [],
      { query: '{a}', headers: { authorization: 'Bearer SECRET' } },
      { ...refused(401, 'UNAUTHENTICATED', 'authenticate'), userId: undefined },
    ],
    [
      'a store that is down',
      rateBudget({ capacity: 9, refillPerSecond: 1, store: { take: async () => fail(), give: fail } }),
      { query: '{me{id}}', user: member },
      { ...refused(503, 'SERVICE_UNAVAILABLE', 'rateBudget'), cost: 1 },
    ],
    [
      'a rule that throws',
      defineRule({ name: 'mine', check: fail }),
      { query: 'query Q{a}' },
      { ...refused(500, 'INTERNAL_SERVER_ERROR', 'mine'), operationName: 'Q' },
    ],
    [
      'variables that throw',
      [],
      { query: 'query Q($v:Kind){kind(v:$v)}', variables: Object.defineProperty({}, 'v', { get: fail }) },
      { ...refused(500, 'INTERNAL_SERVER_ERROR', 'guard'), operationName: 'Q' },
    ],
    [
      'an unfit schema',
      requireAuth('Query.me'),
      { query: '{b}', schema: buildSchema('type Query{b:Int}') },
      refused(500, 'MISCONFIGURED', 'guard'),
    ],
  ])('describes %s, and quotes nothing', async (_, rules, request, expected) => {
    const summary = await observed(rules, { authenticate: fail }).summaryOf(request);
    expect(summary).toMatchObject(expected);
    expect(JSON.stringify(summary)).not.toContain('SECRET');
  });

  it('keeps what reportOnly finds apart from what refuses', async () => {
    const trial = reportOnly([maxDepth(2), rateLimitFields({ 'Query.me': { max: 1, perSeconds: 60 } })], () => {});
    const { summaryOf } = observed([maxDepth(3), trial]);
    const tooDeep = { code: 'MAX_DEPTH_LIMIT', rule: 'maxDepth' };
    const tooOften = { code: 'RATE_LIMITED', rule: 'rateLimitFields', coordinate: 'Query.me' };
    expect(await summaryOf({ query: nested(3) })).toMatchObject({ ok: true, errors: [], reported: [tooDeep] });
    expect(await summaryOf({ query: nested(2) })).toMatchObject({ ok: true, errors: [], reported: [tooOften] });
    expect(await summaryOf({ query: nested(4) })).toMatchObject({ errors: [tooDeep], reported: [tooDeep, tooOften] });
  });

  it.each([
    ['a'.repeat(255), true],
    ['a'.repeat(256), false],
    ['a\nb', false],
    ['1a', false],
    [['a'], false],
  ])('has the name of a hand-made operation only if it is a GraphQL name (%#)', async (value, isKept) => {
    const document = parse('query Q{a}');
    document.definitions[0].name.value = value;
    expect((await observed([]).summaryOf({ document })).operationName).toBe(isKept ? value : undefined);
  });

  it('has no operation type but the three', async () => {
    const document = parse('{a}');
    document.definitions[0].operation = 'SECRET';
    expect((await observed([]).summaryOf({ document })).operationType).toBeUndefined();
  });

  it("leaves out what a scalar or another library's rule has put into extensions", async () => {
    const own = buildSchema('scalar Place type Query{at(p:Place):Int}');
    const reject = () => {
      throw new GraphQLError('No such place.', { extensions: { code: 'SECRET', coordinate: 'SECRET' } });
    };
    const coercers = ['parseValue', 'parseLiteral', 'coerceInputValue', 'coerceInputLiteral'];
    for (const name of coercers) own.getType('Place')[name] = reject;
    const { summaryOf } = observed([], { schema: own });
    expect([
      ...(await summaryOf({ query: '{at(p:1)}' })).errors,
      ...(await summaryOf({ query: 'query($p:Place){at(p:$p)}', variables: { p: 1 } })).errors,
    ]).toEqual([
      { code: 'GRAPHQL_VALIDATION_FAILED', rule: 'validate' },
      { code: 'BAD_USER_INPUT', rule: 'variables' },
    ]);

    const theirs = (context) => ({
      Document() {
        for (const code of ['THEIR_CODE', 'a whole sentence'])
          context.reportError(new GraphQLError('No.', { extensions: { code, coordinate: 'SECRET' } }));
      },
    });
    expect((await observed(theirs).summaryOf({ query: '{a}' })).errors).toEqual([
      { code: 'THEIR_CODE', rule: 'theirs' },
      { code: 'GRAPHQL_VALIDATION_FAILED', rule: 'theirs' },
    ]);
  });

  it('reads the id through identify, and cuts a long one', async () => {
    const { summaryOf } = observed([], { identify: ({ login }) => ({ id: login }) });
    expect((await summaryOf({ query: '{a}', user: { login: 7 } })).userId).toBe('7');
    expect((await summaryOf({ query: '{a}', user: { login: 'x'.repeat(999) } })).userId).toHaveLength(255);
  });

  it.each([
    [[], true],
    [requireRoles({ 'Query.a': ['admin'] }), false],
  ])('is still given when identify throws, which is reported once (%#)', async (rules, ok) => {
    const { summaryOf, onError } = observed(rules, { identify: fail });
    expect(await summaryOf({ query: '{a}', user: admin })).toMatchObject({ ok, userId: undefined });
    expect(onError).toHaveBeenCalledOnce();
  });

  it('never says cached without a cache', async () => {
    const { summaryOf } = observed([], { cache: false });
    await summaryOf({ query: '{a}' });
    expect((await summaryOf({ query: '{a}' })).cached).toBe(false);
  });

  it('counts the wait for authenticate', async () => {
    vi.useFakeTimers({ toFake: ['performance'] });
    async function authenticate() {
      await undefined;
      vi.advanceTimersByTime(30);
      return member;
    }
    const request = { query: '{a}', headers: { authorization: 'Bearer t' } };
    expect(await observed([], { authenticate }).summaryOf(request)).toMatchObject({ durationMs: 30, userId: 'member' });
  });

  it('is not made without a hook', () => {
    const [now, identify] = [vi.spyOn(performance, 'now'), vi.fn()];
    createGuard({ schema, rules: [], identify }).checkSync({ query: '{a}', user: member });
    expect([now.mock.calls, identify.mock.calls]).toEqual([[], []]);
  });

  it('may be changed by a hook, which may then reject', async () => {
    const [onError, lengths] = [vi.fn(), []];
    async function onVerdict(_verdict, _request, { errors, reported }) {
      lengths.push(errors.push(1), reported.push(1));
      fail();
    }
    const guard = createGuard({ schema, rules: [], onVerdict, onError });
    expect([1, 2].map(() => guard.checkSync({ query: '{a}' }).ok)).toEqual([true, true]);
    expect(lengths).toEqual([1, 1, 1, 1]);
    await vi.waitFor(() => expect(onError).toHaveBeenCalledTimes(2));
  });
});
