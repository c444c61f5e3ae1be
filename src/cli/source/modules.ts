import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import type { TsConfigJsonResolved } from 'get-tsconfig';
import { remember } from '../../memo';
import { isRecord } from '../../options/expect';
import { CODE_EXTENSIONS, kindOf } from '../files/file-kinds';
import { foldersUpFrom, isFile } from '../files/folders';
import type { Packages } from '../files/packages';
import { readTextSync } from '../files/text';
import { library } from '../libraries';
import { readConfigFile, stringsOf } from './config-file';
import { type Module, readCodeModule, readGraphQLModule } from './read-module';
import { memberOf, scopeOf, type Template, UNKNOWN, type Value } from './value';

/** The source files that have been read. An imported file is read when a document first needs something from it. */
export class Modules {
  private readonly byRealPath = new Map<string, Module>();
  private readonly byImport = new Map<string, Value>();
  readonly paths: ModulePaths;
  /** The values that are being resolved, so that circular imports come to an end. */
  private readonly resolving = new Set<Value>();

  constructor(packages: Packages) {
    this.paths = new ModulePaths(packages);
  }

  /** Throws if the file does not parse. */
  read(path: string, text?: string): Module {
    return remember(this.byRealPath, realPathOf(path), () => {
      const kind = kindOf(path);
      const content = text ?? readTextSync(path);
      if (kind === 'data' && text === undefined) return readCodeModule(`${path}.js`, `module.exports = ${content}`);
      return kind === 'code' || kind === 'component' ? readCodeModule(path, content) : readGraphQLModule(path, content);
    });
  }

  /** Follows names, members and imports to the value that they stand for. */
  resolve(value: Value): Value {
    if (this.resolving.has(value)) return UNKNOWN;
    this.resolving.add(value);
    try {
      if (value.kind === 'name')
        return this.resolve(scopeOf(value.name, value.scope)?.bindings.get(value.name) ?? UNKNOWN);
      if (value.kind === 'module') return this.exportsOf(value.specifier, value.importer);
      return value.kind === 'member' ? this.member(value.of, value.key, new Set()) : value;
    } finally {
      this.resolving.delete(value);
    }
  }

  private member(of: Value, key: string, searched: Set<Value>): Value {
    const owner = this.resolve(of);
    if (searched.has(owner)) return UNKNOWN;
    searched.add(owner);
    if (owner.kind === 'template') return documentMember(owner, key);
    if (owner.kind === 'list') return this.resolve(owner.items[Number(key)] ?? UNKNOWN);
    if (owner.kind === 'either') return { ...owner, options: owner.options.map((one) => memberOf(one, key)) };
    if (owner.kind !== 'object') return UNKNOWN;
    const own = owner.members.get(key);
    if (own) return this.resolve(own);
    for (const spread of owner.spreads) {
      const found = this.member(spread, key, searched);
      if (found.kind !== 'unknown') return found;
    }
    return UNKNOWN;
  }

  private exportsOf(specifier: string, importer: string): Value {
    return remember(this.byImport, `${importer}\0${specifier}`, () => {
      const path = this.paths.find(specifier, importer);
      try {
        return path === undefined ? UNKNOWN : this.read(relative('.', path)).exports;
      } catch {
        // The document that needed this file is reported, with the fragment or the text that it lacks.
        return UNKNOWN;
      }
    });
  }
}

/** Applications read two things from a parsed document: `loc.source.body`, and `definitions[0].name.value`. */
function documentMember(document: Template, key: string): Value {
  if (['loc', 'source', 'body'].includes(key)) return document;
  const [start] = document.parts;
  const name = key === 'definitions' && typeof start === 'string' && /^\s*fragment\s+(\w+)\s/.exec(start)?.[1];
  if (!name) return UNKNOWN;
  const objectWith = (member: string, value: Value): Value => ({
    kind: 'object',
    members: new Map([[member, value]]),
    spreads: [],
  });
  return { kind: 'list', items: [objectWith('name', objectWith('value', { ...document, parts: [name] }))] };
}

/** The path without symbolic links, by which a file is recognised. Standard input and pipes keep their names. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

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
  private readonly tsconfigs = new Map<string, PathsMatcher | null>();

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
        yield* this.matcherOf(join(parent, name))?.(specifier) ?? [];
    }
    const [own] = this.packages.around(importer);
    if (own) yield* applyAliases([...subpathsOf(own.json.imports), ...FRAMEWORK_ALIASES], specifier, own.folder);

    const [, name = '', subpath = ''] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier) ?? [];
    const installed = folders.map((parent) => this.packages.at(join(parent, 'node_modules', name)));
    const found = this.packages.named(name) ?? installed.find(Boolean);
    if (!found) return;
    const { exports, source, module, main } = found.json;
    const entries = subpath === '' ? stringsOf([source, ...targetsOf(exports), module, main]) : [];
    yield* applyAliases(subpathsOf(exports), `.${subpath}`, found.folder);
    for (const entry of [...entries, `.${subpath}`, `src${subpath}`]) yield resolve(found.folder, entry);
  }

  /** Applies the `paths` and `baseUrl` of a tsconfig, as TypeScript does. */
  private matcherOf(path: string): PathsMatcher | null {
    return remember(this.tsconfigs, path, () => {
      // Set first, so that configs which extend each other come to an end.
      this.tsconfigs.set(path, null);
      if (!isFile(path)) return null;
      const own = readConfigFile(path) ?? {};
      // A package that the config extends may not be installed. What the repository's own files say still serves.
      const parents = stringsOf(own.extends).map((name) => resolve(dirname(path), name.replace(/(\.json)?$/, '.json')));
      return (
        pathsMatcher(path, () => library('get-tsconfig').parseTsconfig(path)) ??
        pathsMatcher(path, () => own) ??
        parents.map((parent) => this.matcherOf(parent)).findLast(Boolean) ??
        null
      );
    });
  }
}

type PathsMatcher = (specifier: string) => string[];

function pathsMatcher(path: string, read: () => TsConfigJsonResolved): PathsMatcher | null {
  try {
    const config = read();
    // TypeScript complains about a target without `./`, but still follows it.
    for (const targets of Object.values(config.compilerOptions?.paths ?? {}))
      for (const [index, target] of targets.entries())
        if (/^\w/.test(target) && !isAbsolute(target)) targets[index] = `./${target}`;
    return library('get-tsconfig').createPathsMatcher({ path, config });
  } catch {
    return null;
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
