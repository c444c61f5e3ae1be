import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { portcullis } from '../../support/command';
import { manifestOf, projectOf, read, SDL } from '../project';

/** Files that each hold one operation, by its name. */
const operations = (paths) =>
  Object.fromEntries(
    Object.entries(paths).map(([name, path]) => [
      path,
      path.endsWith('.graphql') ? `query ${name} { a }` : `gql\`query ${name} { a }\``,
    ]),
  );

describe('JSON of another kind', () => {
  const files = {
    'src/a.graphql': 'query A { a }',
    'src/en.json': { age: 'Age', range: '{from} to {to}' },
    'src/placeholders.json': { count: '{count}', step1: '{name}' },
    'src/search.json': { query: 'Query', hint: 'Type here' },
    'src/placeholder.json': { query: '{query}', title: 'Search' },
    'src/maths.json': { operations: ['add', { name: 'subtract' }] },
    'src/rows.jsonl': '{"query":"shoes"}\n{"query":"{\\"match\\":1}"}',
    'src/commented.json': '{ // A comment.\n "query": 1, }',
    'src/changes.json': { text: '# Title\n'.repeat(100) },
    'src/binary.json': Buffer.from([0, 0, 0, 1]),
  };

  it.each(['src', 'src/**/*', 'src/*.{json,graphql}'])('is passed over in %s', async (input) => {
    expect(await read(files, input)).toMatchObject({
      found: ['A'],
      other: [],
      notes: [expect.stringContaining('Client')],
    });
  });

  it('is an error when it is named', async () => {
    expect((await read(files, 'src src/en.json')).other).toEqual([
      'src/en.json:1:1 It has no "query" text, and is no manifest of operations.',
    ]);
  });

  it('is named if it holds an operation, while logs and manifests beside it are read', async () => {
    const result = await read({
      'src/mock.json': { request: { query: 'query Mocked { a }' } },
      'src/log.json': [{ variables: {} }, { query: '{ a }', name: 'Logged' }],
      'src/persisted.json': { abcdef123456: '{ a }' },
    });
    expect(result).toMatchObject({
      found: ['Logged', 'abcdef123456'],
      other: [expect.stringContaining('src/log.json:2:3')],
      notes: [expect.stringContaining('src/mock.json Passed over')],
    });
  });
});

describe('tests', () => {
  const files = {
    'package.json': {},
    'src/a.graphql': 'query A { me { ...Card } }',
    'src/card.graphql': 'fragment Card on User { id }',
    'src/a.spec.ts': 'gql`query Spec { a } fragment Card on User { madeUp }`',
    ...operations({
      Story: 'src/a.stories.tsx',
      Mock: 'src/__mocks__/a.ts',
      Top: 'tests/a.ts',
      Route: 'src/app/tests/page.tsx',
    }),
  };

  it.each(['.', '**/*.{ts,tsx,graphql}'])('are left out of %s, and counted', async (input) => {
    const result = await read(files, input);
    expect(result).toMatchObject({ found: ['A', 'Route'], other: [] });
    expect(result.notes[0]).toMatch(/^Left out 4 test files with GraphQL/);
  });

  it.each([
    ['src/a.spec.ts', ['Spec']],
    ['src/*.spec.ts', ['Spec']],
    ['. tests', ['A', 'Route', 'Top']],
  ])('are read from %s', async (input, found) => {
    expect((await read(files, input)).found).toEqual(found);
  });
});

it("a test does not hide a generated operation of the same name, where the application's source is not in the input", async () => {
  const files = operations({ A: 'src/generated/hooks.ts' });
  expect((await read({ ...files, 'src/a.test.ts': files['src/generated/hooks.ts'] })).found).toEqual(['A']);
});

