import type { Estimate } from '../../cost/estimate/estimate';
import type { MaybePromise } from '../../maybe-promise';

/** Identifies a token bucket and gives its limits. A bucket that the store has no record of counts as full. */
export interface Bucket {
  readonly key: string;
  readonly capacity: number;
  readonly refillPerSecond: number;
}

export interface Balance {
  /** Whether the bucket held enough for the amount. If it did not, nothing was taken. */
  readonly taken: boolean;
  /** The amount that is left in the bucket after this call. */
  readonly remaining: number;
}

/** Stores the token buckets of budgets and rate limits. Each call must be atomic. */
export interface BudgetStore {
  /** Takes `amount` from the bucket if it holds that much. An amount of 0 only reads the balance. */
  take(bucket: Bucket, amount: number): MaybePromise<Balance>;
  /** Returns `amount` to the bucket, without filling it beyond its capacity. */
  give(bucket: Bucket, amount: number): MaybePromise<unknown>;
  /** How many milliseconds a request waits for `take`. Default 1,000. */
  readonly timeoutMs?: number;
}

/** A rule's request to take an amount from a budget. */
export interface ChargeRequest {
  readonly store: BudgetStore;
  readonly bucket: Bucket;
  readonly amount: number;
  readonly onStoreError: 'deny' | 'allow';
  /** For `rateLimitFields`: the target whose calls are counted. */
  readonly target?: string;
  /** For `rateLimitFields`: the part of `amount` that is for the call of this field at this path of response keys. */
  readonly amountOfCall?: (coordinate: string, path: string) => number;
  /** Whether all callers share the bucket. */
  readonly isShared?: boolean;
  /**
   * Set when the amount is derived from the query's cost. `amountFor` converts a cost to an amount, so that the charge
   * can be corrected once the actual cost is known.
   */
  readonly priced?:
    | {
        /** Whether `settle` also charges the difference when the response cost more than the estimate. */
        readonly chargesOverrun: boolean;
        readonly estimate: Estimate;
        readonly amountFor: (cost: number) => number;
      }
    | undefined;
}
