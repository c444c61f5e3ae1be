import { createPublicKey, createSecretKey, generateKeyPairSync } from 'node:crypto';
import jsonwebtoken from 'jsonwebtoken';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createGuard } from '../../../src';
import { jwtAuth } from '../../../src/auth/jwt';
import { guardOf, messages, quiet, schema } from '../../support/fixture';
import { listen } from '../../support/http';

const [old, current] = ['o', 'c'].map((letter) => letter.repeat(32));
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const jwk = (more) => ({ ...rsa.publicKey.export({ format: 'jwk' }), kid: 'k', ...more });
const signed = (options, claims = { sub: '1' }) =>
  jsonwebtoken.sign(claims, rsa.privateKey, { algorithm: 'RS256', keyid: 'k', ...options });

function checker(options, more) {
  const guard = guardOf([], { authenticate: jwtAuth(options), onError() {}, ...more });
  return (token) => guard.check({ query: '{a}', headers: { authorization: `Bearer ${token}` } });
}
const statuses = async (check, ...tokens) => (await Promise.all(tokens.map(check))).map(({ status = 200 }) => status);

describe('jwtAuth', () => {
  it('takes any one of several keys, and still tells an expired token', async () => {
    const check = checker({ secret: [current, old], algorithms: ['HS256'] });
    expect(
      await statuses(check, ...[old, current, 'x'.repeat(32)].map((key) => jsonwebtoken.sign({ sub: '1' }, key))),
    ).toEqual([200, 200, 401]);
    expect(messages(check(jsonwebtoken.sign({}, old, { expiresIn: -1 })))).toEqual(['The token has expired.']);
    const mixed = checker({ publicKey: [ec.publicKey, rsa.publicKey], algorithms: ['RS256', 'ES256'] });
    expect(
      await statuses(mixed, signed(), jsonwebtoken.sign({ sub: '1' }, ec.privateKey, { algorithm: 'ES256' })),
    ).toEqual([200, 200]);
  });

  it("chooses its options by the token's issuer, and gives `user` the header", async () => {
    const check = checker([
      { issuer: 'staff', secret: current, algorithms: ['HS256'], user: ({ sub }, { alg }) => ({ id: sub, alg }) },
      { issuer: ['shop', 'app'], secret: old, algorithms: ['HS256'] },
    ]);
    const token = (iss, key) => jsonwebtoken.sign({ sub: '1', iss }, key);
    expect(check(token('staff', current)).user).toEqual({ id: '1', alg: 'HS256' });
    expect(await statuses(check, token('app', old), token('staff', old), token('other', old))).toEqual([200, 401, 401]);
  });

  it('warns once of a token that names nobody, and refuses it under requiredClaims', async () => {
    const warned = quiet('warn');
    const tokens = [{ role: 'anon' }, { sub: '' }, { sub: '1' }].map((claims) => jsonwebtoken.sign(claims, current));
    expect(
      await statuses(checker({ secret: current, algorithms: ['HS256'], requiredClaims: ['sub'] }), ...tokens),
    ).toEqual([401, 401, 200]);
    expect(await statuses(checker({ secret: current, algorithms: ['HS256'] }), ...tokens)).toEqual([200, 200, 200]);
    expect(warned.mock.calls).toEqual([[expect.stringContaining('requiredClaims')]]);
  });

  it('takes a secret as a KeyObject', async () => {
    const check = checker({ secret: createSecretKey(Buffer.from(current)), algorithms: ['HS256'] });
    expect(await statuses(check, ...[current, old].map((key) => jsonwebtoken.sign({ sub: '1' }, key)))).toEqual([
      200, 401,
    ]);
  });

  it('refuses a token with a critical extension', async () => {
    const check = checker({ publicKey: rsa.publicKey, algorithms: ['RS256'] });
    expect(await statuses(check, signed({ header: { crit: ['x'], x: 1 } }), signed())).toEqual([401, 200]);
  });

  it.each([
    [{ secret: [], algorithms: ['HS256'] }, 'a list of one or more'],
    [{ secret: [current, undefined], algorithms: ['HS256'] }, 'must be a string'],
    [{ publicKey: [rsa.publicKey, ec.publicKey], algorithms: ['RS256'] }, 'cannot verify RS256'],
    [{ secret: current, algorithms: ['HS256'], fetch }, 'no effect without jwksUri'],
    [[{ secret: current, algorithms: ['HS256'] }], 'needs an issuer'],
    [Array(2).fill({ issuer: 'a', secret: current, algorithms: ['HS256'] }), 'the same issuer'],
    [{ secret: rsa.publicKey, algorithms: ['HS256'] }, 'Give it as publicKey'],
    [{ secret: createSecretKey(Buffer.from('short')), algorithms: ['HS256'] }, 'too short'],
    [{ secret: current, algorithms: ['HS256', 'RS256'] }, 'RS256, which needs publicKey or jwksUri'],
  ])('rejects bad options at start-up (%#)', (options, message) => expect(() => jwtAuth(options)).toThrow(message));
});

