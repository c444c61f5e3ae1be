import { describe, expect, it } from 'vitest';
import { trustedDocuments } from '../../../src';
import { portcullis } from '../../support/command';
import { exportsOf } from '../clients/real-clients';
import { calibrated, manifestOf, projectOf, read, refusals } from '../project';

/** Source code in which `'''` stands for a backtick, and `#{` for the start of a hole. */
const code = (files) =>
  Object.fromEntries(
    Object.entries(files).map(([name, text]) => [
      name,
      typeof text === 'string' ? text.replaceAll("'''", '`').replaceAll('#{', '${') : text,
    ]),
  );

/** One file for each operation, which has the file's name. */
const FORMS = code({
  'src/Alias.js': "import tag from 'graphql-tag';\ntag'''query Alias { a }''';",
  'src/Astro.astro': "---\nconst query = gql'''query Astro { a }''';\nif (!query) return;\n---\n<h1>It's {query}</h1>",
  'src/Block.vue': '<template><p /></template>\n<graphql>\nquery Block { a }\n</graphql>',
  'src/Call.ts': "const query = graphql('query Call {\\n a }');",
  'src/Cast.ts': "const query = <Query>gql<Data, Variables>'''query Cast { a }''';",
  'src/Comment.mjs': "const query = /* GraphQL */ '''query Comment { a }''';",
  'src/Compiled.cjs': "exports.query = (0, client_1.gql)'''query Compiled { a }''';",
  'src/Decorated.ts':
    "@Component({}) export class A { constructor(@Inject(B) private b: B) {} @Input() accessor q = gql'''query Decorated { a }'''; }",
  'src/Duplicate.ts': "import { A } from './A.graphql';\nconst A = graphql'''query Duplicate { a }''';",
  'src/Flow.js':
    "// @flow\ntype P = {| +a: ?string |};\nconst A = (p: P) => <b>{use<P>(graphql'''query Flow { a }''')}</b>;",
  'src/FlowComponent.js':
    "export component A(b: string) renders B {\n  // graphql'''query No { a }'''\n  use(graphql'''query FlowComponent { a }''');\n}",
  'src/Hash.ts': "const query = '''#graphql\n  query Hash { a }''' as const;",
  'src/Joined.js': "const query = 'query Joined {' +\n ' a }';",
  'src/Markup.vue': "<template>\n<ApolloQuery :query=\"gql => gql'''query Markup { a }'''\" /></template>",
  'src/Plain.js': "fetch(url, { body: JSON.stringify({ query: '''query Plain { a }''' }) });",
  'src/Svelte.svelte':
    "<script context=\"module\">export const a = 1 // one</script>\n<script lang=\"ts\">\n$: q = gql'''query Svelte { a }''' as Q;\n</script>\n{#if a}It's{/if}",
  'src/Vue.vue':
    "<!-- <script>gql'''query No { a }'''</script> -->\n<script type=\"application/ld+json\">{ \"a\": 1, \"b\": 2 }</script>\n<script setup lang=\"ts\" generic=\"T extends A<B>\">const q = gql'''query Vue { a }''';</script>",
});

