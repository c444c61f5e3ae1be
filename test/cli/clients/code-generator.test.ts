import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse, print, versionInfo } from 'graphql';
import { describe, expect, it } from 'vitest';
import { trustedDocuments } from '../../../src';
import { calibrated, projectOf, read, refusals, require, SDL, schema, trusted } from '../project';
import { exportsOf, send } from './real-clients';

const DOCUMENTS = [
  'query Me { me { name best { ...Card } id } }',
  'fragment Card on User { name id }',
  'mutation Rename { rename(name: "Ann") { ...Card } }',
];
const FROM_A_TEST = 'query InTest { a }';

/** A project with the folder that the real client preset writes. */
async function generatedProject(config = {}) {
  const folder = projectOf({
    'package.json': { dependencies: { '@apollo/client': '*' } },
    'src/main.ts': `import { graphql } from './gql/gql';
      export const ME = graphql(/* GraphQL */ \`${DOCUMENTS[0]}\`);
      const CARD = graphql(\`${DOCUMENTS[1]}\`);
      export const RENAME = graphql(\`${DOCUMENTS[2]}\`);`,
    'src/main.test.ts': `graphql(\`${FROM_A_TEST}\`);`,
  });
  const documents = [...DOCUMENTS, FROM_A_TEST].map((rawSDL) => ({
    rawSDL,
    document: parse(rawSDL),
    location: 'a.ts',
  }));
  const sections = await require('@graphql-codegen/client-preset').preset.buildGeneratesSection({
    baseOutputDir: 'src/gql/',
    presetConfig: { persistedDocuments: true },
    schema: parse(SDL),
    schemaAst: schema,
    documents,
    config,
    plugins: [],
    pluginMap: {},
  });
  for (const section of sections) {
    mkdirSync(dirname(join(folder, section.filename)), { recursive: true });
    writeFileSync(join(folder, section.filename), await require('@graphql-codegen/core').codegen(section));
  }
  return folder;
}

// The versions of Code Generator that run on Node 20 accept only graphql 16 and older.
describe.skipIf(versionInfo.major >= 17)("Code Generator's client preset", () => {
  it.each(['documentNodeImportFragments', 'string'])(
    'gives each operation once, at its source, in the mode %s',
    async (documentMode) => {
      const folder = await generatedProject({ documentMode });
      expect(await read(folder)).toMatchObject({
        operations: 2,
        notes: [expect.stringContaining('the generated copies of InTest'), expect.stringContaining('Client: apollo')],
        other: [],
        places: { Me: 'src/main.ts:2:48', Rename: 'src/main.ts:4:38' },
      });
      expect(await read(folder, 'src/gql/graphql.ts')).toMatchObject({ found: ['InTest', 'Me', 'Rename'], other: [] });
    },
  );

  it('needs our manifest for a client that sends text, and its own for a client that sends ids', async () => {
    const folder = await generatedProject();
    const documents = exportsOf(folder, 'src/main.ts');
    const persisted = JSON.parse(readFileSync(join(folder, 'src/gql/persisted-documents.json'), 'utf8'));
    const asText = await send['Apollo Client 4'](documents);
    const byId = documents.map(({ __meta__ }) => ({ query: persisted[__meta__.hash] }));
    expect([asText.length, byId.length]).toEqual([2, 2]);
    expect(refusals([await calibrated(folder), await trusted(folder)], [...asText, ...byId])).toEqual([]);
    expect(refusals(trustedDocuments(persisted), byId)).toEqual([]);
    expect(refusals(trustedDocuments(persisted), [{ query: print(documents[0]) }])).toHaveLength(1);
  });
});
