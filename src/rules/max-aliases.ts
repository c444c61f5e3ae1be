import type { SelectionCounts } from '../document/counts';
import { responseKey } from '../document/graph';
import { saturate } from '../document/limits';
import type { DocumentProfile } from '../document/profile';
import { oncePer } from '../memo';
import { aName, listOf, shape } from '../options/expect';
import { ruleFactory } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

export interface MaxAliasesOptions {
  /** Alias names that do not count towards the limit. Default: none. */
  readonly allow?: readonly string[];
}

/** Refuses operations with more than `limit` aliased fields. */
export const maxAliases = ruleFactory('maxAliases', 2, (limit: number, options: MaxAliasesOptions = {}): Rule => {
  shape({ allow: listOf(aName) })(options, 'maxAliases: options');
  const free = new Set(options.allow);
  const counted = oncePer((profile: DocumentProfile) => aliasesExcept(profile, free));
  return limitRule({
    name: 'maxAliases',
    code: 'MAX_ALIASES_LIMIT',
    noun: 'Alias count',
    limit,
    unparsed: free.size === 0 ? 'aliases' : undefined,
    read: ({ document, counts }) =>
      free.size === 0 || counts.aliases <= limit ? counts.aliases : (counted(document).get(counts) ?? 0),
  });
});

/** Counts each definition's aliases with fragments expanded, ignoring the aliases named in `free`. */
function aliasesExcept(profile: DocumentProfile, free: ReadonlySet<string>): ReadonlyMap<SelectionCounts, number> {
  const aliases = new Map<SelectionCounts, number>();
  for (const counts of profile.allCounts) {
    let count = counts.ownAliases.filter((node) => !free.has(responseKey(node))).length;
    for (const link of counts.links) count = saturate(count + (aliases.get(link.to) ?? 0));
    aliases.set(counts, count);
  }
  return aliases;
}
