import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/command';
import { codeBlocks } from '../support/manual';

export const read = (path) => readFileSync(join(ROOT, path), 'utf8');

export const filesIn = (folder, extension) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => `${folder}/${name}`)
    .sort();

export const pages = ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', ...filesIn('docs', '.md')];

/** The blocks of all pages. A block whose fence names a file needs larger packages, so .ci/platforms runs it instead. */
export const blocks = (language) =>
  pages.flatMap((page) =>
    codeBlocks(read(page), language)
      .filter(({ file }) => !file)
      .map(({ code }, index) => ({ page, name: `${page.replace(/\W/g, '-')}-${index + 1}`, code })),
  );
