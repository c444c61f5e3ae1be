import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { glob, isDynamicPattern } from 'tinyglobby';

export interface InputFile {
  readonly path: string;
  /** Came from a folder, where files of other kinds are to be expected. */
  readonly incidental: boolean;
}

/** The files that a path, folder or glob stands for, in a fixed order. None if there is no such thing. */
export async function findFiles(pattern: string, extensions: readonly string[]): Promise<InputFile[]> {
  const found = pattern === '-' ? undefined : await stat(pattern).catch(() => undefined);
  if (pattern === '-' || (found && !found.isDirectory())) return [{ path: pattern, incidental: false }];
  if (found) {
    const names = await glob(`**/*.{${extensions.join()}}`, { cwd: pattern, ignore: ['**/node_modules/**'] });
    return names.sort().map((name) => ({ path: join(pattern, name), incidental: true }));
  }
  if (!isDynamicPattern(pattern)) return [];
  const ignore = pattern.includes('node_modules') ? [] : ['**/node_modules/**'];
  const paths = await glob(pattern, { ignore, absolute: pattern.startsWith('/') });
  return paths.sort().map((path) => ({ path, incidental: false }));
}
