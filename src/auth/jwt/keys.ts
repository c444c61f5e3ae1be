import { createPublicKey, createSecretKey, KeyObject } from 'node:crypto';

export type KeyInput = string | Uint8Array | KeyObject;

const FAMILIES = { HS: ['secret'], RS: ['rsa'], PS: ['rsa', 'rsa-pss'], ES: ['ec'] } as const;

export type Algorithm = `${keyof typeof FAMILIES}${256 | 384 | 512}`;

export const ALGORITHMS: readonly Algorithm[] = (Object.keys(FAMILIES) as (keyof typeof FAMILIES)[]).flatMap((family) =>
  ([256, 384, 512] as const).map((bits) => `${family}${bits}` as const),
);

/** RFC 7518, sections 3.3 to 3.5, sets these. */
const MIN_RSA_BITS = 2048;
const CURVES: Readonly<Record<string, string>> = { ES256: 'prime256v1', ES384: 'secp384r1', ES512: 'secp521r1' };

export const KEYS_NEEDED: string = `RSA needs ${MIN_RSA_BITS} bits or more and an exponent above 1, and ES256, ES384 and ES512 need P-256, P-384 and P-521.`;

function assertKeyInput(value: unknown, path: string): void {
  if (typeof value === 'string' || value instanceof Uint8Array || value instanceof KeyObject) return;
  throw new TypeError(`${path} must be a string, a Buffer or a KeyObject.`);
}

/** Verifying with a `KeyObject` is about fifty times faster than with a string, which is parsed at every call. */
export function secretKey(secret: KeyInput, algorithms: readonly Algorithm[]): KeyObject {
  assertKeyInput(secret, 'jwtAuth: secret');
  const key = secret instanceof KeyObject ? secret : createSecretKey(Buffer.from(secret));
  if (key.type !== 'secret' || key.export().includes('-----BEGIN')) {
    throw new TypeError('jwtAuth: secret is a PEM or an asymmetric key. Give it as publicKey.');
  }
  // RFC 7518, section 3.2, requires a key that is at least as long as the hash.
  const needed = Math.max(...algorithms.map((algorithm) => Number(algorithm.slice(2)))) / 8;
  if ((key.symmetricKeySize ?? 0) < needed) {
    throw new TypeError(
      `jwtAuth: secret is too short. It needs at least ${needed} bytes: "openssl rand -hex ${needed}" makes one.`,
    );
  }
  return key;
}

/** Each key must be able to verify one of the algorithms, and each algorithm needs a key. */
export function publicKeys(inputs: readonly KeyInput[], algorithms: readonly Algorithm[]): KeyObject[] {
  const keys = inputs.map(publicKey);
  const misfit = (key: KeyObject | undefined, algorithm: string | undefined): TypeError =>
    new TypeError(`jwtAuth: publicKey is ${describe(key)}, which cannot verify ${algorithm}. ${KEYS_NEEDED}`);
  const unserved = algorithms.find((algorithm) => !keys.some((key) => verifies(key, algorithm)));
  if (unserved) throw misfit(keys[0], unserved);
  const useless = keys.find((key) => !algorithms.some((algorithm) => verifies(key, algorithm)));
  if (useless) throw misfit(useless, algorithms.join(' or '));
  return keys;
}

export function verifies(
  { asymmetricKeyType, asymmetricKeyDetails: details }: KeyObject,
  algorithm: Algorithm,
): boolean {
  const family = algorithm.slice(0, 2) as keyof typeof FAMILIES;
  if (!(FAMILIES[family] as readonly unknown[]).includes(asymmetricKeyType)) return false;
  if (family === 'ES') return details?.namedCurve === CURVES[algorithm];
  // With an exponent of 1, anyone could sign.
  if ((details?.publicExponent ?? 0) < 3) return false;
  // An RSA-PSS key may be restricted to one hash.
  const hash = `sha${algorithm.slice(2)}`;
  return (details?.modulusLength ?? 0) >= MIN_RSA_BITS && (details?.hashAlgorithm ?? hash) === hash;
}

function describe(key: KeyObject | undefined): string {
  const { modulusLength, namedCurve } = key?.asymmetricKeyDetails ?? {};
  const size = modulusLength ? ` of ${modulusLength} bits` : namedCurve ? ` on the curve ${namedCurve}` : '';
  return `an ${key?.asymmetricKeyType} key${size}`;
}

function publicKey(input: KeyInput): KeyObject {
  assertKeyInput(input, 'jwtAuth: publicKey');
  let key: KeyObject;
  try {
    // An environment variable often holds a PEM whose line breaks are written as the two characters "\n".
    const source =
      input instanceof KeyObject
        ? input
        : Buffer.from(input)
            .toString()
            .replace(/(\\r)?\\n/g, '\n');
    key = source instanceof KeyObject && source.type === 'public' ? source : createPublicKey(source);
  } catch {
    throw new TypeError('jwtAuth: publicKey is not a public key or certificate in PEM form.');
  }
  return key;
}
