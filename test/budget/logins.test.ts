import { buildSchema, execute } from 'graphql';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { createGuard, fromConfig, rateLimitFields, refundCall } from '../../src';
import { redisStore } from '../../src/budget/stores/redis-store';
import { codes, quiet, times } from '../support/fixture';
import { post } from '../support/http';
import { randomOf } from '../support/random-graphql';
import { HAS_REDIS, startRedis } from '../support/redis';
import { HTTP_SERVERS, SOCKET_SERVERS } from '../support/servers';
import { connect } from '../support/sockets';

const DAY = 86_400;

/** The password `ok` is right for every account. `wrong` lists the account of each wrong guess that was tried. */
function site(rates, options = {}) {
  const schema = buildSchema(`
    interface Area { door: Door }  type A implements Area { door: Door }  type B implements Area { door: Door }
    type Door { login(email: String, password: String): Boolean }
    type Query { area: Area  doors: [Door]  send(to: [String!]): Int }
    type Mutation { login(email: String, password: String): Boolean }`);
  const wrong = [];
  async function login(_parent, args, context, info) {
    const { email, password } = args;
    args.email = 'changed by the resolver';
    await new Promise((resolve) => setTimeout(resolve, 1));
    if (password !== 'ok') return wrong.push(email) < 0;
    await Promise.all([refundCall(context, info), refundCall(context, info)]);
    return true;
  }
  for (const name of ['Mutation', 'Door']) schema.getType(name).getFields().login.resolve = login;
  const guard = createGuard({ schema, rules: rateLimitFields(rates, options) });
  const rootValue = { area: { __typename: 'B', door: {} }, doors: [{}, {}] };
  async function send(query, ip = '192.0.2.1', context = {}) {
    const verdict = await guard.check({ query, ip, context });
    if (!verdict.ok) return verdict;
    await verdict.settle(await execute({ schema, document: verdict.document, contextValue: context, rootValue }));
    return verdict;
  }
  return { schema, guard, wrong, send };
}
const call = (email, password, alias = 'a') => `${alias}:login(email:"${email}",password:"${password}")`;
const logIn = (...args) => `mutation{${call(...args)}}`;
const inTurn = async (items, step) => {
  const results = [];
  for (const item of items) results.push(await step(item));
  return results;
};

