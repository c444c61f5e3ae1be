import { generateKeyPairSync } from 'node:crypto';
import jsonwebtoken from 'jsonwebtoken';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { jwtAuth } from '../../../src/auth/jwt';
import { guardOf, messages, quiet } from '../../support/fixture';
import { listen } from '../../support/http';

const secret = 's'.repeat(32);
const sign = (claims, options = {}, key = secret) => jsonwebtoken.sign(claims, key, options);
const pairs = [0, 1].map(() => generateKeyPairSync('rsa', { modulusLength: 2048 }));
const pem = pairs[0].publicKey.export({ type: 'spki', format: 'pem' });

function checker(options, onError = () => {}) {
  const guard = guardOf([], { authenticate: jwtAuth(options), onError });
  return (token) => guard.check({ query: '{a}', headers: { authorization: `Bearer ${token}` } });
}
const hmac = (options = {}) => checker({ secret, algorithms: ['HS256'], ...options });

// Most tokens here name no user, which gives a warning.
beforeEach(() => void quiet('warn'));

describe('jwtAuth', () => {
  it('makes the claims the user, synchronously', () => {
    expect(hmac({ issuer: 'i', audience: ['x', 'y'] })(sign({ sub: '1', iss: 'i', aud: 'y' }))).toMatchObject({
      ok: true,
      user: { sub: '1' },
    });
  });

  const claims = { iss: 'i', aud: 'a' };
  it.each([
    ['expired', sign(claims, { expiresIn: -1 }), 'has expired'],
    ['not yet valid', sign(claims, { notBefore: 600 }), 'is invalid'],
    ['wrongly signed', sign(claims, {}, 'o'.repeat(32)), 'is invalid'],
    ['wrongly signed and expired', sign(claims, { expiresIn: -1 }, 'o'.repeat(32)), 'is invalid'],
    ['unsigned', jsonwebtoken.sign(claims, '', { algorithm: 'none' }), 'is invalid'],
    ['of another algorithm', sign(claims, { algorithm: 'HS512' }), 'is invalid'],
    ['of another issuer', sign({ ...claims, iss: 'o' }), 'is invalid'],
    ['for another audience', sign({ iss: 'i' }), 'is invalid'],
    ['without claims', sign('text'), 'is invalid'],
    ['malformed', 'a.b.c', 'is invalid'],
    ['huge', sign({ ...claims, pad: 'x'.repeat(1e6) }), 'is invalid'],
  ])('refuses a token that is %s', (_kind, token, ending) => {
    const verdict = hmac({ issuer: 'i', audience: 'a' })(token);
    expect([verdict.status, verdict.headers['WWW-Authenticate'], messages(verdict)]).toEqual([
      401,
      'Bearer error="invalid_token"',
      [`The token ${ending}.`],
    ]);
  });

  it('verifies a token once, but never trusts it past exp', () => {
    vi.useFakeTimers();
    const verify = vi.spyOn(jsonwebtoken, 'verify');
    const [check, tolerant, token] = [hmac(), hmac({ clockTolerance: 30 }), sign({}, { expiresIn: 10 })];
    expect([check(token).ok, check(token).ok, verify.mock.calls.length]).toEqual([true, true, 1]);
    vi.advanceTimersByTime(10_000);
    expect([check(token).ok, tolerant(token).ok]).toEqual([false, true]);
  });

  it('gives each request a user of its own', () => {
    const [check, token] = [hmac(), sign({ roles: ['member'] })];
    for (let round = 0; round < 2; round++) check(token).user.roles.push('admin');
    expect(check(token).user.roles).toEqual(['member']);
  });

  it.each([
    '{"sub":"1","realm":{"groups":[{"roles":["member"]}],"none":null}}',
    '{"sub":"1","realm":{"groups":[{"roles":["member"]}]},"__proto__":{"roles":["admin"]}}',
  ])('copies the claims %s exactly, at every depth', (text) => {
    const [check, token] = [hmac(), sign(text)];
    for (let round = 0; round < 2; round++) check(token).user.realm.groups[0].roles.push('admin');
    const { user } = check(token);
    expect([JSON.stringify(user), user.roles]).toEqual([text, undefined]);
  });

  it('asks `user` on every request', async () => {
    const user = vi
      .fn()
      .mockResolvedValueOnce({ id: 1 })
      .mockResolvedValueOnce(null)
      .mockRejectedValueOnce(new Error('database'));
    const [check, token] = [hmac({ user }), sign({})];
    expect([await check(token), await check(token), await check(token)]).toMatchObject([
      { user: { id: 1 } },
      { status: 401 },
      { status: 500 },
    ]);
  });

  it('takes a PEM with its line breaks written out, and no token signed with it as a secret', () => {
    const check = checker({ publicKey: pem.replaceAll('\n', '\\n'), algorithms: ['RS256'] });
    expect(
      [sign({}, { algorithm: 'RS256' }, pairs[0].privateKey), sign({}, {}, Buffer.from(pem.slice(1)))].map(
        (token) => check(token).ok,
      ),
    ).toEqual([true, false]);
  });

  it.each([
    [{ secret: 'hunter2', algorithms: ['HS256'] }, 'at least 32 bytes'],
    [{ secret, algorithms: ['HS512'] }, 'at least 64 bytes'],
    [{ secret }, 'algorithms'],
    [{ secret, algorithms: [] }, 'algorithms'],
    [{ secret, algorithms: ['none'] }, 'algorithms[0] must be one of'],
    [{ secret: undefined, algorithms: ['HS256'] }, 'exactly one of'],
    [{ secret, publicKey: pem, algorithms: ['HS256'] }, 'exactly one of'],
    [{ secret: pem, algorithms: ['HS256'] }, 'Give it as publicKey'],
    [{ publicKey: pem, algorithms: ['RS256', 'HS256'] }, 'needs a secret'],
    [{ publicKey: pem, algorithms: ['ES256'] }, 'cannot verify ES256'],
    [{ publicKey: 'hunter2', algorithms: ['RS256'] }, 'not a public key'],
    [{ secret, algorithms: ['HS256'], audience: undefined }, 'audience'],
    [{ jwksUri: 'keys.json', algorithms: ['RS256'] }, 'URL'],
  ])('rejects bad options at start-up, without showing a secret (%#)', (options, message) => {
    expect(() => jwtAuth(options)).toThrow(message);
    expect(() => jwtAuth(options)).not.toThrow(/hunter2|sssss/);
  });
});

