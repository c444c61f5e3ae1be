import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { fromConfig } from '../../src';
import { ROOT } from '../support/command';
import { writeProject } from '../support/manual';
import { HAS_REDIS, startRedis } from '../support/redis';
import { blocks, filesIn, read } from './pages';

// Inside the package, so that the samples can import it by its name.
const folder = join(ROOT, '.cache/samples');
const samples = blocks('ts');
const configs = blocks('json').filter(({ code }) => JSON.parse(code).version);
// The migration page prints only shield's set-up from before. The others are files here.
const unprinted = filesIn('test/docs', '.ts').filter((path) => basename(path).startsWith('before-'));
const isTest = ({ code }) => code.includes("'node:test'");
const FIRST_GUIDE = 'docs/guides/first-limits.md';
const inFirstGuide = ({ page }) => page === FIRST_GUIDE;

function node(args, env = {}) {
  const options = { cwd: folder, encoding: 'utf8', env: { ...process.env, JWT_SECRET: 's'.repeat(32), ...env } };
  return spawnSync(process.execPath, args, options);
}

function runScript(lines, env = {}) {
  writeFileSync(join(folder, 'script.mjs'), [...lines, 'process.exit(0);'].join('\n'));
  return node(['--import', 'tsx', 'script.mjs'], env);
}

beforeAll(() => {
  writeProject(folder, {
    ...Object.fromEntries(samples.map(({ name, code }) => [`${name}.ts`, code])),
    ...Object.fromEntries(unprinted.map((path) => [basename(path), read(path)])),
    'schema.ts': read('test/docs/schema.ts'),
    'shop.ts': read('test/docs/shop.ts'),
    'compare.mjs': read('test/docs/compare.mjs'),
    'guard.ts': samples.filter(inFirstGuide).find(({ code }) => code.includes('export const guard')).code,
    'portcullis.json': configs.find(({ page }) => page === 'docs/presets-and-config.md').code,
    'manifest.json': '{ "1": "{ me { id } }" }',
  });
});

it('the samples compile against the built package', { timeout: 180_000 }, () => {
  expect(samples.length).toBeGreaterThan(20);
  expect(node([join(ROOT, 'node_modules/typescript/bin/tsc')]).stdout).toBe('');
});

it('the samples run without an error, a warning or a failed console.assert', { timeout: 180_000 }, async () => {
  const redis = HAS_REDIS ? await startRedis() : undefined;
  onTestFinished(() => redis?.stop());
  const runnable = samples.filter((sample) => !isTest(sample) && (redis || !sample.code.includes('ioredis')));
  const { status, stdout, stderr } = runScript(
    runnable.map(({ name }) => `await import('./${name}.ts');`),
    { REDIS_URL: `redis://127.0.0.1:${redis?.port}` },
  );
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toContain(/Logs "(.+?)"/.exec(read('docs/guides/rolling-out.md'))[1]);
});

// These get a process of their own, because the script above exits before node:test would run them.
it.each(samples.filter(isTest))('the tests in $page pass', ({ name }) => {
  const { status, stdout, stderr } = node(['--import', 'tsx', '--test-reporter=tap', `${name}.ts`]);
  expect(stdout).toMatch(/^# pass [1-9]\d*\n# fail 0$/m);
  expect([status, stderr]).toEqual([0, '']);
});

it("the first guide's server gives the refusal that the guide shows", () => {
  const query = blocks('graphql').find(inFirstGuide).code;
  const { stdout, stderr } = runScript([
    "const { server } = await import('./guard.ts');",
    `const { http, body } = await server.executeOperation(${JSON.stringify({ query })});`,
    'console.log(JSON.stringify({ status: http.status, errors: body.singleResult.errors }));',
  ]);
  expect(stdout, stderr).not.toBe('');
  expect(JSON.parse(stdout)).toMatchObject({
    status: Number(/has status (\d+)/.exec(read(FIRST_GUIDE))[1]),
    errors: JSON.parse(blocks('json').find(inFirstGuide).code),
  });
});

it('each set-up of the migration page gives the same data before and after', () => {
  const onPage = samples.filter(({ page }) => page === 'docs/migration.md');
  const labels = onPage.flatMap(({ code }) => /^\/\/ After: (.+)/.exec(code)?.[1] ?? []);
  const marked = (mark) =>
    labels.map((label) => {
      const printed = onPage.find(({ code }) => code.startsWith(`// ${mark}: ${label}\n`));
      return `'./${printed?.name ?? `before-${label}`}.ts'`;
    });
  const { stdout, stderr } = runScript([
    "const { resultsOf } = await import('./compare.mjs');",
    'const run = (paths) => Promise.all(paths.map(async (path) => resultsOf(await import(path))));',
    `console.log(JSON.stringify([await resultsOf({}), await run([${marked('Before')}]), await run([${marked('After')}])]));`,
  ]);
  expect(stdout, stderr).not.toBe('');
  const [unprotected, before, after] = JSON.parse(stdout);
  expect(after).toEqual(before);
  expect(after).toHaveLength(6);
  for (const results of after) expect(results).not.toEqual(unprotected);
});

it.each(configs)('fromConfig takes the config in $page', ({ code }) => {
  expect(fromConfig(JSON.parse(code))).not.toEqual([]);
});
