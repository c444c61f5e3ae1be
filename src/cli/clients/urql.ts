import { type ASTNode, Kind, type SelectionSetNode, visit } from 'graphql';
import { standalone } from '../../document/standalone';
import type { Client } from './client';
import { isField, TYPENAME } from './nodes';

/** Repeats `formatDocument` of @urql/core, which both of urql's caches call. The tests compare it with the real client. */
export const urql: Client = ({ operation, findFragment }) => {
  const written = standalone(operation, findFragment);
  const formatted = visit(written, {
    Directive: ({ name }) => (name.value.startsWith('_') ? null : undefined),
    SelectionSet(node, _key, parent): SelectionSetNode | undefined {
      const isRoot = (parent as ASTNode).kind === Kind.OPERATION_DEFINITION;
      if (isRoot || node.selections.some((selection) => isField(selection, '__typename'))) return undefined;
      return { ...node, selections: [...node.selections, TYPENAME] };
    },
  });
  if (operation.operation !== 'subscription') return [formatted];
  // Graphcache formats subscriptions too, but the default cache passes them on as they are written.
  return [formatted, visit(written, { Directive: ({ name }) => (name.value === '_unmask' ? null : undefined) })];
};
