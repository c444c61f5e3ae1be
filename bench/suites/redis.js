import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { buildSchema } from 'graphql';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { createGuard, rateBudget } from '../../dist/index.mjs';
import { redisStore } from '../../dist/redis.mjs';
import { summary } from '../timing.js';

const schema = buildSchema('type Query { a: Int }');

async function chargesPerSecond(client, atOnce) {
  const guard = createGuard({
    schema,
    rules: rateBudget({ capacity: 1e9, refillPerSecond: 0.01, store: redisStore(client) }),
  });
  const rounds = [];
  for (let round = -1; round < 5; round++) {
    const begin = performance.now();
    let count = 0;
    const caller = async () => {
      while (performance.now() - begin < 300)
        assert.ok((await guard.check({ query: '{a}', user: { id: count++ % 1000 } })).ok);
    };
    await Promise.all(Array.from({ length: atOnce }, caller));
    if (round >= 0) rounds.push((count * 1000) / (performance.now() - begin));
  }
  return summary(rounds);
}

export async function run() {
  if (spawnSync('redis-server', ['--version']).status !== 0)
    return { title: 'skipped, since redis-server is not on the PATH' };
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', ''], {
    stdio: 'ignore',
  });
  const ioredis = new Redis(port, '127.0.0.1').on('error', () => {});
  try {
    await ioredis.ping();
    const nodeRedis = await createClient({ socket: { host: '127.0.0.1', port } }).connect();
    const rows = [];
    for (const [label, client] of [
      ['ioredis', ioredis],
      ['node-redis', nodeRedis],
    ]) {
      rows.push({
        label,
        'one at a time': await chargesPerSecond(client, 1),
        '64 at once': await chargesPerSecond(client, 64),
      });
    }
    nodeRedis.destroy();
    return { title: 'charges a second through one guard, to a Redis on loopback', rows };
  } finally {
    ioredis.disconnect();
    server.kill();
  }
}
