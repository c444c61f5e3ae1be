import { ruleFactory } from './core/create-rule';
import { documentLimitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/** Refuses documents with more than `limit` fragment definitions. */
export const maxFragments = ruleFactory(
  'maxFragments',
  1,
  (limit: number): Rule =>
    documentLimitRule({
      name: 'maxFragments',
      code: 'MAX_FRAGMENTS_LIMIT',
      noun: 'Fragment count',
      limit,
      unparsed: 'fragments',
      read: (profile) => profile.fragments.length,
    }),
);
