import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { over, summary } from '../timing.js';

const COMMAND = fileURLToPath(new URL('../../dist/cli.mjs', import.meta.url));
const FILES = 1000;
const ROUNDS = 5;

/** The baseline: a process that only parses each file. */
const PARSE_ALL = `
  const { parse } = require(${JSON.stringify(createRequire(import.meta.url).resolve('@babel/parser'))});
  for (const name of fs.readdirSync('src'))
    parse(fs.readFileSync('src/' + name, 'utf8'), { sourceType: 'module', plugins: ['typescript', 'jsx'] });`;

/** About 150 lines. Each file mentions GraphQL and has template strings, as most files of a client do. */
function sourceOf(index, hasOperation) {
  const components = Array.from(
    { length: 15 },
    (_, part) => `
export function Row${part}({ user, onPick }: { user: User; onPick(id: string): void }) {
  const [isOpen, setOpen] = useState<boolean>(false);
  const names = user.friends.filter((friend) => friend.name !== null).map(({ name }) => name.trim());
  return (
    <li className={\`row row-\${isOpen ? 'open' : 'closed'}\`} onClick={() => onPick(user.id)}>
      <button onClick={() => setOpen(!isOpen)}>{names.join(', ')}</button>
    </li>
  );
}`,
  );
  const operation = `export const QUERY = gql\`query Page${index} { me { id friends { ...Card } } } \${CARD}\`;`;
  const imports =
    "import { gql } from '@apollo/client';\nimport type { User } from './graphql';\nimport { CARD } from './card';";
  return [imports, hasOperation ? operation : '', ...components].join('\n');
}

function timed(cwd, args) {
  const begin = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  assert.equal(status, 0, stderr);
  return { seconds: (performance.now() - begin) / 1000, stdout };
}

function measure(operations) {
  const folder = mkdtempSync(join(tmpdir(), 'portcullis-bench-'));
  try {
    mkdirSync(join(folder, 'src'));
    writeFileSync(
      join(folder, 'schema.graphql'),
      'type Query { me: User } type User { id: ID name: String friends: [User] }',
    );
    writeFileSync(join(folder, 'src/card.ts'), 'export const CARD = gql`fragment Card on User { id name }`;');
    for (let index = 0; index < FILES; index++)
      writeFileSync(join(folder, `src/page-${index}.tsx`), sourceOf(index, index < operations));
    const [command, baseline] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      const { seconds, stdout } = timed(folder, [
        COMMAND,
        ...'check --json --schema schema.graphql --preset recommended src'.split(' '),
      ]);
      assert.equal(JSON.parse(stdout).operations, operations);
      command.push(seconds);
      baseline.push(timed(folder, ['-e', PARSE_ALL]).seconds);
    }
    return {
      label: `${operations} files with an operation`,
      check: summary(command),
      'parsing every file': summary(baseline),
      ratio: summary(over(command, baseline)),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function run() {
  return { title: 'seconds for portcullis check on 1,000 TypeScript files', rows: [100, FILES].map(measure) };
}
