import type { MaybePromise } from '../../maybe-promise';
import { aFunction, aName, anAmount, anything, type Expectation, listOf, oneOf, shape } from '../../options/expect';
import type { Fetch } from './jwks';
import { ALGORITHMS, type Algorithm, type KeyInput } from './keys';

/** A token's payload. Each request gets a copy of its own. */
export interface Claims {
  [claim: string]: unknown;
  sub?: string;
  iss?: string;
  aud?: string | string[];
  exp?: number;
}

export interface TokenHeader {
  [parameter: string]: unknown;
  alg: string;
  kid?: string;
  typ?: string;
}

/** Give exactly one of `secret`, `publicKey` and `jwksUri`. */
export interface JwtAuthOptions<User = Claims> {
  /**
   * The shared secret for the HS algorithms. It must be at least as long as the hash, so 32, 48 or 64 bytes. To
   * rotate secrets, pass a list: a token signed with any of them is accepted.
   */
  readonly secret?: KeyInput | readonly KeyInput[] | undefined;
  /**
   * A public key or certificate in PEM form, or a list of accepted ones. Line breaks may be written as `\n`. An RSA key
   * needs 2,048 bits or more, and an EC key the curve of its algorithm.
   */
  readonly publicKey?: KeyInput | readonly KeyInput[] | undefined;
  /**
   * The URL of a JWK set, or of a map of certificates. Use HTTPS unless you control the network to that server.
   *
   * - Keys are fetched again after 10 minutes, so a withdrawn key stops working by then, for cached tokens too. An
   *   unknown key id causes a fetch at once, up to 5 times in a burst and then once every 6 seconds.
   * - While the server is down, known keys work until they are an hour old. Tokens that need another key get a 503.
   * - A fetch is aborted after 5 seconds or 1 MB, and redirects are not followed.
   * - A key that is too weak, or fits none of the `algorithms`, is left out. If no key is left, every token gets a 401,
   *   and the guard's `onError` is told why.
   */
  readonly jwksUri?: string | undefined;
  /** Fetches `jwksUri`. Set it if you need a proxy or a private CA. Default: the global `fetch`. */
  readonly fetch?: Fetch | undefined;
  /** The accepted algorithms, which cannot include `none`. */
  readonly algorithms: readonly Algorithm[];
  /** The accepted `iss`. An explicit `undefined` throws, so that an unset variable cannot turn the check off. */
  readonly issuer?: string | readonly string[];
  /**
   * The accepted `aud`. An explicit `undefined` throws. `jwksUri` without `audience` logs a warning, unless `user`
   * itself reads `aud`, `azp`, `client_id`, `cid` or `appid`.
   */
  readonly audience?: string | readonly string[];
  /**
   * Claims that every token must have. `['sub']` refuses tokens that do not represent a user. By default, a token with
   * neither `sub` nor `id` counts as a user, and one warning is logged.
   */
  readonly requiredClaims?: readonly string[];
  /** The clock skew, in seconds, that is allowed when checking `exp` and `nbf`. Default 0. */
  readonly clockTolerance?: number;
  /**
   * Builds the user from the claims on every request. Return null to refuse the token. If it throws, the response is a
   * 500. Default: the claims themselves.
   */
  readonly user?: (claims: Claims, header: TokenHeader) => MaybePromise<User | null | undefined>;
}

const oneOrMore: Expectation = (value, path) => (Array.isArray(value) ? listOf(aName, 1) : aName)(value, path);
const someOptions = shape(
  {
    secret: anything,
    publicKey: anything,
    jwksUri: aName,
    fetch: aFunction,
    requiredClaims: listOf(aName),
    algorithms: listOf(oneOf(...ALGORITHMS), 1),
    issuer: oneOrMore,
    audience: oneOrMore,
    clockTolerance: anAmount,
    user: aFunction,
  },
  ['algorithms'],
);

export function checkOptions(options: JwtAuthOptions<unknown>, path: string): void {
  someOptions(options, path);
  for (const claim of ['issuer', 'audience'] as const) {
    // An unset environment variable must not switch the check off.
    if (claim in options) oneOrMore(options[claim], `${path}.${claim}`);
  }
  const { secret, publicKey, jwksUri, algorithms } = options;
  if ([secret, publicKey, jwksUri].filter((source) => source !== undefined).length !== 1)
    throw new TypeError(
      'jwtAuth needs exactly one of secret, publicKey and jwksUri. Is an environment variable unset?',
    );
  const keys = secret ?? publicKey;
  if (Array.isArray(keys)) listOf(anything, 1)(keys, `${path}.${secret === undefined ? 'publicKey' : 'secret'}`);
  // If HMAC and asymmetric algorithms were both allowed, an attacker could use a public key as an HMAC secret.
  const misfit = algorithms.find((algorithm) => algorithm.startsWith('HS') !== (secret !== undefined));
  if (misfit)
    throw new TypeError(
      `jwtAuth: algorithms has ${misfit}, which needs ${secret === undefined ? 'a secret' : 'publicKey or jwksUri'}.`,
    );
  if (jwksUri === undefined) {
    if (options.fetch) throw new TypeError(`${path}.fetch has no effect without jwksUri.`);
  } else if (!URL.canParse(jwksUri) || !['https:', 'http:'].includes(new URL(jwksUri).protocol)) {
    throw new TypeError('jwtAuth: jwksUri must be an http(s) URL.');
  }
}
