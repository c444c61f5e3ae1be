import { envelop, useEngine, useSchema } from '@envelop/core';
import { buildSchema, execute, GraphQLError, parse, subscribe, validate } from 'graphql';
import { compileQuery } from 'graphql-jit';
import { describe, expect, it, vi } from 'vitest';
import {
  authDirectiveDefinitions,
  authDirectives,
  createGuard,
  forRequest,
  maxDepth,
  reportOnly,
  requireRoles,
  when,
} from '../../../src';
import {
  allOf,
  allowFields,
  allowIf,
  anyOf,
  filterEvents,
  not,
  perRequest,
  withAccessRules,
  withMiddleware,
} from '../../../src/middleware';
import { usePortcullis } from '../../../src/servers/envelop';
import { EXECUTORS } from '../../support/executors';
import { codes, member, quiet } from '../../support/fixture';
import { post } from '../../support/http';

const posts = Array.from({ length: 100 }, (_, index) => ({ __typename: 'Post', id: index, a: 1, b: 1, c: 1, d: 1 }));

function build() {
  const schema = buildSchema(`${authDirectiveDefinitions}
    scalar Time
    interface Node { id: Int }
    input Filter { ids: [Int]  at: Time }
    type Post implements Node { id: Int  a: Int  b: Int  c: Int  d: Int! }
    type Query { open: Int  post(id: Int, filter: Filter): Post  posts: [Post]  node: Node  paid: Int @policy(policies: [["paid"]]) }
    type Mutation { save: Int  logout: Int }
    type Subscription { changed: Post }`);
  const resolvers = { open: () => 1, post: (_, { id = 0 }) => posts[id], posts: () => posts, node: () => posts[0] };
  for (const [name, resolve] of Object.entries(resolvers)) schema.getQueryType().getFields()[name].resolve = resolve;
  Object.assign(schema.getSubscriptionType().getFields().changed, {
    async *subscribe() {
      yield* [posts[0], posts[0], posts[0]];
    },
    resolve: (event) => event,
  });
  return schema;
}
const run = (rules, query, { user = member, variables, ...options } = {}) =>
  execute({
    schema: withAccessRules(build(), rules, options),
    document: parse(query),
    variableValues: variables,
    contextValue: { user },
    rootValue: { save: 1, logout: (_args, context) => void Object.assign(context, { user: undefined }) },
  });
const fail = () => {
  throw new Error('database password');
};

describe('allowFields', () => {
  it.each([
    [{ 'Post.*': false, 'Post.a': true }, {}, { open: 1, post: { a: 1, b: null } }],
    [{ 'Post.*': true, 'Post.a': false }, {}, { open: 1, post: { a: null, b: 1 } }],
    [{ 'Query.post': true, 'Post.a': true }, { otherwise: false }, { open: null, post: { a: 1, b: null } }],
    [{ query: true }, { otherwise: (post) => post.id === 0 }, { open: 1, post: { a: 1, b: 1 } }],
    [{ 'Query.open': () => 'yes', 'Post.a': async () => 1 }, {}, { open: null, post: { a: null, b: 1 } }],
  ])('applies only the most specific entry (%#)', async (map, options, data) => {
    expect((await run(allowFields(map, options), '{open post{a b}}')).data).toEqual(data);
  });

  it("goes by an object's real type, and leaves introspection open", () => {
    const rule = allowFields({ 'Query.node': true }, { otherwise: false });
    expect(run(rule, '{node{__typename id} __schema{queryType{name}}}').data).toEqual({
      node: { __typename: 'Post', id: null },
      __schema: { queryType: { name: 'Query' } },
    });
  });

  it('does not wrap a field that is always allowed', () => {
    const fields = withAccessRules(build(), allowFields({ 'Post.*': false, 'Post.a': true }))
      .getType('Post')
      .getFields();
    expect([fields.a.resolve, fields.b.resolve]).toEqual([undefined, expect.any(Function)]);
  });

  it('is asked only if the other rules pass, and never overrules them', () => {
    const predicate = vi.fn(() => true);
    const result = run([allowFields({ 'Query.open': predicate }), requireRoles({ 'Query.open': ['admin'] })], '{open}');
    expect([codes(result), predicate.mock.calls]).toEqual([['FORBIDDEN'], []]);
  });

  it('works under when and reportOnly', () => {
    const [listener, onError] = [vi.fn(), vi.fn()];
    const closed = allowFields({ 'Query.open': false, 'Query.post': fail });
    for (const rule of [when(({ user }) => !user, closed), reportOnly(closed, listener)])
      expect(run(rule, '{open post{a}}', { onError })).toEqual({ data: { open: 1, post: { a: 1 } } });
    expect([listener.mock.calls.length, onError.mock.calls.length]).toEqual([1, 1]);
  });

  it('fails closed anywhere else, and throws for a mistake', () => {
    const rule = allowFields({ 'Query.open': true });
    quiet('warn');
    expect(() => createGuard({ rules: when(() => true, rule) })).toThrow('withAccessRules');
    expect(() => forRequest(rule)).toThrow('withAccessRules');
    expect(codes(validate(build(), parse('{open}'), [rule]))).toEqual(['MISCONFIGURED']);
    expect(() => allowFields({ 'Query.open': undefined })).toThrow('a predicate');
    expect(() => withAccessRules(build(), allowFields({ 'Query.opne': true }))).toThrow('Query.open');
    expect(() => withAccessRules(build(), allowFields({ 'Query.__schema': false }))).toThrow('introspection');
    expect(() => allOf()).toThrow('allOf');
  });

  it.each([
    [
      () => false,
      null,
      { message: 'You may not access the field "Query.open".', extensions: { code: 'UNAUTHENTICATED' } },
    ],
    [
      () => new Error('Not yours.'),
      member,
      { message: 'Not yours.', extensions: { code: 'FORBIDDEN', rule: 'allowFields' } },
    ],
    [
      () => new GraphQLError('Pay.', { extensions: { code: 'PAY' } }),
      member,
      { message: 'Pay.', extensions: { code: 'PAY' } },
    ],
    [() => Promise.reject(new GraphQLError('Gone.')), member, { message: 'Gone.' }],
  ])('words a denial (%#)', async (predicate, user, error) => {
    expect((await run(allowFields({ 'Query.open': predicate }), '{open}', { user })).errors).toMatchObject([error]);
  });
});

