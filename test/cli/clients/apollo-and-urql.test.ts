import { parse } from 'graphql';
import { describe, expect, it } from 'vitest';
import { trustedDocuments } from '../../../src';
import { portcullis } from '../../support/command';
import { quiet } from '../../support/fixture';
import { calibrated, manifestOf, projectOf, read, refusals, trusted } from '../project';
import { randomOperations } from './random-operations';
import { exportsOf, send } from './real-clients';

const CONDITION = '@include(if: $on)';

const APOLLO = {
  'package.json': { dependencies: { '@apollo/client': '*' } },
  'tsconfig.json': '{ // Paths for imports.\n "compilerOptions": { "paths": { "@parts/*": ["./src/parts/*"] }, }, }',
  'src/parts/index.ts': "export * from './card.js'; export { default as Avatar } from './avatar';",
  'src/parts/avatar.tsx': `import { gql } from '@apollo/client';
    export default function Avatar({ user }: { user: { name: string } }) { return <b>{user.name}</b>; }
    Avatar.fragments = { user: gql\`fragment Avatar on User { picture(size: \${64}) { url } }\` };`,
  'src/parts/card.ts': `import { gql as tag } from '@apollo/client';
    import Avatar from './avatar';
    const FIELDS = \`
      id # The cache needs it.
      name\`;
    export const CARD = tag\`fragment Card on User { \${FIELDS} ...Avatar @unmask ...Local } \${Avatar.fragments.user}
      fragment Local on User { isOpen @client }\`;`,
  'src/old/card.ts': "import { gql } from '@apollo/client'; export const CARD = gql`fragment Card on User { id }`;",
  'src/main.ts': `import { gql } from '@apollo/client';
    import { CARD } from '@parts/index';
    export const FRIENDS = gql\`
      \${CARD}
      query Friends($draft: ID) {
        me { friends(first: 20) @connection(key: "all") { edges { node { ...Card @nonreactive } } } }
        draft(id: $draft) @client { text }
      }\`;
    export const SEEN = gql\`query Seen { me { seen @client } a }\`;
    export const LOCAL = gql\`query Local { cart @client { id } }\`;
    export const RENAME = gql\`mutation Rename { rename(name: "Ann") { ... on User { name } } }\`;`,
};

describe.each(['Apollo Client 3', 'Apollo Client 4'])('%s', (client) => {
  const alias = client.endsWith('3') ? { '@apollo/client': 'apollo-client-3/core' } : {};

  it("sends what the calibrated config and the manifest of a project's source admit", async () => {
    quiet('warn');
    quiet('error');
    const folder = projectOf(APOLLO);
    const requests = await send[client](exportsOf(folder, 'src/main.ts', alias));
    const manifest = await manifestOf(folder);
    expect(requests.map(({ operationName }) => operationName)).toEqual(['Friends', 'Rename', 'Seen']);
    expect(manifest.operations).toHaveLength(3);
    expect(refusals([await calibrated(folder), trustedDocuments(manifest)], requests)).toEqual([]);
    // The comparison can fail: the limits of the text as it is written refuse the same requests.
    expect(refusals(await calibrated(folder, '--client none src'), requests)).not.toEqual([]);
  });
});

const URQL = {
  'package.json': { dependencies: { urql: '*' } },
  'src/card.js':
    "import { gql } from '@urql/core'; export const CARD = gql`fragment Card on User { id name @_optional }`;",
  'src/main.js': `import { gql } from '@urql/core';
    import { CARD } from './card';
    export const ME = gql\`query Me { me { kind: __typename best { ...Card } pet { ... on Toy { name } } } } \${CARD}\`;
    export const RENAME = gql\`mutation Rename { rename(name: "Ann") { ...Card } } \${CARD}\`;
    export const CHANGED = gql\`subscription Changed { changed { best { name } } }\`;`,
};

it.each(['urql', 'urql with Graphcache'])(
  '%s sends what the calibrated config and the manifest admit',
  async (client) => {
    const folder = projectOf(URQL);
    const requests = await send[client](exportsOf(folder, 'src/main.js'));
    expect(requests).toHaveLength(3);
    expect(refusals([await calibrated(folder), await trusted(folder)], requests)).toEqual([]);
  },
);