describe('an operation is read from', () => {
  const places = {
    Alias: 'src/Alias.js:2:5',
    Astro: 'src/Astro.astro:2:19',
    Block: 'src/Block.vue:3:1',
    Call: 'src/Call.ts:1:24',
    Cast: 'src/Cast.ts:1:43',
    Comment: 'src/Comment.mjs:1:30',
    Compiled: 'src/Compiled.cjs:1:35',
    Decorated: 'src/Decorated.ts:1:99',
    Duplicate: 'src/Duplicate.ts:2:19',
    Flow: 'src/Flow.js:3:40',
    FlowComponent: 'src/FlowComponent.js:3:15',
    Hash: 'src/Hash.ts:2:3',
    Joined: 'src/Joined.js:1:16',
    Markup: 'src/Markup.vue:2:33',
    Plain: 'src/Plain.js:1:45',
    Svelte: 'src/Svelte.svelte:3:12',
    Vue: 'src/Vue.vue:3:64',
  };

  it.each([
    ['UTF-8', (text) => text],
    ['a byte-order mark and CRLF', (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`],
    ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['CR', (text) => text.replaceAll('\n', '\r')],
  ])('each form of source file, saved with %s', async (_encoding, save) => {
    const result = await read(Object.fromEntries(Object.entries(FORMS).map(([name, text]) => [name, save(text)])));
    expect([result.places, result.other]).toEqual([places, []]);
  });

  it('a DocumentNode that is written out as an object', async () => {
    const name = (value) => ({ kind: 'Name', value });
    const selectionSet = { kind: 'SelectionSet', selections: [{ kind: 'FragmentSpread', name: name('Part') }] };
    const operation = JSON.stringify({
      kind: 'OperationDefinition',
      operation: 'query',
      name: name('A'),
      selectionSet,
    });
    const files = {
      'src/a.ts': `export const A = {"kind":"Document","definitions":[${operation}, ...Part.definitions]} as unknown as Doc;`,
      'src/part.graphql': 'fragment Part on Query { a }',
    };
    expect(await read(files)).toMatchObject({ found: ['A'], other: [] });
  });
});

it('source that has no operation is passed over without a word', async () => {
  const files = code({
    'src/a.graphql': 'query A { a }',
    'src/url.ts': "const url = '''#{base}/graphql'''; const text = '''query failed: #{cause}'''; graphql('status');",
    'src/broken.ts': "const graphql = '''a'''; const = ;",
    'src/types.ts': "type Source = 'query B { a }'; const byText = { 'query C { a }': 1 };",
    'src/types.d.ts': "declare const d = '''#graphql query D { a }''';",
    'src/server.ts': "const typeDefs = gql'''type Query { #{fields()} }''';",
    'src/guide.ts': "const guide = '''# GraphQL guide\nSend query E { a } first.''';",
    'src/style.ts': "const css = '{ color: red; a { b: c } }';",
  });
  expect(await read(files)).toMatchObject({ found: ['A'], other: [], notes: [expect.stringContaining('Client')] });
});

it('reading runs none of the code', async () => {
  const files = code({
    'src/a.js': "import { FIELDS } from './b.js'; process.exit(7); gql'''query A { #{FIELDS} }''';",
    'src/b.js': "process.exit(7); export const FIELDS = 'a';",
    'relay.config.js': 'process.exit(7);',
  });
  expect(await read(files, '--client relay src')).toMatchObject({ code: 1, found: ['A'] });
});

describe('a hole', () => {
  it("in Hydrogen's strings gives the text that the running program has", async () => {
    const folder = projectOf(
      code({
        'package.json': { dependencies: { '@shopify/hydrogen': '*' } },
        'app/lib/parts.ts': `enum Size { Small = 32 }
          export const SETTINGS = { page: 25, fields: ['id', 'name'] } as const;
          const PICTURE = '''#graphql\n fragment Picture on User { picture(size: #{Size.Small}) { url } }''';
          export const CARD = '''#graphql\n fragment Card on User { #{SETTINGS.fields.join(' ')} ...Picture } #{PICTURE}''' as const;`,
        'app/routes/($locale).users.tsx': `import * as parts from '../lib/parts';
          const { SETTINGS } = parts;
          const TEXT = 'a # b';
          export const USERS = '''#graphql\n #{parts.CARD}\n query Users { users(first: #{SETTINGS.page}) { ...Card } search(text: "#{TEXT}") { __typename } }''';`,
      }),
    );
    const requests = exportsOf(folder, 'app/routes/($locale).users.tsx').map((query) => ({ query }));
    const rules = [await calibrated(folder, 'app'), trustedDocuments(await manifestOf(folder, 'app'))];
    expect([requests.length, refusals(rules, requests)]).toEqual([1, []]);
  });

  it('with a condition gives an operation for each outcome', async () => {
    const files = code({ 'src/a.js': "const f = (all) => gql'''query A { a #{all ? 'me { id }' : ''} }''';" });
    const { operations } = await manifestOf(projectOf(files));
    expect(operations.map(({ body }) => body.replace(/\s+/g, ' ')).sort()).toEqual([
      'query A { a me { id } }',
      'query A { a }',
    ]);
  });

  it('whose value only the running program knows is named', async () => {
    const files = code({
      'src/a.js': `const fields = 'a';
        const f = (fields) => gql'''query Shadowed { #{fields} }''';
        let more = 'a'; more += ' me { id }';
        gql'''query Assigned { #{more} }''';
        const loop = '''#{loop}'''; gql'''query Loop { #{loop} }''';
        request('''query Untagged { users(first: #{count()}) { id } }''');
        gql'''query Known { #{fields} }''';`,
    });
    expect(await read(files)).toMatchObject({
      found: ['Known'],
      other: ['2:35 .*{fields}', '4:13 .*{more}', '5:\\d+ .*{loop}', '6:18 .*{count\\(\\)}'].map((pattern) =>
        expect.stringMatching(new RegExp(`^src/a.js:${pattern} at run time`)),
      ),
    });
  });

  it('in a GraphQL string is judged, but cannot be listed in a manifest', async () => {
    const files = code({ 'src/a.js': `gql'''query A { search(text: "#{text}") { __typename } }''';` });
    expect(await read(files)).toMatchObject({ found: ['A'], other: [] });
    expect(await portcullis(projectOf(files), 'manifest src')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('A string in it depends on'),
    });
  });

  it("may read a fragment's name from its document", async () => {
    const source = `const CARD = gql'''fragment Card on User { id name }''';
      gql'''query A { me { ...#{CARD.definitions[0].name.value} } } #{CARD}''';`;
    expect(await read(code({ 'src/a.js': source }))).toMatchObject({ fields: { A: 3 }, other: [] });
  });

  it('keeps the lines after it in place', async () => {
    const files = code({ 'src/a.js': "const F = gql'''\n  id\n  name\n''';\ngql'''{ me { #{F}\n  nope } }''';" });
    const { stdout } = await portcullis(projectOf(files), 'check --schema schema.graphql --preset strict src');
    expect(stdout).toMatch(/^src\/a.js:6:3 [^\n]*"nope"[^\n]*\n$/);
  });
});

describe('a fragment', () => {
  const [small, large] = ['fragment Card on User { id }', 'fragment Card on User { id name }'];
  const user = (imports, name) => `${imports}\ngql'''query A { me { ...Card } } #{${name}}''';`;

  it.each([
    [
      '#import',
      {
        'src/a.graphql': '#import "../lib/b.gql"\nquery A { me { ...Card } }',
        'lib/b.gql': "# import * from './c.gql'",
        'lib/c.gql': large,
      },
    ],
    [
      'an imported .graphql file',
      { 'src/a.js': user("import CARD from '../lib/b.graphql';", 'CARD'), 'lib/b.graphql': large },
    ],
    [
      'require',
      {
        'src/a.js': user("const { CARD } = require('../lib');", 'CARD'),
        'lib/index.js': `module.exports = { CARD: gql'''${large}''' };`,
      },
    ],
    [
      'a workspace package',
      {
        'src/a.js': user("import { CARD } from '@shop/parts/card';", 'CARD'),
        'src/parts/package.json': {
          name: '@shop/parts',
          exports: { './*': { types: './none.d.ts', default: './lib/*.js' } },
        },
        'src/parts/lib/card.ts': `export const CARD = gql'''${large}''';`,
      },
    ],
    [
      "the baseUrl of a tsconfig's parent",
      {
        'tsconfig.json': { extends: './tsconfig.base' },
        'tsconfig.base.json': { compilerOptions: { baseUrl: 'lib' } },
        'src/a.js': user("import Card from 'card';", 'Card.fragment'),
        'lib/card.jsx': `export default class Card { static fragment = gql'''${large}'''; }`,
      },
    ],
    [
      "gql.tada's second argument",
      {
        'src/a.ts': "import { CARD } from '~/card'; graphql('''query A { me { ...Card } }''', [CARD]);",
        'package.json': {},
        'app/card.ts': `export const CARD = graphql('''${large}''');`,
      },
    ],
  ])('is found through %s, outside the input and before one of the same name', async (_way, files) => {
    expect(await read(code({ ...files, 'src/other.graphql': small }))).toMatchObject({ fields: { A: 3 }, other: [] });
  });

  it('is found by name in its own package first, and in the original before a generated copy', async () => {
    const files = {
      'one/package.json': {},
      'one/a.graphql': 'query One { me { ...Card } }',
      'one/card.graphql': small,
      'one/generated/all.graphql': large,
      'two/package.json': {},
      'two/a.graphql': 'query Two { me { ...Card } }',
      'two/card.graphql': large,
    };
    expect(await read(files, 'one two')).toMatchObject({ fields: { One: 2, Two: 3 }, other: [] });
  });

  it('is taken from the nearest folder, where one package holds several applications', async () => {
    const files = {
      'src/admin/pages/a.graphql': 'query Admin { me { ...Card } }',
      'src/admin/parts/card.graphql': small,
      'src/shop/pages/a.graphql': 'query Shop { me { ...Card } }',
      'src/shop/parts/card.graphql': large,
    };
    expect(await read(files)).toMatchObject({ fields: { Admin: 2, Shop: 3 }, other: [] });
  });

  it('in modules that import each other does not stall the command', async () => {
    const files = code({
      'src/a.js': user("export * from './b'; import { CARD } from './b';", 'CARD'),
      'src/b.js': "export * from './a';",
      'src/c.graphql': `#import "./c.graphql"\n${small}`,
    });
    expect(await read(files)).toMatchObject({ fields: { A: 2 }, other: [] });
  });
});

