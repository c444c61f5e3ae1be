import { ruleFactory } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/** Refuses operations with more than `limit` field selections. A fragment's fields count at every spread. */
export const maxFields = ruleFactory(
  'maxFields',
  1,
  (limit: number): Rule =>
    limitRule({
      name: 'maxFields',
      code: 'MAX_FIELDS_LIMIT',
      noun: 'Field count',
      limit,
      unparsed: 'fields',
      read: (op) => op.fields,
    }),
);
