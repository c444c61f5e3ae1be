import {
  type ASTNode,
  type ASTVisitor,
  type DocumentNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { standalone } from '../../document/standalone';
import type { Schemas } from './client';
import { directiveOf, fragmentsOf, nameNode, operationOf, selectionSet, TYPENAME, withoutUnused } from './nodes';

/** The directives that Apollo Client, Relay or urql act on themselves, and do not send. */
const CLIENT_DIRECTIVES = new Set(
  `client connection export nonreactive unmask _unmask _optional _required _relayPagination _simplePagination
  __clientField alias appendEdge appendNode argumentDefinitions arguments assignable catch dangerously_unaliased_fixme
  deleteEdge deleteRecord DEPRECATED__relay_ignore_unused_variables_error exec_time_resolvers inline match module
  no_inline preloadable prependEdge prependNode raw_response_type refetchable relay relay_test_operation required
  stream_connection throwOnFieldError uncheckedArguments_DEPRECATED updatable waterfall`.split(/\s+/),
);

export function mentionsClientDirective(text: string): boolean {
  return text.includes('@') && [...text.matchAll(/@(\w+)/g)].some(([, name = '']) => CLIENT_DIRECTIVES.has(name));
}

/** A directive that `schema` defines belongs to the server, whatever its name. */
export function withoutClientDirectives(document: DocumentNode, schema?: GraphQLSchema): DocumentNode {
  return visit(document, {
    Directive: ({ name }) =>
      CLIENT_DIRECTIVES.has(name.value) && !schema?.getDirective(name.value) ? null : undefined,
  });
}

/**
 * Removes what only the client can answer: `@client`, Relay's `__id`, and the fields and types of the local schema.
 * A Relay resolver is replaced by a spread of the fragment that it reads. Selection sets may be left empty.
 */
function withoutLocalFields<Root extends ASTNode>(root: Root, { server, local }: Schemas): Root {
  const types = server && !local.isEmpty ? new TypeInfo(server) : undefined;
  const isLocalType = (name: string | undefined): boolean =>
    name !== undefined && local.hasType(name) && server !== undefined && !server.getType(name);
  const visitor: ASTVisitor = {
    leave(node): FragmentDefinitionNode | FragmentSpreadNode | null | undefined {
      const isMarked = directiveOf(node, 'client') !== undefined && !server?.getDirective('client');
      if (node.kind === Kind.FRAGMENT_DEFINITION)
        return isLocalType(node.typeCondition.name.value) ? { ...node, selectionSet: selectionSet([]) } : undefined;
      if (node.kind === Kind.FRAGMENT_SPREAD) return isMarked ? null : undefined;
      if (node.kind === Kind.INLINE_FRAGMENT)
        return isMarked || isLocalType(node.typeCondition?.name.value) ? null : undefined;
      if (node.kind !== Kind.FIELD) return undefined;
      if (isMarked || node.name.value === '__id') return null;
      const parent = types?.getFieldDef() ? undefined : types?.getParentType();
      const owners = parent ? [parent, ...('getInterfaces' in parent ? parent.getInterfaces() : [])] : [];
      const coordinate = owners.map(({ name }) => `${name}.${node.name.value}`).find((one) => local.hasField(one));
      if (coordinate === undefined) return undefined;
      const fragment = local.rootFragmentOf(coordinate);
      if (fragment === undefined) return null;
      const passed = { kind: Kind.DIRECTIVE, name: nameNode('arguments'), arguments: node.arguments } as const;
      return { kind: Kind.FRAGMENT_SPREAD, name: nameNode(fragment), directives: [passed] };
    },
  };
  return visit(root, types ? visitWithTypeInfo(types, visitor) : visitor);
}

/** An operation with its fragments, all without their local fields. */
export function remoteDocument(
  operation: OperationDefinitionNode,
  findFragment: (name: string) => FragmentDefinitionNode | undefined,
  schemas: Schemas,
): DocumentNode {
  return standalone(withoutLocalFields(operation, schemas), (name) => {
    const fragment = findFragment(name);
    return fragment && withoutLocalFields(fragment, schemas);
  });
}

/**
 * Removes fragments that have nothing left, and the variables that only they used. A field with nothing left is removed
 * too, as Relay does, or selects `__typename`, as Apollo Client does. Returns no document if the operation is empty.
 */
export function withoutEmptyParts(document: DocumentNode, emptyFields: 'remove' | 'keep'): DocumentNode[] {
  for (let current = document; ; ) {
    const fragments = fragmentsOf(current);
    const next = visit(current, {
      FragmentSpread: ({ name }) =>
        fragments.get(name.value)?.selectionSet.selections.length === 0 ? null : undefined,
      InlineFragment: { leave: (node) => (node.selectionSet.selections.length === 0 ? null : undefined) },
      Field: {
        leave(node) {
          if (node.selectionSet?.selections.length !== 0) return undefined;
          return emptyFields === 'remove' ? null : { ...node, selectionSet: selectionSet([TYPENAME]) };
        },
      },
    });
    if (next === current) return operationOf(next).selectionSet.selections.length === 0 ? [] : [withoutUnused(next)];
    current = next;
  }
}
