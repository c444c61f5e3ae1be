import { dirname, join, relative, resolve } from 'node:path';
import { remember } from '../../../memo';
import { isRecord } from '../../../options/expect';
import { foldersUpFrom, isFile } from '../../files/folders';
import type { Packages } from '../../files/packages';
import { readOptionalText } from '../../files/text';
import { readConfigFile, stringsOf } from '../../source/config-file';
import { operationNamesIn } from '../../source/graphql-text';
import { type Artifact, readArtifact } from './artifact';

/** The artifacts and persisted texts of Relay's compiler, which say exactly what the client sends. */
export class CompilerOutput {
  /** The artifacts among the inputs. */
  readonly artifacts: Artifact[] = [];
  private readonly byName = new Map<string, Artifact[]>();
  private readonly textsById = new Map<string, string>();
  private readonly persistedNames = new Set<string>();
  private readonly configs = new Map<string, RelayPaths>();
  private readonly persistedFiles = new Map<string, Record<string, unknown>>();

  constructor(private readonly packages: Packages) {}

  addArtifact(artifact: Artifact): void {
    this.artifacts.push(artifact);
    remember(this.byName, artifact.name, () => []).push(artifact);
  }

  /** Records an entry of a manifest among the inputs. */
  addPersisted(id: string, text: string): void {
    this.textsById.set(id, text);
    for (const name of operationNamesIn(text)) this.persistedNames.add(name);
  }

  /** Whether a manifest among the inputs has the text of an operation. */
  isPersisted(name: string): boolean {
    return this.persistedNames.has(name);
  }

  /** The artifact of an operation that is written in `file`, whether or not the artifact is among the inputs. */
  artifactOf(name: string, file: string): Artifact | undefined {
    const folders = this.artifactFoldersFor(file);
    const among = this.byName.get(name) ?? [];
    const near = among.find((artifact) => folders.includes(dirname(artifact.file)));
    if (near) return near;
    const found = this.readArtifactFile(name, file);
    if (found) return readArtifact(found.path, found.code);
    return among.find((artifact) => this.packages.areTogether(artifact.file, file));
  }

  /** The file that the compiler writes for an operation or a fragment that is written in `file`. */
  readArtifactFile(name: string, file: string): { path: string; code: string } | undefined {
    for (const folder of this.artifactFoldersFor(file)) {
      for (const extension of ['ts', 'js', 'mjs']) {
        const path = join(folder, `${name}.graphql.${extension}`);
        const code = readOptionalText(path);
        if (code !== undefined) return { path, code };
      }
    }
    return undefined;
  }

  /** Undefined if the operation is persisted and its text is nowhere to be found, or if it is never sent. */
  textOf({ text, id, file }: Artifact): string | undefined {
    if (id === undefined) return text;
    const configured = this.pathsFor(file).persistedFiles.map((path) => this.readPersisted(path)[id]);
    return this.textsById.get(id) ?? configured.find((one) => typeof one === 'string');
  }

  /** For an operation without an artifact: the texts in the config's persisted file that have its name. */
  persistedTextsOf(name: string, file: string): string[] {
    const texts = this.pathsFor(file).persistedFiles.flatMap((path) => Object.values(this.readPersisted(path)));
    return texts
      .filter((text) => typeof text === 'string')
      .filter((text) => /^\s*\w+\s+(\w+)/.exec(text)?.[1] === name);
  }

  pathsFor(file: string): RelayPaths {
    return remember(this.configs, dirname(file), () => relayPathsFor(dirname(file), this.packages));
  }

  private artifactFoldersFor(file: string): string[] {
    return [join(dirname(file), '__generated__'), ...this.pathsFor(file).artifactFolders];
  }

  private readPersisted(path: string): Record<string, unknown> {
    return remember(this.persistedFiles, path, () => {
      try {
        const texts: unknown = JSON.parse(readOptionalText(path) ?? '{}');
        return isRecord(texts) ? texts : {};
      } catch {
        // Its operations are then estimated from their source, and a note says so.
        return {};
      }
    });
  }
}

/** The paths in a Relay config that lead to files outside the source folder, or to files that Git ignores. */
export interface RelayPaths {
  readonly artifactFolders: readonly string[];
  readonly persistedFiles: readonly string[];
  readonly schemaExtensions: readonly string[];
}

const FILE_NAMES = ['json', 'js', 'cjs', 'mjs'].map((extension) => `relay.config.${extension}`);

/** Reads the nearest Relay config, with one project or several. A config in JavaScript is not run. */
function relayPathsFor(start: string, packages: Packages): RelayPaths {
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
