import { expect, it } from 'vitest';
import { read } from '../project';

const SHARED = 'export const B = gql`query B { a }`;';
const app = (imports) => ({ 'src/a.ts': `${imports}\ngql\`query A { a }\`;` });
const outsideNotes = ({ notes }) => notes.filter((note) => note.includes('outside the input'));

it.each([
  ['queries/b.graphql', "import B from '../queries/b.graphql';", { 'queries/b.graphql': 'query B { a }' }],
  ['lib/b.ts', "import { B } from '../lib';", { 'lib/index.ts': "export * from './b';", 'lib/b.ts': SHARED }],
  [
    'api/b.ts',
    "const { B } = await import('@api/b');",
    { 'tsconfig.json': { compilerOptions: { paths: { '@api/*': ['api/*'] } } }, 'api/b.ts': SHARED },
  ],
  ['src/sdk.ts', "import { B } from './sdk';", { '.gitignore': 'sdk.ts', 'src/sdk.ts': SHARED }],
])('the operations of the imported %s are named, and read once the file is named', async (file, imports, files) => {
  const project = { ...app(imports), ...files };
  expect(outsideNotes(await read(project))).toEqual([
    `Passed over the operations of 1 imported file outside the input: ${file}. Name them too, or leave them out with --ignore.`,
  ]);
  const named = await read(project, `src ${file}`);
  expect(named.found).toEqual(['A', 'B']);
  expect(outsideNotes(named)).toEqual([]);
});

it.each([
  ['only fragments', "import '../lib/b';", { 'lib/b.ts': 'gql`fragment F on User { id }`;' }, 'src'],
  ['only copies', "import '../lib/b';", { 'lib/b.ts': 'gql`query A { a }`;' }, 'src'],
  ['types that are imported', "import type { B } from '../lib/b';", { 'lib/b.ts': SHARED }, 'src'],
  ['a match in --ignore', "import '../lib/b';", { 'lib/b.ts': SHARED }, 'src --ignore lib'],
  [
    'its place in node_modules',
    "import 'b';",
    { 'node_modules/b/package.json': {}, 'node_modules/b/index.js': SHARED },
    'src',
  ],
])('an imported file with %s is not named', async (_kind, imports, files, args) => {
  const { notes } = await read({ ...app(imports), ...files }, args);
  expect(notes).toEqual([expect.stringMatching(/^Client: /)]);
});
