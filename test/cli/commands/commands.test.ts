import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { trustedDocuments } from '../../../src';
import { folderOf, portcullis, ROOT } from '../../support/command';
import { nested, SDL, verdictOf } from '../../support/fixture';
import { CORPORA, sharedPath } from '../../support/shared';

const S = '--schema schema.graphql';
const run = (args, files = {}) =>
  portcullis(folderOf({ 'schema.graphql': SDL, 'a.graphql': 'query A { me { best { id } } }', ...files }), args);

describe('portcullis', () => {
  it.each(['', 'check', 'calibrate', 'explain', 'audit', 'manifest'])('%s --help has examples', async (command) => {
    expect(await run(`${command} --help`)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Usage: .*Examples?:\n {2}portcullis /s),
    });
  });

  it.each([
    ['', 'Usage'],
    ['chek', 'Did you mean "check"?'],
    [`check ${S} --preste strict a.graphql`, 'Did you mean "--preset"?'],
    [`check ${S} a.graphql`, '--config or --preset'],
    [`check ${S} --preset strickt a.graphql`, 'Did you mean "strict"?'],
    ['check --preset strict a.graphql', '--schema'],
    ['check --schema gone.graphql --preset strict a.graphql', 'gone.graphql'],
    ['check --schema broken.graphql --preset strict a.graphql', 'broken.graphql:2:1: Syntax Error'],
    [`check ${S} --config bad.json a.graphql`, 'bad.json: config.rules.maxDeph'],
    [
      `check ${S} --config comma.json a.graphql`,
      'at its line 3, column 1. JSON allows neither comments nor trailing commas.',
    ],
    [`check ${S} --preset strict schema.graphql`, 'No operations were found'],
    [`calibrate ${S} --headroom 0.5 a.graphql`, '--headroom'],
    [`calibrate ${S}`, 'No operations were found'],
    [`explain ${S} --variables {x a.graphql`, '--variables'],
    [`explain ${S} --operation B a.graphql`, 'Did you mean "A"?'],
    [`check ${S} --config rules.ts a.graphql`, 'Install tsx and set NODE_OPTIONS="--import tsx"'],
    ['manifest schema.graphql', 'No operations were found'],
  ])('"%s" cannot run', async (args, message) => {
    const files = {
      'bad.json': { version: 1, rules: { maxDeph: 1 } },
      'rules.ts': 'enum Limit { Depth = 5 }\nexport default [];',
      'comma.json': '{\n"version": 1,\n}',
      'broken.graphql': 'type Query {\n}',
    };
    expect(await run(args, files)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  });
});

describe('check', () => {
  const config = {
    version: 1,
    rules: { maxDepth: 2, requireAuth: ['query'] },
    environments: { development: { rules: { maxDepth: 3 } } },
  };

  it('gives the place, the rule, the actual value and the limit', async () => {
    expect(await run(`check ${S} --config c.json a.graphql`, { 'c.json': config })).toEqual({
      code: 1,
      stdout: 'a.graphql:1:1  A  maxDepth  Query depth 3 exceeds the maximum of 2.\n',
      stderr: '1 of 1 operation would be refused.\n',
    });
    expect(await run(`check ${S} --config c.json --env development a.graphql`, { 'c.json': config })).toMatchObject({
      code: 0,
      stdout: '',
    });
  });

  it("prices by a log's variables, and does not mind their absence", async () => {
    const query = 'query($n:Int!){users(first:$n){id}}';
    const files = {
      'c.json': {
        version: 1,
        rules: {
          maxCost: 50,
          maxPageSize: { limit: 99, required: true },
          rateBudget: { capacity: 55, refillPerSecond: 1 },
        },
      },
      'l.json': [{ query }, { query, variables: { n: 60 } }],
    };
    expect(JSON.parse((await run(`check --json ${S} --config c.json l.json`, files)).stdout)).toMatchObject({
      operations: 2,
      refused: 1,
      findings: [
        { rule: 'maxCost', actual: 60, limit: 50 },
        { rule: 'rateBudget', actual: 60, limit: 55 },
      ],
    });
  });

  it.each([
    [
      'rules.mjs',
      `import { maxDepth } from '${pathToFileURL(join(ROOT, 'dist/index.mjs'))}'; export default [maxDepth(2)]; setInterval(() => {}, 1000);`,
    ],
    ['rules.cjs', `exports.rules = [require(${JSON.stringify(join(ROOT, 'dist/index.cjs'))}).maxDepth(2)];`],
  ])('takes the rules of %s', async (name, code) => {
    expect(await run(`check ${S} --config ${name} a.graphql`, { [name]: code })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('maxDepth'),
    });
  });
});

