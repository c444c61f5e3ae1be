import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { ROOT } from '../support/command';
import { IS_17 } from '../support/fixture';

it.skipIf(IS_17)("answers the most expensive requests on GitHub's schema in a heap of 400 MB, under JIT", () => {
  const script = `
    import { REQUESTS, SERVERS, send } from './bench/accepted-requests.js';
    const [url, stop] = await SERVERS['Mercurius with JIT']();
    const aliases = Array.from({ length: 100 }, (_, i) => 'a' + i + ':body');
    const refused = '{viewer{repositories(first:49){nodes{issues(first:100){nodes{' + aliases + '}}}}}}';
    const answers = [];
    for (const query of [refused, ...REQUESTS.filter(({ label }) => /interface|denied|100/.test(label)).map(({ query }) => query)]) {
      await send(url, query);
      const body = await send(url, query);
      answers.push({ bytes: body.length, codes: JSON.parse(body).errors?.map(({ extensions }) => extensions.code) ?? [] });
    }
    console.log(JSON.stringify(answers));
    await stop();`;
  const flags = ['--max-old-space-size=400', '--input-type=module', '--eval', script];
  const answers = JSON.parse(
    execFileSync(process.execPath, flags, { cwd: ROOT, encoding: 'utf8', env: { NODE_ENV: 'production' } }),
  );
  expect(answers.map(({ codes }) => [codes[0], codes.length])).toEqual([
    ['COST_ESTIMATED_TOO_EXPENSIVE', 1],
    [undefined, 0],
    [undefined, 0],
    [undefined, 0],
    ['UNAUTHENTICATED', 99],
    ['UNAUTHENTICATED', 100],
    ['MAX_OBJECTS_LIMIT', 1],
  ]);
  expect(Math.max(...answers.map(({ bytes }) => bytes))).toBeLessThan(6e6);
});
