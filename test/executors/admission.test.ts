// Requests on which a server's executor would differ from graphql-js's.

import { useGraphQlJit } from '@envelop/graphql-jit';
import { useResponseCache } from '@graphql-yoga/plugin-response-cache';
import { buildSchema, parse } from 'graphql';
import { describe, expect, it } from 'vitest';
import { createGuard, maxCost, maxPageSize, requireRoles } from '../../src';
import { withAccessRules } from '../../src/middleware';
import { usePortcullis } from '../../src/servers/envelop';
import { recordingSchema } from '../support/awkward';
import { EXECUTORS } from '../support/executors';
import { codes, IS_17, quiet } from '../support/fixture';
import { post } from '../support/http';
import { yoga } from '../support/servers';

const access = requireRoles({ 'User.email': ['admin'], 'Query.secret': ['admin'], 'Change.role': ['admin'] });

function createApp() {
  const schema = buildSchema(`
    type User { id: ID  email: String }
    input Change { role: String }
    type Query { users(first: Int): [User]  secret: String }
    type Mutation { update(input: Change): Boolean }
  `);
  const ran = [];
  for (const type of ['Query', 'Mutation', 'User']) {
    for (const field of Object.values(schema.getType(type).getFields())) {
      field.resolve = () => {
        ran.push(field.name);
        return field.name === 'users' ? [{}] : true;
      };
    }
  }
  return { schema, ran, guard: createGuard({ schema, rules: [access, maxPageSize(50, { required: true })] }) };
}

it.each(['before', 'after'])('runs the checked operation with useGraphQlJit listed %s the guard', async (order) => {
  const { schema, guard, ran } = createApp();
  const plugins = [useGraphQlJit({}, { cache: new Map() }), usePortcullis(guard)];
  const url = await yoga({ schema, plugins: order === 'before' ? plugins : plugins.toReversed() });
  const query = 'query A($x:Boolean!){users(first:1){id email @include(if:$x)}} query B{__typename}';
  await post(url, { query, operationName: 'A', variables: { x: false } });
  const { data } = await post(url, { query, operationName: 'B', variables: { x: true } });
  expect([data, ran]).toEqual([{ __typename: 'Query' }, ['users', 'id']]);
});

describe.each([
  'query($__proto__:Boolean=true){secret @skip(if:$__proto__)}',
  'query($__proto__:Int=1){users(first:$__proto__){email}}',
  'mutation($toString:String){update(input:{role:$toString})}',
])('%s', (query) => {
  it('is refused by the guard', async () => {
    const { schema, guard, ran } = createApp();
    const url = await yoga({ schema, plugins: [usePortcullis(guard)] });
    expect([codes(await post(url, { query })), ran]).toEqual([['BAD_USER_INPUT'], []]);
  });

  it('reaches no protected resolver under withAccessRules', async () => {
    const { schema, ran } = createApp();
    await post(await yoga({ schema: withAccessRules(schema, access) }), { query });
    expect(ran.filter((name) => name !== 'users')).toEqual([]);
  });
});

it('a verdict holds only the checked operation and its fragments', () => {
  const { guard } = createApp();
  const document = parse('query A{...F} query B{...G} fragment F on Query{__typename} fragment G on Query{__typename}');
  const names = (operationName) =>
    guard.checkSync({ document, operationName }).document.definitions.map(({ name }) => name.value);
  expect([names('A'), names('B')]).toEqual([
    ['A', 'F'],
    ['B', 'G'],
  ]);
  const single = parse('{__typename}');
  expect(guard.checkSync({ document: single }).document).toBe(single);
});