describe('calibrate', () => {
  it('prints the config to stdout and the statistics to stderr', async () => {
    const log = [
      ...Array(98).fill({ query: '{a}' }),
      { name: 'Second', query: nested(4) },
      { name: 'Deepest', query: nested(10) },
    ];
    const { code, stdout, stderr } = await run(`calibrate ${S} log.json`, { 'log.json': log });
    expect([code, JSON.parse(stdout)]).toMatchObject([
      0,
      { version: 1, rules: { maxDepth: 15, maxCost: 14, introspection: false } },
    ]);
    expect(stderr).toMatch(/depth +1 +4 +10 +15 {2}\S{12} {2}Deepest \(10\), Second \(4\)/);
    const asJson = await run(`calibrate ${S} --json --headroom 1 log.json`, { 'log.json': log });
    expect([JSON.parse(asJson.stdout).rules.maxDepth, JSON.parse(asJson.stderr).measures.depth]).toMatchObject([
      10,
      { median: 1, p99: 4, max: 10 },
    ]);
  });

  it('sets no cost limit from operations whose variables it lacks, and skips invalid ones', async () => {
    const { code, stdout, stderr } = await run(`calibrate ${S} b.graphql`, {
      'b.graphql': 'query B($n:Int){users(first:$n){id}} query C{nope}',
    });
    expect([code, JSON.parse(stdout).rules.maxCost]).toEqual([1, undefined]);
    expect(stderr).toMatch(/b.graphql:1:46 {2}skipped.*maxCost is left out/s);
  });

  it.each(CORPORA)('gives a config that check passes on %s', async (name) => {
    const folder = folderOf({});
    const inputs = [
      '--schema',
      resolve(sharedPath('corpus', name, 'schema.graphql')),
      resolve(sharedPath('corpus', name, 'operations.json')),
    ];
    const calibrated = await portcullis(folder, ['calibrate', '--headroom', '1', ...inputs]);
    writeFileSync(join(folder, 'config.json'), calibrated.stdout);
    expect([calibrated.code, await portcullis(folder, ['check', '--config', 'config.json', ...inputs])]).toMatchObject([
      0,
      { code: 0, stdout: '' },
    ]);
  });
});

describe('explain', () => {
  const args = [
    'explain',
    '--schema',
    'schema.graphql',
    '--variables',
    '{"n":50}',
    'query($n:Int){me{id} users(first:$n){name friends{id}}}',
  ];

  it('shows which list makes an operation dear', async () => {
    const { code, stdout } = await run(args);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/depth +3\n.*cost +551\n/s)]);
    expect(stdout).toContain(
      [
        '       550  ├─ users = 50 x (1 + 10)',
        '        10  │  └─ friends = 10 x (1 + 0)  default size',
        '         1  └─ me = 1 x (1 + 0)',
      ].join('\n'),
    );
  });

  it('says where each size came from', async () => {
    expect((await run(args)).stdout).toContain(
      '  Query.users: size inferred from first\n  User.friends: default size\n',
    );
  });

  it('gives the tree as JSON', async () => {
    expect(JSON.parse((await run([...args, '--json'])).stdout)).toMatchObject({
      metrics: { cost: 551 },
      tree: [{ coordinate: 'Query.users', size: 50, children: [{ cost: 10 }] }, { key: 'me' }],
    });
  });
});

