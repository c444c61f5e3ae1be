// Git, TypeScript and graphql-config are the oracles for what they decide.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { portcullis } from '../../support/command';
import { times } from '../../support/fixture';
import { projectOf, read, require } from '../project';

const operations = (paths) => Object.fromEntries(paths.map((path, index) => [path, `query Q${index} { a }`]));
const filesOf = ({ places }) =>
  Object.values(places)
    .map((place) => place.replace(/:.*/, ''))
    .sort();

it('reads the files that Git tracks or would add', async () => {
  const folder = projectOf({
    '.gitignore': 'build/\n*.local.graphql\nout/\n[[]id]/',
    'src/.gitignore': '!build/\n!keep.local.graphql\n![[]id]/',
    ...operations(
      [
        'a',
        'build/a',
        'build/a.local',
        'build/deep/a',
        'x/build/a',
        '[id]/a',
        'keep.local',
        'b.local',
        'tracked.local',
        'out/a',
        'out/deep/tracked',
        'own',
      ].map((name) => `src/${name}.graphql`),
    ),
    'lib/build/a.graphql': 'query L { a }',
  });
  const git = (...args) => execFileSync('git', args, { cwd: folder, encoding: 'utf8' });
  rmSync(join(folder, '.git'), { recursive: true });
  git('init', '--quiet');
  execFileSync('sh', ['-c', 'mkdir -p .git/info && echo own.graphql >> .git/info/exclude'], { cwd: folder });
  git('add', '--force', 'src/tracked.local.graphql', 'src/out/deep/tracked.graphql');
  const expected = git('ls-files', '--cached', '--others', '--exclude-standard', 'src/*.graphql', 'lib')
    .trim()
    .split('\n')
    .sort();
  expect(expected).toHaveLength(8);
  for (const args of ['.', 'src lib']) expect(filesOf(await read(folder, args))).toEqual(expected);
});

it.each([
  [{ documents: ['**/*.graphql', '!queries.graphql', '!schema.graphql'] }],
  [{ documents: ['**/*.graphql', '!**/queries.graphql', '!schema.graphql'] }],
  [{ documents: ['src/**/*.graphql', '!src/old/**'] }],
])('reads the documents that graphql-config does for %j', async (config) => {
  const folder = projectOf({
    '.graphqlrc.json': { schema: 'schema.graphql', ...config },
    ...operations(['queries.graphql', 'src/queries.graphql', 'src/a.graphql', 'src/old/b.graphql']),
  });
  const script = `const { loadConfigSync } = require(${JSON.stringify(require.resolve('graphql-config'))});
    console.log(loadConfigSync({}).getDefault().getDocumentsSync().map(({ document }) => document.definitions[0].name.value).sort().join())`;
  const expected = execFileSync(process.execPath, ['-e', script], { cwd: folder, encoding: 'utf8' }).trim().split(',');
  expect((await read(folder, '', { schemaArgs: '' })).found).toEqual(expected);
});

const PATHS = { '@/*': ['./src/*'], '@/gql/*': ['./right/*'] };
it.each([
  ['the longest prefix', { 'tsconfig.json': { compilerOptions: { paths: PATHS } } }],
  [
    'a list in extends',
    {
      'tsconfig.json': { extends: ['./one.json', './two.json'] },
      'one.json': { compilerOptions: { paths: { '@/*': ['./src/*'] } } },
      'two.json': { compilerOptions: { paths: PATHS } },
    },
  ],
  [
    'a package in extends, with configDir',
    {
      'tsconfig.json': { extends: 'base/tsconfig.json' },
      'node_modules/base/package.json': { name: 'base' },
      'node_modules/base/tsconfig.json': { compilerOptions: { paths: { '@/gql/*': [`$${'{configDir}'}/right/*`] } } },
    },
  ],
  [
    'a package that is not installed',
    { 'tsconfig.json': { extends: 'gone/tsconfig.json', compilerOptions: { paths: PATHS } } },
  ],
])('follows an import as TypeScript does, with %s', async (_name, configs) => {
  const folder = projectOf({
    ...configs,
    'src/a.ts': `import { F } from '@/gql/f';\ngql\`query A { me { ...F } } $${'{F}'}\`;`,
    'src/gql/f.ts': 'export const F = gql`fragment F on User { id }`;',
    'right/f.ts': 'export const F = gql`fragment F on User { id name }`;',
  });
  const { options } = ts.getParsedCommandLineOfConfigFile(
    join(folder, 'tsconfig.json'),
    {},
    { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} },
  );
  const { resolvedFileName } = ts.resolveModuleName(
    '@/gql/f',
    join(folder, 'src/a.ts'),
    options,
    ts.sys,
  ).resolvedModule;
  expect([basename(join(resolvedFileName, '..')), (await read(folder)).fields]).toEqual(['right', { A: 3 }]);
});

