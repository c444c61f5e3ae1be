import { buildSchema, parse, specifiedRules, validate } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import {
  checkArguments,
  createGuard,
  defineRule,
  forRequest,
  hasRole,
  maxCost,
  maxDepth,
  noIntrospection,
  rateBudget,
  rateLimitFields,
  reportOnly,
  requireRoles,
  validators,
  when,
} from '../../src';
import { codes, guardOf, messages, schema } from '../support/fixture';

const tick = () => new Promise((resolve) => setImmediate(resolve));
const SLOW = { perSeconds: 1e6 };

describe("the application's argument checks", () => {
  const LOGIN = 'mutation{login(pw:"taken")}';
  const taken = () => vi.fn((value) => value !== 'taken' || 'is taken');
  const checking = (test, ...others) => checkArguments({ login: { pw: [validators.custom(test), ...others] } });

  it.each([
    ['maxCost', () => maxCost(1), LOGIN],
    ['a rate', () => rateLimitFields({ login: { max: 1, ...SLOW } }), 'mutation{login(pw:"taken") x:login(pw:"a")}'],
    ['a budget', () => rateBudget({ capacity: 5, refillPerSecond: 1e-6 }), LOGIN],
    ['a rule of its own', () => defineRule({ name: 'no', check: ({ report }) => report('No.') }), LOGIN],
    ['a standard rule', () => [], 'mutation{login(pw:"taken") nope}'],
    ['a document rule', () => noIntrospection(), `query Other{__schema{description}} mutation M{login(pw:"taken")}`],
  ])('do not run when %s has refused', (_, other, query) => {
    const test = taken();
    const rules = () => [checking(test, z.string().refine(test)), other()];
    const operationName = query.includes(' M{') ? 'M' : undefined;
    expect(guardOf(rules()).checkSync({ query, operationName }).errors).toHaveLength(1);
    expect(validate(schema, parse(query), [...specifiedRules, ...forRequest(rules(), { operationName })])).toHaveLength(
      1,
    );
    expect(test).not.toHaveBeenCalled();
  });

  it.each([
    ['they refuse', [], ['Argument "pw" of "Mutation.login" is taken.']],
    [
      'a built-in validator refuses too',
      [validators.length({ max: 1 })],
      [expect.stringContaining('length'), expect.stringContaining('is taken')],
    ],
  ])('keep the calls, and give back the cost, when %s', (_, others, expected) => {
    const test = taken();
    const guard = guardOf([
      checking(test, ...others),
      rateLimitFields({ login: { max: 2, ...SLOW } }),
      rateBudget({ capacity: 100, refillPerSecond: 1e-6 }),
    ]);
    const verdicts = [1, 2, 3].map(() => guard.checkSync({ query: LOGIN }));
    expect(messages(verdicts[0])).toEqual(expected);
    expect([codes(verdicts[2]).at(-1), test.mock.calls.length]).toEqual(['RATE_LIMITED', 2]);
    expect(verdicts[1].extensions.cost.budget.remaining).toBe(100);
  });

  it('take nothing from a request that only a built-in validator has judged', () => {
    const guard = guardOf([
      checkArguments({ login: { pw: validators.length({ max: 1 }) } }),
      rateLimitFields({ login: { max: 1, ...SLOW } }),
    ]);
    expect([LOGIN, LOGIN, 'mutation{login(pw:"a")}'].map((query) => codes(guard.checkSync({ query })))).toEqual([
      ['BAD_USER_INPUT'],
      ['BAD_USER_INPUT'],
      [],
    ]);
  });

  it('run under forRequest and reportOnly, and are a 500 when they throw', () => {
    expect(codes(validate(schema, parse(LOGIN), forRequest(checking(taken()))))).toEqual(['BAD_USER_INPUT']);
    const told = vi.fn();
    expect([
      guardOf(reportOnly(checking(taken()), told)).checkSync({ query: LOGIN }).ok,
      told.mock.calls.length,
    ]).toEqual([true, 1]);
    const onError = vi.fn();
    const failing = checking(() => JSON.parse('{'));
    expect([guardOf(failing, { onError }).checkSync({ query: LOGIN }).status, onError.mock.calls.length]).toEqual([
      500, 1,
    ]);
  });

  it('refuse nothing when they throw under reportOnly', () => {
    const onError = vi.fn();
    const rule = reportOnly(
      checking(() => JSON.parse('{')),
      () => {},
    );
    expect([guardOf(rule, { onError }).checkSync({ query: LOGIN }).ok, onError.mock.calls.length]).toEqual([true, 1]);
  });

  it('stop at the first rule that refuses, with stopOnFirstError', () => {
    const [first, second] = [taken(), taken()];
    const verdict = guardOf([checking(first), checking(second)], { stopOnFirstError: true }).checkSync({
      query: LOGIN,
    });
    expect([codes(verdict), second.mock.calls]).toEqual([['BAD_USER_INPUT'], []]);
  });
});

