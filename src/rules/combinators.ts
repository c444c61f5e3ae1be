import { aFunction, isPlainObject, wrongOption } from '../options/expect';
import { flattenRules, ruleFactory, ruleOf, specOf } from './core/create-rule';
import type { AnyUser, RequestInfo, Rule, Rules, ViolationListener, WhenClause } from './core/rule';

/** Flattens rules into one list. No rule is dropped, so if two rules limit the same thing, the lower limit decides. */
export const combineRules = ruleFactory('combineRules', Infinity, (...rules: readonly Rules[]): Rule[] =>
  flattenRules(rules, 'combineRules: rules'),
);

/** Returns `NODE_ENV`, or undefined if it is unset or the runtime has no `process.env`. */
export function currentEnvironment(): string | undefined {
  return (globalThis as { process?: { env?: Record<string, string | undefined> } }).process?.env?.NODE_ENV;
}

/**
 * Returns the rules for the environment `name`, which defaults to `NODE_ENV`. If the name is unset or not listed, the
 * `production` rules are used.
 *
 * @example forEnvironment({ production: presets.recommended(), development: [] })
 */
export const forEnvironment = ruleFactory(
  'forEnvironment',
  2,
  (
    environments: { readonly production: Rules; readonly [name: string]: Rules | undefined },
    name: string | undefined = currentEnvironment(),
  ): Rule[] => {
    if (!isPlainObject(environments)) throw wrongOption('forEnvironment: environments', 'an object', environments);
    const production = flattenRules(environments.production, 'forEnvironment: production');
    const lists = new Map(
      Object.entries(environments).map(([key, rules]) => [key, rules && flattenRules(rules, `forEnvironment: ${key}`)]),
    );
    return (name !== undefined && lists.get(name)) || production;
  },
);

/**
 * Applies the rules only to requests for which `predicate` returns a truthy value. The predicate is called at most once
 * per request.
 *
 * @example when(({ user }) => !hasRole(user, 'admin'), noIntrospection())
 */
export const when = ruleFactory(
  'when',
  2,
  <User = AnyUser>(predicate: (request: RequestInfo<User>) => unknown, rules: Rules): Rule[] => {
    aFunction(predicate, 'when: predicate');
    const condition = { holds: predicate } as WhenClause;
    return flattenRules(rules, 'when: rules')
      .map(specOf)
      .map((spec) => ruleOf({ ...spec, conditions: [condition, ...spec.conditions] }));
  },
);

/**
 * Runs the rules without refusing any request. Each error that they would have raised goes to `onViolation` instead.
 *
 * @example reportOnly(presets.strict(), (error) => console.warn(error.message))
 */
export const reportOnly = ruleFactory(
  'reportOnly',
  2,
  <User = AnyUser>(rules: Rules, onViolation: ViolationListener<User>): Rule[] => {
    aFunction(onViolation, 'reportOnly: onViolation');
    return flattenRules(rules, 'reportOnly: rules')
      .map(specOf)
      .map((spec) => ruleOf({ ...spec, listeners: [...spec.listeners, onViolation as ViolationListener] }));
  },
);