describe('an exception', () => {
  it.each([
    ['a predicate', allowFields({ 'Query.paid': fail })],
    ['a rejected promise', allowFields({ 'Query.paid': async () => fail() })],
    ['not', allowFields({ 'Query.paid': not(fail) })],
    ['anyOf', allowFields({ 'Query.paid': not(anyOf(async () => fail(), false)) })],
    ['perRequest', allowFields({ 'Query.paid': not(perRequest(fail)) })],
    ['when', when(fail, requireRoles({ 'Query.paid': ['admin'] }))],
    ['a policy', authDirectives({ policy: fail })],
    ['the user option', allowFields({ 'Query.paid': () => true }), { user: fail }],
  ])('in %s denies, and only onError learns its text', async (_name, rule, options) => {
    const onError = vi.fn();
    const schema = withAccessRules(build(), rule, { onError, ...options });
    const result = await execute({
      schema,
      document: parse('{paid}'),
      rootValue: { paid: 1 },
      contextValue: { user: member },
    });
    expect([result.data, codes(result)]).toEqual([{ paid: null }, ['INTERNAL_SERVER_ERROR']]);
    expect(JSON.stringify(result)).not.toContain('password');
    expect(onError.mock.calls).toEqual([[new Error('database password')]]);
  });

  it('in allowIf is hidden too, and reported at most 100 times', () => {
    const onError = vi.fn();
    const schema = withMiddleware(build(), { 'Post.*': [allowIf(fail, { onError })] });
    const result = execute({ schema, document: parse('{posts{a b}}') });
    expect(codes(result)).toEqual(Array(100).fill('INTERNAL_SERVER_ERROR'));
    expect(onError).toHaveBeenCalledTimes(100);
  });
});

describe('anyOf, allOf and not', () => {
  const [first, second] = [new Error('first'), new Error('second')];

  it.each([
    [anyOf(false, () => true, fail), true],
    [
      anyOf(
        false,
        () => first,
        () => second,
      ),
      first,
    ],
    [allOf(true, () => first, fail), first],
    [allOf(true, () => true), true],
    [not(() => first), true],
    [not(() => undefined), true],
  ])('stop early and stay synchronous (%#)', (predicate, answer) => {
    expect(predicate()).toBe(answer);
  });

  it('wait for one predicate before they ask the next', async () => {
    expect(await allOf(async () => false, fail)()).toBe(false);
  });
});

