import {
  type DefinitionNode,
  type DocumentNode,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  validate,
  visit,
} from 'graphql';
import { apollo } from '../clients/apollo';
import type { Client, ClientName, Schemas } from '../clients/client';
import type { Choice } from '../clients/detect';
import { none } from '../clients/none';
import { refetchQueryOf, withInferredVariables } from '../clients/relay/refetch';
import { relay } from '../clients/relay/relay';
import { urql } from '../clients/urql';
import { causeOf } from '../files/text';
import { plural } from '../output/terminal';
import type { SourceDocument } from '../source/documents';
import { FragmentIndex } from '../source/fragments';
import { operationNamesIn } from '../source/graphql-text';
import { isPlaceholder } from '../source/look-alikes';
import { isGenerated } from '../source/syntax';
import { withoutCopies } from './distinct';
import type { Inputs } from './inputs';
import { type Note, type Operation, type Place, type Problem, placeOf } from './operation';
import type { Project } from './project';
import { RelayOperations } from './relay-operations';
import { type Sorted, sortDocuments } from './sort-documents';
import { notesOnStaleArtifacts } from './stale-artifacts';

/** The distinct operations of the source files, each as its client sends it, and those that could not be assembled. */
export function assemble(project: Project, inputs: Inputs, schema: GraphQLSchema | undefined): (Operation | Problem)[] {
  const { client, notes } = inputs;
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

  const artifacts = compiled.withoutSource(inputs);
  const listed = project.listed.filter(
    ({ query = '' }) => !operationNamesIn(query).some((name) => project.tests.dropsCopyOf(name)),
  );
  notes.push(...project.tests.notes(), ...clientNotes(accepted, client, estimates));
  if (accepted.some(({ choice }) => choice.client === 'relay'))
    notes.push(...notesOnStaleArtifacts(sorted.documents, project.relayOutput));
  const distinct = withoutCopies([...operations, ...artifacts.operations, ...listed]);
  return [...project.unsupported.values(), ...sorted.problems, ...problems, ...artifacts.problems, ...distinct];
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

const CLIENTS: Readonly<Record<ClientName, Client>> = { apollo, urql, relay, none };

/** An operation with its fragments, after its client's steps. The list is empty if the client sends nothing. */
function asSent(source: SourceOperation, fragments: FragmentIndex, schemas: Schemas): Operation[] {
  const { node, place, document, version, choice, isRefetch, isUntagged } = source;
  const { find, used, missing } = fragments.searchFrom(document, version);
  const written = { operation: node, findFragment: find };
  const documents = CLIENTS[choice.client](written, schemas);
  // The client may never see a plain string, and `fetch` would send it as it is.
  const isPlainString = isUntagged || document.template.marker === 'comment';
  const others = new Set<ClientName>([...(choice.others ?? []), ...(isPlainString ? ['none' as const] : [])]);
  others.delete(choice.client);
  for (const client of documents.length > 0 ? others : []) {
    // A text with the directives of one client is not meant for another, and the server would refuse it from there.
    const forms = CLIENTS[client](written, schemas);
    documents.push(...forms.filter((form) => !hasFurtherDirective(form, documents[0] as DocumentNode)));
  }

  const [first, ...otherForms] = documents.map(
    (sent): Operation => ({
      place,
      name: node.name?.value,
      document: isRefetch && schemas.server ? withInferredVariables(sent, schemas.server) : sent,
      inSource: true,
      inexact: whyInexact(source, [...used]),
      isIncomplete: missing.size > 0,
    }),
  );
  return first ? [{ ...first, otherForms }] : [];
}

function hasFurtherDirective(form: DocumentNode, usual: DocumentNode): boolean {
  const allowed = directivesIn(usual);
  return [...directivesIn(form)].some((name) => !allowed.has(name));
}

function directivesIn(document: DocumentNode): Set<string> {
  const names = new Set<string>();
  visit(document, { Directive: ({ name }) => void names.add(name.value) });
  return names;
}

function whyInexact(
  { document, choice, isRefetch }: SourceOperation,
  used: readonly SourceDocument[],
): string | undefined {
  if (choice.client === 'relay' || isRefetch)
    return "Only Relay's compiler knows the text that is sent, and this operation has no artifact. Run relay-compiler first.";
  const varying = used.find(({ versions }) => versions.length > 1);
  if (varying) return `The text of a fragment in ${varying.template.file} depends on a condition. Use @include.`;
  return [document, ...used].find(({ inexact }) => inexact)?.inexact;
}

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
function findSourceOperations(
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
