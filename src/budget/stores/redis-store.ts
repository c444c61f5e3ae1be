import { createHash } from 'node:crypto';
import { aPositiveAmount, expectation, shape } from '../../options/expect';
import type { Balance, Bucket, BudgetStore } from '../../rules/core/charge-request';
import { evaluatorOf } from './redis-clients';

/** An ioredis or node-redis client, a cluster of either, or Upstash's client. */
export interface RedisClient {
  eval(...args: never[]): unknown;
}

export interface RedisStoreOptions {
  /**
   * The prefix of every Redis key. Default `'portcullis:'`.
   *
   * The key is `<prefix>v1:<basis>/<capacity>/<refillPerSecond>:<caller>` for `rateBudget`, where a limit that is a
   * function is written as `fn`, and `<prefix>v1:calls/<target>/<max>/<perSeconds>:<caller>` for `rateLimitFields`.
   * `<caller>` is `user:<id>`, `ip:<address>`, `key:<key>`, `anonymous` or `by:<SHA-256 of the value>`. Unusual
   * characters are escaped, and a very long key is hashed. If a second budget would have the same key, `2/` is put
   * before that key.
   *
   * Each key holds a hash with the fields `spent` (points) and `at` (milliseconds, by Redis's clock), and expires once
   * the bucket is full.
   */
  readonly prefix?: string;
  /**
   * How many milliseconds a request waits for Redis before `onStoreError` decides its outcome. Default 1,000. With
   * `'deny'`, a charge that completes after its timeout is refunded.
   */
  readonly timeoutMs?: number;
}

/**
 * The version of the record format, which is part of every key. A record is a Redis hash with the fields `spent` (in
 * points) and `at` (by Redis's clock, in milliseconds).
 */
const FORMAT = 'v1';
const MAX_KEY_LENGTH = 300;
/** Clients queue commands while Redis is unreachable. Once this many are pending, further charges fail immediately. */
const MAX_PENDING = 10_000;

const UNKNOWN_CLIENT =
  "redisStore: the client's eval did not give the script's reply. Use ioredis, node-redis or Upstash's client, or give " +
  'redisStore an object whose eval(script, { keys, arguments }) returns a promise of the reply.';

/** A negative amount is a refund. The balance is returned as a string, because Redis would truncate a number. */
const SCRIPT = `
local capacity, rate, amount = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local time = redis.call('TIME')
local now = time[1] * 1000 + time[2] / 1000
local record = redis.call('HMGET', KEYS[1], 'spent', 'at')
local spent = (tonumber(record[1]) or 0) - math.max(0, now - (tonumber(record[2]) or now)) / 1000 * rate
spent = math.max(0, spent)
local taken = amount <= math.max(0, capacity - spent) + 1e-9
if taken and amount ~= 0 then
  spent = math.max(0, spent + amount)
  redis.call('HSET', KEYS[1], 'spent', string.format('%.17g', spent), 'at', string.format('%.3f', now))
  redis.call('PEXPIRE', KEYS[1], string.format('%.0f', math.min(1e15, math.ceil(spent / rate * 1000))))
end
return { taken and 1 or 0, string.format('%.17g', math.max(0, capacity - spent)) }`;

/**
 * Stores budgets in Redis 5 or later, so that any number of processes can share them. Each charge runs as one atomic
 * script on one key.
 *
 * @example rateBudget({ capacity: 10_000, refillPerSecond: 100, store: redisStore(new Redis(url)) })
 */
export function redisStore(client: RedisClient, options: RedisStoreOptions = {}): BudgetStore {
  expectation('an ioredis, node-redis or Upstash client', () => typeof client?.eval === 'function')(
    client,
    'redisStore: client',
  );
  shape({ prefix: expectation('a string', (value) => typeof value === 'string'), timeoutMs: aPositiveAmount })(
    options,
    'redisStore: options',
  );
  const { prefix = 'portcullis:', timeoutMs = 1000 } = options;
  const evaluate = evaluatorOf(client);
  let pending = 0;

  async function change({ key, capacity, refillPerSecond }: Bucket, amount: number): Promise<Balance> {
    if (pending >= MAX_PENDING) throw new Error(`Redis has not answered ${MAX_PENDING} commands.`);
    const name = `${prefix}${FORMAT}:${encode(key)}`;
    const args = [capacity, refillPerSecond, amount].map(String);
    pending++;
    try {
      // Unlike EVALSHA, EVAL always takes one round trip, even if Redis has lost its script cache.
      const reply = await evaluate(SCRIPT, name, args);
      if (!Array.isArray(reply)) throw new Error(UNKNOWN_CLIENT);
      const [taken, remaining] = reply as unknown[];
      return { taken: Number(taken) === 1, remaining: Number(String(remaining)) };
    } finally {
      pending--;
    }
  }

  return { timeoutMs, take: change, give: (bucket, amount) => change(bucket, -amount) };
}

/**
 * Escapes all but plain characters, and hashes a key that is too long. Unescaped, braces would select the cluster slot,
 * and two ids with invalid Unicode could become the same key.
 */
function encode(key: string): string {
  const escaped = key.replace(/[^\w.:@/-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return escaped.length <= MAX_KEY_LENGTH ? escaped : `#${createHash('sha256').update(escaped).digest('hex')}`;
}
