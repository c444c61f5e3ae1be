import jsonwebtoken from 'jsonwebtoken';
import { LRUCache } from 'lru-cache';
import { after, attempt, type MaybePromise } from '../../maybe-promise';
import { anything, isRecord, listOf } from '../../options/expect';
import type { FoundUser } from '../caller';
import { authFailure } from '../tokens/auth-failure';
import { noteTolerance } from '../tokens/expiry';
import type { Algorithm } from './keys';
import { type Claims, checkOptions, type JwtAuthOptions, type TokenHeader } from './options';
import { type Verifier, verifierOf } from './verifier';

export type { Algorithm, Claims, JwtAuthOptions };

/**
 * This is an intersection because TypeScript defers inference for a generic call that returns a plain function type.
 * The other callbacks in `createGuard`'s options would then fix the user type before `jwtAuth` could supply it.
 */
type Authenticator<User> = ((token: string) => FoundUser<User>) & { readonly name: string };

interface Issuer<User> {
  readonly options: JwtAuthOptions<User>;
  readonly verify: Verifier;
}

/**
 * A verified token, as it is cached. `claims` and `header` return a new copy each time, so that a request that modifies
 * its user cannot affect another request.
 */
interface Verified<User> {
  readonly issuer: Issuer<User>;
  readonly claims: () => Claims;
  readonly header: () => TokenHeader;
  readonly until: number;
}

const MAX_TOKEN_LENGTH = 16_000;
const CACHE = { max: 10_000, maxSize: 10_000_000 };
const CACHE_MS = 5 * 60_000;

/**
 * Creates an `authenticate` function for `createGuard` that verifies JSON Web Tokens. To accept several issuers, pass a
 * list of options. Each token's `iss` claim then selects the entry to use.
 *
 * Clients are told only that a token has expired or is invalid. A token is also invalid if it has more than 16,000
 * characters, has a `crit` header, or uses another algorithm than the key server names for its key. Up to 10,000
 * verified tokens are cached for 5 minutes, and never past their `exp`.
 *
 * @example
 * createGuard({ schema, rules, authenticate: jwtAuth({ secret, algorithms: ['HS256'], requiredClaims: ['sub'] }) })
 */
export function jwtAuth<User = Claims>(
  options: JwtAuthOptions<User> | readonly JwtAuthOptions<User>[],
): Authenticator<User> {
  const cache = new LRUCache<string, Verified<User>>({
    ...CACHE,
    // The claims and the header take about as much room as the token that encodes them.
    sizeCalculation: (_, token) => 2 * token.length,
  });
  // The cache is cleared when the keys change, so that tokens signed with a withdrawn key stop working.
  const issuerOf = issuerFinder(options, () => cache.clear());
  let mayWarn = true;

  function verify(token: string): MaybePromise<Verified<User>> {
    const { header, payload } = decode(token);
    const issuer = issuerOf(payload.iss);
    if (!issuer) throw authFailure('invalid');
    return after(issuer.verify(token, header), ({ claims, until: keysExpiry }) => {
      const expiry = typeof claims.exp === 'number' ? claims.exp * 1000 : Number.POSITIVE_INFINITY;
      const until = Math.min(expiry, keysExpiry, Date.now() + CACHE_MS);
      const verified = { issuer, claims: jsonCopier(claims), header: jsonCopier(header), until };
      cache.set(token, verified);
      return verified;
    });
  }

  function userOf(token: string, verified: Verified<User>): MaybePromise<User | null | undefined> {
    const { user, clockTolerance, requiredClaims } = verified.issuer.options;
    const claims = verified.claims();
    if (clockTolerance) noteTolerance(token, clockTolerance);
    const noted = (found: User | null | undefined): typeof found => {
      if (mayWarn && found && !requiredClaims && !hasId(claims) && !hasId(found)) {
        mayWarn = false;
        console.warn(NO_ID);
      }
      return found;
    };
    if (!user) return noted(claims as User);
    return attempt(
      () => user(claims, verified.header()),
      noted,
      (cause) => {
        throw authFailure('fault', cause);
      },
    );
  }

  return (token) => {
    if (typeof token !== 'string' || token.length > MAX_TOKEN_LENGTH) throw authFailure('invalid');
    const known = cache.get(token);
    if (known && Date.now() < known.until) return userOf(token, known);
    return after(verify(token), (verified) => userOf(token, verified));
  };
}

