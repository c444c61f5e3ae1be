import { actualCost } from '../cost/estimate/actual';
import type { Estimate } from '../cost/estimate/estimate';
import { after, all, attempt, ignore, type MaybePromise, notify, withTimeout } from '../maybe-promise';
import type { Balance, BudgetStore, ChargeRequest } from '../rules/core/charge-request';

export interface Charge {
  readonly asked: ChargeRequest;
  /**
   * - `enough`: the bucket has enough points.
   * - `waiting`: the bucket has too few points now.
   * - `never`: the amount exceeds the bucket's capacity.
   * - `failed`: the store failed or timed out.
   */
  readonly state: 'enough' | 'waiting' | 'never' | 'failed';
  /** The points that were taken and have not been refunded. */
  held: number;
  remaining: number;
}

type OnError = (cause: unknown) => void;

const DEFAULT_TIMEOUT_MS = 1000;

export function refuses({ state, asked }: Charge): boolean {
  return state === 'failed' ? asked.onStoreError === 'deny' : state !== 'enough';
}

/**
 * Takes all the charges or none: if one bucket refuses, the others are refunded. If `take` is false, it only reads the
 * balances. Shared buckets come last, so that a caller with no points left cannot empty one even for a moment.
 */
export function chargeAll(
  requests: readonly ChargeRequest[],
  take: boolean,
  onError: OnError,
): MaybePromise<readonly Charge[]> {
  const taking = take && requests.every(({ amount, bucket }) => amount <= bucket.capacity);
  const own = all(requests.map((asked) => (asked.isShared ? undefined : ask(asked, taking, onError))));
  const asked = after(own, (first) => {
    if (!first.includes(undefined)) return first as readonly Charge[];
    const goesOn = taking && !first.some((charge) => charge && refuses(charge));
    return all(requests.map((one, index) => first[index] ?? ask(one, goesOn, onError)));
  });
  return after(asked, (charges) => {
    if (!charges.some(refuses)) return charges;
    return after(all(charges.map((charge) => giveBack(charge, charge.held, onError))), () => charges);
  });
}

/** Refunds `amount`. The `charge` object is updated immediately, even if the store answers later. */
export function giveBack(charge: Charge, amount: number, onError: OnError): MaybePromise<void> {
  if (!(amount > 0)) return;
  const { store, bucket } = charge.asked;
  charge.held -= amount;
  charge.remaining = Math.min(bucket.capacity, charge.remaining + amount);
  return attempt(() => answerOf(store, store.give(bucket, amount)), ignore, onError);
}

/**
 * When a store refuses, it reports the points that are left, and `takeMore` tries to take those. Another request may
 * take them first, so there are several attempts.
 */
const ATTEMPTS = 3;

/** Takes `amount` more, or all that the bucket has if that is less. The `charge` object is updated immediately. */
function takeMore(charge: Charge, amount: number, onError: OnError): MaybePromise<void> {
  const { store, bucket } = charge.asked;
  charge.remaining = Math.max(0, charge.remaining - amount);
  const take = (wanted: number, attempts: number): MaybePromise<void> =>
    after(answerOf(store, store.take(bucket, wanted)), ({ taken, remaining }) =>
      taken || attempts === 1 || !(remaining > 0) ? undefined : take(remaining, attempts - 1),
    );
  return attempt(() => take(amount, ATTEMPTS), ignore, onError);
}

function ask(asked: ChargeRequest, taking: boolean, onError: OnError): MaybePromise<Charge> {
  const { store, bucket, amount, onStoreError } = asked;
  const never = amount > bucket.capacity;
  if (bucket.capacity === 0) return { asked, state: 'never', held: 0, remaining: 0 };
  const failed = (cause: unknown): Charge => {
    onError(cause);
    return { asked, state: never ? 'never' : 'failed', held: 0, remaining: Number.NaN };
  };
  // If the store takes the points after a timeout has refused the request, they are refunded.
  const late = (balance: Balance): void => {
    if (taking && balance?.taken && onStoreError === 'deny') notify(() => store.give(bucket, amount), onError);
  };
  return attempt(
    () => answerOf(store, store.take(bucket, taking ? amount : 0), late),
    (balance): Charge => {
      if (typeof balance?.taken !== 'boolean' || !Number.isFinite(balance.remaining)) {
        return failed(new TypeError('The take method of a BudgetStore must return { taken, remaining }.'));
      }
      const { taken, remaining } = balance;
      const enough = taking ? taken : remaining >= amount;
      return {
        asked,
        state: never ? 'never' : enough ? 'enough' : 'waiting',
        held: taking && taken ? amount : 0,
        remaining,
      };
    },
    failed,
  );
}

function answerOf<T>(
  { timeoutMs = DEFAULT_TIMEOUT_MS }: BudgetStore,
  answer: MaybePromise<T>,
  onLate?: (value: T) => void,
): MaybePromise<T> {
  return withTimeout(answer, timeoutMs, 'The budget store', onLate);
}

interface Settlement {
  /** What the response cost, under the pricing of the estimate that was passed in. */
  readonly actual: number;
  /** A promise if a store has not answered yet. The `Charge` objects are already updated. */
  readonly pending: MaybePromise<void>;
}

/**
 * Refunds the part of each charge that exceeds the response's actual cost. If the response cost more than the estimate,
 * budgets with `chargeOverrun` are charged the difference.
 */
export function settleCharges(
  charges: readonly Charge[],
  estimate: Estimate,
  result: unknown,
  onError: (cause: unknown) => void,
): Settlement {
  const countsOverrun = charges.some(({ asked }) => asked.priced?.chargesOverrun);
  const actual = costOrEstimate(estimate, result, countsOverrun, onError);
  const waiting: Promise<void>[] = [];
  for (const charge of charges) {
    const { priced } = charge.asked;
    if (!priced) continue;
    // A budget with cost options of its own has an estimate of its own.
    const cost =
      priced.estimate === estimate ? actual : costOrEstimate(priced.estimate, result, countsOverrun, onError);
    const overrun = priced.amountFor(cost) - charge.held;
    if (overrun > 0 && !(priced.chargesOverrun && charge.held > 0)) continue;
    const change = overrun > 0 ? takeMore(charge, overrun, onError) : giveBack(charge, -overrun, onError);
    if (change) waiting.push(change);
  }
  return { actual, pending: waiting.length > 0 ? Promise.all(waiting).then(ignore) : undefined };
}

function costOrEstimate(
  estimate: Estimate,
  result: unknown,
  countsOverrun: boolean,
  onError: (cause: unknown) => void,
): number {
  try {
    return actualCost(estimate, result, countsOverrun);
  } catch (cause) {
    onError(cause);
    return estimate.cost;
  }
}