describe('one user object in two guards', () => {
  class Account {
    readonly #groups = ['admin'];
    roles = ['member'];
    groups() {
      return this.#groups;
    }
  }
  const slowGuard = (options) =>
    guardOf(
      when(async ({ user }) => tick().then(() => !hasRole(user, 'admin')), maxDepth(0)),
      options,
    );

  it.each([[[0, 1]], [[1, 0]]])('is read by each in its own way, in the order %j', async (order) => {
    const guards = [slowGuard({ identify: (user) => ({ roles: user.groups() }) }), slowGuard({})];
    const user = new Account();
    const pending = [];
    for (const index of order) pending[index] = guards[index].check({ query: '{a}', user });
    const [mapped, direct] = await Promise.all(pending);
    expect([mapped.ok, direct.ok]).toEqual([true, false]);
    const later = guardOf(requireRoles({ a: ['member'] })).checkSync({ query: '{a}', user });
    expect([hasRole(mapped.user, 'admin'), hasRole(later.user, 'admin'), later.user instanceof Account]).toEqual([
      true,
      false,
      true,
    ]);
  });
});

describe('a request that changes while the guard waits', () => {
  const on = buildSchema('input Page { size: Int } type Query { list(page: Page): Int }');
  const waits = {
    authenticate: () => ({ authenticate: async () => ({ id: 1 }) }),
    'a predicate': (rules) => ({ rules: when(async () => true, rules) }),
  };
  const changes = {
    replaced: (request) => Object.assign(request, { variables: { page: { size: 1 } }, headers: {}, ip: '192.0.2.2' }),
    'changed in place': (request) =>
      Object.assign(request.variables.page, { size: 1 }) && Object.assign(request.headers, { tier: 'new' }),
  };

  it.each(Object.keys(waits).flatMap((wait) => Object.keys(changes).map((change) => [wait, change])))(
    'is judged as it was called: %s, %s',
    async (wait, change) => {
      const check = vi.fn(({ variables, headers, ip }) => [variables.page.size, headers.tier, ip]);
      const rules = defineRule({ name: 'reader', check });
      const request = {
        query: 'query($page:Page){list(page:$page)}',
        variables: { page: { size: 500 } },
        headers: { authorization: 'Bearer t', tier: 'old' },
        ip: '192.0.2.1',
      };
      const pending = createGuard({ schema: on, rules, ...waits[wait](rules) }).check(request);
      changes[change](request);
      await pending;
      expect(check).toHaveReturnedWith([500, 'old', '192.0.2.1']);
    },
  );

  it('is judged as it was called, however large a scalar before it', async () => {
    const check = vi.fn(({ variables }) => variables.page.size);
    const guard = createGuard({
      schema: buildSchema('scalar Json input Page { json: Json  size: Int } type Query { list(page: Page): Int }'),
      rules: defineRule({ name: 'reader', check }),
      ...waits.authenticate(),
    });
    const page = { json: Array.from({ length: 20_000 }, (_, index) => ({ [`key${index}`]: 1 })), size: 500 };
    const request = { query: 'query($page:Page){list(page:$page)}', headers: { authorization: 'Bearer t' } };
    const pending = guard.check({ ...request, variables: { page } });
    page.size = 1;
    await pending;
    expect(check).toHaveReturnedWith(500);
  });

  describe('with lists and custom scalars', () => {
    const lists = buildSchema(
      'scalar Json input Page { size: Int } type Query { list(pages: [Page], json: [Json], size: Int): Int }',
    );
    const query = 'query($pages:[Page],$json:[Json],$size:Int=7){list(pages:$pages,json:$json,size:$size)}';

    /** Waits for `authenticate` and then for a predicate. */
    async function checkWaiting(variables, change, others = []) {
      const check = vi.fn(({ fields }) => fields[0].args);
      const rules = [others, when(async () => true, defineRule({ name: 'reader', check }))];
      const guard = createGuard({ schema: lists, rules, ...waits.authenticate() });
      const pending = guard.check({ query, variables, headers: { authorization: 'Bearer t' } });
      change(variables);
      return { verdict: await pending, args: check.mock.results[0]?.value };
    }

    it('is judged by the items that it had, and by the default of a variable that it lacked', async () => {
      const { args } = await checkWaiting({ pages: [{ size: 500 }] }, (variables) => {
        variables.pages[0].size = 1;
        variables.size = 1;
      });
      expect(args).toEqual({ pages: [{ size: 500 }], size: 7 });
    });

    it('is judged by the length of a list, however large a scalar before it', async () => {
      const guard = createGuard({
        schema: buildSchema('scalar Json type Query { list(json: Json, ids: [ID]): Int }'),
        rules: checkArguments({ list: { ids: validators.length({ max: 2 }) } }),
        ...waits.authenticate(),
      });
      const variables = { json: Array.from({ length: 20_000 }, () => ({})), ids: [1, 2, 3] };
      const pending = guard.check({
        query: 'query($json:Json,$ids:[ID]){list(json:$json,ids:$ids)}',
        variables,
        headers: { authorization: 'Bearer t' },
      });
      variables.ids.pop();
      expect(codes(await pending)).toEqual(['BAD_USER_INPUT']);
    });

    it('shows rules an instance of a class, such as an upload, as it is', async () => {
      const upload = new Blob(['text']);
      expect((await checkWaiting({ json: [upload] }, () => {})).args.json[0]).toBe(upload);
    });

    it.each([
      ['invalid', 'x', [], 'BAD_USER_INPUT'],
      ['too deep', 1, maxDepth(0), 'MAX_DEPTH_LIMIT'],
    ])('stays refused if it has large variables and is %s', async (_, size, others, code) => {
      const variables = { pages: [...Array(6000).fill({ size: 1 }), { size }] };
      const { verdict, args } = await checkWaiting(variables, ({ pages }) => pages.splice(0), others);
      expect([codes(verdict), args]).toEqual([[code], undefined]);
    });
  });
});