describe.each(EXECUTORS)('$name', ({ start }) => {
  async function send(query, variables) {
    quiet('warn');
    const { schema, calls } = recordingSchema('extend input Page { valueOf: Json }');
    const url = await start(schema, createGuard({ schema, rules: [] }));
    const { errors } = await post(url, { query, variables }, { accept: 'application/json' });
    return errors ? [codes(errors), calls] : calls.at(-1)?.args;
  }
  const refused = [['BAD_USER_INPUT'], []];

  it.each([
    ['query($constructor:Int){users(first:$constructor){__typename}}', { constructor: 2 }, { first: 2 }],
    ['query($constructor:Int){users(first:$constructor){__typename}}', { constructor: null }, { first: null }],
    ['query($constructor:Int=2){users(first:$constructor){__typename}}', {}, { first: 2 }],
    ['query($constructor:Int){users(first:$constructor){__typename}}', {}, refused],
    ['query($p:Page){me{posts(page:$p){__typename}}}', { p: {} }, refused],
    ['query($p:Page){me{posts(page:$p){__typename}}}', { p: { valueOf: null } }, { page: { first: 2, valueOf: null } }],
    ['query($p:Page={valueOf:1}){me{posts(page:$p){__typename}}}', {}, { page: { first: 2, valueOf: 1 } }],
    ['query($v:Boolean=true){users{id @skip(if:$v)}}', { v: null }, refused],
    ['query($v:Boolean=true){users{... @include(if:$v){id}}}', { v: null }, refused],
    ['query($n:Int){top(first:$n){id}}', { n: null }, refused],
    ['query($n:Int=null){top(first:$n){id}}', {}, refused],
    ['mutation($s:String="x"){edit(change:{notes:[$s]})}', { s: null }, refused],
    ['query($v:Boolean=true){me @skip(if:true){id @include(if:$v)} secret}', { v: null }, {}],
    ['query($v:Boolean=true){me @skip(if:true){...F} secret} fragment F on User{id @include(if:$v)}', { v: null }, {}],
    ['query($v:Boolean=true){... @skip(if:true){me @include(if:$v){id}} secret}', { v: null }, {}],
    ['query($v:Boolean=true){me @skip(if:true) @include(if:$v){id} secret}', { v: null }, {}],
    ['query($v:Boolean=true){users{id @include(if:false) @skip(if:$v)}}', { v: null }, refused],
    ['query($v:Boolean=true){users{...F}} fragment F on User{id @include(if:$v)}', { v: null }, refused],
    ['query($n:Int){top(first:$n) @skip(if:true){id} secret}', { n: null }, {}],
  ])('%s with %j', async (query, variables, expected) => {
    expect(await send(query, variables)).toEqual(expected);
  });
});

it.runIf(IS_17)("refuses a fragment's arguments on Yoga, whose executor ignores them", async () => {
  const { schema, guard, ran } = createApp();
  const parser = {
    onParse: ({ setParseFn }) => setParseFn((text) => parse(text, { experimentalFragmentArguments: true })),
  };
  const url = await yoga({ schema, plugins: [parser, usePortcullis(guard)] });
  const query = '{...F(n: 1)} fragment F($n: Int) on Query{users(first: $n){id}}';
  expect([codes(await post(url, { query })), ran]).toEqual([['BAD_REQUEST'], []]);
});

describe("beside Yoga's response cache", () => {
  async function start(rules) {
    const schema = buildSchema('type User { id: ID  age: Int } type Query { me: User }');
    schema.getQueryType().getFields().me.resolve = () => ({ id: 'secret', age: 1 });
    const guard = createGuard({ schema, rules, cost: { weights: { 'User.age': 100 } } });
    return yoga({ schema, plugins: [usePortcullis(guard), useResponseCache({ session: () => null })] });
  }

  it("refuses the alias that would keep the cache's own copy of an id in the response", async () => {
    const url = await start(requireRoles({ 'User.id': ['admin'] }));
    expect(codes(await post(url, { query: '{me{__responseCacheTypeName:age}}' }))).toEqual(['BAD_REQUEST']);
    expect((await post(url, { query: '{me{__responseCacheTypeName:__typename age}}' })).data).toEqual({
      me: { age: 1 },
    });
  });

  it.each(['@skip(if:true)', '#\n@include(if:false)'])(
    'leaves no id in a response whose __typename has %j',
    async (out) => {
      const url = await start(requireRoles({ 'User.id': ['admin'] }));
      expect((await post(url, { query: `{me{__typename ${out} age}}` })).data).toEqual({ me: { age: 1 } });
    },
  );

  it('refunds nothing for a key that the cache removes', async () => {
    const { extensions } = await post(await start(maxCost(200)), { query: '{me{__responseCacheId:age}}' });
    expect(extensions.cost).toEqual({ requested: 101, actual: 101 });
  });
});
