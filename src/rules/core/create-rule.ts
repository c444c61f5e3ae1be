import { MAX_ERRORS_PER_RULE, violationOf } from '../../errors/violation';
import { warnOnce } from '../../errors/warn';
import { assertSync } from '../../maybe-promise';
import { wrongOption } from '../../options/expect';
import { runValidationRules } from '../../validate/standard-rules';
import { type Check, isWrapped, type Rule, type RuleSpec, type Rules, SPEC } from './rule';
import { runUnguarded } from './unguarded';

export function createRule(check: Check): Rule {
  return ruleOf({ check, conditions: [], listeners: [] });
}

export function ruleOf(spec: RuleSpec): Rule {
  if (spec.isHidden && isWrapped(spec))
    throw new TypeError(
      'hidden cannot be combined with when or reportOnly, because a view depends on the user alone and always applies.',
    );
  const rule: Rule = (context) => runUnguarded(spec, context);
  return Object.defineProperties(rule, { name: { value: spec.check.name }, [SPEC]: { value: spec } });
}

export function specOf(rule: Rule): RuleSpec {
  return (rule as { [SPEC]?: RuleSpec })[SPEC] ?? foreignSpec(rule);
}

const FACTORY: unique symbol = Symbol.for('graphql-portcullis.factory');

/**
 * Wraps a public function that makes rules, and that takes at most `arity` arguments. Listing `maxDepth` instead of
 * `maxDepth(5)` is then an error at start-up, and a further argument, such as another library's options, gets a warning.
 */
export function ruleFactory<Make extends (...args: never[]) => unknown>(name: string, arity: number, make: Make): Make {
  const factory = (...args: never[]): unknown => {
    const made = make(...args);
    if (args.slice(arity).some((extra) => extra !== undefined))
      warnOnce(factory, `${name} takes ${arity === 1 ? 'one argument' : `${arity} arguments`}, and ignores any more.`);
    return made;
  };
  return Object.defineProperties(factory, { name: { value: name }, [FACTORY]: { value: name } }) as Make;
}

export function flattenRules(rules: Rules, path: string): Rule[] {
  if (typeof rules === 'function') {
    const factory = (rules as { [FACTORY]?: string })[FACTORY];
    if (factory) throw new TypeError(`${path} is the factory ${factory} itself. Call ${factory}() to make its rule.`);
    return [rules];
  }
  if (!Array.isArray(rules)) throw wrongOption(path, 'a rule or a list of rules', rules);
  return rules.flatMap((inner, index) => flattenRules(inner, `${path}[${index}]`));
}

function foreignSpec(rule: Rule): RuleSpec {
  const name = rule.name || 'validationRule';
  // Another library's factory looks like a rule until it is called. If the application listed the factory itself, it
  // would silently check nothing, so catch that here by what it returns.
  const checked: Rule = (context) => {
    const visitor = assertSync(rule(context), `The visitor of ${name}`);
    if (typeof visitor === 'function' || Array.isArray(visitor))
      throw new TypeError(`Call ${name}() to make its rule.`);
    return visitor;
  };
  return {
    original: rule,
    conditions: [],
    listeners: [],
    check: {
      name,
      scope: 'document',
      role: 'foreign',
      check({ profile }, report) {
        for (const error of runValidationRules(profile, [checked], { maxErrors: MAX_ERRORS_PER_RULE }))
          report(violationOf(error, 'GRAPHQL_VALIDATION_FAILED'));
      },
    },
  };
}
