import { type ASTNode, type DocumentNode, Kind, type SelectionNode, type SelectionSetNode, visit } from 'graphql';
import { standalone } from '../../document/standalone';
import type { Client } from './client';
import { directiveOf, fragmentsOf, operationOf, TYPENAME, withoutUnused } from './nodes';

/** gql.tada removes `@_unmask` before Apollo Client sees the document. */
const REMOVED_DIRECTIVES = ['client', 'connection', 'nonreactive', 'unmask', '_unmask'];

/**
 * Apollo Client 3 and 4 with `InMemoryCache`. The function that removes local parts is internal to version 4, and a
 * repository can be checked without an install, so the steps are repeated here. The tests compare them with both versions.
 */
export const apollo: Client = ({ operation, findFragment }, { server }) => {
  // apollo-link-rest answers fields with `@rest` from another server.
  const localDirectives = server?.getDirective('rest') ? ['client'] : ['client', 'rest'];
  const full = withApolloTypenames(standalone(operation, findFragment));
  const dropIfLocal = (node: SelectionNode): null | undefined =>
    directiveOf(node, ...localDirectives) ? null : undefined;
  const remote = visit(full, { Field: dropIfLocal, InlineFragment: dropIfLocal, FragmentSpread: dropIfLocal });
  const stripped = visit(remote, {
    Directive: ({ name }) => (REMOVED_DIRECTIVES.includes(name.value) ? null : undefined),
  });
  if (stripped === full) return [full];

  // A fragment that has lost something, and has only `__typename` left, goes with all its spreads.
  const before = fragmentsOf(full);
  const emptied = new Set<string>();
  for (const [name, fragment] of fragmentsOf(stripped)) {
    const { selections } = fragment.selectionSet;
    const hasOnlyTypename = selections.every((node) => node.kind === Kind.FIELD && node.name.value === '__typename');
    if (hasOnlyTypename && fragment !== before.get(name)) emptied.add(name);
  }
  const sent = visit(stripped, { FragmentSpread: ({ name }) => (emptied.has(name.value) ? null : undefined) });
  if (operationOf(sent).selectionSet.selections.length === 0) return [];
  // Apollo Client decides on the variables earlier, so it sends one that only a removed directive or spread has used.
  const { variableDefinitions } = operationOf(withoutUnused(remote));
  const fragments = fragmentsOf(sent);
  return [standalone({ ...operationOf(sent), variableDefinitions }, (name) => fragments.get(name))];
};

export function withApolloTypenames(document: DocumentNode): DocumentNode {
  return visit(document, {
    SelectionSet(node, _key, parent): SelectionSetNode | undefined {
      const owner = parent as ASTNode;
      const hasMetaField = node.selections.some((one) => one.kind === Kind.FIELD && one.name.value.startsWith('__'));
      const isExported = owner.kind === Kind.FIELD && directiveOf(owner, 'export');
      if (owner.kind === Kind.OPERATION_DEFINITION || hasMetaField || isExported) return undefined;
      return { ...node, selections: [...node.selections, TYPENAME] };
    },
  });
}