describe('perRequest', () => {
  it.each([
    [undefined, 100],
    [() => 'everyone', 1],
    [(post) => ['parity', post.id % 2], 2],
    [() => undefined, 500],
  ])('asks once for each key (%#)', async (key, calls) => {
    const ask = vi.fn(async () => true);
    const result = await run(allowFields({ 'Post.*': perRequest(ask, { key }) }), '{posts{id a b c d}}');
    expect([result.errors, ask.mock.calls.length]).toEqual([undefined, calls]);
  });

  it.each([
    ['id:1', 'id:1', 1],
    ['id:1', 'id:2', 2],
    ['filter:{ids:[1,2]}', 'filter:$f', 1],
    ['filter:{ids:[1,2]}', 'filter:{ids:[2,1]}', 2],
    ['filter:{at:1}', 'filter:{at:"1"}', 2],
    ['filter:{at:[]}', 'filter:{at:{}}', 2],
    ['filter:{ids:null}', 'filter:{}', 2],
  ])('compares the arguments %s and %s', (one, other, calls) => {
    const ask = vi.fn(() => true);
    run(allowFields({ 'Query.post': perRequest(ask) }), `query($f:Filter){x:post(${one}){a} y:post(${other}){a}}`, {
      variables: { f: { ids: [1, 2] } },
    });
    expect(ask).toHaveBeenCalledTimes(calls);
  });

  it('forgets when the user changes', () => {
    const rule = allowFields({ 'Mutation.save': perRequest((_parent, _args, { user }) => user !== undefined) });
    expect(run(rule, 'mutation{x:save logout y:save}').data).toEqual({ x: 1, logout: null, y: null });
  });

  it.each([
    ['a field', (ask) => withAccessRules(build(), allowFields({ 'Post.a': ask })), [1, null, 1]],
    ['filterEvents', (ask) => withMiddleware(build(), { 'Subscription.changed': [filterEvents(ask)] }), [1, 1]],
  ])('asks again for each event, in %s', async (_name, wrap, seen) => {
    const answers = [true, false, true];
    const schema = wrap(perRequest(() => answers.shift()));
    const values = [];
    for await (const { data } of await subscribe({
      schema,
      document: parse('subscription{changed{a}}'),
      contextValue: {},
    }))
      values.push(data.changed.a);
    expect(values).toEqual(seen);
  });
});

describe('formatError', () => {
  const closed = allowFields({ 'Post.a': false, 'Post.d': false });

  it('words the error, and keeps its path', () => {
    const shared = new GraphQLError('No.', { extensions: { code: 'NO', http: { status: 500 } } });
    expect(run(closed, '{post{a}}', { formatError: () => shared }).errors.map((error) => error.toJSON())).toEqual([
      { message: 'No.', path: ['post', 'a'], locations: [{ line: 1, column: 7 }], extensions: { code: 'NO' } },
    ]);
  });

  it('gives a silent null, where the field may be null', () => {
    expect(run(closed, '{post{a}}', { formatError: () => null })).toEqual({ data: { post: { a: null } } });
    expect(codes(run(closed, '{post{d}}', { formatError: () => null }))).toEqual(['FORBIDDEN']);
  });

  it.each([fail, () => true, async (error) => error])('still denies if it fails (%#)', (formatError) => {
    const onError = vi.fn();
    const result = run(closed, '{post{a}}', { formatError, onError });
    expect([result.data, codes(result), onError.mock.calls.length]).toEqual([{ post: { a: null } }, ['FORBIDDEN'], 1]);
  });
});

describe.each(EXECUTORS.filter(({ defers }) => !defers))('$name', ({ start }) => {
  const signedIn = (schema) => createGuard({ schema, rules: [], authenticate: (token) => ({ id: Number(token) }) });
  const as = (id) => ({ authorization: `Bearer ${id}` });

  it("never gives one caller's approval to the next, or to an alias with other arguments", async () => {
    const owns = perRequest(async (_parent, { id }, { user }) => id === user.id);
    const schema = withAccessRules(build(), allowFields({ 'Query.post': owns }));
    const url = await start(schema, signedIn(schema));
    for (const id of [1, 2, 1, 2]) {
      const { data } = await post(url, { query: '{p1:post(id:1){id} p2:post(id:2){id}}' }, as(id));
      expect(data).toEqual({ p1: null, p2: null, [`p${id}`]: { id } });
    }
  });

  it.each(['viewer', false])('says FORBIDDEN to a signed-in caller under the contextKey %s', async (contextKey) => {
    const wrapped = withMiddleware(build(), { 'Query.open': [allowIf(() => false)] });
    const schema = withAccessRules(wrapped, allowFields({ 'Query.post': false }));
    const url = await start(schema, signedIn(schema), { contextKey });
    const query = '{open post{a}}';
    expect(codes(await post(url, { query }, as(1)))).toEqual(['FORBIDDEN', 'FORBIDDEN']);
    expect(codes(await post(url, { query }))).toEqual(['UNAUTHENTICATED', 'UNAUTHENTICATED']);
  });

  it('sends at most 100 reworded errors', async () => {
    const schema = withAccessRules(build(), allowFields({ 'Post.d': false }), { formatError: () => new Error('No.') });
    const { errors } = await post(await start(schema, signedIn(schema)), { query: '{x:posts{d} y:posts{d}}' });
    expect(new Set(errors.map(({ message }) => message))).toEqual(new Set(['No.']));
    expect(errors.length).toBeLessThanOrEqual(100);
  });
});