it('what only looks like an operation is named, and does not fail the run', async () => {
  const files = code({
    'src/a.graphql': 'query A { a }',
    'src/b.js': "const sample = 'query Sample { repository { id } }';",
    'src/c.js': "import { graphql } from 'gatsby'; graphql'''{ site { title } }''';",
    'src/e.js': 'const query = gql(buildQuery());',
    'src/d.res': 'module Query = %relay(`query D { a }`)',
  });
  const { code: exitCode, stderr } = await portcullis(
    projectOf(files),
    'check --schema schema.graphql --preset strict src',
  );
  expect([exitCode, stderr]).toEqual([0, expect.stringContaining('0 of 1 operation')]);
  for (const file of ['b.js:1:17', 'c.js:1:43', 'd.res', 'e.js:1:20'])
    expect(stderr).toContain(`src/${file}  Passed over`);
});

const bodiesOf = async (files, args) =>
  (await manifestOf(projectOf(code(files)), args)).operations.map(({ body }) => body.replace(/\s+/g, ' ')).sort();

describe('a string without a tag is read', () => {
  it.each([
    ['as the query of a request', 'a.js', "fetch(url, { body: JSON.stringify({ query: '{ a }' }) });", '{ a }'],
    ['as a constant that is named as a query', 'a.js', "const VERSION_QUERY = '''{ a }''';", '{ a }'],
    ['as the argument of a request', 'a.js', "request(url, '{ a }');", '{ a }'],
    ['in the markup of a component', 'a.svelte', "{#await send('''query A { a }''')}It's{/await}", 'query A { a }'],
    ['in an attribute', 'a.vue', '<template><Query text="query A { a }" /></template>', 'query A { a }'],
  ])('%s', async (_where, file, text, body) => {
    const others = "const label = '{me}', style = '{ color: red }';";
    expect(await bodiesOf({ [`src/${file}`]: text, 'src/b.js': others })).toEqual([body]);
  });
});