describe('a function that returns a promise where a value is needed', () => {
  const cause = new Error('The database is down.');
  const rejecting = () => Promise.reject(cause);

  it.each([
    ['capacity', { rules: rateBudget({ capacity: rejecting, refillPerSecond: 1 }) }],
    ['refillPerSecond', { rules: rateBudget({ capacity: 9, refillPerSecond: rejecting }) }],
    ['key', { rules: rateBudget({ capacity: 9, refillPerSecond: 1, key: rejecting }) }],
    ['key', { rules: rateLimitFields({ a: { max: 1, perSeconds: 1 } }, { key: rejecting }) }],
    ['weight', { rules: maxCost(9, { weights: { 'Query.a': rejecting } }) }],
    ['identify', { rules: requireRoles({ a: ['admin'] }), identify: rejecting }],
    ['visitor', { rules: rejecting }],
  ])('is a 500, and onError hears of the %s and of its rejection', async (name, options) => {
    const onError = vi.fn();
    expect(createGuard({ schema, onError, ...options }).checkSync({ query: '{a}', user: { id: 1 } }).status).toBe(500);
    await tick();
    expect(onError.mock.calls.flat()).toEqual([
      expect.objectContaining({ message: expect.stringContaining(name) }),
      cause,
    ]);
  });
});
