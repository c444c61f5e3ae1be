import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import { type MaybePromise, withTimeout } from '../../maybe-promise';
import { isRecord } from '../../options/expect';
import { authFailure } from '../tokens/auth-failure';
import { type Algorithm, KEYS_NEEDED, verifies } from './keys';

/** After this long the keys are fetched again, which is how a withdrawn key stops working. */
const MAX_AGE_MS = 10 * 60_000;
/** While the key server is down, keys up to this age are still used. */
const MAX_STALE_MS = 60 * 60_000;
/** How long the key server is taken to be down after a fetch has failed. */
const OUTAGE_MS = 60_000;
/** A token bucket limits the fetches. A key rotation is seen at once, but unknown key ids cannot flood the server. */
const FETCH_BURST = 5;
const FETCH_INTERVAL_MS = 6_000;

/** The keys of one key server. */
export class KeySet {
  private keys: readonly SigningKey[] = [];
  private text: string | undefined;
  private fetchedAt = Number.NEGATIVE_INFINITY;
  private fetchesFullAt = 0;
  private failure: unknown;
  private failedAt = 0;
  private fetching: Promise<void> | undefined;

  constructor(
    private readonly uri: string,
    private readonly fetcher: Fetch,
    private readonly algorithms: readonly Algorithm[],
    /** Called when the server's keys have changed. */
    private readonly onChange: () => void,
  ) {}

  /**
   * Returns the keys with this id. A server may publish one for each algorithm. Throws an `authFailure` if none exist.
   */
  find(id: unknown): MaybePromise<readonly SigningKey[]> {
    const age = Date.now() - this.fetchedAt;
    const known = this.known(id);
    if (known.length > 0 && age < MAX_AGE_MS) return known;
    const refreshed = this.refresh();
    // If a fetch has just failed, a request with a known key does not wait for the new attempt.
    if (known.length > 0 && this.failure && Date.now() - this.failedAt < OUTAGE_MS) return known;
    return refreshed.then(() => {
      const keys = this.known(id);
      if (keys.length > 0) return keys;
      if (this.failure) throw authFailure('unavailable', this.failure);
      const problem = `The key server publishes no key that can verify ${this.algorithms.join(' or ')}. ${KEYS_NEEDED}`;
      throw this.keys.length === 0 ? authFailure('unverifiable', new Error(problem)) : authFailure('invalid');
    });
  }

  /** When the keys are next fetched. A token that they have verified must be verified again by then. */
  get freshUntil(): number {
    return this.fetchedAt + MAX_AGE_MS;
  }

  private isUsable({ key, algorithm: named }: SigningKey): boolean {
    return this.algorithms.some((algorithm) => (named ?? algorithm) === algorithm && verifies(key, algorithm));
  }

  private known(id: unknown): readonly SigningKey[] {
    if (Date.now() - this.fetchedAt >= MAX_STALE_MS) return [];
    if (id === undefined) return this.keys.length === 1 ? this.keys : [];
    return this.keys.filter((candidate) => candidate.id === id);
  }

  private refresh(): Promise<void> {
    if (this.fetching) return this.fetching;
    const now = Date.now();
    const fullAt = Math.max(this.fetchesFullAt, now) + FETCH_INTERVAL_MS;
    if (fullAt - now > FETCH_BURST * FETCH_INTERVAL_MS) return Promise.resolve();
    this.fetchesFullAt = fullAt;
    this.fetching = this.fetch().finally(() => {
      this.fetching = undefined;
    });
    return this.fetching;
  }

  private async fetch(): Promise<void> {
    try {
      const text = await fetchKeyText(this.uri, this.fetcher);
      if (text !== this.text) {
        this.keys = readKeys(text).filter((key) => this.isUsable(key));
        this.text = text;
        this.onChange();
      }
      this.fetchedAt = Date.now();
      this.failure = undefined;
    } catch (cause) {
      this.failedAt = Date.now();
      this.failure = new Error(`The key server failed: ${reasonOf(cause)}`);
    }
  }
}

/** The message of a `fetch` error says only that it failed. The reason, such as `ECONNREFUSED`, is in its `cause`. */
function reasonOf(cause: unknown): string {
  const { message = 'no cause given', cause: inner } = (cause ?? {}) as {
    message?: string;
    cause?: { code?: unknown };
  };
  return typeof inner?.code === 'string' ? `${message} (${inner.code})` : message;
}

/** The part of `fetch` that this package uses. */
export type Fetch = (
  url: string,
  init: { headers: Record<string, string>; redirect: 'manual'; signal: AbortSignal },
) => Promise<{ readonly ok: boolean; readonly status: number; readonly body: unknown }>;

export interface SigningKey {
  readonly id: string | undefined;
  /** The only algorithm that this key may be used with, if the key server names one. */
  readonly algorithm: string | undefined;
  readonly key: KeyObject;
}

const TIMEOUT_MS = 5_000;
const MAX_BYTES = 1_000_000;

/** Downloads the key server's response, and aborts if it is too slow or too large. Redirects are not followed. */
async function fetchKeyText(uri: string, fetch: Fetch): Promise<string> {
  const controller = new AbortController();
  try {
    // The timer does not rely on the signal, which an application's `fetch` may ignore.
    return await withTimeout(download(new URL(uri), fetch, controller.signal), TIMEOUT_MS, 'It');
  } finally {
    controller.abort();
  }
}

async function download(url: URL, fetch: Fetch, signal: AbortSignal): Promise<string> {
  const headers: Record<string, string> = { accept: 'application/jwk-set+json, application/json' };
  // `fetch` rejects a URL that has credentials and quotes them in its error, so they are sent as a header.
  if (url.username || url.password) {
    headers.authorization = `Basic ${Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64')}`;
    Object.assign(url, { username: '', password: '' });
  }
  const { ok, status, body } = await fetch(url.href, { headers, redirect: 'manual', signal });
  if (!ok) throw new Error(`It answered with status ${status}.`);
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.byteLength;
    if (size > MAX_BYTES) throw new Error(`Its answer is larger than ${MAX_BYTES} bytes.`);
    signal.throwIfAborted();
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** Reads a JWK set, or Firebase's map from key id to certificate. A key that cannot verify a signature is left out. */
function readKeys(text: string): SigningKey[] {
  let answer: unknown;
  try {
    answer = JSON.parse(text);
  } catch {
    throw new Error('Its answer is not JSON.');
  }
  if (isRecord(answer) && Array.isArray(answer.keys)) return answer.keys.filter(isRecord).flatMap(fromJwk);
  const entries = isRecord(answer) ? Object.entries(answer) : [];
  if (entries.length === 0 || !entries.every(([, pem]) => typeof pem === 'string' && pem.includes('-----BEGIN ')))
    throw new Error('Its answer is neither { "keys": [...] } nor a map of certificates.');
  return entries.flatMap(([id, pem]) => usable(id, undefined, () => createPublicKey(pem as string)));
}

function fromJwk(jwk: Record<string, unknown>): SigningKey[] {
  const { kid, alg, use = 'sig', key_ops: operations } = jwk;
  if (use !== 'sig' || (Array.isArray(operations) && !operations.includes('verify'))) return [];
  return usable(kid, alg, () => createPublicKey({ key: jwk as JsonWebKey, format: 'jwk' }));
}

function usable(id: unknown, algorithm: unknown, make: () => KeyObject): SigningKey[] {
  const text = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
  try {
    return [{ id: text(id), algorithm: text(algorithm), key: make() }];
  } catch {
    return [];
  }
}