it.each(["'''{ users(first: #{count}) { id } }'''", "'''{ me { #{fields} } }'''"])('%s is named', async (text) => {
  const { notes } = await read(code({ 'src/a.js': `send(${text});`, 'src/b.graphql': '{ a }' }));
  expect(notes[0]).toMatch(/^src\/a.js:1:7 Passed over a string .* at run time/);
});

it('a query that only reads or writes the cache is named, and not judged', async () => {
  const result = await read(
    code({ 'src/a.js': "cache.writeQuery({ query: gql'''query Cart { cart }''', data });\ngql'''query A { a }''';" }),
  );
  expect(result).toMatchObject({ found: ['A'], other: [] });
  expect(result.notes[0]).toBe('src/a.js:1:31 Passed over a query that only reads or writes the cache.');
});

describe('a value that changes after its declaration', () => {
  it.each([
    "const fields = ['id']; if (full) fields.push('name');",
    "const fields = ['id']; fields[fields.length] = 'name';",
  ])('makes the operation unreadable: %s', async (declaration) => {
    const { found, other } = await read(code({ 'src/a.js': `${declaration} gql'''{ me { #{fields.join()} } }''';` }));
    expect(found).toEqual([]);
    expect(other).toEqual([expect.stringContaining('at run time')]);
  });

  it('gives an operation for each value of a member', async () => {
    const text =
      "const page = { size: 500 }; if (small) page.size = 5; gql'''{ users(first: #{page.size}) { id } }''';";
    expect(await bodiesOf({ 'src/a.js': text })).toEqual([
      '{ users(first: 5) { id } }',
      '{ users(first: 500) { id } }',
    ]);
  });
});

