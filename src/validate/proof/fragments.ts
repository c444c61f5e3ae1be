// The specification's rules on fragment definitions (5.5.1) and cycles (5.5.2.2).
import type { FragmentDefinitionNode } from 'graphql';
import { proveDirectives } from './directives';
import type { Fragment, Proof, References } from './proof';
import { conditionOf, doubtFragmentArguments, proveSelections } from './selections';

/** Every fragment is declared before any is read, since a spread may come before its definition. */
export function declareFragment(proof: Proof, node: FragmentDefinitionNode): Fragment {
  proof.require(!proof.fragments.has(node.name.value), 'unique fragment names');
  if (node.variableDefinitions?.length) doubtFragmentArguments(proof);
  const type = conditionOf(proof, node.typeCondition);
  const fragment = { node, type, level: proof.newLevel(), uses: [], spreads: [] };
  proof.fragments.set(node.name.value, fragment);
  return fragment;
}

export function proveFragment(proof: Proof, fragment: Fragment): void {
  proof.current = fragment;
  proveDirectives(proof, fragment.node.directives, 'FRAGMENT_DEFINITION');
  proveSelections(proof, fragment.node.selectionSet, fragment.type, fragment.level);
}

/** Checks that every fragment is reachable from an operation, and that there are no fragment cycles. */
export function proveSpreads(proof: Proof, operations: readonly References[]): void {
  const isFinished = new Map<Fragment, boolean>();
  const follow = ({ spreads }: References): void => {
    for (const fragment of spreads) {
      const state = isFinished.get(fragment);
      proof.require(state !== false, 'no fragment cycle');
      if (state !== undefined) continue;
      isFinished.set(fragment, false);
      follow(fragment);
      isFinished.set(fragment, true);
    }
  };
  for (const operation of operations) follow(operation);
  proof.require(isFinished.size === proof.fragments.size, 'used fragments');
}