describe('a key server', () => {
  async function start(listener, options, more) {
    const { url, close } = await listen(listener);
    onTestFinished(close);
    return checker({ jwksUri: options?.uri?.(url) ?? url, algorithms: ['RS256', 'PS256'] }, more);
  }
  const answering = (body) => (_request, response) => response.end(JSON.stringify(body()));

  it.each([
    [[jwk({ alg: 'RS256' })], [200, 401]],
    [[jwk()], [200, 200]],
    [
      [jwk({ alg: 'PS256' }), { kty: 'oct', k: 'AA', kid: 'k' }, 5, jwk({ alg: 'RS256' })],
      [200, 200],
    ],
    [
      [jwk({ use: 'enc' }), jwk({ key_ops: ['encrypt'] })],
      [401, 401],
    ],
  ])('says what each key may verify (%#)', async (keys, expected) => {
    expect(await statuses(await start(answering(() => ({ keys }))), signed(), signed({ algorithm: 'PS256' }))).toEqual(
      expected,
    );
  });

  it.each([
    ['its only key', [jwk()], 200],
    ['none of several keys', [jwk(), jwk({ kid: 'other' })], 401],
  ])('verifies a token that has no key id with %s', async (_, keys, status) => {
    const token = jsonwebtoken.sign({ sub: '1' }, rsa.privateKey, { algorithm: 'RS256' });
    expect(await statuses(await start(answering(() => ({ keys }))), token)).toEqual([status]);
  });

  it.each([[{}], [[]], [{ error: 'maintenance' }], [{ keys: null }], [undefined]])(
    'that answers %j is down, and withdraws no key',
    async (answer) => {
      let body: unknown = { keys: [jwk()] };
      const check = await start(answering(() => body));
      expect(await statuses(check, signed())).toEqual([200]);
      body = answer;
      expect(await statuses(check, signed({ keyid: 'other' }))).toEqual([503]);
      expect(await statuses(check, signed({}, { sub: '2' }))).toEqual([200]);
    },
  );

  it('that has failed once does not delay a token whose key is known', async () => {
    let body: unknown = { keys: [jwk()] };
    const check = await start(answering(() => body));
    expect(await statuses(check, signed())).toEqual([200]);
    body = {};
    vi.setSystemTime(Date.now() + 11 * 60_000);
    expect(await statuses(check, signed())).toEqual([200]);
    expect(check(signed({}, { sub: '2' }))).toMatchObject({ ok: true, user: { sub: '2' } });
  });

  it('that failed long ago is asked before a key is used', async () => {
    let body: unknown = { keys: [jwk()] };
    const check = await start(answering(() => body));
    const after = async (minutes, answer) => {
      body = answer;
      vi.setSystemTime(Date.now() + minutes * 60_000);
      return (await statuses(check, signed({}, { sub: `${minutes}` })))[0];
    };
    expect([await after(0, body), await after(11, {}), await after(30, { keys: [] })]).toEqual([200, 200, 401]);
  });

  it('withdraws all keys with an empty set, and the tokens that they signed', async () => {
    let keys = [jwk()];
    const check = await start(answering(() => ({ keys })));
    const token = signed();
    expect(await statuses(check, token)).toEqual([200]);
    keys = [];
    expect([await statuses(check, signed({ keyid: 'other' })), await statuses(check, token)]).toEqual([[401], [401]]);
  });

  it.each([
    ['drips its answer', 'did not answer within', (response) => setInterval(() => response.write(' '), 200)],
    ['never ends its answer', 'larger than', (response) => setInterval(() => response.write(' '.repeat(200_000)), 1)],
  ])('that %s is aborted', async (_, message, write) => {
    const [onError, closed] = [vi.fn(), vi.fn()];
    const listener = (_request, response) => {
      const timer = write(response);
      response.on('close', () => closed(clearInterval(timer)));
    };
    expect(await statuses(await start(listener, {}, { onError }), signed())).toEqual([503]);
    await vi.waitFor(() => expect(closed).toHaveBeenCalled());
    expect(onError.mock.calls[0][0].message).toContain(message);
  });

  it('is not followed elsewhere, and its password reaches no log', async () => {
    const [onError, seen] = [vi.fn(), []];
    const listener = (request, response) =>
      seen.push(request.headers.authorization) && response.writeHead(302, { location: '/other' }).end();
    const check = await start(listener, { uri: (url) => url.replace('//', '//ada:hunter2@') }, { onError });
    expect([await statuses(check, signed()), seen]).toEqual([[503], [`Basic ${btoa('ada:hunter2')}`]]);
    expect(onError.mock.calls[0][0].message).toBe('The key server failed: It answered with status 302.');
  });

  it("that is down is a 503 under onInvalidToken: 'anonymous' too", async () => {
    const check = await start(
      (_request, response) => response.writeHead(500).end(),
      {},
      { onInvalidToken: 'anonymous' },
    );
    expect(await statuses(check, signed(), 'junk')).toEqual([503, 200]);
    expect(() => createGuard({ schema, rules: [], onInvalidToken: 'anonymous' })).toThrow(
      'no effect without authenticate',
    );
  });
});