it.each([
  [
    'apollo',
    ['Apollo Client 3', 'Apollo Client 4'],
    {
      onField: ['@client', '@client', '@connection(key: "k")', '@nonreactive', CONDITION],
      onInline: ['@client', CONDITION],
      onSpread: ['@client', '@unmask', '@nonreactive', CONDITION],
    },
  ],
  [
    'urql',
    ['urql', 'urql with Graphcache'],
    { onField: ['@_optional', CONDITION], onInline: ['@_required', CONDITION], onSpread: [CONDITION] },
  ],
])(
  '--client %s lists exactly the text of the real clients for random operations',
  async (name, clients, directives) => {
    quiet('warn');
    quiet('error');
    const texts = randomOperations(60, directives).map((definitions) => definitions.join('\n'));
    const rule = await trusted(projectOf({ 'src/all.graphql': texts.join('\n') }), `--client ${name} src`);
    for (const client of clients) {
      const requests = await send[client](
        texts.map((text) => parse(text)),
        { on: true },
      );
      expect(requests).toHaveLength(60);
      // Apollo Client may leave an unused variable behind. A server refuses that, whatever the manifest says.
      expect(refusals(rule, requests).filter((message) => !message.includes('is never used'))).toEqual([]);
    }
  },
);

describe('a field that has only local fields', () => {
  it.each(['', '--client apollo', '--add-typename'])('selects __typename with "%s"', async (flag) => {
    const { operations } = await manifestOf(
      projectOf({ 'a.graphql': '{ me { seen @client } a }' }),
      `${flag} a.graphql`,
    );
    expect(operations.map(({ body }) => body.replace(/\s+/g, ' '))).toEqual(['{ me { __typename } a }']);
  });
});

describe('the client', () => {
  const query = (name) => `query ${name} { me { name } }`;

  it.each([
    [
      'the import of the tag',
      { 'src/a.ts': `import { gql } from 'urql'; gql\`${query('A')}\`` },
      'urql, since the source imports urql',
    ],
    [
      'package.json',
      { 'package.json': { devDependencies: { 'apollo-angular': '*' } }, 'src/a.graphql': query('A') },
      'apollo, since package.json lists apollo-angular',
    ],
    [
      'another source file',
      { 'src/client.ts': "import { ApolloClient } from '@apollo/client/core';", 'src/a.graphql': query('A') },
      'apollo, since the source imports @apollo/client/core',
    ],
    [
      'the imports, where package.json lists two',
      {
        'package.json': { dependencies: { 'graphql-request': '*', '@apollo/client': '*', urql: '*' } },
        'src/client.ts': "import { Client } from 'urql';",
        'src/a.graphql': query('A'),
      },
      'urql, since package.json lists urql',
    ],
    ['nothing', { 'src/a.ts': `gql\`${query('A')}\`` }, 'none, since no known client was found'],
  ])('is detected from %s, and named', async (_evidence, files, choice) => {
    const { stderr } = await portcullis(projectOf(files), 'check --schema schema.graphql --preset strict src');
    expect(stderr).toContain(`Client: ${choice}.`);
  });

  it('is chosen for each package of a monorepo', async () => {
    const files = {
      'package.json': { workspaces: ['apps/*'] },
      'apps/web/package.json': { dependencies: { '@apollo/client': '*' } },
      'apps/web/a.graphql': query('Web'),
      'apps/shop/package.json': { dependencies: { '@shopify/hydrogen': '*' } },
      'apps/shop/a.graphql': query('Shop'),
    };
    expect(await read(files, 'apps')).toMatchObject({ fields: { Web: 3, Shop: 2 }, clients: ['apollo', 'none'] });
    expect(await read(files, '--client urql apps')).toMatchObject({ fields: { Web: 3, Shop: 3 }, clients: ['urql'] });
  });

  it('does not change a log', async () => {
    expect(
      await read({ 'log.jsonl': JSON.stringify({ query: query('A') }) }, '--client apollo log.jsonl'),
    ).toMatchObject({
      fields: { A: 2 },
      notes: [expect.stringContaining('--client has no effect')],
    });
  });
});

describe('a package with two clients', () => {
  const text = 'query A { me { name } }';
  const forms = [{ query: text }, { query: 'query A { me { name __typename } }' }];

  it.each([
    [
      'graphql-request beside Apollo Client',
      { 'src/a.graphql': text, 'src/b.ts': "import '@apollo/client';", 'src/c.ts': "import 'graphql-request';" },
    ],
    [
      'a document that is printed for fetch',
      { 'src/a.ts': `import { gql } from '@apollo/client'; const A = gql\`${text}\`; post({ query: print(A) });` },
    ],
    [
      "graphql-request's tag with urql's hook",
      { 'src/a.ts': `import { gql } from 'graphql-request'; import { useQuery } from 'urql'; gql\`${text}\`;` },
    ],
  ])('has both forms admitted: %s', async (_kind, files) => {
    const folder = projectOf(files);
    expect(refusals([await calibrated(folder), await trusted(folder)], forms)).toEqual([]);
    expect((await read(folder)).operations).toBe(1);
  });

  it("does not judge one client's directives as if the other had sent them", async () => {
    const query = 'query A { a weather @rest(path: "/") { sky } }';
    const files = { 'src/a.graphql': query, 'src/b.ts': "import '@apollo/client'; import 'graphql-request';" };
    expect(await read(files)).toMatchObject({ fields: { A: 1 }, other: [] });
  });
});
