import { createRule, ruleFactory } from './core/create-rule';
import type { Rule } from './core/rule';

/** Refuses the fields `__schema` and `__type`. `__typename` stays allowed, since clients depend on it. */
export const noIntrospection = ruleFactory('noIntrospection', Infinity, (...unexpected: []): Rule => {
  // Catches two mistakes: listing `noIntrospection` without calling it, and writing `noIntrospection(false)`.
  if (unexpected.length > 0) throw new TypeError('noIntrospection takes no arguments: write noIntrospection().');
  return createRule({
    name: 'noIntrospection',
    scope: 'document',
    role: 'plain',
    check({ roots }, report) {
      for (const { counts } of roots) {
        if (!counts.firstIntrospection) continue;
        report({
          code: 'INTROSPECTION_DISABLED',
          message: 'Introspection is disabled.',
          nodes: [counts.firstIntrospection],
        });
        return;
      }
    },
  });
});
