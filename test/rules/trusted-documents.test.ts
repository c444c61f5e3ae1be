import { describe, expect, it, vi } from 'vitest';
import { reportOnly, trustedDocuments, when } from '../../src';
import { admin, codes, guardOf, plain, verdictOf } from '../support/fixture';

const body =
  'query Me { me { ...A ...B } user(id: "a b") { id } } fragment A on User { id } fragment B on User { name }';

describe.each([
  [
    'an Apollo manifest',
    {
      format: 'apollo-persisted-query-manifest',
      version: 1,
      operations: [{ id: '1', name: 'Me', type: 'query', body }],
    },
  ],
  ['a map from id to text', { 1: body }],
])('trustedDocuments with %s', (_form, manifest) => {
  const rule = trustedDocuments(manifest);

  it('ignores white space, comments and the order of fragments', () => {
    const query =
      'fragment B on User{name}\r\n# hello\nquery Me{me{...A,...B}user(id:"a b"){id}}fragment A on User{id}';
    expect([verdictOf(rule, query).ok, plain(rule, query)]).toEqual([true, []]);
  });

  it.each([
    body.replace('{ name }', '{ secret }'),
    body.replace('"a b"', '"a  b"'),
    body.replace('Me', 'You'),
    `${body} query Other { a }`,
    `${body} fragment A on User { secret }`,
    `${body} fragment C on User { id }`,
    '{ nope }',
  ])('refuses %s before standard validation', (query) => {
    expect(codes(plain(rule, query))).toEqual(['UNTRUSTED_DOCUMENT']);
    expect(codes(verdictOf(rule, query, { operationName: query.match(/query (\w+)/)?.[1] }))).toEqual([
      'UNTRUSTED_DOCUMENT',
    ]);
  });

  it('works with when and reportOnly', () => {
    const guard = guardOf(when(({ user }) => !user, rule));
    expect(codes(guard.checkSync({ query: '{nope}' }))).toEqual(['UNTRUSTED_DOCUMENT']);
    expect([admin, undefined].map((user) => guard.checkSync({ query: '{a}', user }).ok)).toEqual([true, false]);
    const told = vi.fn();
    expect(verdictOf(reportOnly(rule, told), '{a}').ok).toBe(true);
    expect(told).toHaveBeenCalledOnce();
  });
});

it('names a bad entry at start-up', () => {
  expect(() => trustedDocuments({ abc: '{' })).toThrow('the entry "abc" does not parse');
  expect(() => trustedDocuments('{}')).toThrow('a parsed manifest object');
});

it.each([
  [{ abc: 5 }, 'abc'],
  [{ operations: [{ id: 'abc', query: '{a}' }] }, 'abc'],
  [{ operations: [{ body: '{a}' }, {}] }, '1'],
  [{ operations: [null] }, '0'],
])('does not start with an entry that has no text: %j', (manifest, id) => {
  expect(() => trustedDocuments(manifest)).toThrow(`the entry "${id}" must be the text of an operation`);
});

it.each([
  ['{me{...A best{...A}}} fragment A on User{id}', []],
  ['{me{...A best{...A}}} fragment A on User{secret}', ['UNTRUSTED_DOCUMENT']],
  ['{me{...A best{...A}}}', ['UNTRUSTED_DOCUMENT']],
])('compares a fragment that is spread twice: %s', (query, expected) => {
  const rule = trustedDocuments({ twice: '{me{...A best{...A}}} fragment A on User{id}' });
  expect(codes(verdictOf(rule, query))).toEqual(expected);
});
