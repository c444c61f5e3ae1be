import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import Redis from 'ioredis';
import { createCluster } from 'redis';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { rateBudget, rateLimitFields } from '../../../src';
import { MemoryStore } from '../../../src/budget/stores/memory-store';
import { redisStore } from '../../../src/budget/stores/redis-store';
import { guardOf } from '../../support/fixture';
import { HAS_REDIS, startRedis } from '../../support/redis';
import { CLIENTS, closeNodeRedis } from '../../support/redis-clients';

let redis: Awaited<ReturnType<typeof startRedis>>;
beforeAll(async () => {
  if (HAS_REDIS) redis = await startRedis();
});
afterAll(() => redis?.stop());

async function connect(kind, options, port = redis.port) {
  const { client, close } = await CLIENTS[kind](port);
  onTestFinished(close);
  return redisStore(client, options);
}

const slow = { capacity: 10, refillPerSecond: 0.001 };
let prefixes = 0;

describe.each(['memory', ...Object.keys(CLIENTS)])('the store contract: %s', (kind) => {
  const test = it.runIf(kind === 'memory' || HAS_REDIS);
  const open = async () =>
    kind === 'memory' ? new MemoryStore() : connect(kind, { prefix: `contract${prefixes++}:` });
  const bucket = { ...slow, key: 'k' };
  const near = (taken, remaining) => ({ taken, remaining: expect.closeTo(remaining, 1) });

  test('takes all or nothing, and reads with 0', async () => {
    const store = await open();
    for (const [amount, taken, remaining] of [
      [0, true, 10],
      [7.5, true, 2.5],
      [3, false, 2.5],
      [2.5, true, 0],
      [0, true, 0],
    ]) {
      expect(await store.take(bucket, amount)).toEqual(near(taken, remaining));
    }
  });

  test('gives back, up to the capacity', async () => {
    const store = await open();
    await store.take(bucket, 6);
    await store.give(bucket, 2);
    expect(await store.take(bucket, 0)).toEqual(near(true, 6));
    await store.give(bucket, 100);
    expect(await store.take(bucket, 11)).toEqual(near(false, 10));
  });

  test('refills, and no further than the capacity', async () => {
    const [store, quick] = [await open(), { ...bucket, refillPerSecond: 200 }];
    await store.take(quick, 10);
    await sleep(120);
    expect(await store.take(quick, 0)).toEqual({ taken: true, remaining: 10 });
  });

  test('remembers what was spent when the capacity changes', async () => {
    const store = await open();
    await store.take(bucket, 8);
    expect(await store.take({ ...bucket, capacity: 100 }, 0)).toEqual(near(true, 92));
    expect(await store.take({ ...bucket, capacity: 5 }, 1)).toEqual(near(false, 0));
  });

  test('is atomic', async () => {
    const store = await open();
    const balances = await Promise.all(Array.from({ length: 50 }, () => store.take(bucket, 1)));
    expect(balances.filter(({ taken }) => taken)).toHaveLength(10);
  });

  test('keeps any two keys apart', async () => {
    const store = await open();
    const long = 'x'.repeat(5000);
    for (const key of [
      'a',
      '{a}',
      '%007ba%007d',
      'a\r\nFLUSHALL',
      '\ud800',
      '\ud801',
      '__proto__',
      `${long}1`,
      `${long}2`,
    ]) {
      expect([key, await store.take({ ...slow, key }, 10)]).toEqual([key, near(true, 0)]);
    }
  });
});