describe('audit', () => {
  it('lists what is open, unbounded or misspelt', async () => {
    const files = {
      'more.graphql':
        'type Page { nodes: [User] } extend type Query { all: [User] page(first: Int): Page sized: [User] @listSize(assumedSize: 3) }',
      'c.json': {
        version: 1,
        rules: { requireRoles: { 'Mutation.rename': ['admin'], 'Mutation.logn': ['admin'], nope: ['admin'] } },
      },
    };
    const { code, stdout } = await run(`audit --json ${S} --schema more.graphql --config c.json`, files);
    expect([code, JSON.parse(stdout)]).toMatchObject([
      1,
      {
        openToAnonymous: ['Mutation.login', 'Subscription.changed'],
        openToAnyUser: expect.toSatisfy((open) => open.includes('Query.me') && !open.includes('Mutation.rename')),
        unboundedLists: ['Query.all'],
        unknownTargets: [
          { target: 'Mutation.logn', message: expect.stringContaining('Did you mean "Mutation.login"?') },
          { target: 'nope' },
        ],
      },
    ]);
  });

  it.each([
    [{}, ['Query.ids', 'Query.sliced', 'Query.users', 'Page.nodes', 'User.tags']],
    [{ maxPageSize: 50, maxCost: 1 }, ['Query.ids', 'Query.users', 'Page.nodes', 'User.tags']],
    [{ maxPageSize: { limit: 50, required: true }, maxDepth: 1, requireAuthExcept: [] }, ['Query.ids']],
  ])('with %j, lists the sizes that a client may omit', async (rules, lists) => {
    const files = {
      'schema.graphql': `type User { tags(first: Int): [String] }  type Page { nodes: [User] }  input Paging { take: Int = 5 }
        type Query {
          users(first: Int): [User!]!  page(paging: Paging): Page  ids(ids: [ID!]): [User]
          sliced(n: Int): [User] @listSize(slicingArguments: ["n"])  assumed(first: Int): [User] @listSize(assumedSize: 3)
          usual(first: Int = 10): [User]  demanded(first: Int!): [User]  paged(paging: Paging!): [User]
        }`,
      'c.json': { version: 1, rules },
    };
    const { code, stdout } = await run(`audit --json ${S} --config c.json`, files);
    const found = JSON.parse(stdout).optionalSizes.map(({ coordinate }) => coordinate);
    expect([code, found.sort()]).toEqual([0, lists.sort()]);
  });

  it('says how to require a size', async () => {
    const files = { 'schema.graphql': 'type Query { users(first: Int): [ID] }', 'c.json': { version: 1, rules: {} } };
    expect((await run(`audit ${S} --config c.json`, files)).stdout).toMatch(
      /may omit: 1\n {2}Query.users {2}first\n.*a default.*\n.*"required": true/,
    );
  });

  it('passes a closed schema', async () => {
    expect(
      await run(`audit ${S} --config c.json`, { 'c.json': { version: 1, rules: { requireAuthExcept: [] } } }),
    ).toMatchObject({ code: 0, stdout: expect.stringContaining('anonymous callers: 0') });
  });
});

describe('manifest', () => {
  const files = {
    'src/a.graphql': 'query A { me { ...F local @client } }',
    'src/f.graphql': 'fragment F on User { id }',
  };

  it.each([
    ['', 'query A{me{...F}} fragment F on User{id}'],
    ['--add-typename', 'query A{me{...F __typename}} fragment F on User{id __typename}'],
  ])('%s writes what trustedDocuments takes', async (flag, sent) => {
    const rule = trustedDocuments(JSON.parse((await run(`manifest ${flag} src`, files)).stdout));
    expect([verdictOf(rule, sent).ok, verdictOf(rule, 'query A{me{secret}}').ok]).toEqual([true, false]);
  });

  it('leaves out an operation that it cannot write truly', async () => {
    const { code, stdout, stderr } = await run('manifest a.graphql b.graphql', {
      'b.graphql': Buffer.from('query B{...Gone} query C{user(id:"é"){id}}', 'latin1'),
    });
    expect([code, JSON.parse(stdout).operations.length, stderr]).toEqual([
      1,
      1,
      expect.stringMatching(/Unknown fragment "Gone".*not UTF-8/s),
    ]);
  });
});

describe('sizes and inputs', () => {
  const files = {
    'schema.graphql': `directive @listSize(assumedSize: Int) on FIELD_DEFINITION  directive @key(fields: String) on OBJECT
      input Options { take: Int  not: Options }  type Item @key(fields: "id") { id: ID }  type Page { rows: [Item] }
      type Query { page(options: Options): Page  top: [Item] @listSize(assumedSize: 3)  set: [Item]  all: [Item] }`,
    'a.graphql': 'query A { page(options: { not: { take: 1 } }) { rows { id } } }',
    'c.json': { version: 1, cost: { listSizes: { 'Query.set': 4 } }, rules: { maxCost: 100 } },
  };

  it("audit gives the source of each list's size, and a subgraph's open schema", async () => {
    expect(JSON.parse((await run(`audit ${S} --config c.json --json`, files)).stdout)).toMatchObject({
      exposesSchema: ['Query._service'],
      unboundedLists: ['Query.all'],
      sizedLists: [
        { coordinate: 'Page.rows', source: 'inferred', argument: 'options.take', on: 'Query.page' },
        { coordinate: 'Query.top', source: 'directive' },
        { coordinate: 'Query.set', source: 'option' },
      ],
    });
  });

  it('calibrate finds maxInputDepth', async () => {
    expect(JSON.parse((await run(`calibrate ${S} a.graphql`, files)).stdout).rules.maxInputDepth).toBe(3);
  });
});
