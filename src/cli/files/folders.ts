import { existsSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';

/** A folder and its parents, nearest first, up to the root of its Git repository or else of the file system. */
export function foldersUpFrom(start: string): string[] {
  const folders = [resolve(start)];
  for (let folder = resolve(start); !isRepositoryRoot(folder) && dirname(folder) !== folder; ) {
    folder = dirname(folder);
    folders.push(folder);
  }
  return folders;
}

export function isRepositoryRoot(folder: string): boolean {
  return existsSync(join(folder, '.git'));
}

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

/** A relative path with forward slashes, which globs and ignore rules need on Windows too. */
export function slashedPath(from: string, to: string): string {
  return relative(from, to).split(sep).join('/');
}
