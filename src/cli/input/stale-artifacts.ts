import { type ExecutableDefinitionNode, isExecutableDefinitionNode } from 'graphql';
import { remember } from '../../memo';
import { sourceHashOf } from '../clients/relay/artifact';
import type { CompilerOutput } from '../clients/relay/compiler-output';
import { differsFromHash } from '../clients/relay/source-hash';
import { firstFew, plural } from '../output/terminal';
import type { SourceDocument } from '../source/documents';
import type { Note } from './place';

/** Names the Relay operations and fragments that were edited after the compiler last ran. */
export function notesOnStaleArtifacts(documents: readonly SourceDocument[], output: CompilerOutput): Note[] {
  // A file that the compiler skips may define the same name, so one matching definition is enough.
  const byArtifact = new Map<string, { name: string; hash: string; nodes: ExecutableDefinitionNode[] }>();
  for (const { template, versions } of documents) {
    if (template.marker !== 'tag') continue;
    for (const node of versions.flat().filter(isExecutableDefinitionNode)) {
      const name = node.name?.value;
      const artifact = name && output.readArtifactFile(name, template.file);
      const hash = artifact && sourceHashOf(artifact.code);
      if (hash) remember(byArtifact, artifact.path, () => ({ name, hash, nodes: [] })).nodes.push(node);
    }
  }
  const names = [...byArtifact.values()]
    .filter(({ hash, nodes }) => nodes.every((node) => differsFromHash(node, hash)))
    .map(({ name }) => name);
  if (names.length === 0) return [];
  const message = `The source of ${plural(names.length, 'Relay artifact')} has changed: ${firstFew(names)}. The old text was used. Run relay-compiler first.`;
  return [{ message }];
}
