import { type DocumentNode, Kind, parse, visit } from 'graphql';
import { standalone } from '../document/standalone';
import { messageOf } from '../errors/violation';
import { isPlainObject, isRecord, wrongOption } from '../options/expect';
import { createRule, ruleFactory } from './core/create-rule';
import type { Rule } from './core/rule';

/** Apollo's persisted-query manifest, or the map from id to text that Relay and GraphQL Code Generator write. */
export type Manifest =
  | { readonly operations: readonly { readonly id?: string; readonly body: string }[] }
  | Readonly<Record<string, string>>;

/** The documents of a manifest, each with its id. */
export function manifestEntries(manifest: unknown): (readonly [id: string, text: unknown])[] {
  if (!isPlainObject(manifest)) throw wrongOption('trustedDocuments: manifest', 'a parsed manifest object', manifest);
  if (!Array.isArray(manifest.operations)) return Object.entries(manifest);
  return manifest.operations.map((entry: unknown, index) =>
    isRecord(entry) ? [String(entry.id ?? index), entry.body] : [String(index), entry],
  );
}

/**
 * Lets only the manifest's operations run. White space, commas, comments and the order of fragments do not matter.
 *
 * @example trustedDocuments(JSON.parse(readFileSync('manifest.json', 'utf8')))
 */
export const trustedDocuments = ruleFactory('trustedDocuments', 1, (manifest: Manifest): Rule => {
  const names = new Set<string | undefined>();
  const trusted = new Set<string>();
  for (const [id, text] of manifestEntries(manifest)) {
    const { definitions } = parseEntry(id, text);
    const fragments = new Map(
      definitions.flatMap((node) => (node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node] as const] : [])),
    );
    for (const node of definitions) {
      if (node.kind !== Kind.OPERATION_DEFINITION) continue;
      names.add(node.name?.value);
      trusted.add(signatureOf(standalone(node, (name) => fragments.get(name))));
    }
  }
  return createRule({
    name: 'trustedDocuments',
    scope: 'document',
    role: 'allowlist',
    check({ profile, roots }, report) {
      const seen = new Set<string | undefined>();
      const untrusted = roots.find(({ node }) => {
        // A repeated name is refused here too, so that one listed operation cannot be sent many times over.
        const name = node.name?.value;
        if (node.kind !== Kind.OPERATION_DEFINITION || !names.has(name) || seen.has(name)) return true;
        seen.add(name);
        return !trusted.has(signatureOf(standalone(node, (fragment) => profile.fragment(fragment))));
      });
      if (!untrusted && roots.length > 0) return;
      const message = 'This operation is not among the trusted documents.';
      report({ code: 'UNTRUSTED_DOCUMENT', message, nodes: untrusted && [untrusted.node] });
    },
  });
});

function parseEntry(id: string, text: unknown): DocumentNode {
  const path = `trustedDocuments: the entry ${JSON.stringify(id)}`;
  if (typeof text !== 'string') throw wrongOption(path, 'the text of an operation', text);
  try {
    return parse(text, { noLocation: true });
  } catch (cause) {
    throw new TypeError(`${path} does not parse. ${messageOf(cause)}`);
  }
}

/** Equal for documents with the same tree. `print` would do, but its indenting is far from linear. */
function signatureOf(document: DocumentNode): string {
  const parts: unknown[] = [];
  visit(document, {
    enter(node, key) {
      parts.push(typeof key === 'string' ? key : 0, node.kind, 'operation' in node && node.operation);
      if ('value' in node && typeof node.value !== 'object') parts.push(node.value);
    },
    leave: () => void parts.push(null),
  });
  return JSON.stringify(parts);
}
