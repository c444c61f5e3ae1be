import { setImmediate as nextTurn } from 'node:timers/promises';
import { buildSchema } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { maxDepth, rateBudget, rateLimitFields, requireAuth } from '../../src';
import { MemoryStore } from '../../src/budget/stores/memory-store';
import { admin, codes, guardOf, member, messages, plain, quiet } from '../support/fixture';

const TWO = '{me{best{id}}}';
const slow = { capacity: 5, refillPerSecond: 0.001 };
const left = (verdict) => verdict.extensions.cost.budget.remaining;

describe('rateBudget', () => {
  it('refuses the third query of cost 2 from 5 points, with the time to wait', () => {
    vi.useFakeTimers();
    const guard = guardOf(rateBudget({ capacity: 5, refillPerSecond: 0.4 }));
    const [first, , third] = [1, 2, 3].map(() => guard.checkSync({ query: TWO }));
    expect([first.headers, first.extensions]).toEqual([
      { 'RateLimit-Limit': '5', 'RateLimit-Remaining': '3', 'RateLimit-Reset': '5' },
      { cost: { requested: 2, budget: { capacity: 5, remaining: 3, refillPerSecond: 0.4 } } },
    ]);
    expect(third).toMatchObject({
      status: 429,
      headers: { 'Retry-After': '3', 'RateLimit-Remaining': '1' },
      errors: [{ extensions: { code: 'RATE_LIMITED', retryAfter: 3 } }],
    });
    vi.advanceTimersByTime(2000);
    expect(guard.checkSync({ query: TWO }).ok).toBe(false);
    vi.advanceTimersByTime(1000);
    expect(guard.checkSync({ query: TWO }).ok).toBe(true);
  });

  it('says when waiting will not help', () => {
    const verdict = guardOf(rateBudget(slow)).checkSync({ query: '{users{id}}' });
    expect([verdict.status, verdict.headers['Retry-After'], left(verdict)]).toEqual([400, undefined, 5]);
    expect(messages(verdict)).toEqual([
      'The query costs 10, more than the whole budget of 5. Waiting will not help: ask for less.',
    ]);
  });

  it('charges a refused request nothing, but adds its own error', () => {
    const guard = guardOf([rateBudget(slow), maxDepth(2), requireAuth('kind')]);
    expect([TWO, '{kind}', '{nope}'].map((query) => left(guard.checkSync({ query })))).toEqual([5, 5, 5]);
    guard.checkSync({ query: '{users(first:5){id}}' });
    const verdict = guard.checkSync({ query: TWO });
    expect([verdict.status, codes(verdict)]).toEqual([400, ['MAX_DEPTH_LIMIT', 'RATE_LIMITED']]);
  });

  it('gives back what other budgets took when one refuses', () => {
    const store = new MemoryStore();
    const large = rateBudget({ capacity: () => 100, refillPerSecond: () => 0.001, store });
    const guard = guardOf([large, rateBudget({ capacity: () => 3, refillPerSecond: () => 0.001, store })]);
    expect([1, 2, 3].map(() => guard.checkSync({ query: TWO }).ok)).toEqual([true, false, false]);
    expect(left(guardOf(large).checkSync({ query: '{a}' }))).toBe(97);
  });

  it.each([
    [{ user: { id: 1 } }, { user: { sub: '1' }, ip: '192.0.2.1' }, true],
    [{ user: { id: 1 } }, { user: { id: 2 } }, false],
    [{ user: { id: '192.0.2.1' } }, { ip: '192.0.2.1' }, false],
    [{ user: { id: {} }, ip: '192.0.2.1' }, { user: { id: {} }, ip: '192.0.2.2' }, false],
    [{ ip: '::ffff:192.0.2.1' }, { ip: '192.0.2.1' }, true],
    [{ ip: '::ffff:192.0.2.1' }, { ip: '::ffff:192.0.2.2' }, false],
    [{ ip: '2001:db8::1' }, { ip: '2001:0DB8:0:0:ffff::2' }, true],
    [{ ip: '2001:db8::1' }, { ip: '2001:db8:0:1::1' }, false],
    [{ ip: `${'x'.repeat(100)}1` }, { ip: `${'x'.repeat(100)}2` }, false],
    [{}, { user: {} }, true],
  ])('%j and %j share a bucket: %s', (first, second, shared) => {
    const guard = guardOf(rateBudget(slow));
    guard.checkSync({ query: '{a}', ...first });
    expect(left(guard.checkSync({ query: '{a}', ...second }))).toBe(shared ? 3 : 4);
  });

  it.each([[null], ['']])('uses the address when `key` returns %j', (key) => {
    const guard = guardOf(rateBudget({ ...slow, key: () => key }));
    const ips = ['192.0.2.1', '192.0.2.2', '192.0.2.1'];
    expect(ips.map((ip) => left(guard.checkSync({ query: '{a}', ip })))).toEqual([4, 4, 3]);
  });

  it.each([[{ id: 1 }], [['a']], [false]])('fails closed when `key` returns %j', (key) => {
    const onError = vi.fn();
    const verdict = guardOf(rateBudget({ ...slow, key: () => key }), { onError }).checkSync({ query: '{a}' });
    expect([codes(verdict), messages(onError.mock.calls.flat())]).toEqual([
      ['INTERNAL_SERVER_ERROR'],
      ['A budget key must be a string or a number.'],
    ]);
  });

  it('keeps a debt when a smaller tier shares its key', () => {
    const guard = guardOf(
      rateBudget({ capacity: (user) => (user ? 10_000 : 1_000), refillPerSecond: 1e-6, key: () => 'shared' }),
    );
    const early = guard.checkSync({ query: '{users{id}}' });
    guard.checkSync({ query: '{users(first:9000){id}}', user: member });
    guard.checkSync({ query: '{nope}' });
    early.settle({ data: { users: [] } });
    expect(left(guard.checkSync({ query: '{a}', user: member }))).toBe(998);
  });

  it('takes tiers, a key, a basis, a price and roles that go free', () => {
    const tiers = guardOf(
      rateBudget({
        ...slow,
        capacity: (user) => (user ? 100 : 0),
        basis: 'complexity',
        costPerUnit: 2,
        bypassRoles: ['admin'],
        key: ({ headers }) => headers.tenant,
      }),
    );
    const check = (user, tenant) => tiers.checkSync({ query: TWO, user, headers: { tenant } });
    expect([left(check(member, 'a')), left(check({ id: 'other' }, 'a')), left(check(member, 'b'))]).toEqual([
      82, 64, 82,
    ]);
    expect([check(undefined).status, check(admin).headers]).toEqual([400, {}]);
  });

  it.each([Number.NaN, undefined, -1, '9'])('fails closed for a capacity of %s', (capacity) => {
    expect(
      guardOf(rateBudget({ ...slow, capacity: () => capacity }), { onError() {} }).checkSync({ query: '{a}' }).status,
    ).toBe(500);
  });

  it('checks against books kept elsewhere', async () => {
    const guard = guardOf(rateBudget({ remaining: async (id) => ({ admin: 2, member: 1 })[id] }), { onError() {} });
    const verdicts = await Promise.all([admin, member, undefined].map((user) => guard.check({ query: TWO, user })));
    expect(verdicts.map(({ status }) => status)).toEqual([undefined, 429, 503]);
  });

  it.each([
    ['throws', () => JSON.parse('{')],
    ['hangs', () => new Promise(() => {})],
    ['answers nonsense', async () => ({ taken: 'yes' })],
  ])('leaves it to onStoreError when the store %s', async (_how, take) => {
    for (const [onStoreError, status] of [
      [undefined, 503],
      ['allow', undefined],
    ]) {
      const onError = vi.fn();
      const guard = guardOf(rateBudget({ ...slow, onStoreError, store: { take, give() {}, timeoutMs: 5 } }), {
        onError,
      });
      expect((await guard.check({ query: '{a}' })).status).toBe(status);
      expect(onError).toHaveBeenCalledOnce();
    }
  });

  it.each(['deny', 'allow'])("refuses more than the capacity while the store is down, under '%s'", (onStoreError) => {
    const store = { take: () => JSON.parse('{'), give() {} };
    const guard = guardOf(rateBudget({ ...slow, store, onStoreError }), { onError() {} });
    const verdict = guard.checkSync({ query: '{users(first:6){id}}' });
    expect([verdict.status, codes(verdict)]).toEqual([400, ['RATE_LIMITED']]);
  });

  it('refuses without a guard', () => {
    quiet('warn');
    expect(codes(plain(rateBudget(slow), '{a}'))).toEqual(['MISCONFIGURED']);
  });
});

