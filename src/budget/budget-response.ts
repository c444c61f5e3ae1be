import { saturate } from '../document/limits';
import type { BareViolation } from '../errors/violation';
import { type Charge, refuses } from './charge';

/** The state of a caller's budget, as sent in `extensions.cost.budget`. An external budget has only `remaining`. */
export interface BudgetState {
  readonly capacity?: number;
  readonly remaining: number;
  readonly refillPerSecond?: number;
}

/** The wait to suggest for an external budget, whose refill rate is unknown. */
const UNKNOWN_WAIT_SECONDS = 60;

const wholePoints = (remaining: number): number => Math.floor(remaining + 1e-6);

function secondsUntil(points: number, { asked: { bucket }, remaining }: Charge): number {
  if (points <= remaining) return 0;
  return bucket.refillPerSecond > 0
    ? saturate(Math.ceil((points - remaining) / bucket.refillPerSecond - 1e-9))
    : UNKNOWN_WAIT_SECONDS;
}

/** Returns undefined if the charge does not refuse the request. */
export function budgetViolation(charge: Charge): BareViolation | undefined {
  if (!refuses(charge)) return undefined;
  if (charge.state === 'failed') {
    return { code: 'SERVICE_UNAVAILABLE', message: 'The rate budget cannot be checked now. Try again later.' };
  }
  const { amount, bucket, target } = charge.asked;
  const code = 'RATE_LIMITED';
  const place = target === undefined ? {} : { coordinate: target };
  const details = Number.isFinite(bucket.capacity) ? { limit: bucket.capacity, actual: amount } : { actual: amount };
  const subject =
    target === undefined
      ? `The query costs ${amount}`
      : `The query calls "${target}" ${amount === 1 ? 'once' : `${amount} times`}`;
  if (charge.state === 'never') {
    const advice = 'Waiting will not help: ask for less.';
    return {
      code,
      status: 400,
      message: `${subject}, more than the whole budget of ${bucket.capacity}. ${advice}`,
      vagueMessage: `The query exceeds the whole rate budget. ${advice}`,
      extensions: place,
      details,
    };
  }
  const retryAfter = Math.max(1, secondsUntil(amount, charge));
  const advice = `Try again in ${retryAfter} ${retryAfter === 1 ? 'second' : 'seconds'}.`;
  const remaining = wholePoints(charge.remaining);
  return {
    code,
    message: `Rate limit exceeded. ${subject}, and the budget has ${remaining} left. ${advice}`,
    vagueMessage: `Rate limit exceeded. ${advice}`,
    extensions: { ...place, retryAfter },
    details: { ...details, remaining },
  };
}

function rank({ state, asked, remaining }: Charge): number {
  return (state === 'enough' ? 4 : 0) + (asked.target === undefined ? 0 : 2) + (remaining / asked.bucket.capacity || 0);
}

/**
 * Chooses the budget to report to the caller. A budget that refused comes first, then a cost budget before a field's
 * rate limit, and then the emptiest.
 */
export function tightest(charges: readonly Charge[]): Charge | undefined {
  let found: Charge | undefined;
  for (const charge of charges) {
    if (!Number.isNaN(charge.remaining) && (!found || rank(charge) < rank(found))) found = charge;
  }
  return found;
}

export function budgetState({ asked: { bucket }, remaining }: Charge): BudgetState {
  const { capacity, refillPerSecond } = bucket;
  if (!Number.isFinite(capacity)) return { remaining: wholePoints(remaining) };
  return { capacity, remaining: wholePoints(remaining), refillPerSecond };
}

/** `RateLimit-Reset` is the number of seconds until the bucket is full. */
export function setBudgetHeaders(headers: Record<string, string>, charge: Charge): void {
  const { capacity } = charge.asked.bucket;
  headers['RateLimit-Remaining'] = String(wholePoints(charge.remaining));
  if (!Number.isFinite(capacity)) return;
  headers['RateLimit-Limit'] = String(wholePoints(capacity));
  headers['RateLimit-Reset'] = String(secondsUntil(capacity, charge));
}
