import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'graphql';
import { describe, expect, it } from 'vitest';
import { measure, trustedDocuments } from '../../../src';
import { LocalSchema } from '../../../src/cli/clients/client';
import { fragmentsOf } from '../../../src/cli/clients/nodes';
import { relay } from '../../../src/cli/clients/relay/relay';
import { portcullis } from '../../support/command';
import { calibrated, manifestOf, projectOf, read, refusals, require, schema } from '../project';
import { randomOperations } from './random-operations';

/** Null on a platform for which Relay has no compiler. */
const COMPILER = require('relay-compiler');

const EXTENSIONS =
  'extend type User { isOpen: Boolean  draft: Draft } type Draft { text: String } extend type Query { local: Int }';
const tags = (...definitions) =>
  `import { graphql } from 'react-relay';\n${definitions.map((text) => `graphql\`${text}\`;`).join('\n')}`;

const SOURCE = {
  'extensions/local.graphql': EXTENSIONS,
  'src/Home.js': tags(
    `query HomeQuery($size: Int) {
      local
      me { __id isOpen draft { text } ...Friends_user @arguments(count: 500) best { ...Friends_user ...Home_local } }
      search { ... on Post { title @required(action: LOG) } ... on Actor { name } }
      viewer { ...Home_viewer }
      ...Home_root
    }`,
    'fragment Home_local on User { isOpen }',
    'fragment Home_viewer on Viewer @refetchable(queryName: "HomeViewerQuery") { me { pet { __typename } } }',
    `fragment Home_root on Query @refetchable(queryName: "HomeRootQuery") @argumentDefinitions(n: { type: "Int" }) {
      users(first: $n) { name }
    }`,
    'query HomeLocalQuery { local }',
    'query HomeUpdateQuery @updatable { me { name } }',
    'mutation HomeMutation($lists: [ID!]!) { befriend @appendEdge(connections: $lists) { node { name } } }',
  ),
  'src/friends/Friends.js': tags(
    `fragment Friends_user on User @refetchable(queryName: "FriendsPageQuery")
    @argumentDefinitions(count: { type: "Int", defaultValue: 10 }, after: { type: "String" }, more: { type: "Boolean", defaultValue: false }) {
      picture(size: $size) { url }
      best @include(if: $more) { best { name } }
      friends(first: $count, after: $after) @connection(key: "Friends_friends") { edges { node { name } } }
    }`,
  ),
};
const SENT = ['FriendsPageQuery', 'HomeMutation', 'HomeQuery', 'HomeRootQuery', 'HomeViewerQuery'];

function relayProject(files, config = {}) {
  const defaults = { src: 'src', schema: 'schema.graphql', language: 'javascript', schemaExtensions: ['extensions'] };
  return projectOf({ 'relay.config.json': { ...defaults, ...config }, ...files });
}

function compile(folder) {
  const { status, stdout, stderr } = spawnSync(COMPILER, ['--noWatchman'], { cwd: folder, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

/** The texts in the compiler's artifacts, read without the code under test. */
function textsIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => /\.graphql\.[jt]s$/.test(name))
    .flatMap((name) => /^ {4}"text": (".*")/m.exec(readFileSync(join(folder, name), 'utf8'))?.[1] ?? [])
    .map((literal) => JSON.parse(literal));
}

const requestsOf = (texts) => texts.map((query) => ({ query, variables: { id: '1', on: true } }));

describe.skipIf(!COMPILER)("with Relay's compiler as the oracle", () => {
  it("the source alone gives the compiler's operations, and limits that admit them", async () => {
    const folder = relayProject(SOURCE);
    const [estimate, rules] = [await read(folder), await calibrated(folder)];
    expect(estimate).toMatchObject({ found: SENT, other: [], clients: ['relay'] });
    expect(estimate.notes).toContainEqual(expect.stringContaining('Estimated 5 Relay operations'));
    compile(folder);
    expect(textsIn(folder)).toHaveLength(5);
    expect(refusals(rules, requestsOf(textsIn(folder)))).toEqual([]);
    expect((await read(folder)).fields).toEqual(estimate.fields);
  });

  it('passes over an artifact whose source is gone, unless its folder is named', async () => {
    const folder = relayProject({ ...SOURCE, 'src/old/Old.js': tags('query OldQuery { a }') });
    compile(folder);
    rmSync(join(folder, 'src/old/Old.js'));
    expect(await read(folder)).toMatchObject({
      found: SENT,
      notes: expect.arrayContaining([expect.stringMatching(/OldQuery.graphql.js Passed over a stale Relay artifact/)]),
    });
    expect((await read(folder, 'src src/old/__generated__')).found).toContain('OldQuery');
  });

  it.each(['javascript', 'typescript', 'flow'])('names the %s artifacts whose source has changed', async (language) => {
    const long = 'x'.repeat(90);
    const file = language === 'typescript' ? 'src/More.ts' : 'src/More.js';
    const more = tags(
      `query MoreQuery($n: Int = 5, $on: Boolean!) { a: search(text: "${long}") { __typename } ... @include(if: $on) { users(first: $n) { ...More_user } } }`,
      'fragment More_user on User @argumentDefinitions(n: { type: "Int", defaultValue: -1 }) { picture(size: $n) { url } }',
      'query MoreZeroQuery { users(first: -0) { name } }',
      'query MoreBlockQuery { search(text: """é""") { __typename } }',
    );
    const folder = relayProject({ ...SOURCE, [file]: more }, { language });
    compile(folder);
    const notesAfter = async (text) => {
      writeFileSync(join(folder, file), text);
      return (await read(folder)).notes.filter((note) => note.includes('has changed'));
    };
    expect(await notesAfter(more.replaceAll(' { url }', ' {\r\n # A comment\r\n url, }'))).toEqual([]);
    expect(await notesAfter(more.replace('{ url }', '{ url } name').replace('= 5', '= 500'))).toEqual([
      'The source of 2 Relay artifacts has changed: MoreQuery, More_user. The old text was used. Run relay-compiler first.',
    ]);
  });

  it('an estimate of a random operation is never smaller than the real text', () => {
    const operations = randomOperations(120, {
      onField: ['@include(if: $on)', '@skip(if: $on)', '@include(if: true)'],
      onInline: ['@include(if: $on)'],
      onSpread: ['@include(if: $on)'],
      local: { User: ['isOpen', '__id'] },
    }).map((definitions) => definitions.map((text) => text.replaceAll('kind: __typename', 'name')));
    const files = Object.fromEntries(
      operations.map((definitions, index) => [`src/Op${index}.js`, tags(...definitions)]),
    );
    const featureFlags = { enforce_fragment_alias_where_ambiguous: { kind: 'disabled' } };
    const folder = relayProject({ ...files, 'extensions/local.graphql': EXTENSIONS }, { featureFlags });
    compile(folder);
    const local = new LocalSchema();
    for (const node of parse(EXTENSIONS).definitions) local.add(node);
    const texts = textsIn(folder);
    expect(texts).toHaveLength(120);
    for (const text of texts) {
      const written = parse(operations[/Op(\d+)Query/.exec(text)[1]].join('\n'));
      const findFragment = (name) => fragmentsOf(written).get(name);
      const [estimate] = relay({ operation: written.definitions[0], findFragment }, { server: schema, local });
      const [estimated, real] = [measure(schema, estimate), measure(schema, text)];
      expect(
        Object.keys(real).filter((key) => estimated[key] < real[key]),
        text,
      ).toEqual([]);
    }
  });

  it.each([
    ['JavaScript artifacts', { language: 'javascript' }],
    ['Flow artifacts in CommonJS', { language: 'flow', eagerEsModules: false }],
    ['TypeScript artifacts outside the source folder', { language: 'typescript', artifactDirectory: 'artifacts' }],
    ['persisted texts', { persistConfig: { file: 'persisted.json' } }],
  ])('%s are the truth, even where Git ignores them', async (_form, config) => {
    const files = {
      ...SOURCE,
      '.gitignore': '__generated__/\nartifacts\npersisted.json',
      'artifacts/.keep': '',
      'persisted.json': '{}',
    };
    const folder = relayProject(files, config);
    compile(folder);
    const persisted = Object.values(JSON.parse(readFileSync(join(folder, 'persisted.json'), 'utf8')));
    const texts = [...textsIn(folder), ...persisted];
    const [result, manifest] = [await read(folder), await manifestOf(folder)];
    expect([texts.length, manifest.operations.length]).toEqual([5, 5]);
    expect(result).toMatchObject({ found: SENT, other: [], places: { HomeQuery: 'src/Home.js:2:9' } });
    expect(result.notes.join()).not.toContain('Estimated');
    expect(refusals([await calibrated(folder), trustedDocuments(manifest)], requestsOf(texts))).toEqual([]);
  });

  it('artifacts without their source are read, and one with only an id asks for the persisted texts', async () => {
    const folder = relayProject({ ...SOURCE, 'persisted.json': '{}' }, { persistConfig: { file: 'persisted.json' } });
    compile(folder);
    rmSync(join(folder, 'relay.config.json'));
    expect((await read(folder, 'src/friends/__generated__')).other).toEqual([
      expect.stringContaining('FriendsPageQuery.graphql.js It has only the id of a persisted query'),
    ]);
    expect(await read(folder, '.')).toMatchObject({ operations: 5, other: [] });
  });
});

describe('without artifacts', () => {
  it('a fragment is priced with its @arguments', async () => {
    const files = {
      'src/a.js': `graphql\`query Big { ...List @arguments(n: 500) }\`; graphql\`query Small { ...List }\`;
        graphql\`fragment List on Query @argumentDefinitions(n: { type: "Int", defaultValue: 2 }) { users(first: $n) { name } }\`;`,
    };
    const costOf = async (name, client) => {
      const args = `explain --json --schema schema.graphql --client ${client} --operation ${name} src`;
      return JSON.parse((await portcullis(projectOf(files), args)).stdout).metrics.cost;
    };
    expect([await costOf('Big', 'relay'), await costOf('Big', 'none'), await costOf('Small', 'relay')]).toEqual([
      500, 500, 2,
    ]);
  });

  it('local fields and resolvers are taken out, and a misspelt field is still a finding', async () => {
    const files = {
      'src/local.graphql': EXTENSIONS,
      'src/greeting.js': `/**\n * @RelayResolver User.greeting: String\n * @rootFragment Greeting\n */\n${tags('fragment Greeting on User { best { name } }')}`,
      'src/a.js': tags('query A { me { __id isOpen greeting } }', 'query B { me { isOpne } }'),
    };
    expect(await read(files)).toMatchObject({ fields: { A: 5 } });
    const { stdout } = await portcullis(projectOf(files), 'check --schema schema.graphql --preset strict src');
    expect(stdout).toMatch(/^src\/a.js:3:24 {2}B {2}validate {2}Cannot query field "isOpne"[^\n]*\n$/);
  });

  it('a fragment that ends its own recursion through an argument is read', async () => {
    const source = tags(
      'query A { me { ...Tree } }',
      `fragment Tree on User @argumentDefinitions(more: { type: "Boolean", defaultValue: true }) {
        name best @include(if: $more) { ...Tree @arguments(more: false) } }`,
    );
    expect(await read({ 'src/a.js': source })).toMatchObject({ fields: { A: 6 }, other: [] });
  });

  it('a fault in @argumentDefinitions spoils only its own fragment', async () => {
    const broken = 'fragment F on Query @refetchable(queryName: "B") @argumentDefinitions(n: { type: "[" }) { a }';
    expect(await read({ 'src/a.js': tags('query A { a }', broken) })).toMatchObject({
      found: ['A'],
      other: [expect.stringMatching(/^src\/a.js:3:9 Syntax Error/)],
    });
  });

  it('manifest does not guess the text', async () => {
    expect(await portcullis(relayProject(SOURCE), 'manifest src')).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('Run relay-compiler first'),
    });
  });
});
