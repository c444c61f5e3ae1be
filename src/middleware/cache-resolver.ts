import type { GraphQLResolveInfo } from 'graphql';
import { LRUCache } from 'lru-cache';
import { assertSync, attempt, isThenable } from '../maybe-promise';
import { aFunction, aPositiveAmount, aPositiveCount, isPlainObject, shape } from '../options/expect';
import { type Arguments, coordinateOf, type Loose, type Middleware } from './middleware';
import { markCaching } from './wrap-fields';

export interface CacheResolverOptions<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }> {
  /**
   * Returns the cache key, which decides which calls share a result. Include the parent's id and the caller's id if the
   * result depends on them. The field and its arguments are added automatically. Return null or undefined to bypass the
   * cache for this call.
   */
  readonly key: (
    parent: Parent,
    args: Args,
    context: Context,
    info: GraphQLResolveInfo,
  ) => string | number | null | undefined;
  /** How many milliseconds a result stays cached. Default 60,000. */
  readonly ttlMs?: number;
  /** The maximum number of cached results. Default 1,000. */
  readonly maxEntries?: number;
}

const MAX_KEY_LENGTH = 10_000;

/**
 * Caches a resolver's results. Concurrent calls with the same key share one call of the resolver, and errors are not
 * cached. List this after any `allowIf`, or a cached result would skip that check.
 */
export function cacheResolver<Parent = Loose, Args = Arguments, Context = { readonly user?: Loose }>(
  options: CacheResolverOptions<Parent, Args, Context>,
): NoInfer<Middleware<Parent, Args, Context>> {
  shape({ key: aFunction, ttlMs: aPositiveAmount, maxEntries: aPositiveCount }, ['key'])(
    options,
    'cacheResolver: options',
  );
  const { key: keyOf, ttlMs = 60_000, maxEntries = 1000 } = options;
  const cache = new LRUCache<string, { value: unknown; until: number }>({ max: maxEntries });

  return markCaching<Middleware<Parent, Args, Context>>((next, parent, args, context, info) => {
    const run = (): unknown => next(parent, args, context, info);
    // Never cache a subscription: its stream can be read only once, and each of its events is new.
    if (info.parentType === info.schema.getSubscriptionType()) return run();
    const key = fullKey(assertSync(keyOf(parent, args, context, info), 'cacheResolver: key'), args, info);
    if (key === undefined) return run();
    const known = cache.get(key);
    if (known && Date.now() < known.until) return known.value;

    const entry: { value: unknown; until: number } = { value: undefined, until: Date.now() + ttlMs };
    const drop = (): unknown => cache.peek(key) === entry && cache.delete(key);
    cache.set(key, entry);
    const result = attempt(
      run,
      (value) => {
        entry.value = value;
        if (value instanceof Error || isOneShot(value)) drop();
        return value;
      },
      (error) => {
        drop();
        throw error;
      },
    );
    if (isThenable(result)) entry.value = result;
    return result;
  });
}

/**
 * Returns undefined if the call must not be cached: the application returned no key, an argument has no reliable JSON
 * form, or the key would be too long to store.
 */
function fullKey(own: unknown, args: unknown, info: GraphQLResolveInfo): string | undefined {
  if (own === undefined || own === null) return undefined;
  if (typeof own !== 'string' && typeof own !== 'number')
    throw new TypeError('cacheResolver: key must return a string or a number.');
  let opaque = false;
  const key = JSON.stringify([coordinateOf(info), own, args], (_name, value: unknown) => {
    opaque ||=
      typeof value === 'object'
        ? !(value === null || Array.isArray(value) || isPlainObject(value))
        : typeof value === 'symbol';
    return typeof value === 'bigint' ? `${value}n` : value;
  });
  return opaque || key.length > MAX_KEY_LENGTH ? undefined : key;
}

function isOneShot(value: unknown): boolean {
  return typeof value === 'object' && value !== null && 'next' in value && typeof value.next === 'function';
}
