import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  type InlineFragmentNode,
  isAbstractType,
  Kind,
  print,
  type SelectionNode,
} from 'graphql';
import { fieldOf } from '../../../schema/types';
import { rootType } from '../../../schema/versions';
import {
  argumentOf,
  directiveOf,
  fieldNode,
  fragmentsOf,
  isField,
  nameNode,
  operationOf,
  selectionSet,
  TYPENAME,
} from '../nodes';
import { isCondition } from './fragment-arguments';

type Selections = readonly SelectionNode[];
type Type = GraphQLNamedType | undefined;

const ID = fieldNode('id');

/** Adds the fields that Relay's store needs: `id`, `__typename`, `__isType`, and a connection's cursors. */
export function withGeneratedFields(document: DocumentNode, schema: GraphQLSchema): DocumentNode {
  const fragments = fragmentsOf(document);
  const typeNamed = (name: string): Type => schema.getType(name) ?? undefined;
  const hasId = (type: Type): boolean => getNamedType(fieldOf(schema, type, 'id')?.type)?.name === 'ID';

  function complete(selections: Selections, type: Type): SelectionNode[] {
    return merged(flattened(selections, type, fragments)).map((node) => {
      if (node.kind === Kind.FRAGMENT_SPREAD || !node.selectionSet) return node;
      const inner = node.kind === Kind.FIELD ? completeField(node, type) : completeFragment(node, type);
      return { ...node, selectionSet: selectionSet(inner) };
    });
  }

  function completeField(field: FieldNode, parent: Type): Selections {
    const type = getNamedType(fieldOf(schema, parent, field.name.value)?.type);
    const own = [...(field.selectionSet?.selections ?? []), ...connectionFields(field)];
    const ids = own.some((node) => isField(node, 'id') && !node.directives?.length) ? [] : idFields(type);
    return complete([...(isAbstractType(type) ? [TYPENAME] : []), ...own, ...ids], type);
  }

  function completeFragment(fragment: InlineFragmentNode | FragmentDefinitionNode, parent: Type): Selections {
    const name = fragment.typeCondition?.name.value;
    const type = name === undefined ? parent : typeNamed(name);
    const id = directiveOf(fragment, 'refetchable') && hasId(type) ? [ID] : [];
    return complete([...typeMarker(fragment, type), ...fragment.selectionSet.selections, ...id], type);
  }

  function idFields(type: Type): Selections {
    if (hasId(type)) return [ID];
    if (!isAbstractType(type)) return [];
    const owners = schema
      .getPossibleTypes(type)
      .filter(hasId)
      .map((object) => (object.getInterfaces().some(({ name }) => name === 'Node') ? 'Node' : object.name));
    return [...new Set(owners)].map((name) => inlineFragment(name, [ID]));
  }

  const operation = operationOf(document);
  const root = complete(operation.selectionSet.selections, rootType(schema, operation.operation));
  const completed = [...fragments.values()].map((fragment) => ({
    ...fragment,
    selectionSet: selectionSet(completeFragment(fragment, undefined)),
  }));
  return { ...document, definitions: [{ ...operation, selectionSet: selectionSet(root) }, ...completed] };
}

function inlineFragment(type: string, selections: Selections): InlineFragmentNode {
  const typeCondition = { kind: Kind.NAMED_TYPE, name: nameNode(type) } as const;
  return { kind: Kind.INLINE_FRAGMENT, typeCondition, selectionSet: selectionSet(selections) };
}

/** Relay asks for `__isNode: __typename` to learn whether a fragment on an interface or a union applies. */
function typeMarker({ typeCondition }: InlineFragmentNode | FragmentDefinitionNode, type: Type): Selections {
  return typeCondition && isAbstractType(type) ? [{ ...TYPENAME, alias: nameNode(`__is${type.name}`) }] : [];
}

function connectionFields(field: FieldNode): Selections {
  if (!directiveOf(field, 'connection', 'stream_connection')) return [];
  const pageInfo = [
    ...(argumentOf(field, 'first') ? ['endCursor', 'hasNextPage'] : []),
    ...(argumentOf(field, 'last') ? ['hasPreviousPage', 'startCursor'] : []),
  ];
  return [
    fieldNode('edges', [fieldNode('cursor'), fieldNode('node', [TYPENAME])]),
    fieldNode(
      'pageInfo',
      pageInfo.map((name) => fieldNode(name)),
    ),
  ];
}

/**
 * Dissolves the inline fragments that do not narrow the type, and repeats their conditions on each selection.
 * A spread with `@relay(mask: false)` counts as an inline fragment.
 */
function flattened(selections: Selections, type: Type, fragments: Map<string, FragmentDefinitionNode>): Selections {
  return selections.flatMap((written) => {
    const unmasked = written.kind === Kind.FRAGMENT_SPREAD && isUnmasked(written) && fragments.get(written.name.value);
    const node = unmasked
      ? {
          ...inlineFragment(unmasked.typeCondition.name.value, unmasked.selectionSet.selections),
          directives: written.directives?.filter(isCondition),
        }
      : written;
    if (node.kind !== Kind.INLINE_FRAGMENT) return node;
    const directives = node.directives ?? [];
    if (!directives.every(isCondition) || (node.typeCondition && node.typeCondition.name.value !== type?.name))
      return node;
    return flattened([...typeMarker(node, type), ...node.selectionSet.selections], type, fragments).map((inner) =>
      withConditions(inner, directives),
    );
  });
}

function isUnmasked(spread: SelectionNode): boolean {
  const mask = argumentOf(directiveOf(spread, 'relay'), 'mask');
  return mask?.kind === Kind.BOOLEAN && !mask.value;
}

function withConditions(node: SelectionNode, conditions: NonNullable<SelectionNode['directives']>): SelectionNode {
  // A selection cannot have the same directive twice.
  if (conditions.some(({ name }) => directiveOf(node, name.value)))
    return { kind: Kind.INLINE_FRAGMENT, directives: conditions, selectionSet: selectionSet([node]) };
  return { ...node, directives: [...conditions, ...(node.directives ?? [])] };
}

/** Joins the selections that differ only in what they select. */
function merged(selections: Selections): SelectionNode[] {
  const byHead = new Map<string, SelectionNode>();
  for (const node of selections) {
    const head = print({ ...node, selectionSet: undefined } as SelectionNode);
    const first = byHead.get(head);
    if (!first) byHead.set(head, node);
    else if (first.kind !== Kind.FRAGMENT_SPREAD && node.kind !== Kind.FRAGMENT_SPREAD && first.selectionSet) {
      const joined = [...first.selectionSet.selections, ...(node.selectionSet?.selections ?? [])];
      byHead.set(head, { ...first, selectionSet: selectionSet(joined) });
    }
  }
  return [...byHead.values()];
}