describe('settle', () => {
  const users = (count) => Array(count).fill({ id: '1', best: { id: '2' } });

  it.each([
    ['a short list', { data: { users: users(3) } }, 6, 94],
    ['an empty list, but for the minimum', { data: { users: [] } }, 0, 99],
    ['a plain null', { data: { users: [{ id: '1', best: null }] } }, 1, 99],
    ['a list that is longer than asked for', { data: { users: users(20) } }, 40, 80],
    ['a null that hides an error', { data: { users: null }, errors: [{ message: 'x' }] }, 20, 80],
    ['no data', { data: null }, 20, 80],
    ['nothing', undefined, 20, 80],
  ])('for %s', (_name, result, actual, remaining) => {
    const guard = guardOf(rateBudget({ ...slow, capacity: 100 }));
    const verdict = guard.checkSync({ query: '{users(first:10){id best{id}}}' });
    verdict.settle(result);
    verdict.settle({ data: { users: [] } });
    expect([verdict.extensions.cost.actual, left(verdict), verdict.headers['RateLimit-Remaining']]).toEqual([
      actual,
      remaining,
      String(remaining),
    ]);
    expect(left(guard.checkSync({ query: '{a}' }))).toBe(remaining - 1);
  });

  it('keeps the price of work that found nothing', () => {
    const guard = guardOf(rateBudget({ ...slow, capacity: 1000 }), { cost: { weights: { 'Query.users': 30 } } });
    const settled = (query, data) => {
      const verdict = guard.checkSync({ query });
      verdict.settle({ data });
      return verdict.extensions.cost.actual;
    };
    expect([
      settled('{users{id}}', { users: [] }),
      settled('mutation{rename{id}}', { rename: null }),
      settled('subscription{changed{id}}', {}),
    ]).toEqual([30, 10, undefined]);
  });

  it('refunds each budget by its own prices', () => {
    const weighted = rateBudget({ ...slow, capacity: 100, cost: { weights: { User: 5 } } });
    const ordinary = rateBudget({ ...slow, capacity: 50 });
    const guard = guardOf([ordinary, weighted]);
    guard.checkSync({ query: '{users(first:10){id}}' }).settle({ data: { users: users(2) } });
    expect([ordinary, weighted].map((budget) => left(guardOf(budget).checkSync({ query: '{a}' })))).toEqual([
      50 - 2 - 1,
      100 - 10 - 1,
    ]);
  });

  it('resolves once an asynchronous store has the refund', async () => {
    const memory = new MemoryStore();
    const later = (method) => (bucket, amount) => nextTurn().then(() => memory[method](bucket, amount));
    const give = vi.fn(later('give'));
    const guard = guardOf(rateBudget({ ...slow, store: { take: later('take'), give } }));
    const verdict = await guard.check({ query: '{users(first:5){id}}' });
    await verdict.settle({ data: { users: users(2) } });
    expect(give).toHaveResolvedTimes(1);
    expect(left(await guard.check({ query: '{a}' }))).toBe(2);
  });

  it.each(['perItem', 'perCall'])("charges a field's own weight once for a null, under %s", (fieldWeight) => {
    const cost = { weights: { 'Query.users': 30 }, fieldWeight };
    const verdict = guardOf(rateBudget({ ...slow, capacity: 1000 }), { cost }).checkSync({ query: '{users{id}}' });
    verdict.settle({ data: { users: null } });
    expect(verdict.extensions.cost.actual).toBe(30);
  });

  it('charges an object below an interface once, whichever type it had', () => {
    const schema = buildSchema(`interface Node { next: Node }  type Query { nodes(first: Int): [Node] }
      type A implements Node { next: Node }  type B implements Node { next: Node  owner: A }`);
    const verdict = guardOf(rateBudget({ ...slow, capacity: 100 }), { schema }).checkSync({
      query: '{nodes(first:9){next{__typename} ... on B{owner{__typename}}}}',
    });
    verdict.settle({
      data: { nodes: [{ next: { __typename: 'A' } }, { next: { __typename: 'A' }, owner: { __typename: 'A' } }] },
    });
    expect(verdict.extensions.cost).toMatchObject({ requested: 27, actual: 5 });
  });
});