describe.each(['memory', ...(HAS_REDIS ? ['Redis'] : [])])('in %s', (where) => {
  let redis: Awaited<ReturnType<typeof startRedis>>;
  let client: Redis;
  let count = 0;
  beforeAll(async () => {
    if (where !== 'Redis') return;
    redis = await startRedis();
    client = new Redis(redis.port, '127.0.0.1');
  });
  afterAll(async () => {
    client?.disconnect();
    await redis?.stop();
  });
  const stored = () => (client ? { store: redisStore(client, { prefix: `${count++}:`, timeoutMs: 30_000 }) } : {});
  const both = (byCaller, byAccount) => ({
    'Mutation.login': [
      { max: byCaller, perSeconds: DAY },
      { max: byAccount, perSeconds: DAY, by: ['email'] },
    ],
  });

  it('counts only failed logins, and refunds once', async () => {
    const { send } = site(both(3, 3), stored());
    const verdicts = await inTurn(['no', 'ok', 'ok', 'ok', 'ok', 'no', 'no', 'ok'], (password) =>
      send(logIn('ada', password)),
    );
    expect(verdicts.map(({ headers }) => headers['RateLimit-Remaining']).join('')).toBe('22222100');
    expect(verdicts.map(({ ok }) => ok).indexOf(false)).toBe(7);
  });

  it.each([1, 2, 3, 4, 5])('never lets more wrong guesses through than max (seed %i)', async (seed) => {
    const { below, pick } = randomOf(seed);
    const { send, wrong } = site(both(6, 9), stored());
    const byCaller = { '192.0.2.1': 0, '192.0.2.2': 0, '192.0.2.3': 0, '192.0.2.4': 0, '192.0.2.5': 0 };
    const one = async () => {
      await new Promise((resolve) => setTimeout(resolve, below(60)));
      const ip = pick(Object.keys(byCaller));
      const calls = Array.from({ length: 1 + below(3) }, (_, index) =>
        call(pick(['ada', 'bob']), pick(['ok', 'ok', 'no']), `a${index}`),
      );
      if ((await send(`mutation{${calls.join(' ')} ${calls[0]}}`, ip)).ok)
        byCaller[ip] += calls.filter((text) => text.includes('"no"')).length;
    };
    await Promise.all(Array.from({ length: 200 }, one));
    // Requests that overlap may all be refused. These use up what is left.
    for (const ip of Object.keys(byCaller)) while ((await send(logIn('ada', 'no'), ip)).ok) byCaller[ip]++;
    const byAccount = ['ada', 'bob'].map((email) => wrong.filter((tried) => tried === email).length);
    expect(Math.max(...Object.values(byCaller))).toBeLessThanOrEqual(6);
    expect(Math.max(...byAccount)).toBeLessThanOrEqual(9);
    expect(wrong.length).toBeGreaterThan(6);
  });

  it("does not let a caller without calls hold another's account", async () => {
    const { send } = site(both(1, 5), stored());
    await send(logIn('bob', 'no'));
    const flood = Array.from({ length: 100 }, () => send(logIn('ada', 'no')));
    expect((await send(logIn('ada', 'ok'), '192.0.2.9')).ok).toBe(true);
    expect((await Promise.all(flood)).filter(({ ok }) => ok)).toEqual([]);
  });
});

describe('refundCall', () => {
  const rate = { max: 1, perSeconds: DAY, by: ['email'] };

  it('gives nothing back for the call of a type that did not run', async () => {
    const { send, wrong } = site({ 'Door.login': rate });
    const query = `{area{...on A{door{${call('ada', 'no', 'p')}}} ...on B{door{${call('eve', 'ok', 'p')} ${call('ada', 'no', 'q')}}}}}`;
    await send(query);
    expect(codes(await send(`{area{door{${call('ada', 'no')}}}}`))).toEqual(['RATE_LIMITED']);
    expect(wrong).toEqual(['ada']);
  });

  it('refunds below another field', async () => {
    const { send } = site({ 'Door.login': rate });
    const query = `{area{...on B{door{${call('ada', 'ok')}}}}}`;
    expect(await inTurn([1, 2], async () => (await send(query)).ok)).toEqual([true, true]);
  });

  it.each([
    ['below a list', { 'Door.login': rate }, (send) => send(`{doors{${call('ada', 'ok')}}}`)],
    ['no rate was charged', { 'Door.login': rate }, (send) => send(logIn('ada', 'ok'))],
    [
      'several requests share this context',
      { 'Mutation.login': rate },
      (send, context = {}) =>
        Promise.all([send(logIn('eve', 'ok'), undefined, context), send(logIn('ada', 'no'), undefined, context)]),
    ],
  ])('says that it has no effect: %s', async (reason, rates, act) => {
    const warn = quiet('warn');
    const { send } = site(rates);
    await act(send);
    expect(warn.mock.calls[0][0]).toContain(reason);
    if (!reason.includes('no rate')) expect(JSON.stringify(await act(send))).toContain('RATE_LIMITED');
  });

  it('needs info', () => {
    expect(() => refundCall({})).toThrow("the resolver's context and info");
  });

  const PASSWORDS = ['ok', 'ok', 'ok', 'ok', 'no', 'no', 'ok'];
  const EXPECTED = [true, true, true, true, false, false, 'RATE_LIMITED'];
  const outcome = (result) => codes(result)[0] ?? result.data.a;
  const limited = () => site({ 'Mutation.login': { max: 2, perSeconds: DAY, by: ['email'] } });

  it.each(HTTP_SERVERS)('works on $name', async ({ start, batches }) => {
    const url = await start(limited());
    expect((await inTurn(PASSWORDS, (password) => post(url, { query: logIn('ada', password) }))).map(outcome)).toEqual(
      EXPECTED,
    );
    if (!batches) return;
    const batch = [{ query: logIn('eve', 'ok') }, { query: logIn('bob', 'no') }];
    const bodies = await inTurn([1, 2, 3], async () => (await post(url, batch)).body.map(outcome));
    expect(bodies).toEqual([
      [true, false],
      [true, false],
      [true, 'RATE_LIMITED'],
    ]);
  });

  it.each(SOCKET_SERVERS)('works on $name, with operations that overlap', async ({ start, legacy }) => {
    const client = await connect(await start(limited()), { legacy });
    const pairs = await inTurn(PASSWORDS, (password) =>
      Promise.all([logIn('ada', password), logIn('eve', 'ok')].map((query) => client.send({ query }))),
    );
    expect(pairs.map((pair) => pair.map(outcome))).toEqual(EXPECTED.map((first) => [first, true]));
  });
});

