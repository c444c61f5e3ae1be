import type { HeaderRecord } from '../auth/headers';
import type { MaybePromise } from '../maybe-promise';
import {
  aBoolean,
  aCount,
  aFunction,
  aName,
  aPositiveAmount,
  aPositiveCount,
  type Expectation,
  expectation,
  listOf,
  orFalse,
  orFunction,
} from '../options/expect';
import type { AnyUser } from '../rules/core/rule';

export interface AdapterOptions<User = AnyUser, Context = AnyUser> {
  /**
   * Gets the user from the server's context. If it returns nothing, the guard's `authenticate` is used. Without this
   * option an existing `context.user` is ignored, with one warning if that leaves a caller anonymous. To ignore it on
   * purpose, set `user: () => undefined`.
   */
  readonly user?: (context: Context) => MaybePromise<User | null | undefined>;
  /**
   * The number of proxies in front of the server that append to `X-Forwarded-For`. `true` means one. Default: the
   * header is ignored.
   */
  readonly trustProxy?: boolean | number;
  /** Returns the caller's IP address, for servers where the adapter cannot find it. Header names are in lower case. */
  readonly ip?: (context: Context, headers: HeaderRecord) => string | null | undefined;
  /**
   * The property of the resolvers' context that is set to the user, or `false` to set none. Default `'user'`. Choose
   * another name to keep a `context.user` of your own.
   */
  readonly contextKey?: string | false;
}

export interface HttpOptions {
  /**
   * Set this to send every refusal with status 200, for clients that treat any other status as a network error.
   * Default: the refusal's own status. Even then, Yoga, graphql-http and `createHandler` send a 400 as 200 if `Accept`
   * is only `application/json` or a wildcard, as earlier drafts of GraphQL over HTTP asked.
   */
  readonly refusalStatus?: 200;
}

export const HTTP_OPTIONS: Readonly<Record<keyof HttpOptions, Expectation>> = {
  refusalStatus: expectation('200, or left out', (value) => value === 200),
};

export interface BatchOptions {
  /** The most operations in one batch. A larger batch is refused entirely. Default 10. */
  readonly maxBatchSize?: number;
}

export const BATCH_OPTIONS: Readonly<Record<keyof BatchOptions, Expectation>> = { maxBatchSize: aPositiveCount };

export const ADAPTER_OPTIONS: Readonly<Record<keyof AdapterOptions, Expectation>> = {
  user: aFunction,
  trustProxy: (value, path) => (typeof value === 'boolean' ? aBoolean : aCount)(value, path),
  ip: aFunction,
  contextKey: orFalse(
    expectation('the name of a property', (key) => typeof key === 'string' && key !== '' && !(key in Object.prototype)),
  ),
};

export interface SocketOptions {
  /** The maximum number of open subscriptions on one connection. Default 100. */
  readonly maxSubscriptions?: number;
  /** The maximum number of open subscriptions of one signed-in user, across the guard's sockets in this process. */
  readonly maxSubscriptionsPerUser?: number;
  /**
   * Checks each running subscription again at this interval, without charging it, and ends it if it is now refused. A
   * 500 or a 503 ends none, so `authenticate` should report an outage as such, and not as an invalid token. The
   * resolvers keep the user and the view that the stream began with.
   */
  readonly recheckSeconds?: number;
  /**
   * Closes the socket with code 4403 when its token expires, so that the client reconnects with a fresh one. It first
   * waits until the socket's queries and mutations are answered and it has been quiet for a second, because the client
   * would send them again. Default false: only the subscriptions end. Either way, `jwtAuth`'s `clockTolerance` is added
   * to the token's `exp`.
   */
  readonly closeOnExpiry?: boolean;
  /**
   * The origins whose pages may authenticate a socket with a cookie, such as `['https://app.example']`. The server's
   * own origin is always allowed, and by default no other is. The check also applies if the `user` option finds a user
   * on a connection that has cookies.
   */
  readonly allowedOrigins?: readonly string[] | ((origin: string) => boolean);
}

export const SOCKET_OPTIONS: Readonly<Record<keyof SocketOptions, Expectation>> = {
  maxSubscriptions: aPositiveCount,
  maxSubscriptionsPerUser: aPositiveCount,
  recheckSeconds: aPositiveAmount,
  closeOnExpiry: aBoolean,
  allowedOrigins: orFunction(listOf(aName)),
};
