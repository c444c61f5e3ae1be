import { execFileSync, spawn } from 'node:child_process';
import { versionInfo } from 'graphql';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ROOT } from '../support/command';
import { codes } from '../support/fixture';
import { post } from '../support/http';
import { HAS_REDIS, startRedis } from '../support/redis';
import { connect } from '../support/sockets';

async function start(file, { until = /\/graphql/, env } = {}) {
  const child = spawn(process.execPath, ['--import', 'tsx', `examples/${file}`], {
    cwd: ROOT,
    env: { ...process.env, REDIS_URL: '', PORT: '0', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  child.stdout.on('data', (chunk) => {
    output += chunk;
  });
  await vi.waitUntil(() => until.test(output), { timeout: 45_000 });
  const { length } = output;
  return { output, later: () => output.slice(length), url: output.match(/http:\S+\/graphql/)[0] };
}

it.each([
  ['apollo.ts', true],
  ['yoga-pothos.ts', false],
  ['mercurius.ts', false],
  ['express.ts', false],
  // This NestJS needs graphql 16.9. .ci/oldest runs the example on an older one.
  ...(versionInfo.minor >= 9 ? [['nestjs.ts', true]] : []),
])('examples/%s serves and guards', async (file, hasSocket) => {
  const { url } = await start(file);
  const sends = [(body) => post(url, body), ...(hasSocket ? [(await connect(url)).send] : [])];
  for (const send of sends) {
    expect((await send({ query: '{books{title}}' })).data.books).toContainEqual({ title: 'Emma' });
    expect(codes(await send({ query: '{__schema{description} me{__typename}}' }))).toEqual([
      'INTROSPECTION_DISABLED',
      'UNAUTHENTICATED',
    ]);
  }
});

describe('the example server', () => {
  const ready = { until: /subscription \{/ };

  it('answers the commands that it prints as it says, and logs each refusal', async () => {
    const { output, later } = await start('server/main.ts', ready);
    const script = output
      .split('\n')
      .filter((line) => /^ {2}(curl|for |[A-Z]+=)/.test(line))
      .join('\n');
    const responses = execFileSync('sh', ['-c', script], {
      encoding: 'utf8',
      stdio: 'pipe',
      env: { ...process.env, no_proxy: '*' },
    });
    expect(responses.match(/(?<=HTTP\/1.1 )\d+/g)).toEqual(['200', '401', '200', '200', '200', '200', '200', '429']);
    expect(responses).toMatch(/Cannot query field \\"deleteReview.*"deleteReview":true/s);
    expect(responses).toMatch(/^Retry-After: \d+/m);
    expect(responses).toMatch(/MAX_DEPTH_LIMIT.*UNAUTHENTICATED.*COST_ESTIMATED_TOO_EXPENSIVE.*MAX_PAGE_SIZE_LIMIT/);

    await vi.waitUntil(() => /RATE_LIMITED.*\n/.test(later()));
    const lines = later().trimEnd().split('\n');
    expect(lines.map((line) => JSON.parse(line.replace(/^refused /, '')))).toMatchObject([
      { status: 401 },
      {
        status: 400,
        userId: 'reader',
        errors: [{ rule: 'requireRoles', coordinate: 'Mutation.deleteReview' }, { rule: 'validate' }],
      },
      { status: 429, errors: [{ rule: 'rateLimitFields', coordinate: 'Query.search' }] },
    ]);
    expect(later()).not.toContain(output.match(/READER=(\S+)/)[1]);
  });

  it.each([false, true])(
    'feeds a subscription from a mutation (legacy protocol: %s), and serves GraphiQL',
    async (legacy) => {
      const { url, output } = await start('server/main.ts', ready);
      const { results } = (await connect(url, { legacy })).open({ query: 'subscription{reviewAdded{stars}}' });
      await vi.waitFor(async () => {
        await post(
          url,
          { query: 'mutation{addReview(bookId:1,stars:3,text:"Good."){id}}' },
          { authorization: `Bearer ${output.match(/READER=(\S+)/)[1]}` },
        );
        expect(results[0]?.data).toEqual({ reviewAdded: { stars: 3 } });
      });
      expect(await (await fetch(new URL('/', url))).text()).not.toMatch(/<(script|link)[^>]+(src|href)="https?:/);
    },
  );

  it.runIf(HAS_REDIS)('keeps its budget in Redis when REDIS_URL is set', async () => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const { url } = await start('server/main.ts', { ...ready, env: { REDIS_URL: `redis://127.0.0.1:${redis.port}` } });
    await post(url, { query: '{search(text:"",first:100){title}}' });
    expect(redis.cli('info', 'commandstats')).toContain('cmdstat_eval:');
  });
});
