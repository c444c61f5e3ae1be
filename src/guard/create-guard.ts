import { someCostOptions } from '../cost/options';
import { isThenable } from '../maybe-promise';
import { aBoolean, aFunction, anything, aPositiveCount, oneOf, orFalse, shape } from '../options/expect';
import { flattenRules, specOf } from '../rules/core/create-rule';
import type { AnyUser } from '../rules/core/rule';
import { assertFullySupported } from '../schema/versions';
import { CachingGuard } from './caching-guard';
import { GuardConfig } from './guard-config';
import { CORE } from './guard-core';
import type { Guard, GuardOptions } from './types';

const someOptions = shape({
  schema: anything,
  rules: anything,
  authenticate: aFunction,
  token: aFunction,
  onInvalidToken: oneOf('refuse', 'anonymous'),
  identify: aFunction,
  cost: someCostOptions,
  cache: orFalse(shape({ maxEntries: aPositiveCount, maxBytes: aPositiveCount })),
  stopOnFirstError: aBoolean,
  revealDetails: aBoolean,
  hideSuggestions: aBoolean,
  fastValidation: aBoolean,
  onVerdict: aFunction,
  onError: aFunction,
});

/**
 * Creates a guard, which runs your rules on each request before execution. The guard caches what depends only on the
 * document, and checks each caller separately. This function throws if an option is invalid, or if a rule's target is
 * not in the schema.
 *
 * @example
 * const guard = createGuard({ schema, rules: [presets.recommended(), requireAuth('mutation')] });
 * const verdict = await guard.check({ query, variables, headers });
 */
export function createGuard<User = AnyUser>(options: GuardOptions<User>): Guard<User> {
  assertFullySupported('createGuard');
  someOptions(options, 'createGuard: options');
  if (options.onInvalidToken === 'anonymous' && !options.authenticate)
    throw new TypeError('createGuard: options.onInvalidToken has no effect without authenticate.');
  const specs = flattenRules(options.rules, 'createGuard: options.rules').map(specOf);
  const core = new CachingGuard(new GuardConfig(specs, { ...(options as unknown as GuardOptions) }));
  const guard: Guard = {
    check: (request) => core.check(request),
    checkSync(request) {
      const verdict = core.check(request);
      if (!isThenable(verdict)) return verdict;
      throw new Error(
        'guard.checkSync cannot wait for an asynchronous authenticate, rule or store. Use "await guard.check()".',
      );
    },
    cacheStats: () => core.stats(),
  };
  return Object.defineProperty(guard, CORE, { value: core }) as Guard<User>;
}
