import { aFunction, aName, listOf } from '../../options/expect';
import { type RequestHeaders, readHeader } from '../headers';

/** Finds the token in a request. Returning null, undefined or an empty string means that the caller is anonymous. */
export type TokenSource = (request: {
  readonly headers?: RequestHeaders | null | undefined;
}) => string | null | undefined;

/**
 * Reads the token from `Authorization: Bearer <token>`, with `Bearer` in any letter case. This is a guard's default.
 */
export function bearerToken(): TokenSource {
  return ({ headers }) => {
    const value = readHeader(headers, 'authorization')?.trim();
    return value !== undefined && /^bearer\s/i.test(value) ? value.slice(7).trimStart() : undefined;
  };
}

/** Uses the whole value of a header, such as `X-Api-Key`, as the token. */
export function headerToken(name: string): TokenSource {
  aName(name, 'headerToken: name');
  const lower = name.toLowerCase();
  return ({ headers }) => readHeader(headers, lower)?.trim() || undefined;
}

/** Reads the token from a cookie. Browsers send cookies automatically, so the server also needs CSRF protection. */
export function cookieToken(name: string): TokenSource {
  aName(name, 'cookieToken: name');
  return ({ headers }) => {
    for (const pair of readHeader(headers, 'cookie')?.split(';') ?? []) {
      const equals = pair.indexOf('=');
      if (equals === -1 || pair.slice(0, equals).trim() !== name) continue;
      const value = pair
        .slice(equals + 1)
        .trim()
        .replace(/^"(.*)"$/, '$1');
      try {
        return decodeURIComponent(value) || undefined;
      } catch {
        return value;
      }
    }
    return undefined;
  };
}

/**
 * Tries the sources in order, and uses the first token found. If that token is invalid, later sources are not tried.
 *
 * @example firstToken(bearerToken(), cookieToken('session'))
 */
export function firstToken(...sources: readonly TokenSource[]): TokenSource {
  listOf(aFunction, 1)(sources, 'firstToken: sources');
  return (request) => {
    for (const source of sources) {
      const token = source(request);
      if (token) return token;
    }
    return undefined;
  };
}
