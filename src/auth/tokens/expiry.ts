import { LRUCache } from 'lru-cache';
import { isRecord } from '../../options/expect';

/**
 * The clock tolerance of each accepted token, in seconds. It is keyed by token rather than by user, because an
 * application may wrap `jwtAuth` and return a user object of its own.
 */
let tolerances: LRUCache<string, number> | undefined;

/** Records that a token, which has just been accepted, stays valid for `seconds` after its `exp`. */
export function noteTolerance(token: string, seconds: number): void {
  tolerances ??= new LRUCache({ max: 10_000, maxSize: 10_000_000, sizeCalculation: (_, key) => key.length });
  tolerances.set(token, seconds);
}

/**
 * Returns the time at which a caller's credentials expire, in milliseconds since 1970. That is the earlier of the JWT's
 * `exp` claim and an `exp` property on the user, plus any clock tolerance. The signature is not verified here: the
 * token has already been accepted, and an expiry can only shorten its use.
 */
export function expiryOf(token: string | undefined, user: unknown): number | undefined {
  const seconds = [claimsOf(token), user].flatMap((holder) =>
    isRecord(holder) && typeof holder.exp === 'number' ? [holder.exp] : [],
  );
  return seconds.length > 0 ? (Math.min(...seconds) + (tolerances?.get(token ?? '') ?? 0)) * 1000 : undefined;
}

function claimsOf(token: string | undefined): unknown {
  const payload = token?.split('.')[1];
  try {
    return payload && JSON.parse(atob(payload.replaceAll('-', '+').replaceAll('_', '/')));
  } catch {
    return undefined;
  }
}