it('a choice between two fragments of one name gives an operation for each', async () => {
  const text = `
    const SMALL = gql'''fragment F on User { id }''', LARGE = gql'''fragment F on User { id name }''';
    gql'''query A { me { ...F } } #{small ? SMALL : LARGE}''';`;
  expect(await bodiesOf({ 'src/a.js': text })).toEqual([
    'query A { me { ...F } } fragment F on User { id name }',
    'query A { me { ...F } } fragment F on User { id }',
  ]);
});

it.each([
  ["gql'''type User { id ID }'''", 'Syntax Error'],
  ["gql'''type User { #{fieldsOf(model)} }'''", 'They are built at run time.'],
])('a schema with %s stops the command', async (types, reason) => {
  const files = code({ 'types.js': `gql'''type Query { a: Int }''';\n${types};`, 'src/a.graphql': '{ a }' });
  const result = await read(files, 'src', { schemaArgs: '--schema types.js' });
  expect(result.code).toBe(2);
  expect(result.stderr).toContain(`types.js: The type definitions at line 2 cannot be read. ${reason}`);
});

describe('operators in a hole', () => {
  const constants = "const N = 5, M = 6, ON = true, NONE = null, NAME = 'name';";

  it.each([
    ['N * 2', 10],
    ['N + M', 11],
    ['N + 1 + M', 12],
    ['(M - N) * 2 ** 3', 8],
    ['M / 2 + (N % 2)', 4],
    ['-N', -5],
    ["'1' + (N + M)", 111],
    ["N + M + '0'", 110],
    ["N + (M + '0')", 560],
    ['NONE ?? N', 5],
    ['0 || M', 6],
    ['ON && N', 5],
  ])('%s is %i', async (expression, size) => {
    const text = `${constants} gql'''{ users(first: #{${expression}}) { id } }''';`;
    expect(await bodiesOf({ 'src/a.js': text })).toEqual([`{ users(first: ${size}) { id } }`]);
  });

  it.each([
    "id #{full && 'name'}",
    "#{'''id #{full && NAME}'''}",
    'id #{signedIn && full && NAME}',
    "id #{(full && 'name') || ''}",
    "#{['id', full && 'name', NONE].filter(Boolean).join(' ')}",
  ])('%s gives both outcomes', async (fields) => {
    const text = `${constants} gql'''{ me { ${fields} } }''';`;
    expect(await bodiesOf({ 'src/a.js': text })).toEqual(['{ me { id name } }', '{ me { id } }']);
  });

  it.each(['size * 2', 'size || N', 'size ?? N', 'full && N'])('%s is not known', async (expression) => {
    const { other } = await read(
      code({ 'src/a.js': `${constants} gql'''{ users(first: #{${expression}}) { id } }''';` }),
    );
    expect(other).toEqual([expect.stringContaining('at run time')]);
  });

  it.each([
    ["full ? '($n: Int)' : ''", "full ? '(first: $n)' : ''"],
    ["full && '($n: Int)'", "!full ? '' : '(first: $n)'"],
    ["mode === 1 ? '($n: Int)' : ''", "mode !== 1 ? '' : '(first: $n)'"],
  ])('%s turns out the same when it is repeated', async (variables, args) => {
    expect(await bodiesOf({ 'src/a.js': `gql'''query A#{${variables}} { users#{${args}} { id } }''';` })).toEqual([
      'query A { users { id } }',
      'query A($n: Int) { users(first: $n) { id } }',
    ]);
  });
});

