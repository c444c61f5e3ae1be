import { join, resolve } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { foldersUpFrom, isFile, isRepositoryRoot, slashedPath } from './folders';
import { readOptionalText } from './text';

/** The .gitignore files that apply in one folder, nearest first. */
export type GitIgnores = readonly { readonly folder: string; readonly rules: Ignore }[];

/** The rules that a folder inherits. Rules that ignore the folder itself are dropped, because the user has named it. */
export function inheritedIgnores(start: string): GitIgnores {
  const parents = foldersUpFrom(start).slice(1);
  // Outside a Git repository, the project reaches up to the working folder or the outermost package.
  const isInProject = (folder: string): boolean =>
    isRepositoryRoot(folder) || folder === process.cwd() || isFile(join(folder, 'package.json'));
  return parents
    .slice(0, parents.findLastIndex(isInProject) + 1)
    .flatMap((folder) => withIgnoresOf(folder, []))
    .filter((file) => !isGitIgnored([file], start, true));
}

export function withIgnoresOf(folder: string, inherited: GitIgnores): GitIgnores {
  const text = readOptionalText(join(folder, '.gitignore'));
  if (text === undefined) return inherited;
  return [{ folder: resolve(folder), rules: ignore({ ignorecase: false }).add(text) }, ...inherited];
}

/** As in Git, the nearest file with a matching rule decides. */
export function isGitIgnored(ignores: GitIgnores, path: string, isFolder: boolean): boolean {
  for (const { folder, rules } of ignores) {
    const { ignored, unignored } = rules.test(slashedPath(folder, path) + (isFolder ? '/' : ''));
    if (ignored || unignored) return ignored;
  }
  return false;
}
