import { type GraphQLNamedType, getNamedType, Kind, type SelectionSetNode } from 'graphql';
import { isIntrospectionField } from '../document/counts';
import { MAX_NESTING } from '../document/limits';
import type { DocumentFacts, OperationProfile } from '../document/profile';
import { oncePer } from '../memo';
import { fieldOf, listLevels } from '../schema/types';

/** Caches each fragment's list depth twice: with introspection counted in full, and with it counted as a leaf. */
const fragmentDepths = oncePer((_: DocumentFacts) => ({
  full: new Map<string, number>(),
  leaf: new Map<string, number>(),
}));

/** Returns the largest number of list-typed fields on one path. */
export function listDepth(operation: OperationProfile): number {
  const { document, introspectionIsLeaf } = operation;
  const { schema } = document;
  const known = fragmentDepths(document)[introspectionIsLeaf ? 'leaf' : 'full'];

  function ofSet(set: SelectionSetNode, parent: GraphQLNamedType | undefined, nesting: number): number {
    if (nesting > MAX_NESTING) return 0;
    let deepest = 0;
    for (const selection of set.selections) {
      let depth = 0;
      if (selection.kind === Kind.FIELD) {
        if (introspectionIsLeaf && isIntrospectionField(selection.name.value)) continue;
        const type = fieldOf(schema, parent, selection.name.value)?.type;
        if (type && listLevels(type) > 0) depth = 1;
        if (selection.selectionSet) depth += ofSet(selection.selectionSet, type && getNamedType(type), nesting + 1);
      } else if (selection.kind === Kind.INLINE_FRAGMENT) {
        const condition = selection.typeCondition?.name.value;
        depth = ofSet(
          selection.selectionSet,
          condition ? (schema.getType(condition) ?? undefined) : parent,
          nesting + 1,
        );
      } else {
        depth = known.get(selection.name.value) ?? ofFragment(selection.name.value, nesting + 1);
      }
      deepest = Math.max(deepest, depth);
    }
    return deepest;
  }

  function ofFragment(name: string, nesting: number): number {
    const fragment = document.fragment(name);
    if (!fragment) return 0;
    // This is set before recursing, so that a fragment cycle terminates.
    known.set(name, 0);
    const depth = ofSet(fragment.selectionSet, schema.getType(fragment.typeCondition.name.value) ?? undefined, nesting);
    known.set(name, depth);
    return depth;
  }

  return ofSet(operation.node.selectionSet, operation.rootType, 1);
}