const hole = (code) => `$${`{${code}}`}`;

it('passes over a fragment that is built at run time only if no operation uses it', async () => {
  const source = (selection) =>
    `gql\`query A { me { ${selection} } }\`;\nexport const f = (t) => cache.readFragment({ fragment: gql\`fragment F on ${hole('t')} { id }\` });`;
  expect(await read({ 'src/a.ts': source('id') })).toMatchObject({
    found: ['A'],
    other: [],
    notes: expect.arrayContaining([expect.stringContaining('no operation uses')]),
  });
  expect((await read({ 'src/a.ts': source('...F') })).unreadable).toBe(1);
});

it.each([
  ['is generated', { 'src/generated.ts': 'export const FooFragmentDoc = gql`fragment Foo on User { id }`;' }],
  ['is not there yet', { 'src/foo.graphql': 'fragment Foo on User { id }' }],
])("reads a fragment's document inside a selection set, when it %s", async (_name, files) => {
  const code = `import { FooFragmentDoc } from './generated';\ngql\`query A { me { ...Foo ${hole('FooFragmentDoc')} } }\`;`;
  expect(await read({ ...files, 'src/a.ts': code })).toMatchObject({ fields: { A: 2 }, other: [] });
});

it.each([
  [
    'Houdini',
    {
      'package.json': { devDependencies: { houdini: '1' } },
      'src/a.gql': 'query A { a }',
      'src/b.gql': 'query B @cache(policy: NetworkOnly) { a }',
    },
  ],
  [
    'Houdini',
    {
      'src/a.svelte':
        '<script>import { graphql } from \'$houdini\'; graphql(`query A { users @list(name: "All") { id } }`);</script>',
    },
  ],
  [
    'Relay Classic',
    { 'src/a.js': 'Relay.QL`query { a }`; Relay.QL`fragment on User { id }`;', 'src/b.graphql': 'query B { a }' },
  ],
])('says once that %s is not supported, and writes no manifest', async (client, files) => {
  const folder = projectOf(files);
  expect((await read(folder)).other).toEqual([expect.stringMatching(new RegExp(`${client}.* is not supported`))]);
  expect(await portcullis(folder, 'manifest src')).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('No manifest'),
  });
});

it('names a schema file without SDL, and every unknown type with its place', async () => {
  const folder = projectOf({
    'a.graphql': 'type Query {\n  a: A\n  b(c: C): A\n}',
    'b.ts': 'export const A = builder.objectType("A");',
  });
  const { code, stderr } = await portcullis(folder, 'audit --preset strict --schema a.graphql --schema b.ts');
  expect([code, stderr]).toEqual([
    2,
    expect.stringContaining(
      'Unknown types: "A" (a.graphql:2:6), "C" (a.graphql:3:8). b.ts: It has no type definitions',
    ),
  ]);
});

it('says how many operations explain does not list', async () => {
  const folder = projectOf({ 'a.graphql': times(12, (index) => `query Q${index} { a }`) });
  expect((await portcullis(folder, 'explain --schema schema.graphql a.graphql')).stderr).toContain('Q9, and 2 more');
});
