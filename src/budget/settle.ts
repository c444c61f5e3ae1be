import { actualCost } from '../cost/estimate/actual';
import type { Estimate } from '../cost/estimate/estimate';
import { ignore, type MaybePromise } from '../maybe-promise';
import { type Charge, giveBack, takeMore } from './charge';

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
