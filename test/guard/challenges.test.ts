// The headers of a refusal, as RFC 6750 and the draft on RateLimit headers describe them.
import { expect, it } from 'vitest';
import { rateLimitFields, requirePermissions, requireRoles } from '../../src';
import { guardOf, member, verdictOf } from '../support/fixture';

it.each([
  ['no token', requireRoles({ a: ['admin'] }), undefined, {}, 'Bearer realm="graphql"'],
  ['a missing role', requireRoles({ a: ['admin'] }), member, {}, undefined],
  [
    'missing scopes',
    requirePermissions({ a: { all: ['a:read', 'b'] } }),
    member,
    {},
    'Bearer error="insufficient_scope", scope="a:read b"',
  ],
  [
    'hidden details',
    requirePermissions({ a: ['a:read'] }),
    member,
    { revealDetails: false },
    'Bearer error="insufficient_scope"',
  ],
  [
    'a name that is no scope',
    requirePermissions({ a: ['a"\r\nX: é'] }),
    member,
    {},
    'Bearer error="insufficient_scope"',
  ],
])('WWW-Authenticate for %s', (_, rules, user, options, expected) => {
  expect(verdictOf(rules, '{a}', { user }, options).headers['WWW-Authenticate']).toBe(expected);
});

it('RateLimit-Reset and Retry-After name the same moment', () => {
  const guard = guardOf(rateLimitFields({ a: { max: 3, perSeconds: 3600 } }));
  expect(guard.checkSync({ query: '{x:a y:a z:a}' }).headers['RateLimit-Reset']).toBe('3600');
  expect(guard.checkSync({ query: '{a}' }).headers).toMatchObject({ 'RateLimit-Reset': '1200', 'Retry-After': '1200' });
});
