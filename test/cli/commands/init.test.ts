import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSchema, introspectionFromSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { createGuard, fromConfig } from '../../../src';
import { folderOf, portcullis } from '../../support/command';
import { codes, times } from '../../support/fixture';

const ROOT = 'type Query { me: User  users(first: Int, page: Page): [User] }  input Page { limit: Int  after: ID! }';
const USER = 'type User { id: ID  name: String  friends(first: Int): [User] }';
const POSTS = 'type Post { title: String }  extend type Query { posts(first: Int): [Post] }';
const WHOLE = `${ROOT}\n${USER}\ntype Post { title: String }`.replace(
  'me: User',
  'me: User  posts(first: Int): [Post]',
);
const schema = buildSchema(WHOLE);
const LIST = 'query List($n: Int) { users(first: $n) { ...Name friends(first: 3) { id } } }';
const NAME = 'fragment Name on User { name }';
const tags = (...texts) =>
  `import { gql } from '@apollo/client';\n${texts.map((text, index) => `export const d${index} = gql\`${text}\`;`).join('\n')}`;
const client = (folder) => ({
  [`${folder}/package.json`]: { dependencies: { '@apollo/client': '4' } },
  [`${folder}/src/list.ts`]: tags(LIST, NAME, 'query Me { me { id isOpen @client } }'),
});
const split = (folder, extension) => ({
  [`${folder}/root.${extension}`]: ROOT,
  [`${folder}/types/user.${extension}`]: USER,
  [`${folder}/types/post.${extension}`]: POSTS,
});

async function init(files, args = '') {
  const folder = folderOf({ '.git/HEAD': '', ...files });
  const result = await portcullis(folder, `init ${args}`);
  const path = join(folder, 'portcullis.json');
  return { ...result, folder, config: existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined };
}

it.each([
  [
    'a Go server with a split schema',
    { 'go.mod': '', ...split('graph', 'graphqls'), ...client('ui'), 'vendor/x/schema.graphql': WHOLE },
    ['graph'],
    ['ui'],
  ],
  [
    'a Ruby server, and stale and generated copies',
    {
      Gemfile: '',
      ...split('app/graphql', 'graphql'),
      'app/graphql/all.graphql': `# This file is generated. Do not edit.\n${WHOLE}`,
      ...client('webapp'),
      'webapp/schema.json': { data: introspectionFromSchema(schema) },
      'webapp/src/generated/schema.graphql': WHOLE,
      'docs/old.graphql': 'type Query { me: User } type User { id: ID }',
    },
    ['app/graphql', '!./app/graphql/all.graphql'],
    ['webapp'],
  ],
  [
    'a client-only schema',
    {
      'api/schema.graphql': WHOLE,
      ...client('ui'),
      'ui/src/local.graphql': 'type Query { cart: [ID] } extend type User { isOpen: Boolean }',
    },
    ['api/schema.graphql'],
    ['ui'],
  ],
  [
    'a graphql-config in a sub-folder',
    {
      ...split('server', 'graphql'),
      'copy.graphql': WHOLE,
      ...client('ui'),
      'ui/.graphqlrc.yml': 'schema: ../server/**/*.graphql\ndocuments: src/**/*.ts',
    },
    ['server/**/*.graphql'],
    ['ui'],
  ],
  [
    'a graphql-config that names a stale copy',
    {
      'api/schema.graphql': WHOLE,
      'ui/copy.graphql': `${ROOT}\n${USER}`,
      ...client('ui'),
      'ui/.graphqlrc.yml': 'schema: copy.graphql',
    },
    ['api/schema.graphql'],
    ['ui'],
  ],
  [
    'only an introspection result that Git ignores',
    {
      '.gitignore': 'schema.json',
      'schema.json': introspectionFromSchema(schema),
      'src/list.graphql': LIST,
      'shared/name.graphql': NAME,
    },
    ['schema.json'],
    ['shared', 'src'],
  ],
  [
    'type definitions in code, and a client of another API',
    {
      'server/a.ts': `export const a = gql\`${ROOT}\`;`,
      'server/b.ts': `export const b = \`#graphql\n${USER} ${POSTS}\`;`,
      ...client('ui'),
      'scripts/release.ts': tags('query Releases { repository { id } }'),
    },
    ['server/a.ts', 'server/b.ts'],
    ['ui'],
  ],
  [
    'two services, of which the client uses one',
    {
      'services/shop/schema.graphql': WHOLE,
      'services/mail/schema.graphql': 'type Query { inbox: Int }',
      ...client('ui'),
    },
    ['services/shop/schema.graphql'],
    ['ui'],
  ],
])(
  'writes a config that serves the client and stops large pages, for %s',
  async (_name, files, patterns, operations) => {
    const { code, stdout, stderr, config, folder } = await init(files);
    expect([code, config?.inputs], stderr).toEqual([0, { schema: patterns, operations }]);
    expect(stdout).toContain(`Schema:      ${patterns[0]}`);
    const [checked, calibrated, audited] = [
      await portcullis(folder, 'check'),
      await portcullis(folder, 'calibrate'),
      await portcullis(folder, 'audit --json'),
    ];
    expect(
      [checked.code, calibrated.code, JSON.parse(audited.stdout).unknownTargets],
      checked.stdout + checked.stderr,
    ).toEqual([0, 0, []]);
    expect(checked.stderr).toMatch(/0 of [12] operations? would be refused/);

    const guard = createGuard({ schema, rules: fromConfig(config) });
    const ask = (query, variables) => codes(guard.checkSync({ query, variables }));
    expect(ask(`${LIST} ${NAME}`, { n: 100 })).toEqual([]);
    expect(ask('{ users(first: 1000000) { id } }')).toContain('MAX_PAGE_SIZE_LIMIT');
    expect(ask('{ users(first: 100) { friends(first: 100) { friends(first: 100) { id } } } }')).toContain(
      'COST_ESTIMATED_TOO_EXPENSIVE',
    );
  },
);

