import { type GraphQLSchema, type OperationDefinitionNode, validate } from 'graphql';
import type { ClientName } from '../clients/client';
import { causeOf } from '../files/text';
import { plural } from '../output/terminal';
import { FragmentIndex } from '../source/fragments';
import { operationNamesIn } from '../source/graphql-text';
import { isPlaceholder } from '../source/look-alikes';
import { asSent } from './as-sent';
import { withoutCopies } from './distinct';
import type { Inputs } from './inputs';
import type { Operation } from './operation';
import type { Note, Problem } from './place';
import type { Project } from './project';
import { RelayOperations } from './relay-operations';
import { sortDocuments } from './sort-documents';
import { findSourceOperations, type SourceOperation } from './source-operations';
import { notesOnStaleArtifacts } from './stale-artifacts';

/** The distinct operations of the source files, each as its client sends it, and those that could not be assembled. */
export function assemble(
  project: Project,
  { client, notes }: Inputs,
  schema: GraphQLSchema | undefined,
): (Operation | Problem)[] {
  const sorted = sortDocuments(project, notes);
  const fragments = new FragmentIndex(project.documents, project.packages);
  for (const document of sorted.documents) {
    fragments.add(document);
    for (const node of document.versions.flat()) project.localSchema.add(node);
  }

  const { found, problems } = findSourceOperations(project, sorted, client, schema);
  const compiled = new RelayOperations(project);
  const operations: Operation[] = [];
  const accepted: SourceOperation[] = [];
  let estimates = 0;
  for (const source of found) {
    const { node, place, choice, isUntagged } = source;
    try {
      const exact = choice.client === 'relay' ? compiled.sentFor(node.name?.value, place) : undefined;
      const sent = exact ?? asSent(source, fragments, { server: schema, local: project.localSchema });
      const error = isUntagged && schema ? firstError(node, sent[0], schema) : undefined;
      if (error !== undefined) {
        if (!isPlaceholder(source.document.template))
          notes.push({
            ...place,
            message: `Passed over a string without a tag that does not fit the schema. ${error}`,
          });
        continue;
      }
      if (choice.client === 'relay' && !exact) estimates += sent.length;
      operations.push(...sent);
      accepted.push(source);
    } catch (cause) {
      problems.push({ ...place, problem: causeOf(cause) });
    }
  }

  const artifacts = compiled.withoutSource();
  const listed = project.listed.filter(
    ({ query = '' }) => !operationNamesIn(query).some((name) => project.tests.dropsCopyOf(name)),
  );
  notes.push(...project.tests.notes(), ...clientNotes(accepted, client, estimates));
  if (accepted.some(({ choice }) => choice.client === 'relay'))
    notes.push(...notesOnStaleArtifacts(sorted.documents, project.relayOutput));
  const distinct = withoutCopies([...operations, ...artifacts.operations, ...listed]);
  return [...sorted.problems, ...problems, ...artifacts.problems, ...distinct];
}

function firstError(
  { operation }: OperationDefinitionNode,
  sent: Operation | undefined,
  schema: GraphQLSchema,
): string | undefined {
  // Validation in graphql 16 does not notice a missing root type.
  if (!schema.getRootType(operation)) return `The schema has no ${operation} type.`;
  return sent?.document && validate(schema, sent.document, undefined, { maxErrors: 1 })[0]?.message;
}

function clientNotes(sources: readonly SourceOperation[], given: ClientName | undefined, estimates: number): Note[] {
  if (given !== undefined && sources.length === 0)
    return [{ message: '--client has no effect, because logs, manifests and artifacts hold the text as it is sent.' }];
  const firstReasons = new Map(sources.toReversed().map(({ choice }) => [choice.client, choice.reason]));
  const isFromFilesOnly = sources.every(({ document }) => document.template.marker === 'file');
  const choices = [...firstReasons].map(([client, reason]) => ({
    message:
      client === given ? `Client: ${client}.` : `Client: ${client}, since ${reason}. Choose another with --client.`,
    client,
    isMinor: client === given || (client === 'none' && isFromFilesOnly),
  }));
  const message = `Estimated ${plural(estimates, 'Relay operation')} from source. Run relay-compiler first to judge the exact text.`;
  return estimates > 0 ? [...choices, { message }] : choices;
}