it.each([
  ['not(not(row))', not(not(() => posts[0]))],
  [
    'not(anyOf(error, row))',
    not(
      anyOf(
        () => new Error('No.'),
        () => posts[0],
      ),
    ),
  ],
  ['not(anyOf(row, false))', not(anyOf(() => posts[0], false))],
  ['not(allOf(true, row))', not(allOf(true, () => posts[0]))],
])('%s denies, because a row is neither yes nor no', (_name, predicate) => {
  expect(codes(run(allowFields({ open: predicate }), '{open}', { onError() {} }))).toEqual(['INTERNAL_SERVER_ERROR']);
});

describe("a predicate's own GraphQLError", () => {
  const own = () => new GraphQLError('Mine.', { extensions: { code: 'MINE', http: { status: 403 } } });
  const throws = () => {
    throw own();
  };

  it('counts towards the limit on errors', () => {
    expect(run(allowFields({ a: throws, b: throws }), '{posts{a b}}').errors).toHaveLength(100);
  });

  it.each([own, throws])('keeps its status under formatError', (predicate) => {
    const formatError = (error) => new Error(`Worded: ${error.message}`);
    const [error] = run(allowFields({ open: predicate }), '{open}', { formatError }).errors;
    expect([error.message, error.extensions, error.path]).toEqual([
      'Worded: Mine.',
      { http: { status: 403 } },
      ['open'],
    ]);
  });

  it('stays as it is if formatError changes it and then fails', () => {
    const formatError = (error) => {
      error.extensions.http = { status: 200 };
      fail();
    };
    const [error] = run(allowFields({ open: own }), '{open}', { formatError, onError() {} }).errors;
    expect(error.extensions.http).toEqual({ status: 403 });
  });
});

it.each([
  ['allowFields', (schema, predicate) => withAccessRules(schema, allowFields({ 'Post.*': predicate }))],
  ['allowIf', (schema, predicate) => withMiddleware(schema, { 'Post.*': [allowIf(predicate)] })],
])('%s sees the name of its own field, whatever aliases graphql-jit is given', async (_name, protect) => {
  const schema = protect(build(), (_parent, _args, _context, info) => info.fieldName === 'a');
  for (const query of ['{c:post{a_b:b} b_c:post{a:a}}', '{b_c:post{a:a} c:post{a_b:b}}']) {
    const { data } = await compileQuery(schema, parse(query)).query({}, {});
    expect(data).toEqual({ c: { a_b: null }, b_c: { a: 1 } });
  }
});

it('does not leave a user on a context for the next caller', async () => {
  const schema = withAccessRules(build(), requireRoles({ open: ['member'] }));
  const guard = createGuard({ schema, rules: maxDepth(5) });
  const plugins = [useEngine({ execute }), useSchema(schema), usePortcullis(guard, { user: ({ session }) => session })];
  const contextValue = {};
  const ask = (session) =>
    envelop({ plugins })().execute({
      schema,
      document: parse('{open}'),
      contextValue: Object.assign(contextValue, { session }),
    });
  expect([codes(await ask(member)), codes(await ask(undefined))]).toEqual([[], ['UNAUTHENTICATED']]);
});

it.each([({ user }) => user && { ...user }, async (context) => (await undefined) ?? context.user])(
  "does not take a token's user on a reused context for the server's own (%#)",
  async (user) => {
    const schema = withAccessRules(build(), requireRoles({ open: ['member'] }));
    const guard = createGuard({ schema, rules: maxDepth(5), authenticate: (role) => ({ roles: [role] }) });
    const plugins = [useEngine({ execute }), useSchema(schema), usePortcullis(guard, { user })];
    const contextValue = {};
    const found = [];
    for (const authorization of ['Bearer member', 'Bearer guest', 'Bearer member', undefined]) {
      contextValue.req = { headers: { authorization } };
      found.push(codes(await envelop({ plugins })().execute({ schema, document: parse('{open}'), contextValue }))[0]);
    }
    expect(found).toEqual([undefined, 'FORBIDDEN', undefined, 'UNAUTHENTICATED']);
  },
);
