import { resolve } from 'node:path';
import { library } from '../libraries';
import { slashedPath } from './folders';

/** The paths that `--ignore` and negated globs leave out. */
export class Exclusions {
  private readonly globs: { readonly text: string; readonly matches: (path: string) => boolean; isUsed: boolean }[];

  constructor(globs: readonly string[]) {
    this.globs = globs.map((text) => {
      const glob = text.replace(/\/+$/, '');
      // As in a .gitignore, a name without a slash matches at any depth, and a folder stands for all that is in it.
      const anchored = glob.includes('/') ? glob.replace(/^\.\//, '') : `**/${glob}`;
      return { text, matches: library('picomatch')([anchored, `${anchored}/**`], { dot: true }), isUsed: false };
    });
  }

  has(path: string): boolean {
    if (this.globs.length === 0) return false;
    const relative = slashedPath('.', path);
    // `**` does not match `..`, so a path outside the working folder is also tried without its leading steps.
    const forms = [relative, relative.replace(/^(\.\.\/)+/, '')];
    const matching = this.globs.filter(({ text, matches }) =>
      text.startsWith('/') ? matches(resolve(path)) : forms.some((form) => form !== '' && matches(form)),
    );
    for (const glob of matching) glob.isUsed = true;
    return matching.length > 0;
  }

  hasMatched(glob: string): boolean {
    return this.globs.some(({ text, isUsed }) => text === glob && isUsed);
  }
}
