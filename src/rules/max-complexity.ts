import { ruleFactory } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/** Refuses operations whose field count times depth exceeds `limit`. For example, 50 fields and depth 5 give 250. */
export const maxComplexity = ruleFactory(
  'maxComplexity',
  1,
  (limit: number): Rule =>
    limitRule({
      name: 'maxComplexity',
      code: 'MAX_COMPLEXITY_LIMIT',
      noun: 'Query complexity',
      limit,
      unparsed: 'complexity',
      read: (op) => op.complexity,
    }),
);