describe.runIf(HAS_REDIS).each(Object.keys(CLIENTS))('Redis through %s', (kind) => {
  it('writes format v1, in one command, under keys that expire once full', async () => {
    const store = await connect(kind, { prefix: `${kind}:` });
    const guard = guardOf([
      rateBudget({ capacity: 100, refillPerSecond: 0.5, store }),
      rateLimitFields({ 'Query.kind': { max: 2, perSeconds: 60 } }, { store }),
    ]);
    redis.cli('config', 'resetstat');
    await guard.check({ query: '{users{id}}', user: { id: '{a} b' } });
    expect(redis.cli('info', 'commandstats')).toContain('cmdstat_eval:calls=1,');
    await guard.check({ query: '{kind}', ip: '192.0.2.1' });
    const key = `${kind}:v1:cost/100/0.5:user:%007ba%007d%0020b`;
    expect(redis.cli('keys', `${kind}:*`).split('\n').sort()).toEqual([
      `${kind}:v1:calls/Query.kind/2/60:ip:192.0.2.1`,
      `${kind}:v1:cost/100/0.5:ip:192.0.2.1`,
      key,
    ]);
    expect(redis.cli('hgetall', key)).toMatch(/^spent\n10\nat\n\d{13}\.\d{3}$/);
    expect(Number(redis.cli('pttl', key))).toSatisfy((ms) => ms > 10_000 && ms <= 20_000);
  });

  it("reads a stored v1 record, by Redis's clock and with its scripts flushed", async () => {
    const store = await connect(kind);
    await store.take({ ...slow, key: 'warm' }, 1);
    redis.cli('script', 'flush');
    redis.cli('hset', `portcullis:v1:${kind}`, 'spent', '900', 'at', String(Date.now() - 100_000));
    vi.useFakeTimers({ toFake: ['Date'], now: 0 });
    const { remaining } = await store.take({ key: kind, capacity: 1000, refillPerSecond: 1 }, 0);
    expect(remaining).toSatisfy((points) => points >= 200 && points < 220);
  });

  it('fails as told and recovers by itself when Redis is paused, killed and restarted under load', async () => {
    let own = await startRedis();
    onTestFinished(() => own.stop());
    const store = await connect(kind, { timeoutMs: 200 }, own.port);
    const onError = vi.fn();
    const [deny, allow] = ['deny', 'allow'].map((onStoreError) =>
      guardOf(rateBudget({ capacity: 1e6, refillPerSecond: 0.001, store, onStoreError, key: () => onStoreError }), {
        onError,
      }),
    );
    let admitted = 0;
    const burst = async (guard) => {
      const verdicts = await Promise.all(Array.from({ length: 20 }, () => guard.check({ query: '{a}' })));
      if (guard === deny) admitted += verdicts.filter(({ ok }) => ok).length;
      return [...new Set(verdicts.map(({ status = 200 }) => status))];
    };
    const recovered = () => vi.waitFor(async () => expect(await burst(deny)).toEqual([200]), { timeout: 20_000 });

    await recovered();
    own.child.kill('SIGSTOP');
    expect([await burst(deny), await burst(allow)]).toEqual([[503], [200]]);
    own.child.kill('SIGCONT');
    await recovered();
    // The charges that landed after their requests were refused have been given back.
    await vi.waitFor(
      () =>
        expect(Math.round(Number(own.cli('hget', 'portcullis:v1:cost/1000000/0.001:key:deny', 'spent')))).toBe(
          admitted,
        ),
      { timeout: 5000 },
    );

    const inFlight = burst(deny);
    await own.stop();
    await inFlight;
    expect([await burst(deny), await burst(allow)]).toEqual([[503], [200]]);
    own = await startRedis({ port: own.port });
    await recovered();
    expect(onError.mock.calls.length).toBeGreaterThanOrEqual(80);
  });
});

