import { dirname, join, resolve } from 'node:path';
import { remember } from '../../memo';
import { isRecord } from '../../options/expect';
import { CODE_EXTENSIONS, kindOf } from '../files/file-kinds';
import { foldersUpFrom, isFile } from '../files/folders';
import type { Packages } from '../files/packages';
import { readConfigFile, stringsOf } from './config-file';

/** Import patterns with at most one `*`, each with the paths that it stands for. */
type Aliases = readonly (readonly [pattern: string, targets: readonly string[]])[];

/** Aliases that frameworks set up in files which exist only after a build, with their folders in the package. */
const FRAMEWORK_ALIASES: Aliases = [
  ['~/*', ['app/*', 'src/*', '*']],
  ['@/*', ['src/*', 'app/*', '*']],
  ['$lib/*', ['src/lib/*']],
  ['$lib', ['src/lib']],
];

/** Finds the file that an import names, as a bundler would. */
export class ModulePaths {
  private readonly tsconfigs = new Map<string, Aliases>();

  constructor(private readonly packages: Packages) {}

  find(specifier: string, importer: string): string | undefined {
    const name = specifier.replace(/\?\w*$/, '');
    for (const path of this.candidates(name, dirname(resolve(importer)), importer)) {
      const found = [
        path,
        // TypeScript imports `a.ts` as `a.js`.
        ...CODE_EXTENSIONS.map((extension) => `${path.replace(/\.[cm]?jsx?$/, '')}.${extension}`),
        ...CODE_EXTENSIONS.map((extension) => join(path, `index.${extension}`)),
      ].find((file) => kindOf(file) !== undefined && isFile(file));
      if (found) return found;
    }
    return undefined;
  }

  private *candidates(specifier: string, folder: string, importer: string): Generator<string> {
    if (specifier.startsWith('.') || kindOf(importer) === 'graphql') yield resolve(folder, specifier);
    if (specifier.startsWith('.')) return;
    const folders = foldersUpFrom(folder);
    for (const parent of folders) {
      for (const name of ['tsconfig.json', 'tsconfig.app.json', 'jsconfig.json'])
        yield* applyAliases(this.aliasesOf(join(parent, name)), specifier, parent);
    }
    const [own] = this.packages.around(importer);
    if (own) yield* applyAliases([...subpathsOf(own.json.imports), ...FRAMEWORK_ALIASES], specifier, own.folder);

    const [, name = '', subpath = ''] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier) ?? [];
    const installed = folders.map((parent) => this.packages.at(join(parent, 'node_modules', name)));
    const library = this.packages.named(name) ?? installed.find(Boolean);
    if (!library) return;
    const { exports, source, module, main } = library.json;
    const entries = subpath === '' ? stringsOf([source, ...targetsOf(exports), module, main]) : [];
    yield* applyAliases(subpathsOf(exports), `.${subpath}`, library.folder);
    for (const entry of [...entries, `.${subpath}`, `src${subpath}`]) yield resolve(library.folder, entry);
  }

  /** The `paths` and `baseUrl` of a tsconfig and of those that it extends. */
  private aliasesOf(path: string): Aliases {
    return remember(this.tsconfigs, path, () => {
      // Set first, so that configs which extend each other come to an end.
      this.tsconfigs.set(path, []);
      const config = isFile(path) ? readConfigFile(path) : undefined;
      const { baseUrl, paths } = isRecord(config?.compilerOptions) ? config.compilerOptions : ({} as never);
      const base = resolve(dirname(path), stringsOf(baseUrl)[0] ?? '.');
      const own = [...Object.entries(isRecord(paths) ? paths : {}), ...(baseUrl ? [['*', '*'] as const] : [])];
      const parents = stringsOf(config?.extends).map((name) =>
        resolve(dirname(path), name.replace(/(\.json)?$/, '.json')),
      );
      return [
        ...own.map(([pattern, targets]) => [pattern, stringsOf(targets).map((to) => resolve(base, to))] as const),
        ...parents.flatMap((parent) => this.aliasesOf(parent)),
      ];
    });
  }
}

function applyAliases(aliases: Aliases, specifier: string, folder: string): string[] {
  return aliases.flatMap(([pattern, targets]) => {
    const [prefix = '', suffix] = pattern.split('*');
    const fits =
      suffix === undefined ? specifier === prefix : specifier.startsWith(prefix) && specifier.endsWith(suffix);
    const middle = specifier.slice(prefix.length, specifier.length - (suffix?.length ?? 0));
    return fits ? targets.map((target) => resolve(folder, target.split('*').join(middle))) : [];
  });
}

/** The `exports` or `imports` of a package.json. */
function subpathsOf(field: unknown): Aliases {
  return Object.entries(isRecord(field) ? field : {}).map(([pattern, target]) => [pattern, targetsOf(target)]);
}

/** The files of every export condition, except type declarations. */
function targetsOf(target: unknown): string[] {
  if (!isRecord(target)) return stringsOf(target);
  return Object.entries(target).flatMap(([key, inner]) => (key === 'types' || key[0] === '.' ? [] : targetsOf(inner)));
}
