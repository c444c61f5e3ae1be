// Finds the sets of files that might be a repository's schema.

import { posix } from 'node:path';
import { remember } from '../../memo';
import { kindOf } from '../files/file-kinds';
import { isFile } from '../files/folders';
import { TYPE_DEFINITION } from '../input/schema';
import { isGeneratedPath } from '../source/syntax';

export interface SchemaFile {
  readonly path: string;
  readonly kind: 'sdl' | 'json' | 'code';
  /** Whether it defines the query type, as opposed to extending it or only adding types. */
  readonly hasRoot: boolean;
  readonly isGenerated: boolean;
}

export interface Candidate {
  /** What to give to `--schema`. */
  readonly patterns: readonly string[];
  readonly files: readonly SchemaFile[];
  /** The graphql-config file that names it. */
  readonly namedBy?: string;
  /** Whether its folder also holds operations, and so perhaps the client's own types. */
  readonly isMixed?: boolean;
}

const ROOT = /^\s*(type\s+Query\b|schema\s*[{@])/m;
const TAGGED_TYPES =
  /(\b(gql|graphql)\s*\(?\s*`|`\s*#graphql|\/\*\s*GraphQL\s*\*\/\s*`)[^`]*?\b(type|input|enum|interface)\s+\w+[^`]*?\{/;
const GENERATED_HEADER = /^(\s*#.*\n)*?\s*#.*(generated|do not (edit|modify))/i;

export function schemaFileOf(path: string, text: string): SchemaFile | undefined {
  const isGenerated = isGeneratedPath(path) || GENERATED_HEADER.test(text.slice(0, 1000));
  const kind = kindOf(path);
  if (kind === 'data')
    return /^\s*\{\s*("data"\s*:\s*\{\s*)?"__schema"/.test(text)
      ? { path, kind: 'json', hasRoot: true, isGenerated: true }
      : undefined;
  if (
    kind === 'graphql' ? !TYPE_DEFINITION.test(text) && !ROOT.test(text) : kind !== 'code' || !TAGGED_TYPES.test(text)
  )
    return undefined;
  return { path, kind: kind === 'code' ? 'code' : 'sdl', hasRoot: ROOT.test(text.replaceAll('`', '\n')), isGenerated };
}

/** A folder and its parents, up to the working folder. */
export function foldersOf(path: string): string[] {
  const folder = posix.dirname(path);
  return folder === path ? [] : [folder, ...foldersOf(folder)];
}

/** The nearest folder that is a project of its own. Query types in two of them belong to two servers. */
function projectOf(path: string): string | undefined {
  return foldersOf(path).find((folder) =>
    ['package.json', 'go.mod', 'Gemfile'].some((name) => isFile(posix.join(folder, name))),
  );
}

/** Each file that has a query type, the files side by side in each folder, and all the files below each folder. */
export function candidatesAmong(files: readonly SchemaFile[], operationFiles: readonly string[]): Candidate[] {
  const candidates: Candidate[] = files
    .filter(({ hasRoot }) => hasRoot)
    .map((file) => ({ patterns: [file.path], files: [file] }));
  const clientFolders = new Set(operationFiles.flatMap(foldersOf));
  for (const kind of ['sdl', 'code']) {
    const below = new Map<string, SchemaFile[]>();
    for (const file of files.filter((one) => one.kind === kind))
      for (const folder of foldersOf(file.path)) remember(below, folder, () => []).push(file);
    const seen = new Set<string>();
    // The deepest folder that holds a set of files comes first, and gives the set its name.
    for (const [folder, all] of [...below].sort(([a], [b]) => foldersOf(b).length - foldersOf(a).length)) {
      const written = all.some(({ isGenerated }) => !isGenerated) ? all.filter(({ isGenerated }) => !isGenerated) : all;
      for (const set of [written, written.filter(({ path }) => posix.dirname(path) === folder)]) {
        const key = set.map(({ path }) => path).join();
        const servers = new Set(set.filter(({ hasRoot }) => hasRoot).map(({ path }) => projectOf(path)));
        if (set.length < 2 || seen.has(key) || servers.size > 1) continue;
        seen.add(key);
        const left = all.filter((file) => !set.includes(file)).map(({ path }) => `!./${path}`);
        const isFolder = kind === 'sdl' && !clientFolders.has(folder) && left.length < set.length;
        const isMixed = clientFolders.has(folder) && set.some(({ path }) => posix.dirname(path) !== folder);
        candidates.push({ patterns: isFolder ? [folder, ...left] : set.map(({ path }) => path), files: set, isMixed });
      }
    }
  }
  return candidates;
}
