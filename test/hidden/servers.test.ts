// The oracle is a second server, whose schema never had the hidden parts.
import { getIntrospectionQuery, parse, print } from 'graphql';
import { describe, expect, it } from 'vitest';
import { blockFields, createGuard, hidden, maxCost, maxDepth, maxPageSize, requireRoles } from '../../src';
import { jwtAuth } from '../../src/auth/jwt';
import { apolloPlugin } from '../../src/servers/apollo';
import { as } from '../support/app';
import { EXECUTORS } from '../support/executors';
import { IS_17 } from '../support/fixture';
import { get, post } from '../support/http';
import { edited, randomDocument, randomOf } from '../support/random-graphql';
import { apollo, HTTP_SERVERS, SOCKET_SERVERS } from '../support/servers';
import { connect } from '../support/sockets';
import { rules, shop, VIEWS } from './shop';

const RUNS = Number(process.env.RUNS ?? 40);
const CALLERS = { admin: as('admin'), anonymous: {}, member: as('member') };
const authenticate = jwtAuth({ secret: 's'.repeat(32), algorithms: ['HS256'] });

function appOf(sdl, own) {
  const schema = shop(sdl);
  const others = [maxDepth(20), maxCost(2000), maxPageSize(50), requireRoles({ 'Post.author': ['member', 'admin'] })];
  return { schema, guard: createGuard({ schema, rules: [own, others], authenticate, hideSuggestions: false }) };
}

const WRITTEN = [
  { query: getIntrospectionQuery() },
  { query: '{me{id hash} audits(first:900){id}}' },
  { query: '{audits{id} nope}' },
  { query: '{audit{id} mee{id} posts{audi{id} author{emai}}}' },
  { query: '{node{...on Audit{id} ...on Audi{id} ...F}} fragment F on Detail{score}' },
  { query: '{people{email ...on Guest{email}}}' },
  { query: '{posts{id audit @skip(if:true){id}}}' },
  { query: '{posts(drafts:true, draft:true){id}}' },
  { query: '{posts(filter:{internal:true, interna:1}){id}}' },
  { query: 'query($f:Filter){posts(filter:$f){id}}', variables: { f: { internal: true } } },
  { query: 'query($f:Filter){posts(filter:$f){id}}', variables: { f: { ban: { reason: 'X' }, interna: 1 } } },
  { query: 'query($b:Ban){posts(filter:{ban:$b}){id}}' },
  { query: 'query a{posts{id}} mutation b{ban(input:{reason:SPAM}){id}}', operationName: 'a' },
  { query: 'query a{posts{id}} query b{posts{id}}' },
  { query: 'mutation{ban(input:{reason:SPAM}){id}}' },
  { query: 'query($n:String!){__type(name:$n){name fields{name}}}', variables: { n: 'Audit' } },
  {
    query: 'query($n:String="Node",$no:Boolean!){__type(name:$n){possibleTypes{name} kind @skip(if:$no)}}',
    variables: { no: true },
  },
  {
    query: '{posts{id} s:__schema{types{name}} ...F node{id}} fragment F on Query{s:__schema{queryType{fields{name}}}}',
  },
  { query: '{posts{root{t:__type(name:"Found"){possibleTypes{name}} __typename}}}' },
  { query: '{__view}' },
];

function requests(count) {
  const schema = shop();
  const generated = Array.from({ length: count }, (_, seed) => {
    const random = randomOf(seed);
    const text = randomDocument(schema, random);
    return { query: seed % 3 === 0 ? print(edited(parse(text), random)) : text };
  });
  // `echo` shows the defaults of hidden arguments, which the oracle's resolver does not get. Sockets test subscriptions.
  return [...WRITTEN, ...generated.filter(({ query }) => !/echo|subscription/.test(query))];
}

/** A stack trace differs by the path that a refusal took. Built-in scalars are listed where a schema first uses them. */
const comparable = (value) =>
  JSON.stringify(value, (key, inner) => {
    if (key === 'types' && Array.isArray(inner)) return inner.toSorted((a, b) => a.name?.localeCompare(b.name) ?? 0);
    return key === 'stacktrace' ? undefined : inner;
  });

/** Without Yoga's HTTP hooks, Envelop's oracle stops at validation, and so leaves out the other rules' errors. */
function atValidation(answer) {
  const invalid = (answer.body ?? answer).errors?.filter(({ extensions }) =>
    ['validate', 'fixedLimits', 'maxDepth', 'request'].includes(extensions?.rule),
  );
  return invalid?.length
    ? [answer.status === 200, invalid.map(({ message, locations }) => [message, locations])]
    : answer;
}

async function compare(open, list, read = (answer) => answer) {
  const real = await open(appOf(undefined, rules()));
  const oracles = {};
  for (const name of Object.keys(CALLERS)) oracles[name] = await open(appOf(VIEWS[name], []));
  let differing = 0;
  for (const request of list) {
    const answers = new Set();
    for (const name of Object.keys(CALLERS)) {
      const expected = comparable(read(await oracles[name](request, name)));
      const actual = comparable(read(await real(request, name)));
      expect(actual, `${name}: ${request.query}`).toBe(expected);
      answers.add(expected);
    }
    differing += Number(answers.size > 1);
  }
  expect(differing).toBeGreaterThan(10);
}

const overHttp = (start, send) => async (app) => {
  const url = await start(app);
  return async (request, name) => {
    const { status, body } = await send(url, request, CALLERS[name]);
    return { status, body };
  };
};

