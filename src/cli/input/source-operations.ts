import { type DefinitionNode, type GraphQLSchema, Kind, type OperationDefinitionNode } from 'graphql';
import type { ClientName } from '../clients/client';
import type { Choice } from '../clients/detect';
import { refetchQueryOf } from '../clients/relay/refetch';
import { causeOf } from '../files/text';
import type { SourceDocument } from '../source/documents';
import { isGenerated } from '../source/syntax';
import { type Place, type Problem, placeOf } from './operation';
import type { Project } from './project';
import type { Sorted } from './sort-documents';

/** An operation as it stands in a source document, or the refetch query of a fragment there. */
export interface SourceOperation {
  readonly node: OperationDefinitionNode;
  readonly place: Place;
  readonly document: SourceDocument;
  /** The definitions of the text that holds the operation. */
  readonly version: readonly DefinitionNode[];
  readonly choice: Choice;
  readonly isRefetch: boolean;
  readonly isUntagged: boolean;
}

/** Generated copies come last, so that an operation is reported where its author wrote it. */
export function findSourceOperations(
  project: Project,
  { documents, untagged }: Sorted,
  client: ClientName | undefined,
  schema: GraphQLSchema | undefined,
): { found: SourceOperation[]; problems: Problem[] } {
  const all: SourceOperation[] = [];
  const problems: Problem[] = [];
  for (const document of documents) {
    const isUntagged = untagged.has(document);
    const isGiven = client !== undefined && !(client === 'relay' && isUntagged);
    for (const version of document.versions) {
      for (const definition of version) {
        try {
          const isRefetch = definition.kind === Kind.FRAGMENT_DEFINITION;
          const node = isRefetch ? refetchQueryOf(definition, schema) : definition;
          if (node?.kind !== Kind.OPERATION_DEFINITION) continue;
          const choice = isGiven ? { client, reason: '--client' } : project.detector.choose(document.template);
          all.push({ node, place: placeOf(node) as Place, document, version, choice, isRefetch, isUntagged });
        } catch (cause) {
          problems.push({ ...(placeOf(definition) as Place), problem: causeOf(cause) });
        }
      }
    }
  }
  const originals = all.filter(({ document }) => !isGenerated(document.template));
  project.tests.setApplicationOperations(originals.map(({ node }) => node.name?.value ?? ''));
  const copies = all.filter(
    ({ document, node }) => isGenerated(document.template) && !project.tests.dropsCopyOf(node.name?.value),
  );
  return { found: [...originals, ...copies], problems };
}
