import type { FieldNode } from 'graphql';
import { ALWAYS, conditionOf, type IncludeCondition, junction, type Scope } from '../document/conditions';
import { type SelectionSet, scopeIn } from '../document/graph';
import type { OperationProfile } from '../document/profile';
import type { Work } from '../document/work';
import { remember } from '../memo';
import { TypeSet } from '../schema/type-sets';

/** A selection, with the object types on which the executor may resolve it and its include condition. */
export interface ReachedSelection {
  readonly node: FieldNode;
  readonly below: SelectionSet | undefined;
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
  const reached: ReachedSelection[] = [];
  /**
   * A fragment is walked at most twice for each set of types: once for its unconditional spreads, and once for all its
   * conditional spreads together.
   */
  const entered = new Map<TypeSet, Map<SelectionSet, IncludeCondition>>();

  function visit(set: SelectionSet, parents: TypeSet, above: IncludeCondition, scope: Scope | undefined): void {
    if (parents.types.length === 0) return;
    work.spend(STEPS_PER_SELECTION * set.node.selections.length);
    for (const selection of set.selections) {
      const condition = conditionOf(selection.directives, above, scope, work);
      if (selection.isField) {
        const { node, below } = selection;
        reached.push({ node, below, parents, condition, scope });
        if (!below) continue;
        const returned = parents.field(node.name.value);
        // An unknown name is not cached, so each use of it searches every type.
        if (returned.types.length === 0) work.spend(STEPS_PER_SELECTION * parents.types.length);
        visit(below, returned, condition, scope);
        continue;
      }
      const { below } = selection;
      const narrowed = selection.hasTypeCondition ? parents.narrow(below.type) : parents;
      const own = scopeIn(selection, scope);
      if (!selection.spread || own) visit(below, narrowed, condition, own ?? scope);
      else visitShared(below, narrowed, condition);
    }
  }

  function visitShared(fragment: SelectionSet, parents: TypeSet, condition: IncludeCondition): void {
    const ways = remember(entered, parents, () => new Map());
    const known = ways.get(fragment);
    if (known === ALWAYS) return;
    if (known && condition !== ALWAYS) return void known.parents.push(condition);
    const inner = condition === ALWAYS ? ALWAYS : junction(condition);
    ways.set(fragment, inner);
    visit(fragment, parents, inner, undefined);
  }

  const { document, selections } = operation;
  visit(selections, TypeSet.of(document.schema, selections.type), ALWAYS, undefined);
  document.derivedBytes += reached.length * BYTES_PER_FIELD;
  return reached;
}
