import { ruleFactory } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/** Refuses operations that use directives more than `limit` times. A fragment's directives count at every spread. */
export const maxDirectives = ruleFactory(
  'maxDirectives',
  1,
  (limit: number): Rule =>
    limitRule({
      name: 'maxDirectives',
      code: 'MAX_DIRECTIVES_LIMIT',
      noun: 'Directive count',
      limit,
      unparsed: 'directives',
      read: (op) => op.counts.directives,
    }),
);