describe('.gitignore', () => {
  const files = {
    '.gitignore': '\uFEFFdist/\r\n*.local.ts\r\n/logs\r\n*.jsonl\r\n',
    'src/web/.gitignore': '/old.ts\n!kept.local.ts',
    'logs/a.jsonl': '{"query":"query Logged { a }"}',
    ...operations({
      A: 'src/old.ts',
      Built: 'src/dist/a.js',
      Local: 'src/a.local.ts',
      Old: 'src/web/old.ts',
      Kept: 'src/web/kept.local.ts',
    }),
  };

  it.each([
    ['src', ['A', 'Kept']],
    ['src/web', ['Kept']],
    ['src/dist src/a.local.ts', ['Built', 'Local']],
    ['logs logs/*.jsonl', ['Logged']],
  ])('is honoured at each level, but not against what is named: %s', async (input, found) => {
    expect(await read(files, input)).toMatchObject({ found, other: [] });
  });
});

describe('files are left out', () => {
  const files = operations({ A: 'src/a.ts', Admin: 'src/admin/a.ts', Old: 'src/deep/a.old.ts' });

  it.each([
    ['--ignore src/admin src', ['A', 'Old']],
    ['--ignore admin/ --ignore *.old.ts src', ['A']],
    ['src/**/*.ts !./src/{admin,deep}/**', ['A']],
    ['--ignore **/admin/** src/a.ts src/admin/a.ts', ['A']],
  ])('by %s', async (args, found) => {
    expect(await read(files, args)).toMatchObject({ found, other: [], notes: [expect.stringContaining('Client')] });
  });

  it('and a glob that leaves out nothing is named', async () => {
    expect((await read(files, '--ignore src/amdin src')).notes).toContain('"src/amdin" leaves out no file.');
  });

  it('and so is the manifest that is being replaced', async () => {
    const folder = projectOf({
      ...files,
      'src/manifest.json': { operations: [{ id: '1', body: 'query Gone { a }' }] },
    });
    await portcullis(folder, 'manifest --out src/manifest.json src');
    expect((await manifestOf(folder, 'src/manifest.json')).operations.map(({ name }) => name)).toEqual([
      'A',
      'Admin',
      'Old',
    ]);
  });
});

it('a glob may start in a folder whose name looks like a glob', async () => {
  const files = operations({ A: 'app/(shop)/[id]/page.tsx', Other: 'app/shop/i/page.tsx' });
  expect((await read(files, 'app/(shop)/[id]/**/*.tsx')).found).toEqual(['A']);
});

it('symbolic links are followed, each file is read once, and a broken link is named', async () => {
  const folder = projectOf(operations({ A: 'src/real/a.graphql', Shared: 'shared/b.graphql' }));
  const links = { shared: '../shared', alias: 'real', 'real/up': '..', 'gone.graphql': 'nowhere', gone: 'nowhere' };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, 'src', name));
  expect(await read(folder, 'src shared')).toMatchObject({
    operations: 2,
    places: { A: 'src/real/a.graphql:1:1', Shared: 'src/shared/b.graphql:1:1' },
    other: ['src/gone.graphql There is no such file.'],
  });
});