describe('jwtAuth with a key server', () => {
  const signedBy = (index, keyid = `key${index}`) =>
    sign({ nonce: Math.random() }, { algorithm: 'RS256', keyid }, pairs[index].privateKey);

  async function start() {
    const state = { published: [0], up: true, fetches: 0, onError: vi.fn() };
    const { url, close } = await listen((_request, response) => {
      state.fetches++;
      const keys = state.published.map((index) => ({
        ...pairs[index].publicKey.export({ format: 'jwk' }),
        kid: `key${index}`,
        use: 'sig',
        alg: 'RS256',
      }));
      if (state.cutOff) return response.writeHead(200, { 'content-length': 99 }).write('{', () => response.destroy());
      response.writeHead(state.up ? 200 : 500, { 'content-type': 'application/json' }).end(JSON.stringify({ keys }));
    });
    onTestFinished(close);
    vi.useFakeTimers({ toFake: ['Date'] });
    const check = checker({ jwksUri: url, algorithms: ['RS256'] }, state.onError);
    return Object.assign(state, { close, status: async (token) => (await check(token)).status ?? 200 });
  }

  it('survives a rotation, and drops a withdrawn key', async () => {
    const keys = await start();
    expect(await Promise.all([0, 0, 0].map((index) => keys.status(signedBy(index))))).toEqual([200, 200, 200]);
    expect(keys.fetches).toBe(1);
    keys.published = [0, 1];
    expect([await keys.status(signedBy(1)), await keys.status(signedBy(1, 'key0'))]).toEqual([200, 401]);
    keys.published = [1];
    vi.advanceTimersByTime(11 * 60_000);
    expect([await keys.status(signedBy(0)), await keys.status(signedBy(1))]).toEqual([401, 200]);
  });

  it('fetches only so often for unknown key ids', async () => {
    const keys = await start();
    for (let i = 0; i < 50; i++) expect(await keys.status(signedBy(0, `unknown${i}`))).toBe(401);
    expect([keys.fetches, await keys.status(signedBy(0))]).toEqual([5, 200]);
    keys.published = [1];
    vi.advanceTimersByTime(6_000);
    expect(await keys.status(signedBy(1))).toBe(200);
  });

  it('gives up on a response that is cut off, and recovers', async () => {
    const keys = Object.assign(await start(), { cutOff: true });
    expect(await keys.status(signedBy(0))).toBe(503);
    keys.cutOff = false;
    expect(await keys.status(signedBy(0))).toBe(200);
  });

  it('answers 503 while it is down, except for keys that it has', async () => {
    const keys = await start();
    keys.up = false;
    expect([await keys.status(signedBy(0)), await keys.status('junk')]).toEqual([503, 401]);
    expect(keys.onError).toHaveBeenCalledOnce();
    keys.up = true;
    expect(await keys.status(signedBy(0))).toBe(200);
    await keys.close();
    vi.advanceTimersByTime(11 * 60_000);
    expect([await keys.status(signedBy(0)), await keys.status(signedBy(1))]).toEqual([200, 503]);
    vi.advanceTimersByTime(60 * 60_000);
    expect(await keys.status(signedBy(0))).toBe(503);
  });
});
