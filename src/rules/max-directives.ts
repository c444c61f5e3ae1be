import { markFactories } from './core/create-rule';
import { limitRule } from './core/limit-rule';
import type { Rule } from './core/rule';

/** Refuses operations that use directives more than `limit` times. A fragment's directives count at every spread. */
export function maxDirectives(limit: number): Rule {
  return limitRule({
    name: 'maxDirectives',
    code: 'MAX_DIRECTIVES_LIMIT',
    noun: 'Directive count',
    limit,
    unparsed: 'directives',
    read: (op) => op.counts.directives,
  });
}

markFactories({ maxDirectives });