const NO_ID =
  'graphql-portcullis: jwtAuth accepted a token that has neither "sub" nor "id" as a signed-in user. Some providers sign ' +
  "their public API keys in this way. Set requiredClaims to ['sub'], or to the claim that names your users.";

const NO_AUDIENCE =
  'graphql-portcullis: jwtAuth has jwksUri but no audience, so it accepts tokens that the provider issued for other ' +
  'applications. Set audience, or have the "user" option check the claim that names the client.';

const CHECKS_CLIENT = /\b(aud|azp|client_id|cid|appid)\b/;

function hasId(holder: unknown): boolean {
  return isRecord(holder) && (holder.sub ?? holder.id ?? '') !== '';
}

function issuerFinder<User>(
  given: JwtAuthOptions<User> | readonly JwtAuthOptions<User>[],
  onKeysChange: () => void,
): (iss: unknown) => Issuer<User> | undefined {
  const make = (options: JwtAuthOptions<User>, path: string): Issuer<User> => {
    checkOptions(options, path);
    // A `user` function that compares `client_id` or `azp` does the work of `audience`, as Cognito's tokens require.
    if (options.jwksUri && !options.audience && !CHECKS_CLIENT.test(String(options.user))) console.warn(NO_AUDIENCE);
    return { options: { ...options }, verify: verifierOf(options, onKeysChange) };
  };
  if (!Array.isArray(given)) {
    const only = make(given as JwtAuthOptions<User>, 'jwtAuth: options');
    return () => only;
  }
  listOf(anything, 1)(given, 'jwtAuth: options');
  const byName = new Map<unknown, Issuer<User>>();
  for (const [index, options] of (given as readonly JwtAuthOptions<User>[]).entries()) {
    const path = `jwtAuth: options[${index}]`;
    const issuer = make(options, path);
    if (options.issuer === undefined)
      throw new TypeError(`${path} needs an issuer, because a token's "iss" claim selects the entry to use.`);
    for (const name of new Set([options.issuer].flat())) {
      if (byName.has(name))
        throw new TypeError(`${path} has the same issuer as an earlier entry, so it would never be used.`);
      byName.set(name, issuer);
    }
  }
  return (iss) => byName.get(iss);
}

function decode(token: string): { header: TokenHeader; payload: Claims } {
  try {
    const { header, payload } = jsonwebtoken.decode(token, { complete: true }) as { header: unknown; payload: unknown };
    if (isRecord(header) && isRecord(payload)) return { header: header as TokenHeader, payload };
  } catch {
    // The token is not a JWT, and is refused below.
  }
  throw authFailure('invalid');
}

/** Returns a function that makes deep copies of JSON data, several times faster than parsing its text again. */
function jsonCopier<T extends object>(data: T): () => T {
  // Assigning this key would set the copy's prototype.
  if (Object.hasOwn(data, '__proto__')) {
    const text = JSON.stringify(data);
    return () => JSON.parse(text);
  }
  const nested = Object.entries(data).flatMap(([key, value]) =>
    typeof value === 'object' && value !== null ? { key, copy: jsonCopier(value) } : [],
  );
  return () => {
    // A spread is avoided here. On Node 20, adding a property to the result of a spread gives each copy its own hidden
    // class.
    const copied = (Array.isArray(data) ? data.slice() : Object.assign({}, data)) as Record<string, unknown>;
    for (const { key, copy } of nested) copied[key] = copy();
    return copied as T;
  };
}
