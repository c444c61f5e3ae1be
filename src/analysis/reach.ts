import { type FieldNode, type FragmentSpreadNode, Kind, type SelectionSetNode } from 'graphql';
import { ALWAYS, conditionOf, type IncludeCondition, junction } from '../document/conditions';
import type { OperationProfile } from '../document/profile';
import type { Work } from '../document/work';
import type { Scope } from '../inputs/variables';
import { remember } from '../memo';
import { TypeSet } from '../schema/type-sets';
import { takesArguments } from '../schema/versions';

/** A selection, with the object types on which the executor may resolve it and its include condition. */
export interface ReachedSelection {
  readonly node: FieldNode;
  readonly parents: TypeSet;
  readonly condition: IncludeCondition;
  readonly scope: Scope | undefined;
}

const STEPS_PER_SELECTION = 2;
const BYTES_PER_FIELD = 120;

/** Lists every selection that the operation can reach. The document must be within the fixed limits. */
export function reachOf(operation: OperationProfile, work: Work): readonly ReachedSelection[] {
  return operation.fact(walk, walk, work);
}

function walk(operation: OperationProfile, work: Work): readonly ReachedSelection[] {
  const { document } = operation;
  const reached: ReachedSelection[] = [];
  /**
   * A fragment is walked at most twice for each set of types: once for its unconditional spreads, and once for all its
   * conditional spreads together.
   */
  const entered = new Map<TypeSet, Map<string, { always?: true; conditional?: IncludeCondition }>>();

  function visit(set: SelectionSetNode, parents: TypeSet, above: IncludeCondition, scope: Scope | undefined): void {
    if (parents.types.length === 0) return;
    work.spend(STEPS_PER_SELECTION * set.selections.length);
    for (const node of set.selections) {
      const condition = conditionOf(node, above, scope, work);
      if (node.kind === Kind.FIELD) {
        reached.push({ node, parents, condition, scope });
        if (!node.selectionSet) continue;
        const below = parents.field(node.name.value);
        // An unknown name is not cached, so each use of it searches every type.
        if (below.types.length === 0) work.spend(STEPS_PER_SELECTION * parents.types.length);
        visit(node.selectionSet, below, condition, scope);
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        visit(
          node.selectionSet,
          node.typeCondition ? parents.narrow(node.typeCondition.name.value) : parents,
          condition,
          scope,
        );
      } else {
        visitSpread(node, parents, condition, scope);
      }
    }
  }

  function visitSpread(
    spread: FragmentSpreadNode,
    around: TypeSet,
    condition: IncludeCondition,
    outer: Scope | undefined,
  ): void {
    const fragment = document.fragment(spread.name.value);
    if (!fragment) return;
    const parents = around.narrow(fragment.typeCondition.name.value);
    if (takesArguments(fragment)) {
      visit(fragment.selectionSet, parents, condition, { fragment, spread, outer });
      return;
    }
    const byName = remember(entered, parents, () => new Map());
    const ways = remember(byName, spread.name.value, () => ({}));
    if (ways.always) return;
    if (condition === ALWAYS) {
      ways.always = true;
      visit(fragment.selectionSet, parents, ALWAYS, undefined);
    } else if (ways.conditional) {
      ways.conditional.parents.push(condition);
    } else {
      ways.conditional = junction(condition);
      visit(fragment.selectionSet, parents, ways.conditional, undefined);
    }
  }

  visit(operation.node.selectionSet, TypeSet.of(document.schema, operation.rootType), ALWAYS, undefined);
  document.derivedBytes += reached.length * BYTES_PER_FIELD;
  return reached;
}
