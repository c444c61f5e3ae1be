// What is peculiar to one server. All that they share is in conformance.test.ts.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { envelop, useEngine, useSchema } from '@envelop/core';
import { usePersistedOperations } from '@graphql-yoga/plugin-persisted-operations';
import { useResponseCache } from '@graphql-yoga/plugin-response-cache';
import fc from 'fast-check';
import * as graphql from 'graphql';
import { buildSchema, GraphQLError, parse, validate } from 'graphql';
import { createHandler as createNodeHandler } from 'graphql-http/lib/use/http';
import { useServer } from 'graphql-ws/use/ws';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import WebSocket, { WebSocketServer } from 'ws';
import {
  createGuard,
  defineRule,
  maxAliases,
  maxCost,
  maxDepth,
  rateBudget,
  requireAuth,
  requireRoles,
} from '../../src';
import { allowIf, withMiddleware } from '../../src/middleware';
import { apolloPlugin } from '../../src/servers/apollo';
import { usePortcullis } from '../../src/servers/envelop';
import { graphqlHttpOptions } from '../../src/servers/http';
import { mercuriusPortcullis } from '../../src/servers/mercurius';
import { graphqlWsOptions, legacyWsOptions } from '../../src/servers/ws';
import { as, createApp } from '../support/app';
import { codes, IS_17, messages, quiet, times } from '../support/fixture';
import { choices, generate, variableSets } from '../support/generate';
import { post } from '../support/http';
import { apollo, mercurius, SOCKET_SERVERS, serve, sockets, yoga } from '../support/servers';
import { connect } from '../support/sockets';
import { everyType, reachable } from '../support/world';

const ME = { query: '{me{name}}' };
const ADMIN_ONLY = requireRoles({ 'Query.me': ['admin'] });
const budget = () => rateBudget({ capacity: 100, refillPerSecond: 0.001 });
const noKind = (context) => ({
  Field: ({ name }) =>
    void (name.value === 'kind' && context.reportError(new GraphQLError('No kind. Did you mean "a"?'))),
});

async function expectCacheIsGuarded(url, ran, first = as('admin')) {
  const results = [];
  for (const headers of [first, first, as('member'), {}]) results.push(await post(url, ME, headers));
  expect(results.map(({ status, data }) => [status, data?.me.name])).toEqual([
    [200, 'name'],
    [200, 'name'],
    [403, undefined],
    [401, undefined],
  ]);
  expect(results.slice(0, 2).map(({ extensions }) => extensions.cost.budget.remaining)).toEqual([99, 98]);
  expect(ran).toEqual(['me']);
}

async function expectOwnRulesRun(url) {
  expect(messages(await post(url, { query: '{kind}' }))).toEqual(['No kind.']);
  expect((await post(url, { query: '{a}' })).extensions.cost.budget.remaining).toBe(99);
}

async function expectCallersApart(url, options) {
  const names = [];
  for (const params of [as('admin'), {}])
    names.push((await (await connect(url, { ...options, params })).send({ query: '{whoami}' })).data.whoami);
  expect(names).toEqual(['admin', null]);
}

/** A socket on which a test writes the frames itself. */
async function rawSocket(url, protocol) {
  const socket = new WebSocket(url.replace('http', 'ws'), protocol);
  onTestFinished(() => socket.terminate());
  const frames = [];
  socket.on('message', (data) => frames.push(JSON.parse(data)));
  await once(socket, 'open');
  const send = (frame) => socket.send(JSON.stringify(frame));
  send({ type: 'connection_init' });
  await vi.waitUntil(() => frames.shift());
  return { send, answer: (id) => vi.waitUntil(() => frames.find((frame) => frame.id === id)), frames };
}

