import { type DefinitionNode, type GraphQLSchema, Kind, type OperationDefinitionNode, validate } from 'graphql';
import { apollo } from '../clients/apollo';
import type { Client, ClientName } from '../clients/client';
import type { Choice } from '../clients/detect';
import { none } from '../clients/none';
import { refetchQueryOf, withInferredVariables } from '../clients/relay/refetch';
import { relay } from '../clients/relay/relay';
import { urql } from '../clients/urql';
import { causeOf } from '../files/text';
import { plural } from '../output/terminal';
import type { SourceDocument } from '../source/documents';
import { FragmentIndex } from '../source/fragments';
import { isGenerated } from '../source/generated';
import { withoutCopies } from './distinct';
import type { Operation } from './operation';
import { type Note, type Place, type Problem, placeOf } from './place';
import type { Project } from './project';
import { RelayOperations } from './relay-operations';
import { type Sorted, sortDocuments } from './sort-documents';

const CLIENTS: Readonly<Record<ClientName, Client>> = { apollo, urql, relay, none };

const ESTIMATED =
  "Only Relay's compiler knows the text that is sent, and this operation has no artifact. Run relay-compiler first.";

export interface Assembly {
  readonly schema: GraphQLSchema | undefined;
  /** Undefined where the client is to be detected. */
  readonly client: ClientName | undefined;
  readonly notes: Note[];
}

/** An operation in a source document, or the refetch query of a fragment there. */
interface Found {
  readonly node: OperationDefinitionNode;
  readonly isRefetch: boolean;
  readonly document: SourceDocument;
  readonly version: readonly DefinitionNode[];
  readonly choice: Choice;
}

/** The distinct operations of the source files, each as its client sends it, and those that could not be assembled. */
export function assemble(project: Project, { schema, client, notes }: Assembly): (Operation | Problem)[] {
  const sorted = sortDocuments(project, notes);
  const fragments = new FragmentIndex(project.documents, project.packages);
  for (const document of sorted.documents) {
    fragments.add(document);
    for (const node of document.versions.flat()) project.localSchema.add(node);
  }
  const found = findOperations(project, sorted, client, schema);
  const compiled = new RelayOperations(project);
  const problems = [...sorted.problems];
  const operations: Operation[] = [];
  const judged: Found[] = [];
  let estimates = 0;

  for (const one of found) {
    const place = placeOf(one.node) as Place;
    const isRelay = one.choice.client === 'relay';
    const isUntagged = sorted.untagged.has(one.document);
    try {
      const exact = isRelay ? compiled.sentFor(one.node.name?.value, place) : undefined;
      const sent = exact ?? transform(one, place, isUntagged);
      const fault = isUntagged ? faultOf(sent[0], schema) : undefined;
      if (fault !== undefined) {
        notes.push({ ...place, message: `Passed over a string without a tag that does not fit the schema. ${fault}` });
        continue;
      }
      if (isRelay && !exact) estimates += sent.length;
      operations.push(...sent);
      judged.push(one);
    } catch (cause) {
      problems.push({ ...place, problem: causeOf(cause) });
    }
  }

  function transform(
    { node, isRefetch, document, version, choice }: Found,
    place: Place,
    isUntagged: boolean,
  ): Operation[] {
    const { find, used, missing } = fragments.searchFrom(document, version);
    const send = (client: Client) =>
      client({ operation: node, findFragment: find }, { server: schema, local: project.localSchema });
    const documents = send(CLIENTS[choice.client]);
    // Apollo Client and urql may never see a plain string: `fetch` would send it as it is.
    const isPlainString = isUntagged || document.template.marker === 'comment';
    if (isPlainString && choice.client !== 'none') documents.push(...send(none));
    const varying = [...used].find(({ versions }) => versions.length > 1)?.template.file;
    const inexact =
      choice.client === 'relay' || isRefetch
        ? ESTIMATED
        : ([document, ...used].find((one) => one.inexact)?.inexact ??
          (varying && `The text of a fragment in ${varying} depends on a condition. Use @include.`));
    const [first, ...otherForms] = documents.map(
      (sent): Operation => ({
        place,
        name: node.name?.value,
        document: isRefetch && schema ? withInferredVariables(sent, schema) : sent,
        inSource: true,
        inexact,
        isIncomplete: missing.size > 0,
      }),
    );
    return first ? [{ ...first, otherForms }] : [];
  }

  const rest = compiled.withoutSource();
  notes.push(...clientNotes(judged, client));
  if (estimates > 0) {
    const message = `Estimated ${plural(estimates, 'Relay operation')} from source. Run relay-compiler first to judge the exact text.`;
    notes.push({ message });
  }
  if (client !== undefined && found.length === 0)
    notes.push({
      message: '--client has no effect, because logs, manifests and artifacts hold the text as it is sent.',
    });
  return [...problems, ...rest.problems, ...withoutCopies([...operations, ...rest.operations, ...project.listed])];
}

/** Generated copies come last, so that an operation is reported where its author wrote it. */
function findOperations(
  project: Project,
  { documents, untagged }: Sorted,
  client: ClientName | undefined,
  schema: GraphQLSchema | undefined,
): Found[] {
  const found = documents.flatMap((document) =>
    document.versions.flatMap((version) =>
      version.flatMap((definition): Found[] => {
        const isRefetch = definition.kind === Kind.FRAGMENT_DEFINITION;
        const node = isRefetch ? refetchQueryOf(definition, schema) : definition;
        if (node?.kind !== Kind.OPERATION_DEFINITION) return [];
        const isGiven = client !== undefined && !(client === 'relay' && untagged.has(document));
        const choice = isGiven ? { client, reason: '--client' } : project.detector.choose(document.template);
        return [{ node, isRefetch, document, version, choice }];
      }),
    ),
  );
  const originals = found.filter(({ document }) => !isGenerated(document.template));
  const names = new Set(originals.map(({ node }) => node.name?.value));
  const isTests = (name = ''): boolean => project.testOperations.has(name) && !names.has(name);
  const copies = found.filter(({ document, node }) => isGenerated(document.template) && !isTests(node.name?.value));
  return [...originals, ...copies];
}

function faultOf(operation: Operation | undefined, schema: GraphQLSchema | undefined): string | undefined {
  if (!operation?.document || !schema || operation.isIncomplete) return undefined;
  return validate(schema, operation.document, undefined, { maxErrors: 1 })[0]?.message;
}

function clientNotes(found: readonly Found[], given: ClientName | undefined): Note[] {
  const first = new Map(found.toReversed().map(({ choice }) => [choice.client, choice.reason]));
  const isFromFilesOnly = found.every(({ document }) => document.template.marker === 'file');
  return [...first].map(([client, reason]) => ({
    message:
      client === given ? `Client: ${client}.` : `Client: ${client}, since ${reason}. Choose another with --client.`,
    client,
    isMinor: client === given || (client === 'none' && isFromFilesOnly),
  }));
}