describe('graphql-config', () => {
  const files = operations({ A: 'src/a.ts', Admin: 'src/admin/a.ts', Other: 'other/a.graphql' });
  const config = { schema: './schema.graphql', documents: ['src/**/*.{ts,tsx}', '!src/admin/**'] };
  const yaml = `schema:\n  - \${SCHEMA_FILE:schema.graphql}\ndocuments: 'src/**/*.ts'\nexclude: src/admin/**\n`;
  const readConfigured = (more, args = '', cwd = '') => read({ ...files, ...more }, args, { schemaArgs: '', cwd });

  it.each([
    ['.graphqlrc', yaml],
    ['.graphqlrc.yml', Buffer.from(`\uFEFF${yaml.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['graphql.config.json', config],
    ['package.json', { graphql: config }],
    ['graphql.config.js', `module.exports = JSON.parse('${JSON.stringify(config)}');`],
    ['graphql.config.mjs', `import 'not-installed'; export default ${JSON.stringify(config)};`],
    ['.graphqlrc.ts', `const config: Config = ${JSON.stringify(config)}; export default config satisfies Config;`],
    ['.graphqlconfig', { schemaPath: 'schema.graphql', includes: ['src/**'], excludes: ['src/admin'] }],
  ])('in %s gives the schema and the documents', async (name, content) => {
    expect(await readConfigured({ [name]: content })).toMatchObject({ found: ['A'], other: [] });
  });

  it('is found from a folder below, and gives only what the command line leaves out', async () => {
    expect((await readConfigured({ '.graphqlrc': config }, '', 'other')).found).toEqual(['A']);
    expect((await readConfigured({ '.graphqlrc': config }, 'other')).found).toEqual(['Other']);
  });

  it('may name type definitions in source code', async () => {
    const more = { '.graphqlrc': { ...config, schema: 'server/*.ts' }, 'server/types.ts': `gql\`${SDL}\`` };
    expect((await readConfigured(more)).found).toEqual(['A']);
  });

  it('may have projects', async () => {
    const other = { schema: 'schema.graphql', documents: 'other' };
    const result = await readConfigured({ '.graphqlrc': { projects: { default: config, other } } });
    expect([result.found, result.notes[0]]).toEqual([['A'], expect.stringContaining('--project: other')]);
    expect(
      (await readConfigured({ '.graphqlrc': { projects: { web: config, other } } }, '--project other')).found,
    ).toEqual(['Other']);
  });

  it.each([
    [{ schema: { 'http://127.0.0.1/graphql?key=hunter2': { headers: { a: 'hunter2' } } } }, '', /is a URL.*--schema/],
    [{ projects: { web: config, shop: config } }, '', /--project: web, shop/],
    [{ projects: { web: config } }, '--project wbe', /no project "wbe"/],
    [config, '--project web --schema schema.graphql src', /--project has no effect/],
    [`schema: \${NOT_SET_ANYWHERE}`, '', /NOT_SET_ANYWHERE, which is not set/],
    ['a: hunter2\n  b: [', '', /not valid JSON or YAML at line/],
  ])('%j with "%s" cannot run', async (content, args, message) => {
    const { code, stderr } = await readConfigured({ '.graphqlrc': content }, args);
    expect([code, stderr, stderr.includes('hunter2')]).toEqual([2, expect.stringMatching(message), false]);
  });
});

it.each(['src', 'src/**/*.ts'])(
  '%s has the hidden folders in which frameworks keep source, and no others',
  async (args) => {
    const paths = {
      A: 'src/.server/a.ts',
      B: 'src/.client/a.ts',
      C: 'src/routes/.well-known/a.ts',
      D: 'src/.cache/a.ts',
    };
    expect((await read(operations(paths), args)).found).toEqual(['A', 'B', 'C']);
  },
);

it("an operation in a server's template is named", async () => {
  const { notes } = await read({
    ...operations({ A: 'src/a.ts' }),
    'src/b.liquid': '<script>`query B { a }`</script>',
  });
  expect(notes[0]).toMatch(/^src\/b.liquid Passed over. The command cannot read this language./);
});

it('a glob without ** reads rotated logs, and names a compressed log', async () => {
  const entry = (name) => JSON.stringify({ query: `query ${name} { a }` });
  const files = {
    'logs/a.jsonl': entry('A'),
    'logs/b.log': entry('B'),
    'logs/b.log.1': entry('C'),
    'logs/b.log.2.gz': Buffer.from([0x1f, 0x8b, 8, 0]),
    'logs/chart.png': Buffer.from([0, 0, 0, 0]),
    'logs/README': 'Requests by day.',
  };
  expect(await read(files, 'logs/*')).toMatchObject({
    found: ['A', 'B', 'C'],
    other: [],
    notes: ['logs/b.log.2.gz Passed over. It is compressed. Unpack it, or pipe it to standard input.'],
  });
});