/** The server's validation would look for a suggestion for each of these names, among all of the schema's types. */
async function expectServerNeverValidates(start) {
  const schema = buildSchema(`type Query { a: Int } ${times(1500, (i) => `type SomeLongTypeName${i} { a: Int }`)}`);
  const validated = [];
  const rule = () => ({ Field: ({ name }) => void validated.push(name.value) });
  const url = await start({ schema, validationRules: [rule] }, createGuard({ schema, rules: [] }));
  const queries = [
    `{a} ${times(100, (i) => `fragment F${i} on SomeLongTypeNam${i}{a}`)}`,
    `${'#\n'.repeat(19_000)}{${times(99, (i) => `b${i}`)}}`,
  ];
  for (const query of queries) expect(codes(await post(url, { query }))[0]).toBe('GRAPHQL_VALIDATION_FAILED');
  expect((await post(url, { query: '{a}' })).status).toBe(200);
  // Apollo is handed `{__typename}` in place of a refused document.
  expect(validated.filter((name) => name !== '__typename')).toEqual(['a']);
}

describe.skipIf(IS_17)('Apollo Server', () => {
  it('does not get to validate a document whose errors are slow to word', () =>
    expectServerNeverValidates((options, guard) => apollo({ ...options, plugins: [apolloPlugin(guard)] })));

  it.each(['before', 'after'])(
    'does not serve a protected field from a response cache listed %s the plugin',
    async (order) => {
      const { default: responseCache } = await import('@apollo/server-plugin-response-cache');
      const { ApolloServerPluginCacheControl } = await import('@apollo/server/plugin/cacheControl');
      const { schema, guard, ran } = createApp([ADMIN_ONLY, budget()]);
      const plugins = [responseCache(), apolloPlugin(guard)];
      const url = await apollo({
        schema,
        plugins: [
          ApolloServerPluginCacheControl({ defaultMaxAge: 60 }),
          ...(order === 'before' ? plugins : plugins.reverse()),
        ],
      });
      await expectCacheIsGuarded(url, ran);
    },
  );

  it("keeps the server's own rules, and passes every error through formatError", async () => {
    const { schema, guard } = createApp([maxDepth(1), maxAliases(0), budget()]);
    const url = await apollo({
      schema,
      validationRules: [noKind],
      formatError: (error) => ({ ...error, seen: true }),
      plugins: [apolloPlugin(guard)],
    });
    await expectOwnRulesRun(url);
    expect((await post(url, { query: '{x:me{id}}' })).errors).toMatchObject([{ seen: true }, { seen: true }]);
  });

  it('validates where the server has been told not to', async () => {
    const { schema, guard, ran } = createApp([]);
    const url = await apollo({ schema, dangerouslyDisableValidation: true, plugins: [apolloPlugin(guard)] });
    for (let round = 0; round < 2; round++)
      expect(codes(await post(url, { query: '{x:a x:kind}' }))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
    expect(ran).toEqual([]);
  });

  it('does not start with a misspelt target', async () => {
    const plugin = apolloPlugin(createGuard({ rules: requireAuth('Query.mee') }));
    await expect(apollo({ schema: createApp([]).schema, plugins: [plugin] })).rejects.toThrow(
      'Did you mean "Query.me"?',
    );
  });

  it('warns once when a budget needs an address that the context does not give', async () => {
    const { ApolloServer } = await import('@apollo/server');
    const warn = quiet('warn');
    const { schema, guard } = createApp(budget());
    const server = new ApolloServer({ schema, plugins: [apolloPlugin(guard)] });
    for (let round = 0; round < 2; round++) await server.executeOperation({ query: '{a}' });
    await server.stop();
    expect(warn.mock.calls).toEqual([[expect.stringContaining('"req"')]]);
  });
});

describe('Yoga', () => {
  it.each([
    ['before', false],
    ['after', false],
    ['before', true],
    ['after', true],
  ])(
    'judges a persisted operation that its store has parsed, listed %s the guard, with a response cache: %s',
    async (order, cached) => {
      const { schema, guard, ran } = createApp([ADMIN_ONLY, maxDepth(2)]);
      const store = { me: parse(ME.query), deep: parse('{me{best{id}}}') };
      const plugins = [
        usePersistedOperations({ getPersistedOperation: (key) => store[key], allowArbitraryOperations: true }),
        usePortcullis(guard),
      ];
      if (order === 'after') plugins.reverse();
      const url = await yoga({
        schema,
        plugins: [...plugins, ...(cached ? [useResponseCache({ session: () => null })] : [])],
      });
      const send = (sha256Hash, headers) =>
        post(url, { extensions: { persistedQuery: { version: 1, sha256Hash } } }, headers);
      const results = [
        await send('me', as('admin')),
        await send('me', as('admin')),
        await send('me'),
        await send('deep', as('admin')),
        await post(url, { query: '{' }),
      ];
      expect(results.map(codes)).toEqual([[], [], ['UNAUTHENTICATED'], ['MAX_DEPTH_LIMIT'], ['GRAPHQL_PARSE_FAILED']]);
      expect(ran).toEqual(cached ? ['me'] : ['me', 'me']);
    },
  );

  it.each(['before', 'after'])(
    'does not serve a protected field from a response cache listed %s the plugin',
    async (order) => {
      for (const first of [as('admin'), { 'x-session': 'admin' }]) {
        const { schema, guard, ran } = createApp([ADMIN_ONLY, budget()]);
        const plugins = [
          useResponseCache({ session: () => null }),
          usePortcullis(guard, { user: (context) => context.session }),
        ];
        await expectCacheIsGuarded(
          await yoga({ schema, plugins: order === 'before' ? plugins : plugins.reverse() }),
          ran,
          first,
        );
      }
    },
  );

  it('withholds the answer of an earlier plugin that stops execution', async () => {
    const { schema, guard } = createApp(ADMIN_ONLY);
    const early = {
      onExecute: ({ setResultAndStopExecution }) => setResultAndStopExecution({ data: { me: { name: 'early' } } }),
    };
    const url = await yoga({ schema, plugins: [early, usePortcullis(guard)] });
    expect([(await post(url, ME)).data, (await post(url, ME, as('admin'))).data]).toEqual([
      undefined,
      { me: { name: 'early' } },
    ]);
  });

  it("keeps other plugins' rules", async () => {
    const { schema, guard } = createApp(budget());
    await expectOwnRulesRun(
      await yoga({
        schema,
        plugins: [usePortcullis(guard), { onValidate: ({ addValidationRule }) => addValidationRule(noKind) }],
      }),
    );
  });

  it('answers 200 for a request error under application/json, as it does for its own', async () => {
    const { schema, guard } = createApp([maxDepth(1), requireAuth('me')]);
    const url = await yoga({ schema, plugins: [usePortcullis(guard)] });
    const status = async (query) => (await post(url, { query }, { accept: 'application/json' })).status;
    expect([await status('{users{id}}'), await status('{me{id}}')]).toEqual([200, 401]);
  });

  it('guards a subscription over SSE, and ends it when the token expires', async () => {
    const { schema, guard, events, ran } = createApp([requireAuth('subscription'), budget()]);
    const url = await yoga({ schema, plugins: [usePortcullis(guard)] });
    const open = (headers) =>
      fetch(`${url}?query=subscription{tick}`, { headers: { accept: 'text/event-stream', ...headers } });
    const refused = await open({});
    expect([refused.status, await refused.text(), ran]).toEqual([401, expect.stringContaining('UNAUTHENTICATED'), []]);
    const stream = await open(as('member', { expiresIn: 3 }));
    events.emit('event');
    expect(stream.headers.get('ratelimit-remaining')).toBe('99');
    expect(await stream.text()).toMatch(/"tick":"member".*The token has expired.*event: complete/s);
    expect(events.listenerCount('event')).toBe(0);
  });

  it('runs nothing when the parser of an earlier plugin throws', async () => {
    const { schema, guard, ran } = createApp([], { onError() {} });
    const broken = { onParse: ({ setParseFn }) => setParseFn(() => JSON.parse('{')) };
    const { status } = await post(await yoga({ schema, plugins: [broken, usePortcullis(guard)] }), { query: '{a}' });
    expect([status, ran]).toEqual([500, []]);
  });
});

describe('Envelop', () => {
  function enveloped({ schema, guard }) {
    return envelop({ plugins: [useEngine(graphql), useSchema(schema), usePortcullis(guard)] })({});
  }

  it('limits a query that arrives as a Source', () => {
    const app = createApp(maxDepth(1));
    const { parse, validate } = enveloped(app);
    expect(['{a}', '{me{id}}'].map((text) => codes(validate(app.schema, parse(new graphql.Source(text)))))).toEqual([
      [],
      ['MAX_DEPTH_LIMIT'],
    ]);
  });

  it('checks a document that it has not parsed', async () => {
    const app = createApp([maxDepth(2), ADMIN_ONLY], { onError() {} });
    const { validate, execute } = enveloped(app);
    expect(codes(validate(app.schema, parse('{me{best{id}}}')))).toEqual(['MAX_DEPTH_LIMIT']);
    const result = await execute({ schema: app.schema, document: parse(ME.query), contextValue: {} });
    expect([codes(result), app.ran]).toEqual([['UNAUTHENTICATED'], []]);
  });

  it('executes no schema that does not fit the rules', async () => {
    const { validate, execute } = enveloped(createApp(ADMIN_ONLY, { onError() {} }));
    const [schema, document, a] = [buildSchema('type Query { a: Int }'), parse('{a}'), vi.fn()];
    expect(validate(schema, document)).toEqual([]);
    const result = await execute({ schema, document, rootValue: { a }, contextValue: {} });
    expect([codes(result), a.mock.calls]).toEqual([['MISCONFIGURED'], []]);
  });
});

describe('graphql-http', () => {
  it('checks the rules against each schema that the `schema` function returns', async () => {
    const app = createApp(ADMIN_ONLY, { onError() {} });
    let { schema } = app;
    const url = await serve(createNodeHandler(graphqlHttpOptions(app.guard, { schema: () => schema })));
    expect([(await post(url, ME)).status, (await post(url, ME, as('admin'))).status]).toEqual([401, 200]);
    schema = buildSchema('type Query { a: Int }');
    const result = await post(url, { query: '{a}' });
    expect([result.status, codes(result)]).toEqual([500, ['MISCONFIGURED']]);
  });

  it('sends a response that `context` returns, and neither runs nor charges the request', async () => {
    const { guard, ran } = createApp(budget());
    const context = ({ headers }) => (headers['x-closed'] ? ['{}', { status: 423, statusText: 'Locked' }] : {});
    const url = await serve(createNodeHandler(graphqlHttpOptions(guard, { context })));
    expect([(await post(url, ME, { 'x-closed': 'yes' })).status, ran]).toEqual([423, []]);
    expect((await post(url, ME)).extensions.cost.budget.remaining).toBe(99);
  });
});

describe.skipIf(IS_17)('Mercurius', () => {
  it('does not get to validate a document whose errors are slow to word', () =>
    expectServerNeverValidates((options, guard) => mercurius(options, { guard })));

  it("keeps the server's own rules", async () => {
    const { schema, guard } = createApp(budget());
    await expectOwnRulesRun(await mercurius({ schema, validationRules: [noKind] }, { guard }));
  });

  it('leaves no user on a context that is handed out again', async () => {
    const [{ schema, guard }, shared] = [createApp(ADMIN_ONLY), {}];
    const url = await mercurius({ schema, context: () => shared }, { guard, user: ({ user }) => user });
    expect([(await post(url, ME, as('admin'))).status, (await post(url, ME)).status]).toEqual([200, 401]);
  });

  it("keeps a resolver's own calls apart, from each other and from the reply", async () => {
    const { schema, guard } = createApp(maxCost(50));
    schema.getQueryType().getFields().whoami.resolve = async (_parent, _args, context) => {
      const results = await Promise.all(
        [1000, 1].map((n) => context.app.graphql('query($n:Int){users(first:$n){id}}', context, { n })),
      );
      return JSON.stringify(results.map(codes));
    };
    expect(await post(await mercurius({ schema }, { guard }), { query: '{whoami}' })).toMatchObject({
      status: 200,
      data: { whoami: '[["COST_ESTIMATED_TOO_EXPENSIVE"],[]]' },
    });
  });

  it('does not start when its resolvers have displaced middleware', async () => {
    const { schema, guard } = createApp([]);
    const closed = (on) => withMiddleware(on, { 'Query.a': [allowIf(() => false)] });
    const resolvers = { Query: { a: () => 2 } };
    await expect(mercurius({ schema: closed(schema), resolvers }, { guard })).rejects.toThrow('schemaTransforms');
    expect(
      codes(await post(await mercurius({ schema, resolvers, schemaTransforms: closed }, { guard }), { query: '{a}' })),
    ).toEqual(['UNAUTHENTICATED']);
  });

  it('refuses a JSON AST sent as the query', async () => {
    const { schema, guard, ran } = createApp([]);
    const url = await mercurius({ schema }, { guard });
    const ast = parse('subscription{tick}', { noLocation: true });
    expect(codes(await post(url, { query: JSON.stringify(parse('{a}', { noLocation: true })) }))).toEqual([
      'GRAPHQL_PARSE_FAILED',
    ]);
    const socket = await rawSocket(url, 'graphql-ws');
    socket.send({ type: 'start', id: '1', payload: { query: ast } });
    expect([codes((await socket.answer('1')).payload), ran]).toEqual([['BAD_REQUEST'], []]);
  });

  it("does not let one operation's check stand for another with the same id", async () => {
    const { schema, guard, ran } = createApp(requireAuth('changed'));
    const socket = await rawSocket(await mercurius({ schema }, { guard }), 'graphql-transport-ws');
    const start = (id, operationName) =>
      socket.send({
        type: 'subscribe',
        id,
        payload: { query: 'subscription A{tick} subscription B{changed{id}}', operationName },
      });
    start('1', 'B');
    socket.send({ type: 'complete', id: '1' });
    start('1', 'A');
    start('1', 'B');
    start('2', 'B');
    await socket.answer('2');
    await vi.waitFor(() => expect(ran).toEqual(['subscribe tick']));
  });

  /** A Fastify instance that is not started yet, and its `graphql` function from before the plugin wrapped it. */
  async function instance({ schema, guard }, options, serverOptions) {
    const { default: Fastify } = await import('fastify');
    const { default: plugin } = await import('mercurius');
    const app = Fastify({ forceCloseConnections: true });
    onTestFinished(() => app.close());
    await app.register(plugin, { schema, allowBatchedQueries: true, ...serverOptions });
    const unwrapped = app.graphql;
    await app.register(mercuriusPortcullis, { guard, ...options });
    return { app, unwrapped };
  }

  it('does not start before Mercurius is registered', async () => {
    const { default: Fastify } = await import('fastify');
    const app = Fastify().register(mercuriusPortcullis, { guard: createApp([]).guard });
    await expect(app.ready()).rejects.toThrow('Register mercuriusPortcullis after mercurius.');
  });

  it('checks a parsed document that is given to app.graphql', async () => {
    const { app } = await instance(createApp(ADMIN_ONLY));
    expect([codes(await app.graphql(parse(ME.query))), (await app.graphql(parse('{a}'))).data]).toEqual([
      ['UNAUTHENTICATED'],
      { a: 1 },
    ]);
  });

  it('checks a call through a reference to app.graphql from before the plugin', async () => {
    const made = createApp(ADMIN_ONLY);
    const { unwrapped } = await instance(made);
    const outcome = (...args) => unwrapped(...args).then(codes, codes);
    expect([
      await outcome(ME.query),
      await outcome('query A{a} query B{me{id}}', {}, {}, 'B'),
      await outcome('{a}'),
    ]).toEqual([['UNAUTHENTICATED'], ['BAD_REQUEST'], []]);
    expect(made.ran).toEqual(['a']);
  });

  it('refuses a batch that a later hook has made too large', async () => {
    const made = createApp([]);
    const { app } = await instance(made, { maxBatchSize: 2 });
    app.addHook('preHandler', async ({ body }) => void body.push(...body));
    const response = await app.inject({ method: 'POST', url: '/graphql', body: [ME, ME] });
    expect([response.statusCode, response.json().flatMap(codes), made.ran]).toEqual([
      400,
      Array(4).fill('BAD_REQUEST'),
      [],
    ]);
  });

  it('does not subscribe for a client that stopped while a later hook was waiting', async () => {
    const made = createApp([]);
    const { app } = await instance(made, {}, { subscription: { fullWsTransport: true } });
    const pending = [];
    app.graphql.addHook('preSubscriptionExecution', () => new Promise((resolve) => pending.push(resolve)));
    const client = await connect(`${await app.listen({ port: 0, host: '127.0.0.1' })}/graphql`);
    const { stop } = client.open({ query: 'subscription{tick}' });
    await vi.waitUntil(() => pending[0]);
    stop();
    // The answer shows that the server has received the stop.
    await client.send({ query: '{a}' });
    pending[0]();
    await client.send({ query: '{a}' });
    expect(made.ran).toEqual(['a', 'a']);
  });

  const nestedList = (depth) => JSON.parse('['.repeat(depth) + ']'.repeat(depth));

  it.each([
    ['an object as its id', { id: {}, payload: { query: 'subscription{tick}' } }, null],
    ['true as its id', { id: true, payload: { query: 'subscription{tick}' } }, true],
    ['no payload', { id: '1' }, '1'],
    [
      'deeply nested extensions',
      { id: '1', payload: { query: 'subscription{tick}', extensions: nestedList(1100) } },
      '1',
    ],
  ])('refuses a frame with %s', async (_, frame, answeredId) => {
    const { schema, guard, ran } = createApp([]);
    const socket = await rawSocket(await mercurius({ schema }, { guard }), 'graphql-transport-ws');
    socket.send({ type: 'subscribe', ...frame });
    expect([codes((await socket.answer(answeredId)).payload), ran]).toEqual([['BAD_REQUEST'], []]);
  });

  it('runs, under JIT, no resolver that the guard has ruled out', async () => {
    const { default: Fastify } = await import('fastify');
    const { default: plugin } = await import('mercurius');
    const { schema, resolved } = everyType();
    const app = Fastify();
    await app.register(plugin, { schema, jit: 1 });
    await app.register(mercuriusPortcullis, { guard: createGuard({ rules: requireAuth('mutation') }) });
    await fc.assert(
      fc.asyncProperty(choices, variableSets, fc.boolean(), async (source, variables, conditions) => {
        const query = generate(schema, source, { conditions });
        fc.pre(validate(schema, parse(query)).length === 0);
        resolved.clear();
        for (let round = 0; round < 3; round++) await app.graphql(query, {}, variables);
        expect([...reachable({ query, variables })]).toEqual(expect.arrayContaining([...resolved]));
      }),
    );
  });
});

describe.skipIf(IS_17)('subscriptions-transport-ws', () => {
  it('closes a source that was stopped, or whose socket closed, while it was starting', async () => {
    const app = createApp(defineRule({ name: 'slow', check: () => sleep(20) }));
    const socket = await rawSocket(await SOCKET_SERVERS.find(({ legacy }) => legacy).start(app), 'graphql-ws');
    for (const id of ['1', '2', '3']) {
      socket.send({ type: 'start', id, payload: { query: 'subscription{tick}' } });
      socket.send({ type: 'stop', id });
    }
    socket.send({ type: 'start', id: '3', payload: { query: 'subscription{tick}' } });
    await vi.waitFor(() => expect([app.ran.length, app.events.listenerCount('event')]).toEqual([4, 1]));
    socket.send({ type: 'start', id: '4', payload: { query: 'subscription{tick}' } });
    socket.send({ type: 'connection_terminate' });
    await vi.waitFor(() => expect([app.ran.length, app.events.listenerCount('event')]).toEqual([5, 0]));
  });

  it('frees the slot of a subscription whose source fails', async () => {
    const app = createApp([]);
    const client = await connect(await start(app, { maxSubscriptions: 1 }), { legacy: true });
    for (let round = 0; round < 2; round++) {
      const result = client.send({ query: 'subscription{tick}' });
      await vi.waitUntil(() => app.events.listenerCount('event'));
      app.events.emit('error', new Error('The broker is down.'));
      expect(messages(await result)).toEqual(['The broker is down.']);
    }
  });

  it('judges a query that arrives as an AST', async () => {
    const app = createApp(ADMIN_ONLY);
    const socket = await rawSocket(await SOCKET_SERVERS.find(({ legacy }) => legacy).start(app), 'graphql-ws');
    const ast = (text) => parse(text, { noLocation: true });
    const queries = [
      ast('{a}'),
      ast('{me{id}}'),
      ast('{nope}'),
      { kind: 'Document' },
      5,
      ast(`{${times(900, () => 'best{')}id${'}'.repeat(901)}`),
    ];
    const found = [];
    for (const [id, query] of queries.entries()) {
      socket.send({ type: 'start', id, payload: { query } });
      found.push(codes((await socket.answer(id)).payload));
    }
    expect(found).toEqual([
      [],
      ['UNAUTHENTICATED'],
      ['GRAPHQL_VALIDATION_FAILED'],
      ['GRAPHQL_PARSE_FAILED'],
      ['BAD_REQUEST'],
      ['BAD_REQUEST'],
    ]);
  });

  async function start(app, options, overrides) {
    const { SubscriptionServer } = await import('subscriptions-transport-ws');
    const hooks = { ...legacyWsOptions(app.guard, options), ...overrides };
    return sockets((server) => SubscriptionServer.create(hooks, server));
  }

  it('runs nothing once its hook is replaced', async () => {
    const app = createApp([]);
    const url = await start(app, {}, { schema: app.schema, onOperation: (_message, params) => params });
    const client = await connect(url, { legacy: true });
    for (const query of ['{a}', 'subscription{tick}'])
      expect((await client.send({ query })).errors).toMatchObject([
        { extensions: { code: 'MISCONFIGURED', rule: 'legacyWsOptions' } },
      ]);
    expect(app.ran).toEqual([]);
  });

  it.each([[{ context: {} }], [{}]])('keeps callers apart with the options %j', async (options) => {
    await expectCallersApart(await start(createApp([]), options), { legacy: true });
  });
});

describe('graphql-ws', () => {
  async function start(app, options, overrides) {
    const server = createServer();
    useServer({ ...graphqlWsOptions(app.guard, options), ...overrides }, new WebSocketServer({ server }));
    return connect(await serve(server));
  }

  it('keeps the socket open when the context cannot be made', async () => {
    const client = await start(createApp([], { onError() {} }), {
      context: () => Promise.reject(new Error('database password')),
    });
    const result = await client.send({ query: '{a}' });
    expect([codes(result), JSON.stringify(result).includes('password'), client.closed]).toEqual([
      ['INTERNAL_SERVER_ERROR'],
      false,
      false,
    ]);
  });

  it('runs nothing once its hook is replaced', async () => {
    quiet('error');
    const app = createApp([]);
    const client = await start(app, {}, { onSubscribe() {} });
    await client.send({ query: '{a}' });
    expect([client.closed, app.ran]).toEqual([true, []]);
  });

  const serveSockets = ({ guard }, options) => sockets((server) => useServer(graphqlWsOptions(guard, options), server));

  it('never puts one caller on a context that all share', async () => {
    await expectCallersApart(await serveSockets(createApp([]), { context: {} }));
  });

  it("finds the token in the persisted request of uWebSockets' server", async () => {
    const { onSubscribe } = graphqlWsOptions(createApp(ADMIN_ONLY).guard);
    const outcome = (headers) => onSubscribe({ extra: { persistedRequest: { headers } } }, '1', ME);
    expect([codes(await outcome(as('member'))), (await outcome(as('admin'))).contextValue.user.sub]).toEqual([
      ['FORBIDDEN'],
      'admin',
    ]);
  });

  it('withholds an event that arrives after the token has expired, even before the timer fires', async () => {
    const app = createApp([]);
    const client = await connect(await serveSockets(app), { params: as('member', { expiresIn: '1h' }) });
    const subscription = client.open({ query: 'subscription{tick}' });
    await vi.waitUntil(() => app.events.listenerCount('event'));
    vi.setSystemTime(Date.now() + 2 * 3_600_000);
    app.events.emit('event');
    await vi.waitUntil(() => subscription.ended);
    expect(subscription.results.map(({ data, errors }) => [data, messages(errors)])).toEqual([
      [undefined, ['The token has expired.']],
    ]);
  });
});

it.each(SOCKET_SERVERS.filter(({ name }) => !/Yoga|Mercurius/.test(name)))(
  '$name reports a subscribe function that returns no stream as a server error',
  async (server) => {
    const onError = vi.fn();
    const app = createApp([], { onError });
    app.schema.getSubscriptionType().getFields().tick.subscribe = () => 42;
    const { errors } = await (await connect(await server.start(app), server)).send({ query: 'subscription{tick}' });
    expect([codes(errors), errors[0].message.includes('42')]).toEqual([['INTERNAL_SERVER_ERROR'], false]);
    expect(onError.mock.lastCall[0].message).toContain('must return Async Iterable');
  },
);
