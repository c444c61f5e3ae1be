import { aFunction, type Expectation, expectation, oneOf } from '../options/expect';
import type { BudgetStore } from '../rules/core/charge-request';
import type { AnyUser } from '../rules/core/rule';
import type { KeyFunction } from './caller-key';

export interface StoreOptions<User = AnyUser> {
  /** Where the buckets are stored. Default: this process's memory. */
  readonly store?: BudgetStore | undefined;
  /**
   * Chooses the bucket for a request. Default: the user's id, or else the IP address (for IPv6, its /64 network).
   * Callers with neither share one bucket.
   */
  readonly key?: KeyFunction<User>;
  /**
   * What to do when the store fails or times out. `'deny'` answers 503, and `'allow'` lets the request through. Default
   * `'deny'`.
   */
  readonly onStoreError?: 'deny' | 'allow';
}

export const STORE_OPTIONS: Readonly<Record<keyof StoreOptions, Expectation>> = {
  store: expectation('a BudgetStore, with take and give', (value) => {
    const store = value as Partial<BudgetStore> | null;
    return typeof store?.take === 'function' && typeof store.give === 'function';
  }),
  key: aFunction,
  onStoreError: oneOf('deny', 'allow'),
};