describe('rateLimitFields', () => {
  const limited = (rates) => guardOf(rateLimitFields(rates));

  it('lets login run once a minute', () => {
    vi.useFakeTimers();
    const guard = limited({ 'Mutation.login': { max: 1, perSeconds: 60 } });
    const status = (query) => guard.checkSync({ query }).status;
    expect(
      [
        'mutation{x:login y:login}',
        'mutation{login login}',
        'mutation{x:login}',
        'mutation{login @skip(if:true)}',
        '{a}',
      ].map(status),
    ).toEqual([400, undefined, 429, undefined, undefined]);
    expect(guard.checkSync({ query: 'mutation{login}' }).headers['Retry-After']).toBe('60');
    vi.advanceTimersByTime(60_000);
    expect(status('mutation{login}')).toBeUndefined();
  });

  it('counts a call for each place that a fragment is spread', () => {
    const verdict = limited({ secret: { max: 9, perSeconds: 9999 } }).checkSync({
      query: '{x:me{...F} y:me{...F ...F} node{...F}} fragment F on Node{secret}',
    });
    expect(verdict.headers['RateLimit-Remaining']).toBe('6');
  });

  it('refuses without a guard only what it would have to count', () => {
    quiet('warn');
    const rule = rateLimitFields({ login: { max: 1, perSeconds: 1 } });
    expect(['{a}', 'mutation{login}'].map((query) => codes(plain(rule, query)))).toEqual([[], ['MISCONFIGURED']]);
  });
});