describe.each(HTTP_SERVERS)('$name', ({ start, postOnly }) => {
  it('answers as a server that never had the hidden parts', { timeout: 120_000 }, () =>
    compare(overHttp(start, post), [...requests(RUNS), ...WRITTEN], postOnly ? atValidation : undefined),
  );

  it.skipIf(postOnly)('does so for GET', () => compare(overHttp(start, get), [...WRITTEN, ...WRITTEN]));

  it('neither serves nor names an object of a hidden type', async () => {
    const url = await start(appOf(undefined, rules()));
    const query = '{node(id:"audit-1"){id __typename}}';
    expect((await post(url, { query }, CALLERS.admin)).data.node.id).toBe('audit-1');
    const { data, errors, body } = await post(url, { query }, CALLERS.member);
    expect([data, errors[0].extensions.code]).toEqual([{ node: null }, 'FORBIDDEN']);
    expect(comparable(body)).not.toMatch(/audit/i);
  });

  it('gives resolvers the defaults of hidden inputs', async () => {
    const { data } = await post(await start(appOf(undefined, rules())), { query: '{echo(filters:[{text:"t"},null])}' });
    expect(JSON.parse(data.echo)).toEqual({ filters: [{ text: 't', internal: false }, null], drafts: false });
  });

  it('runs nothing of a hidden root type, and tells nothing about it', async () => {
    const url = await start(appOf(undefined, hidden(blockFields(['mutation']))));
    for (const [head, operationName] of [[''], ['query a{__typename} ', 'a']]) {
      const ask = async (name) =>
        comparable((await post(url, { query: `${head}mutation b{${name}}`, operationName })).body);
      expect(await ask('login')).toContain('The mutation operation is not supported');
      expect(await ask('login')).toBe(await ask('logon'));
    }
  });
});

describe.each(SOCKET_SERVERS)('$name', ({ start, legacy, ownSubscribe }) => {
  const open = async (app) => {
    const url = await start(app);
    const clients = {};
    for (const [name, params] of Object.entries(CALLERS)) clients[name] = await connect(url, { legacy, params });
    return (request, name) => clients[name].send(request);
  };

  it('answers as a server that never had the hidden parts', { timeout: 120_000 }, () =>
    compare(
      open,
      [
        ...WRITTEN,
        { query: 'subscription{audited{id}}' },
        { query: 'subscription{audited{id nope}}' },
        { query: 'subscription{posted{id root{__schema{types{name}}}}}' },
      ],
      ownSubscribe ? atValidation : undefined,
    ),
  );

  it('neither serves nor names an event of a hidden type', async () => {
    const send = await open(appOf(undefined, rules()));
    const request = { query: 'subscription{changed{id __typename}}' };
    expect((await send(request, 'admin')).data.changed.id).toBe('audit-1');
    const result = await send(request, 'member');
    expect(result.data).toEqual({ changed: null });
    expect(comparable(result)).not.toMatch(/audit/i);
  });
});

it.each(EXECUTORS.filter(({ compiles }) => compiles))('$name compiles nothing across views', ({ start }) =>
  compare(
    overHttp(({ schema, guard }) => start(schema, guard), post),
    [...WRITTEN, ...WRITTEN, ...WRITTEN],
  ),
);

it.skipIf(IS_17)("keeps Apollo's hook for each field", async () => {
  const { schema, guard } = appOf(undefined, rules());
  const seen = [];
  const willResolveField = ({ info }) => void seen.push(info.fieldName);
  const watcher = { requestDidStart: async () => ({ executionDidStart: async () => ({ willResolveField }) }) };
  await post(await apollo({ schema, plugins: [apolloPlugin(guard), watcher] }), {
    query: '{posts{id} __schema{description}}',
  });
  expect(seen).toEqual(['posts', 'id']);
});

it.skipIf(IS_17)("keeps views apart in Apollo's response cache", async () => {
  const [{ default: responseCache }, { ApolloServerPluginCacheControl }] = await Promise.all([
    import('@apollo/server-plugin-response-cache'),
    import('@apollo/server/plugin/cacheControl'),
  ]);
  const { schema, guard } = appOf(undefined, rules());
  const plugins = [ApolloServerPluginCacheControl({ defaultMaxAge: 60 }), responseCache(), apolloPlugin(guard)];
  const url = await apollo({ schema, plugins });
  const ask = (name) => post(url, { query: '{node(id:"audit-1"){id}}' }, CALLERS[name]);
  await ask('admin');
  const [again, other] = [await ask('admin'), await ask('member')];
  expect([again.headers.has('age'), again.data.node, other.data.node]).toEqual([true, { id: 'audit-1' }, null]);
});

it.each(HTTP_SERVERS)('$name tells nothing by the way it refuses a persisted query', async ({ start }) => {
  const url = await start(appOf(undefined, rules()));
  for (const persistedQuery of [{ version: 1, sha256Hash: 'wrong' }, { version: 2 }]) {
    const ask = async (name) => {
      const { status, body } = await post(url, { query: `{${name}{id}}`, extensions: { persistedQuery } });
      return comparable({ status, body })
        .replace(name, '')
        .replace(/ Did you mean[^?]*\?/, '');
    };
    expect(await ask('audits')).toBe(await ask('zzzzzz'));
  }
});

it.each(EXECUTORS)('$name fails only the hidden object of a list, also with stopOnFirstError', async ({ start }) => {
  const schema = shop();
  schema.getQueryType().getFields().search.resolve = () =>
    ['Post', 'Audit'].map((__typename) => ({ __typename, id: 1 }));
  const url = await start(
    schema,
    createGuard({ schema, rules: hidden(blockFields(['Audit.*'])), stopOnFirstError: true }),
  );
  for (let round = 0; round < 3; round++)
    expect((await post(url, { query: '{search{...on Node{id}}}' })).data).toEqual({ search: [{ id: '1' }, null] });
});
