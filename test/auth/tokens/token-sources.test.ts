import fc from 'fast-check';
import { GraphQLError } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { bearerToken, cookieToken, firstToken, headerToken, requireAuth } from '../../../src';
import { admin, codes, guardOf } from '../../support/fixture';

describe.each([
  ['an object', (headers) => headers],
  ['Headers', (headers) => new Headers(headers)],
  ['a Map', (headers) => new Map(Object.entries(headers))],
])('token sources, given %s', (_form, make) => {
  it.each([
    [bearerToken(), { authorization: 'Bearer abc' }, 'abc'],
    [bearerToken(), { Authorization: '  bEARER   abc ' }, 'abc'],
    [bearerToken(), { authorization: 'Basic abc' }, undefined],
    [bearerToken(), { authorization: 'Bearerabc' }, undefined],
    [bearerToken(), { authorization: 'Bearer ' }, undefined],
    [cookieToken('id'), { cookie: 'xid=1; id="a%20b=="; id=2' }, 'a b=='],
    [cookieToken('id'), { cookie: 'id=%zz' }, '%zz'],
    [cookieToken('id'), { cookie: 'id; other=id=1' }, undefined],
    [headerToken('X-Key'), { 'x-key': ' abc ' }, 'abc'],
    [headerToken('constructor'), {}, undefined],
    [firstToken(bearerToken(), cookieToken('id')), { cookie: 'id=1' }, '1'],
    [firstToken(bearerToken(), cookieToken('id')), { cookie: 'id=1', authorization: 'Bearer 2' }, '2'],
  ])('%# finds the token in %j', (source, headers, token) => expect(source({ headers: make(headers) })).toBe(token));
});

it.each([
  [cookieToken('id'), { cookie: ['other=1', 'id=2'] }, '2'],
  [headerToken('x-key'), { 'x-key': ['a', 'b'] }, 'a, b'],
])('joins the values of a repeated header as Node does: %#', (source, headers, token) =>
  expect(source({ headers })).toBe(token),
);

describe('authenticate', () => {
  const request = { query: '{a}', headers: { authorization: 'Bearer s3cret' } };

  it('is not asked without a token, or when the user is given', () => {
    const authenticate = vi.fn();
    const guard = guardOf([], { authenticate });
    expect([guard.checkSync({ query: '{a}' }), guard.checkSync({ ...request, user: admin })]).toMatchObject([
      { ok: true, user: undefined },
      { ok: true, user: admin },
    ]);
    expect(authenticate).not.toHaveBeenCalled();
  });

  it.each([
    () => null,
    () => true,
    async () => undefined,
    () => [],
    (token) => Promise.reject(new Error(`bad token ${token}`)),
    (token) => Promise.reject(`bad token ${token}`),
    (token) => Promise.reject({ token }),
    () => Promise.reject(new GraphQLError('Who?', { extensions: { code: 'UNAUTHENTICATED' } })),
  ])('refuses a bad token even for an open field, and never shows it (%#)', async (authenticate) => {
    const onError = vi.fn();
    const verdict = await guardOf(requireAuth('me'), { authenticate, onError }).check(request);
    expect([verdict.status, codes(verdict), verdict.headers]).toEqual([
      401,
      ['UNAUTHENTICATED'],
      { 'WWW-Authenticate': 'Bearer error="invalid_token"' },
    ]);
    expect(JSON.stringify([verdict, onError.mock.calls.map(([cause]) => cause.stack)])).not.toContain('s3cret');
  });

  it.each([[5], [true], [['s3cret']], [{ $ne: null }]])(
    'is not asked about the token %j, which is invalid',
    (token) => {
      const authenticate = vi.fn(() => admin);
      const verdict = guardOf([], { authenticate, token: () => token }).checkSync(request);
      expect([verdict.status, codes(verdict), authenticate.mock.calls]).toEqual([401, ['UNAUTHENTICATED'], []]);
    },
  );

  it('can say that it is down', async () => {
    const authenticate = () =>
      Promise.reject(Object.assign(new Error('down'), { extensions: { code: 'SERVICE_UNAVAILABLE' } }));
    expect((await guardOf([], { authenticate, onError() {} }).check(request)).status).toBe(503);
  });
});

describe('cookies, fuzzed', () => {
  const read = (cookie) => cookieToken('session')({ headers: { cookie } });
  const other = fc.tuple(
    fc.constantFrom('a', 'session2', 'xsession', 'Session'),
    fc.constantFrom('', 'session=x', '"q"', '%'),
  );

  it('finds a value among others, however it is spaced and quoted', () => {
    const value = fc.string({ unit: 'grapheme', minLength: 1 });
    fc.assert(
      fc.property(
        value,
        fc.array(other),
        fc.array(other),
        fc.constantFrom(';', '; ', ' ;\t'),
        fc.constantFrom('', '"'),
        (value, before, after, gap, quote) => {
          const pairs = [...before, ['session', `${quote}${encodeURIComponent(value)}${quote}`], ...after];
          expect(read(pairs.map((pair) => pair.join('=')).join(gap))).toBe(value);
        },
      ),
    );
  });

  it('finds nothing in any text that lacks the name, and never throws', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...';="% E0', 'session') }), (text) => {
        expect(read(text) === undefined || /(^|;) *session *=/.test(text)).toBe(true);
      }),
      { numRuns: 3000 },
    );
  });
});
