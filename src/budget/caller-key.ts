import { assertSync } from '../maybe-promise';
import { aFunction, type Expectation, expectation, oneOf } from '../options/expect';
import type { BudgetStore } from '../rules/core/charge-request';
import type { AnyUser, RequestFacts, RequestInfo } from '../rules/core/rule';

/** Returns the key of a request's bucket. If it returns nothing, the user's id or the IP address is used. */
export type KeyFunction<User = AnyUser> = (request: RequestInfo<User>) => string | number | null | undefined;

/** Each kind of key has its own prefix, so that a user id cannot collide with an address or a custom key. */
export function callerKey(request: RequestFacts, key: KeyFunction | undefined): string {
  const own: unknown = assertSync(key?.(request.info), 'A budget key');
  if (typeof own === 'number' || (typeof own === 'string' && own !== '')) return `key:${own}`;
  if (own !== undefined && own !== null && own !== '')
    throw new TypeError('A budget key must be a string or a number.');
  const id = request.caller?.id;
  if (id !== undefined) return `user:${id}`;
  const { ip } = request;
  return ip ? `ip:${networkOf(ip)}` : 'anonymous';
}

/** No address is longer than this, even with brackets, a zone and a port. */
const MAX_LENGTH = 100;
const IPV4 = /^\d{1,3}(\.\d{1,3}){3}$/;

/**
 * Returns an IPv4 address as it is, and an IPv6 address as its /64 network, because one subscriber controls at least a
 * /64. A port is dropped, even if a proxy has appended it to an IPv6 address without brackets. Text that is not an
 * address is used as the key itself.
 */
export function networkOf(address: string): string {
  const trimmed = address.trim();
  if (trimmed.length > MAX_LENGTH) return trimmed;
  const bare = trimmed
    .replace(/^\[(.*)\](:\d+)?$/, '$1')
    .replace(/^([\d.]+):\d+$/, '$1')
    .replace(/%.*/, '');
  const groups = bare.includes(':') ? (ipv6Groups(bare) ?? ipv6Groups(bare.replace(/:\d{1,5}$/, ''))) : undefined;
  if (!groups) return bare;
  const [a, b, c, d, e, f, g = 0, h = 0] = groups;
  // A dual-stack socket or a NAT64 gateway embeds an IPv4 caller's address in an IPv6 address.
  const isIpv4 = !(c || d || e) && ((!a && !b && f === 0xffff) || (a === 0x64 && b === 0xff9b && !f));
  if (isIpv4) return `${g >> 8}.${g & 255}.${h >> 8}.${h & 255}`;
  return `${groups
    .slice(0, 4)
    .map((group) => group.toString(16))
    .join(':')}::/64`;
}

function ipv6Groups(address: string): number[] | undefined {
  const last = address.slice(address.lastIndexOf(':') + 1);
  const [a = 0, b = 0, c = 0, d = 0] = last.split('.').map(Number);
  const hex = IPV4.test(last)
    ? `${address.slice(0, -last.length)}${((a << 8) | b).toString(16)}:${((c << 8) | d).toString(16)}`
    : address;
  const [head = [], tail, ...more] = hex
    .split('::')
    .map((half) =>
      (half === '' ? [] : half.split(':')).map((part) =>
        /^[\da-f]{1,4}$/i.test(part) ? Number.parseInt(part, 16) : Number.NaN,
      ),
    );
  const missing = 8 - head.length - (tail?.length ?? 0);
  if (more.length > 0 || (tail ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...head, ...Array<number>(missing).fill(0), ...(tail ?? [])];
  return groups.some(Number.isNaN) ? undefined : groups;
}

export interface StoreOptions<User = AnyUser> {
  /**
   * Where the buckets are stored. Default: this process's memory.
   *
   * In memory, each rule keeps the buckets of up to 50,000 callers. Beyond that, the fullest buckets move to an 8 MB
   * table of approximate balances, which may overestimate what a caller has spent but never underestimates it.
   */
  readonly store?: BudgetStore | undefined;
  /**
   * Chooses the bucket for a request. Default: the user's id, or else the IP address (for IPv6, its /64 network).
   * Callers with neither share one bucket.
   */
  readonly key?: KeyFunction<User>;
  /**
   * What to do when the store fails or times out. `'deny'` answers 503, and `'allow'` lets the request through. Default
   * `'deny'`. The guard's `onError` receives the cause.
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
