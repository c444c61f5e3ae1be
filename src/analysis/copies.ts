// A leaf is free, but aliases can repeat it, or its key, until the response is many times larger. A literal is
// free too, but the executor coerces it again for every call.

import type { FieldNode } from 'graphql';
import { ALWAYS } from '../document/conditions';
import { TextCounts } from '../document/counts';
import type { MergedSelection } from '../document/graph';
import { responseKey } from '../document/graph';
import type { OperationProfile } from '../document/profile';
import { oncePer, remember } from '../memo';

/** No real operation that we have seen has more copies of a leaf, or an alias of more than 42 characters. */
const FREE_COPIES = 3;
const MAX_FREE_ALIAS = 64;
/** Coercing this many values takes less time than resolving one object with its scalars. */
const VALUES_PER_OBJECT = 100;

export function hasLongLiterals({ document }: OperationProfile): boolean {
  return document.text.mostValues >= VALUES_PER_OBJECT;
}

/** How many objects each call of a field weighs for the values that are written in its arguments. */
export const literalWeight = oncePer((node: FieldNode): number => {
  const counts = new TextCounts();
  counts.arguments(node.arguments ?? []);
  return Math.floor(counts.valueWeight / VALUES_PER_OBJECT);
});

/** Selections with the same key are resolved together, and appear once in the response. */
export function mergeKey({ node, block }: MergedSelection): string {
  return block === 0 ? responseKey(node) : `${block} ${responseKey(node)}`;
}

/** A quick test that rules out nearly every real operation. Each `@defer` block may repeat a leaf too. */
export function mayHaveExtraCopies({ document, counts }: OperationProfile): boolean {
  if (counts.directives > 0 && document.schema.getDirective('defer')) return true;
  const aliases = new Map<string, number>();
  for (const { ownAliases } of counts.aliases > 0 ? document.allCounts : []) {
    for (const node of ownAliases) {
      if (node.selectionSet) continue;
      const count = (aliases.get(node.name.value) ?? 0) + 1;
      if (count >= FREE_COPIES || responseKey(node).length > MAX_FREE_ALIAS) return true;
      aliases.set(node.name.value, count);
    }
  }
  return false;
}

/** Returns the merge keys of the leaves on one object that are not free: the fourth and later copies, and long aliases. */
export function extraCopies(selections: readonly MergedSelection[]): ReadonlySet<string> {
  const extra = new Set<string>();
  const freeKeys = new Map<string, Set<string>>();
  const leaves = selections.filter(({ node }) => !node.selectionSet);
  // The copies that are always there are the free ones, so that a skipped copy does not make another one cost.
  for (const leaf of [...leaves.filter(({ condition }) => condition === ALWAYS), ...leaves]) {
    const key = mergeKey(leaf);
    const free = remember(freeKeys, leaf.node.name.value, () => new Set());
    if (free.size < FREE_COPIES) free.add(key);
    if (!free.has(key) || (leaf.node.alias?.value.length ?? 0) > MAX_FREE_ALIAS) extra.add(key);
  }
  return extra;
}
