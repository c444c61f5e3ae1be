import { basename, dirname } from 'node:path';
import type { Artifact } from '../clients/relay/artifact';
import { Exclusions } from '../files/exclusions';
import { kindOf } from '../files/file-kinds';
import { findFiles } from '../files/find-files';
import { operationNamesIn } from '../source/graphql-text';
import { outlineOf } from '../source/read-module';
import type { Inputs } from './inputs';
import type { Operation, Place, Problem } from './operation';
import type { Project } from './project';

/** Matches the Relay operations in the source with the compiler's output. */
export class RelayOperations {
  private readonly matched = new Set<Artifact>();
  private readonly sources: string[] = [];
  private readonly extensionPaths = new Set<string>();

  constructor(private readonly project: Project) {}

  /**
   * The exact texts of an operation, placed at its source, where a finding can be mended. Undefined if the compiler has
   * left none, so that the operation has to be estimated.
   */
  sentFor(name: string | undefined, place: Place): Operation[] | undefined {
    const output = this.project.relayOutput;
    this.sources.push(place.file);
    const artifact = name === undefined ? undefined : output.artifactOf(name, place.file);
    if (artifact) {
      this.matched.add(artifact);
      const query = output.textOf(artifact);
      if (query !== undefined) return [{ place, name, query }];
      if (artifact.id === undefined) return [];
    } else if (name !== undefined) {
      // The manifest's own entry is judged in this case.
      if (output.isPersisted(name)) return [];
      const texts = output.persistedTextsOf(name, place.file);
      if (texts.length > 0) return texts.map((query) => ({ place, name, query }));
    }
    this.addSchemaExtensions(place.file);
    return undefined;
  }

  /**
   * The artifacts among the inputs whose source is not. One is stale if the inputs have its package's Relay source, and do
   * not ask for its folder by name. Call this after `sentFor` has seen every operation.
   */
  withoutSource({ patterns, notes }: Inputs): { operations: Operation[]; problems: Problem[] } {
    const { relayOutput: output, tests, packages, templates } = this.project;
    const written = new Set(templates.flatMap((template) => operationNamesIn(outlineOf(template))));
    const isStale = ({ file, name = '' }: Artifact): boolean =>
      !written.has(name) &&
      this.sources.some((source) => packages.areTogether(source, file)) &&
      !patterns.some((pattern) => pattern.includes(basename(dirname(file))) || pattern.includes(basename(file)));
    const operations: Operation[] = [];
    const problems: Problem[] = [];
    for (const artifact of output.artifacts) {
      const { file, name, id } = artifact;
      if (this.matched.has(artifact) || tests.dropsCopyOf(name)) continue;
      const query = output.textOf(artifact);
      if (isStale(artifact))
        notes.push({
          file,
          message: `Passed over a stale Relay artifact: no source file has ${name}. Run relay-compiler.`,
        });
      else if (query !== undefined) operations.push({ place: { file }, name, query });
      else if (id !== undefined)
        problems.push({
          file,
          problem: 'It has only the id of a persisted query. Name the file of persisted texts too.',
        });
    }
    return { operations, problems };
  }

  /** An estimate needs the client's schema extensions, which the Relay config may keep outside the input. */
  private addSchemaExtensions(file: string): void {
    const { relayOutput, localSchema } = this.project;
    const search = {
      accepts: (path: string) => kindOf(path) === 'graphql',
      exclusions: new Exclusions([]),
      usesGitignore: false,
    };
    for (const path of relayOutput.pathsFor(file).schemaExtensions) {
      if (this.extensionPaths.has(path)) continue;
      this.extensionPaths.add(path);
      for (const extension of findFiles(path, search) ?? []) {
        for (const node of this.project.definitionsIn(extension.path)) localSchema.add(node);
      }
    }
  }
}