describe('the memory store', () => {
  it.each([1, 5])('stays bounded, and a flood of keys that spend %i frees no drained caller', (amount) => {
    const store = new MemoryStore(100);
    store.take({ ...slow, key: 'drained' }, 5);
    for (let i = 0; i < 20_000; i++) store.take({ ...slow, key: `flood${i}` }, amount);
    expect(store.size).toBeLessThanOrEqual(100);
    expect(store.take({ ...slow, key: 'drained' }, 1).taken).toBe(false);
    const newcomers = Array.from({ length: 200 }, (_, i) => store.take({ ...slow, key: `new${i}` }, 5).taken);
    expect(newcomers.filter(Boolean).length).toBeGreaterThan(190);
  });

  it('makes room by dropping the buckets that have refilled, and keeps the exact balance of the others', () => {
    vi.useFakeTimers();
    const store = new MemoryStore(4);
    store.take({ ...slow, key: 'slow' }, 3);
    for (const key of ['a', 'b', 'c']) store.take({ capacity: 5, refillPerSecond: 5, key }, 5);
    vi.advanceTimersByTime(1000);
    store.take({ ...slow, key: 'new' }, 1);
    expect([store.size, store.take({ ...slow, key: 'slow' }, 0).remaining]).toEqual([2, expect.closeTo(2.001, 6)]);
  });
});
