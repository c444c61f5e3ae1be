import { expect, it } from 'vitest';
import { read } from './pages';

const locks = ['.', '.ci/compat', '.ci/oldest', '.ci/graphql15', '.ci/platforms'].map(
  (folder) => JSON.parse(read(`${folder}/package-lock.json`)).packages,
);

/** The versions that a project of .ci/run depends on itself, under the package's name or an alias. */
const versionsOf = (wanted) =>
  locks.flatMap((packages) =>
    Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies })
      .map((name) => ({ name, ...packages[`node_modules/${name}`] }))
      .filter(({ name }) => name === wanted)
      .map(({ version }) => version.split('.', 2).join('.')),
  );

const rows = [...read('docs/versions.md').matchAll(/^\| `([^`]+)`[^|]*\| ([\d.]+) \| ([\d.]+) \|/gm)].map((row) =>
  row.slice(1),
);

it.each(rows)('CI installs %s %s and %s, as the manual says', (name, ...ends) => {
  expect(versionsOf(name)).toEqual(expect.arrayContaining(ends));
});

it('no optional peer has a range that could block an install', () => {
  const { peerDependencies, peerDependenciesMeta } = JSON.parse(read('package.json'));
  const { graphql: _, ...optional } = peerDependencies;
  expect(optional).toEqual(Object.fromEntries(Object.keys(peerDependenciesMeta).map((name) => [name, '*'])));
});
