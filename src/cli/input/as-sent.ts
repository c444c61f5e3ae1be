import { type DocumentNode, visit } from 'graphql';
import { apollo } from '../clients/apollo';
import type { Client, ClientName, Schemas } from '../clients/client';
import { none } from '../clients/none';
import { withInferredVariables } from '../clients/relay/refetch';
import { relay } from '../clients/relay/relay';
import { urql } from '../clients/urql';
import type { SourceDocument } from '../source/documents';
import type { FragmentIndex } from '../source/fragments';
import type { Operation } from './operation';
import type { SourceOperation } from './source-operations';

const CLIENTS: Readonly<Record<ClientName, Client>> = { apollo, urql, relay, none };

/** An operation with its fragments, after its client's steps. The list is empty if the client sends nothing. */
export function asSent(source: SourceOperation, fragments: FragmentIndex, schemas: Schemas): Operation[] {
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
