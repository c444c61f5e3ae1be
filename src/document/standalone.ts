import {
  type DocumentNode,
  type FragmentDefinitionNode,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';

/** Builds a document from one operation and the fragments that it uses, with the fragments sorted by name. */
export function standalone(
  operation: OperationDefinitionNode,
  findFragment: (name: string) => FragmentDefinitionNode | undefined,
): DocumentNode {
  const used = new Map<string, FragmentDefinitionNode>();
  const pending: SelectionSetNode[] = [operation.selectionSet];
  for (let set = pending.pop(); set; set = pending.pop()) {
    for (const node of set.selections) {
      if (node.kind !== Kind.FRAGMENT_SPREAD) {
        if (node.selectionSet) pending.push(node.selectionSet);
        continue;
      }
      const fragment = used.has(node.name.value) ? undefined : findFragment(node.name.value);
      if (!fragment) continue;
      used.set(node.name.value, fragment);
      pending.push(fragment.selectionSet);
    }
  }
  const fragments = [...used].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, fragment]) => fragment);
  return { kind: Kind.DOCUMENT, definitions: [operation, ...fragments] };
}