describe('the limits', () => {
  const rulesFor = async (query, args) =>
    (await init({ 'schema.graphql': WHOLE, 'src/a.graphql': query }, args)).config.rules;
  const NESTED = 'friends(first: 50) { id }';

  it('raise the preset only where an operation needs more', async () => {
    const rules = await rulesFor(`query A { me ${'{ friends(first: 1) '.repeat(22)}{ id }${'}'.repeat(22)} }`);
    expect(rules).toEqual({
      maxDepth: 36,
      maxPageSize: 100,
      maxCost: 1000,
      rateBudget: { capacity: 10_000, refillPerSecond: 100 },
    });
  });

  it.each([
    [`query A($n: Int!) { users(first: $n) { ${NESTED} } }`, '', 100, 7700],
    [`query A($n: Int!) { users(first: $n) { ${NESTED} } }`, '--page-size 20', 50, 1600],
    [`query A($n: Int = 200) { users(first: $n) { ${NESTED} } }`, '', 200, 16_000],
    [`query A($page: Page) { users(page: $page) { ${NESTED} } }`, '', 100, 7700],
    [`query A($n: Int, $id: ID!) { users(page: { limit: $n, after: $id }) { ${NESTED} } }`, '', 100, 7700],
    [`query A($id: ID!) { users(page: { limit: 300, after: $id }) { ${NESTED} } }`, '', 300, 23_000],
    ['query A { users(first: 5000) { id } }', '', { limit: 100, fields: { 'Query.users': 5000 } }, 7500],
    ['query A { users(first: -1) { id } }', '', { limit: 100, fields: { 'Query.users': false } }, 1000],
  ])('for %s %s', async (query, args, maxPageSize, maxCost) => {
    expect(await rulesFor(query, args)).toMatchObject({ maxPageSize, maxCost });
  });

  it('count lists without a size as shorter where they would make maxCost useless', async () => {
    const sdl = `${WHOLE} extend type User { tags: [User] }`;
    const query = `query A($n: Int) { users(first: $n) ${'{ tags '.repeat(6)}{ id }${'}'.repeat(6)} }`;
    const { config, stderr } = await init({ 'schema.graphql': sdl, 'src/a.graphql': query });
    expect(config).toMatchObject({ rules: { maxCost: 170_000, maxListDepth: 7 }, cost: { defaultListSize: 3 } });
    expect(stderr).toContain('Lists without a size count as 3');
  });

  it('say so if the pages themselves make maxCost useless', async () => {
    const query = 'query Big($n: Int) { users(first: $n) { friends(first: $n) { friends(first: $n) { id } } } }';
    expect((await init({ 'schema.graphql': WHOLE, 'src/a.graphql': query })).stderr).toContain(
      'too high to protect much, because of Big',
    );
  });

  it('come from calibrate too, with --page-size', async () => {
    const folder = folderOf({ 'schema.graphql': WHOLE, 'a.graphql': `${LIST} ${NAME}`, 'portcullis.json': '' });
    const rulesOf = async (args) =>
      JSON.parse((await portcullis(folder, `calibrate --schema schema.graphql a.graphql ${args}`)).stdout).rules;
    expect(await rulesOf('--page-size 10')).toMatchObject({ maxPageSize: 10, maxCost: 60 });
    expect(Object.keys(await rulesOf('')).filter((name) => /Cost|Page/.test(name))).toEqual([]);
  });
});