describe('keys that cannot be used', () => {
  const weak = generateKeyPairSync('rsa', { modulusLength: 1024 });
  const p384 = generateKeyPairSync('ec', { namedCurve: 'P-384' });
  const published = (keys, more) =>
    checker(
      {
        jwksUri: 'https://keys.example',
        audience: 'api',
        algorithms: ['RS256'],
        fetch: async () => Response.json({ keys: keys() }),
      },
      more,
    );

  it.each([
    [weak, 'RS256', 'of 1024 bits'],
    [{ publicKey: createPublicKey({ key: jwk({ e: 'AQ' }), format: 'jwk' }) }, 'RS256', 'cannot verify'],
    [weak, 'PS512', 'of 1024 bits'],
    [p384, 'ES256', 'on the curve secp384r1'],
    [ec, 'ES384', 'on the curve prime256v1'],
  ])('throw at start-up (%#)', ({ publicKey }, algorithm, message) => {
    expect(() => jwtAuth({ publicKey, algorithms: [algorithm] })).toThrow(message);
  });

  it.each([
    ['a weak key', [jwk(weak.publicKey.export({ format: 'jwk' }))]],
    ['a key of another kind', [{ ...p384.publicKey.export({ format: 'jwk' }), kid: 'k' }]],
    ['no key', []],
  ])('reach onError when the key server has %s', async (_, keys) => {
    const onError = vi.fn();
    const options = { algorithm: 'RS256', keyid: 'k', audience: 'api', allowInsecureKeySizes: true };
    const token = jsonwebtoken.sign({ sub: '1' }, weak.privateKey, options);
    expect(
      await statuses(
        published(() => keys, { onError }),
        token,
      ),
    ).toEqual([401]);
    expect(onError.mock.lastCall[0].message).toContain('no key that can verify RS256');
  });

  it('stop a cached token within ten minutes of being withdrawn', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    let keys = [jwk()];
    const check = published(() => keys);
    await check(signed({ audience: 'api' }));
    keys = [jwk({ kid: 'next' })];
    vi.advanceTimersByTime(599_000);
    const token = signed({ audience: 'api' });
    expect(await statuses(check, token)).toEqual([200]);
    vi.advanceTimersByTime(1000);
    expect(await statuses(check, token)).toEqual([401]);
  });
});

it.each(['application/json', 'application/jwk-set+json'])('reads a key server that serves only %s', async (type) => {
  const { url, close } = await listen(({ headers }, response) =>
    response
      .writeHead(headers.accept.includes(type) ? 200 : 406, { 'content-type': type })
      .end(JSON.stringify({ keys: [jwk()] })),
  );
  onTestFinished(close);
  expect(
    await statuses(checker({ jwksUri: url, audience: 'api', algorithms: ['RS256'] }), signed({ audience: 'api' })),
  ).toEqual([200]);
});

it.each([
  [{}, 1],
  [{ user: (claims) => ({ id: claims.sub }) }, 1],
  [{ audience: 'api' }, 0],
  [{ user: (claims) => (claims.client_id === 'app' ? claims : null) }, 0],
])('warns of jwksUri without a check of the audience (%#)', (options, count) => {
  const warn = quiet('warn');
  jwtAuth({ jwksUri: 'https://keys.example', algorithms: ['RS256'], ...options });
  expect(warn).toHaveBeenCalledTimes(count);
});
