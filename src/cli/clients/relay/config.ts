import { join, relative, resolve } from 'node:path';
import { isRecord } from '../../../options/expect';
import { foldersUpFrom, isFile } from '../../files/folders';
import type { Packages } from '../../files/packages';
import { readConfigFile, stringsOf } from '../../source/config-file';

/** The paths in a Relay config that lead to files outside the source folder, or to files that Git ignores. */
export interface RelayPaths {
  readonly artifactFolders: readonly string[];
  readonly persistedFiles: readonly string[];
  readonly schemaExtensions: readonly string[];
}

const FILE_NAMES = ['json', 'js', 'cjs', 'mjs'].map((extension) => `relay.config.${extension}`);

/** Reads the nearest Relay config, with one project or several. A config in JavaScript is not run. */
export function relayPathsFor(start: string, packages: Packages): RelayPaths {
  for (const folder of foldersUpFrom(start)) {
    const file = FILE_NAMES.map((name) => join(folder, name)).find(isFile);
    const config = file ? readConfigFile(file) : packages.at(folder)?.json.relay;
    if (!isRecord(config)) continue;
    const projects = (isRecord(config.projects) ? Object.values(config.projects) : [config]).filter(isRecord);
    const root = resolve(folder, stringsOf(config.root)[0] ?? '.');
    const paths = (settings: unknown[]): string[] =>
      stringsOf(settings.flat()).map((path) => relative('.', resolve(root, path)) || '.');
    const persisted = projects.flatMap(({ persistConfig, persist, persistOutput }) => [
      ...[persistConfig, persist].filter(isRecord).map((options) => options.file),
      persistOutput,
    ]);
    return {
      artifactFolders: paths(projects.map(({ artifactDirectory, output }) => artifactDirectory ?? output)),
      persistedFiles: paths(persisted),
      schemaExtensions: paths(projects.map(({ schemaExtensions }) => schemaExtensions)),
    };
  }
  return { artifactFolders: [], persistedFiles: [], schemaExtensions: [] };
}
