import { rootFields } from '../analysis/repeats';
import { ruleFactory } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/** Refuses operations with more than `limit` distinct response keys at the root. */
export const maxRootFields = ruleFactory(
  'maxRootFields',
  1,
  (limit: number): Rule =>
    limitRule({
      name: 'maxRootFields',
      code: 'MAX_ROOT_FIELDS_LIMIT',
      noun: 'Root field count',
      limit,
      // An operation with at most `limit` fields in total cannot exceed the limit, so skip the count.
      read: (op, work) => (op.counts.fields <= limit ? 0 : rootFields(op, work)),
    }),
);
