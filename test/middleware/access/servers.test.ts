// The conformance of withAccessRules, and of the adapters' options about the caller, on every way into a server.
import { useResponseCache } from '@graphql-yoga/plugin-response-cache';
import express from 'express';
import { buildSchema } from 'graphql';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createGuard, defineRule, requireAuth, requireRoles, when } from '../../../src';
import { jwtAuth } from '../../../src/auth/jwt';
import { withAccessRules } from '../../../src/middleware';
import { usePortcullis } from '../../../src/servers/envelop';
import { createHandler } from '../../../src/servers/http';
import { mercuriusPortcullis } from '../../../src/servers/mercurius';
import { as, createApp, tokenOf } from '../../support/app';
import { codes, IS_17, messages } from '../../support/fixture';
import { post } from '../../support/http';
import { HTTP_SERVERS, mercurius, SOCKET_SERVERS, serve, yoga } from '../../support/servers';
import { connect } from '../../support/sockets';

const RULES = [
  requireRoles({ 'User.secret': ['admin'], 'Query.users(first:)': ['admin'] }),
  requireAuth('Subscription.tick'),
];
const tolerant = () => jwtAuth({ secret: 's'.repeat(32), algorithms: ['HS256'], clockTolerance: 60 });

async function launch(server, { rules = [], options, guardOptions } = {}) {
  const app = createApp([]);
  const schema = withAccessRules(app.schema, RULES);
  const url = await server.start(
    { schema, guard: createGuard({ schema, rules, authenticate: tolerant(), ...guardOptions }) },
    options,
  );
  const open = (headers) => connect(url, { legacy: server.legacy, headers });
  const send = async (body, headers) =>
    SOCKET_SERVERS.includes(server) ? (await open(headers)).send(body) : post(url, body, headers);
  return { ...app, open, send };
}

describe.each([...HTTP_SERVERS, ...SOCKET_SERVERS])('$name', (server) => {
  it('tells a predicate the address and the headers that the adapter has found', async () => {
    const seen = [];
    const record = ({ ip, headers }) => seen.push([ip, headers['x-tenant']]);
    const schema = withAccessRules(createApp([]).schema, when(record, requireAuth('Query.a')));
    const url = await server.start({ schema, guard: createGuard({ schema, rules: [] }) }, { trustProxy: true });
    const headers = { 'x-forwarded-for': '203.0.113.9', 'x-tenant': 'shop' };
    await (SOCKET_SERVERS.includes(server)
      ? (await connect(url, { legacy: server.legacy, headers })).send({ query: '{a}' })
      : post(url, { query: '{a}' }, headers));
    expect(seen).toEqual([['203.0.113.9', 'shop']]);
  });

  it('gives each caller their own part of the data', async () => {
    const { send } = await launch(server);
    const body = { query: 'query($n:Int){me{name secret} users(first:$n){id}}' };
    const results = [];
    // Often enough for a JIT compiler to take over.
    for (const [headers, n] of [
      [as('admin'), 1],
      [as('admin'), 1],
      [as('admin'), 1],
      [as('member')],
      [{}, 1],
      [as('admin')],
    ])
      results.push(await send({ ...body, variables: { n } }, headers));
    expect(results.slice(2).map((result) => [result.data.me, result.data.users?.length, codes(result)])).toEqual([
      [{ name: 'name', secret: 'secret' }, 2, []],
      [{ name: 'name', secret: null }, 2, ['FORBIDDEN']],
      [{ name: 'name', secret: null }, undefined, ['UNAUTHENTICATED', 'UNAUTHENTICATED']],
      [{ name: 'name', secret: 'secret' }, 2, []],
    ]);
    const plain = [];
    for (const headers of [as('admin'), as('admin'), as('admin'), {}])
      plain.push((await send({ query: '{me{secret}}' }, headers)).data.me.secret);
    expect(plain).toEqual(['secret', 'secret', 'secret', null]);
  });

  it('lets a stale token reach open fields under onInvalidToken, and says why others are closed', async () => {
    const { send } = await launch(server, {
      rules: requireAuth('kind'),
      guardOptions: { onInvalidToken: 'anonymous' },
    });
    const stale = as('admin', { expiresIn: -600 });
    expect((await send({ query: 'mutation{login}' }, stale)).data).toEqual({ login: true });
    for (const query of ['{kind}', '{me{secret}}'])
      expect(messages(await send({ query }, stale))).toEqual([
        expect.stringContaining('requires authentication. The token has expired.'),
      ]);
  });

  it.each([
    ['viewer', ['admin', undefined]],
    [false, [undefined, undefined]],
  ])('puts the user at the contextKey %s', async (contextKey, expected) => {
    const app = createApp([]);
    const seen = [];
    app.schema.getQueryType().getFields().a.resolve = (_parent, _args, context) =>
      seen.push(context.viewer?.sub, context.user);
    const url = await server.start(app, { contextKey });
    const body = { query: '{a}' };
    await (SOCKET_SERVERS.includes(server)
      ? (await connect(url, { legacy: server.legacy, headers: as('admin') })).send(body)
      : post(url, body, as('admin')));
    expect(seen).toEqual(expected);
  });
});

