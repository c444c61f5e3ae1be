import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { progress } from '../../../src/cli/output/terminal';
import { folderOf, portcullis } from '../../support/command';
import { SHARED, sharedPath } from '../../support/shared';
import { projectOf } from '../project';

const S = '--schema schema.graphql';
const lines = (...entries) => entries.map((entry) => JSON.stringify(entry)).join('\n');

describe('check', () => {
  const files = {
    'c.json': { version: 1, rules: { maxDepth: 2, maxTokens: 20, maxCost: 5 } },
    'log.jsonl': lines(
      { query: '{ me { best { id } } }' },
      { query: '{ me { best { id } } }' },
      { query: '{ users(first: 40) { best { best { best { id name } } } } }' },
      { query: '{ nope }' },
    ),
  };

  it('gives the limits that would admit the refused operations, including those that another limit hid', async () => {
    const folder = projectOf(files);
    expect((await portcullis(folder, `check ${S} --config c.json log.jsonl`)).stderr).toBe(
      '4 of 4 operations would be refused. The input has 3 distinct operations.\n' +
        'These limits would admit 3 of them: "maxDepth": 5, "maxTokens": 21, "maxCost": 160\n',
    );
    const check = async () =>
      JSON.parse((await portcullis(folder, `check --json ${S} --config c.json log.jsonl`)).stdout);
    writeFileSync(join(folder, 'c.json'), JSON.stringify({ version: 1, rules: (await check()).limits }));
    expect(await check()).toMatchObject({ refused: 1, admitted: 0, findings: [{ rule: 'validate' }] });
  });

  it("reports a log's variables that do not fit their types, without their values", async () => {
    const query = 'query($n: Int, $id: ID!) { users(first: $n) { id } node(id: $id) { id } }';
    const log = lines(
      { query, variables: { n: '500', id: 1 } },
      { query, variables: { n: 'hunter2', id: 1 } },
      { query, variables: {} },
      { query, variables: { n: 5, id: 1 } },
      { query },
    );
    expect(await portcullis(projectOf({ 'l.jsonl': log }), `check ${S} --preset strict l.jsonl`)).toMatchObject({
      code: 1,
      stdout: [
        'l.jsonl:1:1  (anonymous)  variables  Variable "$n" of type "Int" has an invalid value.\n',
        'l.jsonl:2:1  (anonymous)  variables  Variable "$n" of type "Int" has an invalid value.\n',
        'l.jsonl:3:1  (anonymous)  variables  Variable "$id" of type "ID!" is missing.\n',
      ].join(''),
    });
  });

  it('writes annotations in which file names and messages stay text', async () => {
    const folder = projectOf({
      'web/c.json': files['c.json'],
      'web/src/a,b:100%\n::error::.graphql': '\n  query A { me { best { id } } }',
      'web/src/log.jsonl': lines({ name: '\n::stop-commands::x', query: '{ a(x: 1 "50%0A") }' }),
    });
    vi.stubEnv('GITHUB_WORKSPACE', folder);
    const args = 'check --format github --schema ../schema.graphql --config c.json src';
    const { code, stdout } = await portcullis(join(folder, 'web'), args);
    expect([code, stdout.split('\n')]).toEqual([
      1,
      [
        '::error file=web/src/log.jsonl,line=1,col=1,title=\\u000a%3A%3Astop-commands%3A%3Ax%3A parse::Syntax Error: Expected Name, found String "50%250A".',
        '::error file=web/src/a%2Cb%3A100%25\\u000a%3A%3Aerror%3A%3A.graphql,line=2,col=3,title=A%3A maxDepth::Query depth 3 exceeds the maximum of 2.',
        '::notice title=portcullis::These limits would admit 1 of them: "maxDepth": 3',
        '',
      ],
    ]);
  });

  it.each([
    ['--format gitub', 'Did you mean "github"?'],
    ['--format github --json', 'not both'],
    ['--client apolo', 'Did you mean "apollo"?'],
  ])('%s cannot run', async (flags, message) => {
    expect(await portcullis(projectOf(files), `check ${S} --preset strict ${flags} log.jsonl`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

describe('calibrate', () => {
  it.each([
    ['a file that does not parse', 'query B {'],
    ['an operation whose fragment was not found', 'query B { ...Missing }'],
  ])('prints no config beside %s, unless it is asked to', async (_cause, text) => {
    const folder = projectOf({ 'src/a.graphql': 'query A { a }', 'src/b.graphql': text });
    expect(await portcullis(folder, `calibrate ${S} src`)).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/^src\/b.graphql:1.*No config was written.*--partial/s),
    });
    const partial = await portcullis(folder, `calibrate --partial --json ${S} src`);
    expect([partial.code, JSON.parse(partial.stdout).version, JSON.parse(partial.stderr).unreadable]).toEqual([
      1, 1, 1,
    ]);
  });

  it.runIf(SHARED)("mends the recommended preset's refusals of Coral's comment threads", async () => {
    const folder = folderOf({});
    const [schema, log] = ['schema.graphql', 'operations.json'].map((name) =>
      resolve(sharedPath('corpus', 'coral', name)),
    );
    const run = async (...args) => (await portcullis(folder, [...args, '--schema', schema, log])).stdout;
    expect(JSON.parse(await run('check', '--json', '--preset', 'recommended'))).toMatchObject({
      refused: 10,
      admitted: 10,
    });
    writeFileSync(join(folder, 'c.json'), await run('calibrate'));
    expect(JSON.parse(await run('check', '--json', '--config', 'c.json'))).toMatchObject({
      operations: 231,
      refused: 0,
    });
  });
});

it.each([
  [true, ['\r1 operation read']],
  [false, []],
])('progress on a long run, where stderr is a terminal: %s', (isTTY, written) => {
  vi.useFakeTimers();
  const write = vi.fn();
  vi.spyOn(process, 'stderr', 'get').mockReturnValue({ isTTY, write });
  const tick = progress();
  vi.advanceTimersByTime(60_000);
  tick();
  expect(write.mock.calls.flat()).toEqual(written);
});

describe('explain', () => {
  const query = 'query ($n: Int, $id: ID!) { users(first: $n) { id } node(id: $id) { id } }';
  const explain = (...args) => portcullis(projectOf({}), ['explain', ...S.split(' '), ...args]);

  it.each([
    ['{"n":5}', 0, ''],
    ['{"n":"500"}', 1, 'Variable "$n" of type "Int" has an invalid value.\n'],
    ['{"size":5}', 0, 'The operation has no variable "size".\n'],
  ])('checks the variables %s', async (variables, code, stderr) => {
    expect(await explain('--variables', variables, query)).toMatchObject({ code, stderr });
  });

  it('does not ignore files after a text', async () => {
    expect(await explain('{ a }', 'schema.graphql')).toMatchObject({ code: 2, stdout: '' });
  });

  it.each([
    ['log.jsonl', lines({ query: 'query A { a }' }, { query: 'query B { me { id } }' })],
    ['manifest.json', { 1: 'query A { a }', 2: 'query B { me { id } }' }],
  ])('finds an operation in %s by the name in its text', async (file, content) => {
    const { stdout } = await portcullis(projectOf({ [file]: content }), `explain ${S} --json --operation B ${file}`);
    expect(JSON.parse(stdout).operation).toBe('B');
  });
});

it('what a config module prints goes to stderr', async () => {
  const folder = projectOf({
    'graphql.config.mjs': "console.log('one'); export default { schema: 'schema.graphql', documents: 'a.graphql' };",
    'rules.mjs': "console.log('two'); export default [];",
    'a.graphql': '{ a }',
  });
  const { stdout, stderr } = await portcullis(folder, 'check --json --config rules.mjs');
  expect(JSON.parse(stdout).operations).toBe(1);
  expect(stderr).toContain('two\none\n');
});

it('an option that a later one replaces is named', async () => {
  const args = `check ${S} --preset strict --preset recommended a.graphql`;
  const { code, stderr } = await portcullis(projectOf({ 'a.graphql': '{ a }' }), args);
  expect(code).toBe(0);
  expect(stderr).toContain('--preset was given more than once. Only the last one counts.');
});
