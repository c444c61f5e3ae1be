import { realpathSync } from 'node:fs';
import { relative } from 'node:path';
import { remember } from '../../memo';
import { kindOf } from '../files/file-kinds';
import type { Packages } from '../files/packages';
import { readTextSync } from '../files/text';
import { ModulePaths } from './module-paths';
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
