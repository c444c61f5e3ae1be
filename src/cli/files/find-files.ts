import { type Dirent, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { library } from '../libraries';
import type { Exclusions } from './exclusions';
import { hasArtifactName } from './file-kinds';
import { isFile, slashedPath } from './folders';
import { GitIgnores } from './git-ignores';

export interface InputFile {
  readonly path: string;
  /** Found in a folder or by a glob, where files of other kinds are to be expected. */
  readonly incidental: boolean;
  /** A test, story or mock that was found in a folder or by a glob. */
  readonly isTest?: boolean;
  /** Why a folder could not be listed. */
  readonly failure?: unknown;
}

export interface Search {
  /** Picks the files of a folder. A glob that ends in an extension picks its own. */
  readonly accepts: (path: string) => boolean;
  /** Whether a glob without `**` takes files of any name, as `logs/*` must for rotated logs. */
  readonly takesAnyName?: boolean;
  readonly exclusions: Exclusions;
  readonly usesGitignore: boolean;
}

interface Walk {
  readonly exclusions: Exclusions;
  readonly takesFile: (path: string) => boolean;
  readonly entersFolder: (name: string, depth: number) => boolean;
  readonly gitignore: 'everything' | 'folders' | 'nothing';
  readonly takesTests: boolean;
}

/** The files that a path, folder or glob stands for, in a fixed order. Undefined if the pattern matches nothing. */
export function findFiles(pattern: string, search: Search): InputFile[] | undefined {
  const { accepts, takesAnyName, exclusions, usesGitignore } = search;
  if (pattern === '-') return [{ path: pattern, incidental: false }];
  const found = statOf(pattern);
  if (found && exclusions.has(pattern)) return [];
  if (found && !found.isDirectory()) return [{ path: pattern, incidental: false }];
  const [root, glob] = found ? [pattern, '**'] : splitGlob(pattern);
  if (!library('picomatch').scan(glob).isGlob) return undefined;

  const matches = found ? () => true : library('picomatch')(glob, { dot: true });
  const isDeep = glob.includes('**');
  const picksItsOwn = /\.[^/]*[^*/]$/.test(glob) || (takesAnyName && !isDeep);
  const takesHidden = found !== undefined || /(^|\/)\.[^/]*$/.test(glob);
  const { files, hasExcluded } = walk(root, {
    exclusions,
    takesFile: (path) =>
      (picksItsOwn || accepts(path)) &&
      (takesHidden || !basename(path).startsWith('.')) &&
      matches(slashedPath(root, path)),
    entersFolder: (name, depth) =>
      (isDeep || depth < glob.split('/').length) && (!isToolFolder(name) || glob.includes(name)),
    // A glob such as `logs/*.jsonl` asks for files that are usually ignored.
    gitignore: !usesGitignore || !isDeep ? 'nothing' : found ? 'everything' : 'folders',
    takesTests: asksForTests(glob),
  });
  return files.length > 0 || hasExcluded ? files.sort((a, b) => (a.path < b.path ? -1 : 1)) : undefined;
}

/** Remix and React Router keep source in `.client` and `.server`, and routers keep routes in `.well-known`. */
function isToolFolder(name: string): boolean {
  return name === 'node_modules' || (name.startsWith('.') && !/^\.(client|server|well-known)$/.test(name));
}

/** Splits a pattern after its last existing folder, so that a folder such as `(shop)` or `[id]` is taken as a name. */
function splitGlob(pattern: string): [root: string, glob: string] {
  const segments = pattern.split(sep === '/' ? '/' : /[\\/]/);
  const rootOf = (count: number): string => (count === 0 ? '.' : `${segments.slice(0, count).join('/')}/`);
  let count = 0;
  while (count < segments.length - 1 && statOf(rootOf(count + 1))) count++;
  return [rootOf(count), segments.slice(count).join('/')];
}

function walk(root: string, options: Walk): { files: InputFile[]; hasExcluded: boolean } {
  const { exclusions, takesFile, entersFolder, gitignore, takesTests } = options;
  const files: InputFile[] = [];
  let hasExcluded = false;
  const visited = new Set<string>();
  const inherited = gitignore === 'nothing' ? undefined : GitIgnores.above(root);
  const top = { folder: root, depth: 1, inherited, isTest: false, isIgnored: false };
  // Symbolic links wait until the real folders are done, so that a file is reported under its real path.
  const [real, linked] = [[top], [] as (typeof top)[]];

  for (let next = real.pop(); next; next = real.pop() ?? linked.shift()) {
    const { folder, depth } = next;
    let entries: Dirent[];
    try {
      if (visited.has(realpathSync(folder))) continue;
      visited.add(realpathSync(folder));
      entries = readdirSync(folder, { withFileTypes: true });
    } catch (failure) {
      files.push({ path: folder, incidental: true, failure });
      continue;
    }
    const ignores = next.isIgnored ? next.inherited : next.inherited?.inside(folder);
    for (const entry of entries) {
      const path = join(folder, entry.name);
      const target = entry.isSymbolicLink() ? statOf(path) : entry;
      const isFolder = target?.isDirectory() ?? false;
      // A broken link is kept, so that reading it reports the cause. Reading a pipe or a socket would never end.
      if (isFolder ? !entersFolder(entry.name, depth) : target?.isFile() === false || !takesFile(path)) continue;
      const isIgnored =
        next.isIgnored || ((isFolder || gitignore === 'everything') && ignores?.matches(path, isFolder) === true);
      // Relay's artifacts hold the text that is sent, and most projects keep them out of Git.
      const isArtifact = isFolder ? entry.name === '__generated__' : hasArtifactName(path);
      if (isIgnored && !isArtifact && !ignores?.tracks(path)) continue;
      if (exclusions.has(path)) {
        hasExcluded = true;
        continue;
      }
      const isTest = !takesTests && (next.isTest || (isFolder ? isTestFolder(path) : isTestFile(path)));
      const queue = entry.isSymbolicLink() ? linked : real;
      if (isFolder) queue.push({ folder: path, depth: depth + 1, inherited: ignores, isTest, isIgnored });
      else files.push({ path, incidental: true, isTest });
    }
  }
  return { files, hasExcluded };
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

const TEST_FILE = /\.(test|spec|cy|e2e|e2e-spec|stories|story|mocks?|fixtures?)\.\w+$/;
const TEST_FOLDER = /^__(tests?|mocks?|fixtures?|testfixtures|stories|snapshots)__$/;
const TOP_TEST_FOLDER = /^(tests?|spec|e2e|cypress|playwright)$/;

function isTestFile(path: string): boolean {
  return TEST_FILE.test(path);
}

/** A plain name such as `tests` counts only at the top of a package or of `src`. Deeper down, it may be a route. */
function isTestFolder(path: string): boolean {
  if (TEST_FOLDER.test(basename(path))) return true;
  if (!TOP_TEST_FOLDER.test(basename(path))) return false;
  const parent = dirname(resolve(path));
  return basename(parent) === 'src' || parent === process.cwd() || isFile(join(parent, 'package.json'));
}

/** Whether a glob names tests itself, as `src/*.spec.ts` does. */
function asksForTests(glob: string): boolean {
  return isTestFile(glob.replace(/\.(\{[^}]*\}|[\w*?]+)$/, '.ts')) || glob.split('/').some(isTestFolder);
}
