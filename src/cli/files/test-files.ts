import { basename, dirname, join, resolve } from 'node:path';
import { isFile } from './folders';

const TEST_FILE = /\.(test|spec|cy|e2e|e2e-spec|stories|story|mocks?|fixtures?)\.\w+$/;
const TEST_FOLDER = /^__(tests?|mocks?|fixtures?|testfixtures|stories|snapshots)__$/;
const TOP_TEST_FOLDER = /^(tests?|spec|e2e|cypress|playwright)$/;

export function isTestFile(path: string): boolean {
  return TEST_FILE.test(path);
}

/** A plain name such as `tests` counts only at the top of a package or of `src`. Deeper down, it may be a route. */
export function isTestFolder(path: string): boolean {
  if (TEST_FOLDER.test(basename(path))) return true;
  if (!TOP_TEST_FOLDER.test(basename(path))) return false;
  const parent = dirname(resolve(path));
  return basename(parent) === 'src' || parent === process.cwd() || isFile(join(parent, 'package.json'));
}

/** Whether a glob names tests itself, as `src/*.spec.ts` does. */
export function asksForTests(glob: string): boolean {
  return isTestFile(glob.replace(/\.(\{[^}]*\}|[\w*?]+)$/, '.ts')) || glob.split('/').some(isTestFolder);
}
