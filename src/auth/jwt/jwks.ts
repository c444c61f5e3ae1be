import type { MaybePromise } from '../../maybe-promise';
import { authFailure } from '../tokens/auth-failure';
import { type Fetch, fetchKeyText, readKeys, type SigningKey } from './fetch-keys';
import { type Algorithm, KEYS_NEEDED, verifies } from './keys';

/** After this long the keys are fetched again, which is how a withdrawn key stops working. */
const MAX_AGE_MS = 10 * 60_000;
/** While the key server is down, keys up to this age are still used. */
const MAX_STALE_MS = 60 * 60_000;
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
    // If the last fetch failed, a request with a known key does not wait for the new attempt.
    if (known.length > 0 && this.failure) return known;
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
