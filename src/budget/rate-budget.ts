import { type CostOptions, DEFAULT_COST_OPTIONS, someCostOptions } from '../cost/options';
import { saturate } from '../document/limits';
import { after, assertSync, type MaybePromise } from '../maybe-promise';
import {
  aBoolean,
  aFunction,
  aName,
  anAmount,
  aPositiveAmount,
  listOf,
  oneOf,
  orFunction,
  shape,
} from '../options/expect';
import type { Bucket, BudgetStore } from '../rules/core/charge-request';
import { pricingFor } from '../rules/core/costing';
import { createRule, ruleFactory } from '../rules/core/create-rule';
import type { AnyUser, RequestFacts, Rule } from '../rules/core/rule';
import { callerKey, type KeyFunction, STORE_OPTIONS, type StoreOptions } from './caller-key';
import { MemoryStore } from './stores/memory-store';

/** A number, or a function that returns one for a user. The user is undefined for anonymous callers. */
export type PerUser<User> = number | ((user: User | undefined) => number);

interface ChargeOptions {
  /** Whether a request is charged for its cost or its complexity. Default `'cost'`. */
  readonly basis?: 'cost' | 'complexity';
  /** The points charged for each unit of cost or complexity. Default 1. */
  readonly costPerUnit?: number;
  /** Callers with any of these roles are not charged. */
  readonly bypassRoles?: readonly string[];
  /** Cost options for this budget only. They override those in the guard's `cost` option. */
  readonly cost?: CostOptions;
}

export interface BucketBudgetOptions<User = AnyUser> extends ChargeOptions, StoreOptions<User> {
  readonly capacity: PerUser<User>;
  readonly refillPerSecond: PerUser<User>;
  /**
   * If a response costs more than its estimate, also charge the difference, until the bucket is empty. Default false. A
   * request that an execution limit stopped counts as that limit's `maxObjects`.
   */
  readonly chargeOverrun?: boolean;
}

export interface ExternalBudgetOptions extends ChargeOptions, Pick<StoreOptions, 'onStoreError'> {
  /**
   * Returns the points that a user has left in an external store. The guard only reads them, and deducts nothing.
   * `Retry-After` is then always 60.
   */
  readonly remaining: (userId: string | undefined) => MaybePromise<number>;
}

export type RateBudgetOptions<User = AnyUser> = BucketBudgetOptions<User> | ExternalBudgetOptions;

const CHARGE_OPTIONS = {
  basis: oneOf('cost', 'complexity'),
  costPerUnit: aPositiveAmount,
  bypassRoles: listOf(aName),
  cost: someCostOptions,
};
const bucketOptions = shape(
  {
    capacity: orFunction(aPositiveAmount),
    refillPerSecond: orFunction(aPositiveAmount),
    chargeOverrun: aBoolean,
    ...CHARGE_OPTIONS,
    ...STORE_OPTIONS,
  },
  ['capacity', 'refillPerSecond'],
);
const externalOptions = shape({ remaining: aFunction, onStoreError: STORE_OPTIONS.onStoreError, ...CHARGE_OPTIONS });

type Account = (request: RequestFacts) => { store: BudgetStore; bucket: Bucket };

/**
 * Limits each caller's total cost over time. Each caller has a bucket of points that refills steadily. A refused
 * request costs nothing. If one budget refuses, the others are refunded.
 *
 * @example rateBudget({ capacity: 10_000, refillPerSecond: 100 })
 */
export const rateBudget = ruleFactory('rateBudget', 1, <User = AnyUser>(options: RateBudgetOptions<User>): Rule => {
  const isExternal = typeof options === 'object' && options !== null && 'remaining' in options;
  (isExternal ? externalOptions : bucketOptions)(options, 'rateBudget: options');
  const {
    basis = 'cost',
    costPerUnit = 1,
    bypassRoles = [],
    cost = DEFAULT_COST_OPTIONS,
    onStoreError = 'deny',
  } = options;
  const chargesOverrun = !isExternal && options.chargeOverrun === true;
  const idle = chargesOverrun ? 'chargeOverrun' : options.cost && 'cost';
  if (basis === 'complexity' && idle)
    throw new TypeError(
      `rateBudget: options.${idle} has no effect with the basis 'complexity'. Leave one of them out.`,
    );
  const accountOf = isExternal ? externalAccount(options) : bucketAccount(options as BucketBudgetOptions, basis);
  const amountFor = (units: number): number => saturate(Math.max(1, units) * costPerUnit);

  return createRule({
    name: 'rateBudget',
    scope: 'request',
    usesAddress: !isExternal && options.key === undefined,
    prepare: (setup) => basis === 'cost' && pricingFor(setup, cost),
    check(request, sink) {
      if (bypassRoles.some((role) => request.caller?.hasRole(role))) return;
      const estimate = basis === 'cost' ? request.estimate(cost, sink) : undefined;
      const { store, bucket } = accountOf(request);
      const amount = amountFor(estimate ? estimate.cost : request.operation.complexity);
      sink.charge({
        store,
        bucket,
        amount,
        onStoreError,
        priced: estimate && { estimate, amountFor, chargesOverrun },
      });
    },
    checkUnguarded: () => false,
  });
});

function bucketAccount(options: BucketBudgetOptions, basis: string): Account {
  const { capacity, refillPerSecond, store = new MemoryStore() } = options;
  const key: KeyFunction | undefined = options.key;
  // The limits are in the key, so that budgets which share a store keep their own buckets.
  const label = [basis, ...[capacity, refillPerSecond].map((limit) => (typeof limit === 'number' ? limit : 'fn'))].join(
    '/',
  );
  return (request) => {
    const { user } = request;
    const bucket = {
      key: `${label}:${callerKey(request, key)}`,
      capacity: typeof capacity === 'number' ? capacity : assertSync(capacity(user), 'rateBudget: capacity'),
      refillPerSecond:
        typeof refillPerSecond === 'number'
          ? refillPerSecond
          : assertSync(refillPerSecond(user), 'rateBudget: refillPerSecond'),
    };
    anAmount(bucket.capacity, 'rateBudget: what capacity(user) returns');
    // A tier with no capacity needs no refill.
    (bucket.capacity > 0 ? aPositiveAmount : anAmount)(
      bucket.refillPerSecond,
      'rateBudget: what refillPerSecond(user) returns',
    );
    return { store, bucket };
  };
}

/** An external budget has no known capacity or refill rate. An infinite capacity marks such a bucket. */
function externalAccount({ remaining }: ExternalBudgetOptions): Account {
  aFunction(remaining, 'rateBudget: options.remaining');
  return ({ caller }) => ({
    bucket: { key: '', capacity: Number.POSITIVE_INFINITY, refillPerSecond: 0 },
    store: {
      take: (_bucket, amount) =>
        after(remaining(caller?.id), (left) => {
          if (typeof left !== 'number' || Number.isNaN(left))
            throw new TypeError('rateBudget: remaining must return a number.');
          return { taken: amount <= left, remaining: saturate(Math.max(0, amount <= left ? left - amount : left)) };
        }),
      give() {},
    },
  });
}
