import { listDepth } from '../profile/size/list-depth';
import { markFactories } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/**
 * Refuses operations that nest more than `limit` list fields, because each nested list multiplies the response size.
 */
export function maxListDepth(limit: number): Rule {
  return limitRule({
    name: 'maxListDepth',
    code: 'MAX_LIST_DEPTH_LIMIT',
    noun: 'List depth',
    limit,
    read: (op) => (op.depth <= limit ? 0 : listDepth(op)),
  });
}

markFactories({ maxListDepth });
