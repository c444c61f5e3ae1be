import { aName, listOf, shape } from '../options/expect';
import { aliasesExcept } from '../profile/aliases';
import type { DocumentProfile } from '../profile/document-profile';
import { oncePer } from '../profile/memo';
import { limitRule } from './limit-rule';
import type { Rule } from './rule';

export interface MaxAliasesOptions {
  /** Alias names that are not counted. */
  readonly allow?: readonly string[];
}

/** Refuses operations with more than `limit` aliased fields. */
export function maxAliases(limit: number, options: MaxAliasesOptions = {}): Rule {
  shape({ allow: listOf(aName) })(options, 'maxAliases: options');
  const free = new Set(options.allow);
  const counted = oncePer((profile: DocumentProfile) => aliasesExcept(profile, free));
  return limitRule({
    name: 'maxAliases',
    code: 'MAX_ALIASES_LIMIT',
    noun: 'Alias count',
    limit,
    outline: free.size === 0 ? 'aliases' : undefined,
    read: ({ document, tally }) =>
      free.size === 0 || tally.aliases <= limit ? tally.aliases : (counted(document).get(tally) ?? 0),
  });
}