describe.each(HTTP_SERVERS)('$name', (server) => {
  it('sends refusals as 200 under refusalStatus', async () => {
    const { send } = await launch(server, { rules: requireAuth('kind'), options: { refusalStatus: 200 } });
    const results = [await send({ query: '{kind}' }), await send({ query: '{nope}' })];
    if (server.name !== 'Envelop') results.push(await send({ query: '{' }));
    if (server.batches) results.push(await send(Array(11).fill({ query: '{a}' })));
    for (const result of results.slice(0, server.name === 'Envelop' ? 1 : undefined))
      expect([result.status, result.errors.length]).toEqual([200, 1]);
    expect(results[0].headers.get('www-authenticate')).toBe('Bearer realm="graphql"');
  });
});

describe.each(SOCKET_SERVERS)('$name', (server) => {
  it('protects a subscription and each of its events, for a token within clockTolerance', async () => {
    const { open, events, ran } = await launch(server);
    expect(codes(await (await open()).send({ query: 'subscription{tick}' }))).toEqual(['UNAUTHENTICATED']);
    expect(ran).toEqual([]);
    const late = { authorization: `Bearer ${tokenOf({ sub: 'member' }, { expiresIn: -5 })}` };
    const pending = (await open(late)).send({ query: 'subscription{changed{id secret}}' });
    await vi.waitFor(() => expect(events.listenerCount('event')).toBe(1), { timeout: 10_000 });
    events.emit('event');
    const result = await pending;
    expect([result.data, codes(result)]).toEqual([{ changed: { id: '1', secret: null } }, ['FORBIDDEN']]);
  });
});

it.skipIf(IS_17)("does not call a denied field's loader in Mercurius, with JIT", async () => {
  const secret = vi.fn(async (queries) => queries.map(() => 'secret'));
  const options = {
    schema: 'type User { secret: String } type Query { users: [User] }',
    resolvers: { Query: { users: () => [{ id: 1 }, { id: 2 }] } },
    loaders: { User: { secret } },
    schemaTransforms: (schema) => withAccessRules(schema, requireRoles({ secret: ['admin'] })),
  };
  const url = await mercurius(options, { guard: createGuard({ rules: [], authenticate: tolerant() }) });
  const seen = [];
  for (const role of ['admin', 'admin', 'member', 'admin'])
    seen.push((await post(url, { query: '{users{secret}}' }, as(role))).data.users[1].secret);
  expect([seen, secret.mock.calls.length]).toEqual([['secret', 'secret', null, 'secret'], 3]);
});

it("keeps callers apart in Yoga's response cache when its session is the token", async () => {
  const app = createApp([]);
  const schema = withAccessRules(app.schema, RULES);
  const cache = useResponseCache({ session: (request) => request.headers.get('authorization') });
  const url = await yoga({
    schema,
    plugins: [usePortcullis(createGuard({ schema, rules: [], authenticate: tolerant() })), cache],
  });
  const [admin, seen] = [as('admin'), []];
  for (const headers of [admin, admin, as('member')])
    seen.push((await post(url, { query: '{me{secret}}' }, headers)).data.me.secret);
  expect([seen, app.ran]).toEqual([
    ['secret', 'secret', null],
    ['me', 'me'],
  ]);
});

describe("the framework's own proxy setting", () => {
  const FORWARDED = { 'x-forwarded-for': '192.0.2.7' };
  const recording = () => {
    const seen = [];
    return { seen, ...createApp(defineRule({ name: 'address', check: ({ ip }) => seen.push(ip) })) };
  };

  it.each([
    [1, '192.0.2.7'],
    [false, '127.0.0.1'],
  ])('decides the address in Express: %s', async (trust, expected) => {
    const { guard, seen } = recording();
    await post(
      await serve(express().set('trust proxy', trust).use(createHandler({ guard }))),
      { query: '{a}' },
      FORWARDED,
    );
    expect(seen).toEqual([expected]);
  });

  it.skipIf(IS_17)('decides the address in Fastify, on sockets too', async () => {
    const [{ default: Fastify }, { default: plugin }] = await Promise.all([import('fastify'), import('mercurius')]);
    const { schema, guard, seen } = recording();
    const app = Fastify({ trustProxy: true, forceCloseConnections: true });
    await app
      .register(plugin, { schema, subscription: { fullWsTransport: true } })
      .register(mercuriusPortcullis, { guard });
    onTestFinished(() => app.close());
    const url = `${await app.listen({ port: 0, host: '127.0.0.1' })}/graphql`;
    await post(url, { query: '{a}' }, FORWARDED);
    await (await connect(url, { headers: FORWARDED })).send({ query: '{a}' });
    expect(seen).toEqual(['192.0.2.7', '192.0.2.7']);
  });
});

describe.skipIf(IS_17)("a protected input field whose variable has no value, under Mercurius's JIT", () => {
  const rules = requireRoles({ 'Change.role': ['admin'] });
  async function received(start) {
    const schema = buildSchema('input Change { role: String } type Query { update(change: Change): Int }');
    const changes = [];
    schema.getQueryType().getFields().update.resolve = (_parent, { change }) => changes.push({ ...change });
    const url = await start(schema);
    for (let count = 0; count < 3; count++)
      await post(url, { query: 'query($r:String){update(change:{role:$r})}', variables: {} });
    return changes;
  }

  it('stays unset behind a guard', async () => {
    expect(await received((schema) => mercurius({ schema }, { guard: createGuard({ rules }) }))).toEqual([{}, {}, {}]);
  });

  it('never reaches the resolver as null under withAccessRules', async () => {
    expect(await received((schema) => mercurius({ schema: withAccessRules(schema, rules) }))).toEqual([{}]);
  });
});
