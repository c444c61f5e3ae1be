import { flattenRules, ruleFactory, ruleOf, specOf } from './core/create-rule';
import type { Rule, Rules } from './core/rule';

/**
 * Hides what access rules and `blockFields` deny. To each caller, the server behaves as if its schema lacked those
 * parts: introspection leaves them out, and a document that names one is invalid. It needs a guard.
 *
 * @example hidden([requireRoles({ 'Mutation.deleteUser': ['admin'] }), blockFields(['User.passwordHash'])])
 */
export const hidden = ruleFactory('hidden', 1, (rules: Rules): Rule[] =>
  flattenRules(rules, 'hidden: rules')
    .map(specOf)
    .map((spec) => {
      if (!spec.check.denialsIn)
        throw new TypeError(`hidden takes access rules and blockFields. List ${spec.check.name} beside it.`);
      return ruleOf({ ...spec, isHidden: true });
    }),
);
