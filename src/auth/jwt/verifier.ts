import type { KeyObject } from 'node:crypto';
import jsonwebtoken from 'jsonwebtoken';
import { after, type MaybePromise } from '../../maybe-promise';
import { isRecord } from '../../options/expect';
import { authFailure } from '../tokens/auth-failure';
import { KeySet } from './jwks';
import { type Algorithm, publicKeys, secretKey } from './keys';
import type { Claims, JwtAuthOptions, TokenHeader } from './options';

/**
 * Returns a token's claims, and the time until which the keys that verified it count as current. Throws an
 * `authFailure`. `header` comes from the token and is not yet verified.
 */
export type Verifier = (token: string, header: TokenHeader) => MaybePromise<{ claims: Claims; until: number }>;

/** `onKeysChange` is called when a key server's keys have changed. */
export function verifierOf(options: JwtAuthOptions<unknown>, onKeysChange: () => void): Verifier {
  const { algorithms, issuer, audience, clockTolerance, requiredClaims = [] } = options;
  const checks = structuredClone({ algorithms, issuer, audience, clockTolerance }) as jsonwebtoken.VerifyOptions;
  const keysFor = keyFinder(options, onKeysChange);
  const isComplete = (claims: unknown): claims is Claims =>
    isRecord(claims) &&
    requiredClaims.every((name) => Object.hasOwn(claims, name) && claims[name] !== null && claims[name] !== '');

  function verify(token: string, keys: readonly KeyObject[]): Claims {
    for (const key of keys) {
      try {
        const claims = jsonwebtoken.verify(token, key, checks);
        if (isComplete(claims)) return claims;
      } catch (cause) {
        // jsonwebtoken checks the signature before the expiry, so this was the right key and no other need be tried.
        if (cause instanceof jsonwebtoken.TokenExpiredError) throw authFailure('expired');
      }
    }
    throw authFailure('invalid');
  }

  return (token, header) => {
    // The header is checked first, so that a junk token never causes a request to the key server. `crit` lists
    // extensions that the verifier must understand, and this one supports none.
    if (!algorithms.includes(header.alg as Algorithm) || 'crit' in header) throw authFailure('invalid');
    return after(keysFor(header), ({ keys, until }) => ({ claims: verify(token, keys), until }));
  };
}

function keyFinder(
  { secret, publicKey = [], jwksUri, fetch, algorithms }: JwtAuthOptions<unknown>,
  onKeysChange: () => void,
): (header: TokenHeader) => MaybePromise<{ keys: readonly KeyObject[]; until: number }> {
  if (jwksUri === undefined) {
    const keys =
      secret === undefined
        ? publicKeys([publicKey].flat(), algorithms)
        : [secret].flat().map((one) => secretKey(one, algorithms));
    return () => ({ keys, until: Number.POSITIVE_INFINITY });
  }
  const server = new KeySet(jwksUri, fetch ?? ((url, init) => globalThis.fetch(url, init)), algorithms, onKeysChange);
  return ({ kid, alg }) =>
    after(server.find(kid), (found) => ({
      keys: found.filter(({ algorithm = alg }) => algorithm === alg).map(({ key }) => key),
      until: server.freshUntil,
    }));
}
