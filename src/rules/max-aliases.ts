import { oncePer } from '../memo';
import { aName, listOf, shape } from '../options/expect';
import type { DocumentFacts } from '../profile/document-facts';
import { aliasesExcept } from '../profile/size/aliases';
import { ruleFactory } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

export interface MaxAliasesOptions {
  /** Alias names that do not count towards the limit. Default: none. */
  readonly allow?: readonly string[];
}

/** Refuses operations with more than `limit` aliased fields. */
export const maxAliases = /* @__PURE__ */ ruleFactory(
  'maxAliases',
  2,
  (limit: number, options: MaxAliasesOptions = {}): Rule => {
    shape({ allow: listOf(aName) })(options, 'maxAliases: options');
    const free = new Set(options.allow);
    const counted = oncePer((profile: DocumentFacts) => aliasesExcept(profile, free));
    return limitRule({
      name: 'maxAliases',
      code: 'MAX_ALIASES_LIMIT',
      noun: 'Alias count',
      limit,
      unparsed: free.size === 0 ? 'aliases' : undefined,
      read: ({ document, counts }) =>
        free.size === 0 || counts.aliases <= limit ? counts.aliases : (counted(document).get(counts) ?? 0),
    });
  },
);
