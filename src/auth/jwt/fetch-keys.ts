import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import { inTime } from '../../maybe-promise';
import { isRecord } from '../../options/expect';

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
export async function fetchKeyText(uri: string, fetch: Fetch): Promise<string> {
  const controller = new AbortController();
  try {
    // The timer does not rely on the signal, which an application's `fetch` may ignore.
    return await inTime(download(new URL(uri), fetch, controller.signal), TIMEOUT_MS, 'It');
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
export function readKeys(text: string): SigningKey[] {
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