it('names the fix for a client of an unknown kind', async () => {
  const store = redisStore({ eval: () => undefined });
  await expect(store.take({ ...slow, key: 'k' }, 1)).rejects.toThrow(/Use ioredis, node-redis or Upstash's client/);
});

it('answers 503 without a further command while 10,000 are unanswered, and recovers', async () => {
  const waiting = [];
  const client = { eval: () => new Promise((resolve) => waiting.push(resolve)) };
  const store = redisStore(client);
  const onError = vi.fn();
  const guard = guardOf(rateBudget({ ...slow, store }), { onError });
  const taken = Array.from({ length: 10_000 }, () => store.take({ ...slow, key: 'k' }, 0));
  expect([(await guard.check({ query: '{a}' })).status, waiting.length]).toEqual([503, 10_000]);
  expect(onError.mock.calls[0][0].message).toBe('Redis has not answered 10000 commands.');

  for (const answer of waiting.splice(0)) answer([1, '10']);
  await Promise.all(taken);
  const verdict = guard.check({ query: '{a}' });
  waiting[0]([1, '9']);
  expect((await verdict).ok).toBe(true);
});

describe.runIf(HAS_REDIS)('Redis', () => {
  it('admits exactly the capacity when four processes race', async () => {
    const racers = [1, 2, 3, 4].map(() =>
      fork(new URL('racer.js', import.meta.url), [String(redis.port)], { execArgv: [] }),
    );
    await Promise.all(racers.map((racer) => once(racer, 'message')));
    const counts = racers.map((racer) => once(racer, 'message'));
    for (const racer of racers) racer.send('go');
    expect((await Promise.all(counts)).reduce((sum, [count]) => sum + count, 0)).toBe(500);
  });

  it('works as a cluster of three', async () => {
    const nodes = [];
    onTestFinished(() => Promise.all(nodes.map((node) => node.stop())));
    while (nodes.length < 3) nodes.push(await startRedis({ cluster: true }));
    nodes[0].cli('--cluster', 'create', ...nodes.map(({ port }) => `127.0.0.1:${port}`), '--cluster-yes');
    await vi.waitFor(() => nodes.map((node) => expect(node.cli('cluster', 'info')).toContain('cluster_state:ok')), {
      timeout: 20_000,
    });
    const first = new Redis.Cluster([{ host: '127.0.0.1', port: nodes[0].port }]);
    const second = createCluster({ rootNodes: [{ url: `redis://127.0.0.1:${nodes[0].port}` }] });
    await second.connect();
    const guards = [first, second].map((client) =>
      guardOf(rateBudget({ capacity: 2, refillPerSecond: 0.001, store: redisStore(client, { timeoutMs: 10_000 }) })),
    );
    for (let id = 0; id < 30; id++) {
      const statuses = [];
      for (const guard of [...guards, ...guards])
        statuses.push((await guard.check({ query: '{a}', user: { id: `{same}${id}` } })).status);
      expect(statuses).toEqual([undefined, undefined, 429, 429]);
    }
    expect(nodes.map((node) => Number(node.cli('dbsize')) > 0)).toEqual([true, true, true]);
    // Each charge went straight to the node that holds its key.
    expect(nodes.map((node) => node.cli('info', 'errorstats')).join()).not.toContain('MOVED');
    first.disconnect();
    await closeNodeRedis(second);
  });
});

it.runIf(HAS_REDIS)('one sequence of operations gives the same balances in memory and in Redis', async () => {
  const shared = await connect('ioredis', { prefix: 'sequence:' });
  const operation = fc.record({
    key: fc.constantFrom('a', 'b'),
    capacity: fc.constantFrom(10, 100, 1000),
    amount: fc.constantFrom(0, 0, 1, 2.5, 9, 90, 900),
    gives: fc.boolean(),
  });
  let round = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(operation, { maxLength: 25 }), async (operations) => {
      const memory = new MemoryStore();
      round++;
      for (const { key, capacity, amount, gives } of operations) {
        const bucket = { key: `${round}${key}`, capacity, refillPerSecond: 1e-12 };
        if (gives) for (const store of [memory, shared]) await store.give(bucket, amount);
        const { taken, remaining } = memory.take(bucket, gives ? 0 : amount);
        expect(await shared.take(bucket, gives ? 0 : amount)).toEqual({ taken, remaining: expect.closeTo(remaining) });
      }
    }),
    { numRuns: 100 },
  );
});
