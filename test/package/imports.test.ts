import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../support/command';

const SOURCE = join(ROOT, 'src');

/** A folder may import those on earlier rows, and no other on its own. */
const LAYERS = [
  ['memo.ts', 'maybe-promise.ts'],
  ['options', 'errors'],
  ['schema'],
  ['document'],
  ['inputs'],
  ['analysis'],
  ['cost', 'validate'],
  ['rules'],
  ['auth', 'budget', 'cache'],
  ['guard', 'config', 'middleware'],
  ['servers', 'cli', 'otel', 'index.ts'],
];

const files = readdirSync(SOURCE, { recursive: true }).filter((file) => file.endsWith('.ts'));
const imports = new Map(
  files.map((file) => [
    file,
    [...readFileSync(join(SOURCE, file), 'utf8').matchAll(/from '(\.[^']*)'/g)].map(([, path]) => {
      const target = join(dirname(file), path);
      return existsSync(join(SOURCE, `${target}.ts`)) ? `${target}.ts` : join(target, 'index.ts');
    }),
  ]),
);
const edges = [...imports].flatMap(([file, targets]) => targets.map((target) => [file, target]));
const folderOf = (file) => file.split('/')[0];
const layerOf = (file) => LAYERS.findIndex((folders) => folders.includes(folderOf(file)));

it('imports run one way', () => {
  expect(files.filter((file) => layerOf(file) === -1)).toEqual([]);
  expect(edges.filter(([from, to]) => folderOf(from) !== folderOf(to) && layerOf(from) <= layerOf(to))).toEqual([]);
});

it('no file is part of a cycle, even through types', () => {
  const left = new Map(imports);
  for (let size = 0; size !== left.size; ) {
    size = left.size;
    for (const [file, targets] of left) {
      const isImported = [...left.values()].some((others) => others.includes(file));
      if (!isImported || !targets.some((target) => left.has(target))) left.delete(file);
    }
  }
  expect([...left.keys()]).toEqual([]);
});

it('adapters see a guard only through its interface', () => {
  const allowed = ['guard/guard-core.ts', 'guard/types.ts'];
  const isInside = (file) => ['guard', 'cache'].includes(folderOf(file)) && !allowed.includes(file);
  expect(edges.filter(([from, to]) => folderOf(from) === 'servers' && isInside(to))).toEqual([]);
});