it('says if the documents of graphql-config miss operations, and leaves out those that are invalid', async () => {
  const { code, stderr, config } = await init({
    'schema.graphql': WHOLE,
    '.graphqlrc.json': { schema: 'schema.graphql', documents: 'src/**/*.graphql' },
    'src/a.graphql': 'query A { me { id } }',
    'src/b.ts': tags('query B { me { name } }'),
    'src/old.ts': tags('query Old { gone }'),
  });
  expect(stderr).toContain(
    'Its "documents" cover only 1 of the 3 operations in the source. The others count too: src/b.ts',
  );
  expect([code, config.inputs]).toEqual([
    0,
    { schema: ['schema.graphql'], operations: ['src'], ignore: ['./src/old.ts'] },
  ]);
});

it.each([
  [
    { 'a/s.graphql': `${WHOLE} type A { a: ID }`, 'b/s.graphql': `${WHOLE} type B { b: ID }` },
    /Several schemas fit.*\n {2}--schema a\/s.graphql {2}\(2 of 2 .*\n {2}--schema b\/s.graphql/,
  ],
  [{ 'ui/local.graphql': 'type Query { cart: [ID] }' }, /No schema fits most operations.*--schema\. [^\n]*\n$/],
  [{}, /No schema was found/],
  [
    {
      'services/a/package.json': {},
      'services/a/s.graphql': WHOLE,
      'services/b/package.json': {},
      'services/b/s.graphql': 'type Query { inbox: Int }',
      'mail/a.graphql': 'query A { inbox } query B { b: inbox }',
    },
    /Several schemas fit.*\n {2}--schema services\/a\/s.graphql .*\n {2}--schema services\/b\/s.graphql [^\n]*\n$/,
  ],
])('lists the candidates where it cannot choose (%#)', async (files, message) => {
  const { code, stderr, config } = await init({ ...files, ...client('ui') });
  expect([code, config, stderr]).toEqual([2, undefined, expect.stringMatching(message)]);
});

it('takes what the user names, and overwrites only with --force', async () => {
  const files = {
    'a.graphql': WHOLE,
    'b.graphql': `${WHOLE} type B { b: ID }`,
    ...client('ui'),
    ...client('admin'),
    'portcullis.json': { mine: 1 },
  };
  expect(await init(files)).toMatchObject({ code: 2, config: { mine: 1 }, stderr: expect.stringContaining('--force') });
  const { config, stdout } = await init(files, '--force --json --schema a.graphql admin/src --ignore *.old.ts');
  expect(config.inputs).toEqual({ schema: ['a.graphql'], operations: ['admin/src'], ignore: ['*.old.ts'] });
  expect(JSON.parse(stdout)).toMatchObject({ config, operations: 2, skipped: 0 });
});

it('writes the config but fails if some operations cannot be judged', async () => {
  const { code, stderr, config } = await init({
    'schema.graphql': WHOLE,
    'src/a.graphql': `${times(3, (index) => `query A${index} { me { id } }`)} query B { gone }`,
  });
  expect([code, config.version, stderr]).toEqual([1, 1, expect.stringMatching(/src\/a.graphql:1:\d+ {2}skipped/)]);
});

it.each([
  ['@apollo/server', 'apolloPlugin(guard)'],
  ['graphql-yoga', 'usePortcullis(guard)'],
  ['mercurius', 'mercuriusPortcullis, { guard }'],
  ['express', 'createHandler({ guard })'],
])('prints the lines for %s, also without any operation', async (server, line) => {
  const { code, stdout } = await init({
    'api/schema.graphql': WHOLE,
    'api/package.json': { dependencies: { [server]: '*' } },
  });
  expect([code, stdout.includes(line), stdout.includes('none found')]).toEqual([0, true, true]);
});

describe('inputs', () => {
  const files = {
    'schema.graphql': WHOLE,
    'src/a.graphql': 'query A { me { id } }',
    'src/old/b.graphql': 'query B { gone }',
  };

  it("count from the config's folder, and give way to the command line", async () => {
    const inputs = { schema: '../schema.graphql', operations: ['../src'], ignore: '../src/old' };
    const folder = folderOf({ ...files, 'ci/limits.json': { version: 1, inputs } });
    expect((await portcullis(folder, 'check --config ci/limits.json')).stderr).toContain('0 of 1 operation');
    expect((await portcullis(folder, 'check --config ci/limits.json src')).stderr).toContain('1 of 2 operations');
  });

  it('serve a preset and explain too', async () => {
    const folder = folderOf({
      ...files,
      'portcullis.json': { version: 1, inputs: { schema: 'schema.graphql', operations: 'src', ignore: ['old'] } },
    });
    expect((await portcullis(folder, 'check --preset strict')).code).toBe(0);
    expect((await portcullis(folder, 'explain')).code).toBe(0);
  });

  it('have no other keys', () => {
    expect(() => fromConfig({ version: 1, inputs: { schemas: 'a' } })).toThrow('schemas');
  });
});
