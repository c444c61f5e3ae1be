import { listDepth } from '../analysis/list-depth';
import { ruleFactory } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/**
 * Refuses operations that nest more than `limit` list fields, because each nested list multiplies the response size.
 */
export const maxListDepth = ruleFactory(
  'maxListDepth',
  1,
  (limit: number): Rule =>
    limitRule({
      name: 'maxListDepth',
      code: 'MAX_LIST_DEPTH_LIMIT',
      noun: 'List depth',
      limit,
      read: (op) => (op.depth <= limit ? 0 : listDepth(op)),
    }),
);
