import { atOnce } from '../maybe-promise';
import type { AnyUser, RequestFacts, RequestInfo } from '../rules/core/rule';
import { networkOf } from './address';

/** Returns the key of a request's bucket. If it returns nothing, the user's id or the IP address is used. */
export type KeyFunction<User = AnyUser> = (request: RequestInfo<User>) => string | number | null | undefined;

/** Each kind of key has its own prefix, so that a user id cannot collide with an address or a custom key. */
export function callerKey(request: RequestFacts, key: KeyFunction | undefined): string {
  const own: unknown = atOnce(key?.(request.info), 'A budget key');
  if (typeof own === 'number' || (typeof own === 'string' && own !== '')) return `key:${own}`;
  if (own !== undefined && own !== null && own !== '')
    throw new TypeError('A budget key must be a string or a number.');
  const id = request.caller?.id;
  if (id !== undefined) return `user:${id}`;
  const { ip } = request;
  return ip ? `ip:${networkOf(ip)}` : 'anonymous';
}
