import { existsSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../support/command';
import { pages, read } from './pages';

const proseOf = (page) => read(page).replace(/^```.*?^```/gms, '');

/** As GitHub makes them: in lower case, without punctuation, and with hyphens for spaces. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** The manual is also read inside node_modules, so a link may lead only to what the package ships. */
const SHIPPED = ['README.md', ...JSON.parse(read('package.json')).files];

function resolves(page, link) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  if (!SHIPPED.includes(target.split(sep)[0])) return false;
  return existsSync(join(ROOT, target)) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

it.each(pages)('every relative link in %s leads to a shipped file and a heading', (page) => {
  const links = [...proseOf(page).matchAll(/\]\(([^):]+)\)/g)].map(([, link]) => link);
  expect(links.filter((link) => !resolves(page, link))).toEqual([]);
});

it('the README links to every page', () => {
  expect(pages.filter((page) => page !== 'README.md' && !read('README.md').includes(`(${page})`))).toEqual([]);
});