describe('a rate', () => {
  const statuses = (rate, ...requests) => {
    const { guard } = site({ 'Query.send': { perSeconds: DAY, ...rate } });
    return requests.map(
      (request) => guard.checkSync(typeof request === 'string' ? { query: request } : request).status ?? 200,
    );
  };

  it('counts what count returns, which may be 0', () => {
    const rate = { max: 3, count: ({ to }) => to.length };
    expect(
      statuses(
        rate,
        '{send(to:["a","b","c","d"])}',
        '{send(to:"a") b:send(to:["a","b"])}',
        '{send(to:[])}',
        '{send(to:"a")}',
      ),
    ).toEqual([400, 200, 200, 429]);
  });

  it.each([-1, Number.NaN, '1', undefined, Promise.resolve(1)])('refuses a request whose count is %s', (count) => {
    quiet('error');
    expect(statuses({ max: 3, count: () => count }, '{send}')).toEqual([500]);
  });

  it('has a bucket for each item that by returns', () => {
    const rate = { max: 1, by: ({ to }) => to.map((name) => name.toLowerCase()) };
    expect(
      statuses(
        rate,
        '{send(to:["a","b"])}',
        '{send(to:["A","c"])}',
        '{send(to:["c"])}',
        '{send(to:[])}',
        '{send(to:[])}',
      ),
    ).toEqual([200, 429, 200, 200, 429]);
    expect(statuses(rate, `{send(to:[${times(101, (index) => `"${index}"`)}])}`)).toEqual([400]);
  });

  it('has a bucket for each caller and value with perCaller', () => {
    const from = (id, name) => ({ query: `{send(to:"${name}")}`, user: { id } });
    expect(
      statuses({ max: 1, by: ['to'], perCaller: true }, from(1, 'a'), from(2, 'a'), from(1, 'b'), from(1, 'a')),
    ).toEqual([200, 200, 200, 429]);
    expect(() => rateLimitFields({ send: { max: 1, perSeconds: 1, perCaller: true } })).toThrow('no effect without by');
    expect(
      fromConfig({
        version: 1,
        rules: { rateLimitFields: { send: { max: 1, perSeconds: 1, by: ['to'], perCaller: true } } },
      }),
    ).not.toEqual([]);
  });

  it('allows fewer than twice max calls within perSeconds, as the manual says', () => {
    vi.useFakeTimers();
    const { guard } = site({ 'Query.send': { max: 5, perSeconds: 60 } });
    let passed = 0;
    for (let tenth = 0; tenth < 599; tenth++, vi.advanceTimersByTime(100))
      passed += Number(guard.checkSync({ query: '{send}' }).ok);
    vi.useRealTimers();
    expect(passed).toBe(9);
  });
});
