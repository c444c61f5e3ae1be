import { spawnSync } from 'node:child_process';
import { dirname, join, resolve } from 'node:path';
import type { Ignore } from 'ignore';
import { library } from '../libraries';
import { foldersUpFrom, isFile, isRepositoryRoot, slashedPath } from './folders';
import { readOptionalText } from './text';

interface RuleFile {
  readonly folder: string;
  readonly rules: Ignore;
}

/** What Git ignores in one folder. The patterns are read here, so that it also works where Git is not installed. */
export class GitIgnores {
  private constructor(
    /** Nearest first. */
    private readonly files: readonly RuleFile[],
    private readonly isTracked: (path: string) => boolean,
  ) {}

  /** The rules that a folder inherits. Rules that ignore the folder itself are dropped, because the user has named it. */
  static above(start: string): GitIgnores {
    const parents = foldersUpFrom(start).slice(1);
    // Outside a Git repository, the project reaches up to the working folder or the outermost package.
    const isInProject = (folder: string): boolean =>
      isRepositoryRoot(folder) || folder === process.cwd() || isFile(join(folder, 'package.json'));
    const files = parents.slice(0, parents.findLastIndex(isInProject) + 1).flatMap(ruleFilesIn);
    return new GitIgnores(
      files.filter((file) => !test(file, start, true).ignored),
      trackedIn(start),
    );
  }

  /** The rules inside a folder that is not itself ignored. A repository within another starts afresh. */
  inside(folder: string): GitIgnores {
    if (isRepositoryRoot(folder)) return new GitIgnores(ruleFilesIn(folder), trackedIn(folder));
    // A nearer file has taken the folder back, so the outer one must no longer count its contents as ignored.
    const inherited = this.files.map((file) => {
      if (!test(file, folder, true).ignored) return file;
      const path = slashedPath(file.folder, folder).replace(/[*?[\]\\]/g, '\\$&');
      return { ...file, rules: noRules().add(file.rules).add(`!/${path}/`) };
    });
    return new GitIgnores([...ruleFilesIn(folder), ...inherited], this.isTracked);
  }

  /** As in Git, the nearest file with a matching rule decides. */
  matches(path: string, isFolder: boolean): boolean {
    return (
      this.files.map((file) => test(file, path, isFolder)).find((one) => one.ignored || one.unignored)?.ignored ?? false
    );
  }

  /** Whether Git tracks this file, or one in this folder, although a pattern matches it. */
  tracks(path: string): boolean {
    return this.isTracked(path);
  }
}

function noRules(): Ignore {
  return library('ignore')({ ignorecase: false });
}

function test({ folder, rules }: RuleFile, path: string, isFolder: boolean): ReturnType<Ignore['test']> {
  return rules.test(slashedPath(folder, path) + (isFolder ? '/' : ''));
}

function ruleFilesIn(folder: string): RuleFile[] {
  return ['.gitignore', '.git/info/exclude'].flatMap((name) => {
    const text = readOptionalText(join(folder, name));
    return text === undefined ? [] : { folder: resolve(folder), rules: noRules().add(text) };
  });
}

function trackedIn(folder: string): (path: string) => boolean {
  let tracked: Set<string> | undefined;
  const list = (): Set<string> => {
    // A repository's own settings could name a program as the file monitor.
    const args = ['-c', 'core.fsmonitor=false', 'ls-files', '-z', '--cached', '--ignored', '--exclude-standard'];
    const { stdout } = spawnSync('git', args, { cwd: folder, encoding: 'utf8', maxBuffer: 2 ** 28 });
    const paths = new Set((stdout ?? '').split('\0').flatMap((name) => (name === '' ? [] : resolve(folder, name))));
    for (const path of paths) paths.add(dirname(path));
    return paths;
  };
  return (path) => {
    tracked ??= list();
    return tracked.has(resolve(path));
  };
}
