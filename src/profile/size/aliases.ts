import type { DocumentFacts } from '../document-facts';
import { responseKey } from '../fields/response-key';
import { saturate } from '../limits';
import type { SelectionCounts } from './selection-counts';

/** Counts each definition's aliases with fragments expanded, ignoring the aliases named in `free`. */
export function aliasesExcept(profile: DocumentFacts, free: ReadonlySet<string>): ReadonlyMap<SelectionCounts, number> {
  const aliases = new Map<SelectionCounts, number>();
  for (const counts of profile.allCounts) {
    let count = counts.ownAliases.filter((node) => !free.has(responseKey(node))).length;
    for (const link of counts.links) count = saturate(count + (aliases.get(link.to) ?? 0));
    aliases.set(counts, count);
  }
  return aliases;
}