it('messages, placeholders and styles are no operations', async () => {
  const result = await read(
    code({
      'src/a.graphql': 'query A { a }',
      'src/log.js': `log('''mutation failed (#{code})''', '''query took (#{ms} ms)''', '''query #{name} (#{ms}ms)''');`,
      'src/words.js': `const words = { query: '{term}', a: 'query {name} failed', b: 'subscription {plan}', c: 'fragment shader on line 3' };`,
      'src/http.js': `request('GET', '''{base}/users/#{id}'''); db.query('''{ name: "#{name}" }''');`,
      'src/style.js': `css'''#{Link} { a { color: red } }'''; styled(Box).attrs(props)'''{ a { color: #{color} } }''';`,
      'src/Page.vue': `<template><p title="query {name} failed" :alt="'''query failed (#{code})'''" /></template>`,
    }),
  );
  expect(result).toMatchObject({ found: ['A'], other: [], notes: [expect.stringContaining('Client: none')] });
});

it.each([
  "'query B {'",
  "'query B($id: ID!)'",
  "'''query B(#{variables})'''",
  "'''query B (#{variables}) #{selection}'''",
  "'''fragment F on User #{selection}'''",
  "'''query {#{fields}}'''",
])('the piece %s is named', async (piece) => {
  const { notes, other } = await read(code({ 'src/a.js': `let text = ${piece};`, 'src/b.graphql': '{ a }' }));
  expect([...other, ...notes][0]).toMatch(/^src\/a.js:1:/);
});

it('a string without a tag is not judged if the schema lacks its root type', async () => {
  const result = await read({
    'schema.graphql': 'type Query { a: Int }',
    'src/a.js': "send('query A { a }'); send('mutation B { b }');",
  });
  expect(result).toMatchObject({ found: ['A'], other: [] });
  expect(result.notes[0]).toContain('The schema has no mutation type.');
});

it("Gridsome's blocks are named, and Vue's are read even in the short form", async () => {
  const result = await read({
    'src/a.vue': '<page-query>\nquery { allPost { id } }\n</page-query>\n<static-query>{ metadata }</static-query>',
    'src/b.vue': '<graphql>{ a }</graphql>',
  });
  expect(result).toMatchObject({ found: ['(anonymous)'], other: [] });
  expect(result.notes.slice(0, 2)).toEqual([
    'src/a.vue:1:13 Passed over a Gridsome query, which runs at build time.',
    'src/a.vue:4:15 Passed over a Gridsome query, which runs at build time.',
  ]);
});

it('a query for the cache may have a type assertion', async () => {
  const text = "cache.readQuery({ query: gql'''{ cart }''' as CartQuery }); gql'''query A { a }''';";
  expect(await read(code({ 'src/a.ts': text }))).toMatchObject({ found: ['A'], other: [] });
});

it('a glob passes over other files that start with a brace, but not over a broken operation', async () => {
  const files = {
    'in/a.txt': 'query A { a }',
    'in/b.json5': '{ size: 1 }',
    'in/c.j2': '{# note #}\n<p>',
    'in/d.txt': '{ me { id }',
  };
  expect(await read(files, 'in/*')).toMatchObject({ found: ['A'], other: [expect.stringMatching(/^in\/d.txt/)] });
});
