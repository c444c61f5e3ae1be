import { ruleFactory } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/** Refuses operations nested more than `limit` fields deep. `{ a }` has depth 1, and fragments add nothing. */
export const maxDepth = ruleFactory(
  'maxDepth',
  1,
  (limit: number): Rule =>
    limitRule({
      name: 'maxDepth',
      code: 'MAX_DEPTH_LIMIT',
      noun: 'Query depth',
      limit,
      unparsed: 'depth',
      read: (op) => op.depth,
    }),
);
