// The same verdicts on every way into a server, with each server's default caches on.
import { request as httpRequest } from 'node:http';
import { describe, expect, it, vi } from 'vitest';
import {
  bearerToken,
  cookieToken,
  firstToken,
  hasRole,
  maxAliases,
  maxCost,
  maxDepth,
  noIntrospection,
  presets,
  rateBudget,
  rateLimitFields,
  requireAuth,
  requireRoles,
  when,
} from '../../src';
import { as, createApp, tokenOf } from '../support/app';
import { codes, doubling, messages, nested } from '../support/fixture';
import { get, post } from '../support/http';
import { HTTP_SERVERS, SOCKET_SERVERS, sha256 } from '../support/servers';
import { connect } from '../support/sockets';

const ME = { query: '{me{name}}' };
const LOGIN = { query: 'mutation{login}' };
const ADMIN_ONLY = requireRoles({ 'Query.me': ['admin'] });
const budget = (capacity) => rateBudget({ capacity, refillPerSecond: 0.001 });
const onceAMinute = () => rateLimitFields({ 'Mutation.login': { max: 1, perSeconds: 60 } });

async function launch(server, rules, options, guardOptions) {
  const app = createApp(rules, guardOptions);
  const url = await server.start(app, options);
  const isSocket = SOCKET_SERVERS.includes(server);
  const open = (more) => connect(url, { legacy: server.legacy, ...more });
  const send = async (body, headers = {}) =>
    isSocket ? (await open({ headers })).send(body) : post(url, body, headers);
  /** The codes of each request's errors, in turn. */
  async function codesOf(...requests) {
    const found = [];
    for (const [body, headers] of requests) found.push(codes(await send(body, headers)));
    return found;
  }
  return { ...app, url, open, send, codesOf };
}

describe.each([...HTTP_SERVERS, ...SOCKET_SERVERS])('$name', (server) => {
  it('gives each caller their own verdict, in any order, and runs nothing for a refused one', async () => {
    const { codesOf, ran } = await launch(server, ADMIN_ONLY);
    const [admin, member, nobody] = [[ME, as('admin')], [ME, as('member')], [ME]];
    expect(await codesOf(nobody, member, admin, admin, admin, nobody, member)).toEqual([
      ['UNAUTHENTICATED'],
      ['FORBIDDEN'],
      [],
      [],
      [],
      ['UNAUTHENTICATED'],
      ['FORBIDDEN'],
    ]);
    expect(ran).toEqual(['me', 'me', 'me']);
  });

  it('protects a field behind interfaces and unions', async () => {
    const { codesOf, ran } = await launch(server, requireAuth('User.secret'));
    const queries = ['{node{secret}}', '{hit{... on User{secret}}}', '{node{... on Post{secret}}}'];
    expect(await codesOf(...queries.map((query) => [{ query }]))).toEqual([
      ['UNAUTHENTICATED'],
      ['UNAUTHENTICATED'],
      [],
    ]);
    expect(ran).toEqual(['node']);
  });

  it('runs the operation that it judged, even once that text is compiled', async () => {
    const { codesOf, ran } = await launch(server, ADMIN_ONLY);
    const query = 'query A{a} query B{me{name}}';
    const [a, b] = [
      { query, operationName: 'A' },
      { query, operationName: 'B' },
    ];
    expect(await codesOf([b, as('admin')], [b, as('admin')], [b, as('admin')], [a], [b])).toEqual([
      [],
      [],
      [],
      [],
      ['UNAUTHENTICATED'],
    ]);
    for (const unknown of [{ query }, { query, operationName: 'C' }])
      expect((await codesOf([unknown]))[0]).toHaveLength(1);
    expect(ran).toEqual(['me', 'me', 'me', 'a']);
  });

  it('allows introspection for admins only, in both orders', async () => {
    const { codesOf } = await launch(
      server,
      when(({ user }) => !hasRole(user, 'admin'), noIntrospection()),
    );
    const body = { query: '{__schema{queryType{name}}}' };
    expect(await codesOf([body], [body, as('admin')], [body])).toEqual([
      ['INTROSPECTION_DISABLED'],
      [],
      ['INTROSPECTION_DISABLED'],
    ]);
  });

  it('gives limits by tier, and still validates for the tier that they spare', async () => {
    const { codesOf } = await launch(
      server,
      when(({ user }) => !user, maxDepth(1)),
    );
    const invalid = { query: '{me{nope}}' };
    expect(await codesOf([ME], [ME, as('member')], [ME], [invalid], [invalid, as('member')])).toEqual([
      ['MAX_DEPTH_LIMIT'],
      [],
      ['MAX_DEPTH_LIMIT'],
      ['MAX_DEPTH_LIMIT'],
      ['GRAPHQL_VALIDATION_FAILED'],
    ]);
  });

  it('judges the variables of each request', async () => {
    const { codesOf } = await launch(server, maxCost(50));
    const users = (n) => [{ query: 'query($n:Int){users(first:$n){name}}', variables: { n } }];
    const user = (variables) => [{ query: 'query($id:ID!){user(id:$id){name}}', variables }];
    expect(await codesOf(users(2), users(1000), user(), user({}), user({ id: 1 }))).toEqual([
      [],
      ['COST_ESTIMATED_TOO_EXPENSIVE'],
      ['BAD_USER_INPUT'],
      ['BAD_USER_INPUT'],
      [],
    ]);
  });

  it('returns every error with its own code', async () => {
    const { send } = await launch(server, [maxDepth(1), maxAliases(0), noIntrospection()]);
    const result = await send({ query: '{x:me{nope} __schema{description}}' });
    expect(codes(result)).toEqual(['MAX_DEPTH_LIMIT', 'MAX_ALIASES_LIMIT', 'INTROSPECTION_DISABLED']);
    expect(result.errors[0]).toMatchObject({
      locations: [{ line: 1, column: 1 }],
      extensions: { rule: 'maxDepth', limit: 1, actual: 2 },
    });
  });

  it('refuses oversized text before it is parsed or validated', async () => {
    const { codesOf, coerceLiteral } = await launch(
      server,
      presets.recommended({ maxFields: 20_000, maxTokens: false }),
    );
    const queries = [
      nested(20_000),
      doubling(40, 'probe(p:1)'),
      `{${'probe(p:1) '.repeat(600)}}`,
      '{...F} fragment F on Query{...F}',
    ];
    expect(await codesOf(...queries.map((query) => [{ query }]))).toEqual([
      ['MAX_DEPTH_LIMIT'],
      ['MAX_FIELDS_LIMIT', 'MAX_REPEATS_LIMIT'],
      ['MAX_REPEATS_LIMIT'],
      ['DOCUMENT_TOO_LARGE'],
    ]);
    expect(coerceLiteral).not.toHaveBeenCalled();
  });

  it('validates a document once', async () => {
    const { send, coerceLiteral } = await launch(server, []);
    await send({ query: '{a ... on Query @skip(if:true){probe(p:1)}}' });
    expect(coerceLiteral).toHaveBeenCalledOnce();
  });

  it('answers an unknown operation name, and bad variables of any size, in the same way', async () => {
    const { codesOf, send } = await launch(server, []);
    const two = 'query A{a} query B{a}';
    expect(await codesOf([{ query: two, operationName: 'C' }], [{ query: two }])).toEqual([
      ['BAD_REQUEST'],
      ['BAD_REQUEST'],
    ]);
    const query = `query($v:${'['.repeat(250)}Int${']'.repeat(250)}){json(j:{v:$v})}`;
    expect(codes(await send({ query, variables: { v: Array(200_000).fill(1) } }))).toEqual(['DOCUMENT_TOO_LARGE']);
  });

  it('suggests nothing', async () => {
    const { send } = await launch(server, []);
    for (const [body, code] of [
      [{ query: '{kind(v:FFICTION)}' }, 'GRAPHQL_VALIDATION_FAILED'],
      [{ query: '{me}' }, 'GRAPHQL_VALIDATION_FAILED'],
      [{ query: 'query($v:Kind){kind(v:$v)}', variables: { v: 'FFICTION' } }, 'BAD_USER_INPUT'],
    ]) {
      for (const result of [await send(body), await send(body)]) {
        expect(codes(result)).toEqual([code]);
        expect(JSON.stringify(result.errors)).not.toContain('Did you mean');
      }
    }
  });

  it("gives resolvers the user, from a token or from the server's context", async () => {
    const { send } = await launch(server, [], { user: (context) => context.session });
    const who = async (headers) => (await send({ query: '{whoami}' }, headers)).data.whoami;
    expect([await who(as('admin')), await who({ 'x-session': 'member' }), await who({})]).toEqual([
      'admin',
      'member',
      null,
    ]);
    expect(messages(await send({ query: '{a}' }, as('admin', { expiresIn: -1 })))).toEqual(['The token has expired.']);
  });

  it('keeps a budget, and settles it', async () => {
    const { send, ran } = await launch(server, budget(5));
    const two = { query: '{x:me{id} y:me{id}}' };
    const results = [await send({ query: '{users(first:5){id}}' }), await send(two), await send(two)];
    expect(results[0].extensions.cost).toEqual({
      requested: 5,
      actual: 2,
      budget: { capacity: 5, remaining: 3, refillPerSecond: 0.001 },
    });
    expect(results.map(codes)).toEqual([[], [], ['RATE_LIMITED']]);
    expect(results[2].errors[0].extensions).toMatchObject({ remaining: 1, retryAfter: expect.closeTo(1000, -2) });
    expect(ran).toEqual(['users', 'me', 'me']);
  });

  it('lets one login through of two aliases, or of two requests at once', async () => {
    const { send, ran } = await launch(server, onceAMinute());
    expect(codes(await send({ query: 'mutation{x:login y:login}' }))).toEqual(['RATE_LIMITED']);
    expect((await Promise.all([send(LOGIN), send(LOGIN)])).flatMap(codes)).toEqual(['RATE_LIMITED']);
    expect(ran).toEqual(['login']);
  });

  it.each([
    [undefined, ['RATE_LIMITED'], ['RATE_LIMITED']],
    [true, [], ['RATE_LIMITED']],
    [2, [], []],
  ])('reads X-Forwarded-For as trustProxy: %s says', async (trustProxy, ...expected) => {
    const { codesOf } = await launch(server, budget(1), { trustProxy });
    const from = (chain) => [{ query: '{a}' }, { 'x-forwarded-for': chain }];
    expect(await codesOf(from('192.0.2.1'), from('192.0.2.2'), from('192.0.2.3, 192.0.2.1'))).toEqual([
      [],
      ...expected,
    ]);
  });

  it('refuses an invalid document with fastValidation: false too', async () => {
    const { codesOf, ran } = await launch(server, [], {}, { fastValidation: false });
    expect(await codesOf([{ query: '{x:a x:kind}' }], [{ query: '{a}' }])).toEqual([['GRAPHQL_VALIDATION_FAILED'], []]);
    expect(ran).toEqual(['a']);
  });

  it('does not start with something other than a guard', async () => {
    const app = { ...createApp([]), guard: { check: () => ({ ok: true }) } };
    await expect(async () => server.start(app)).rejects.toThrow('needs a guard made by createGuard()');
  });
});

describe.each(HTTP_SERVERS)('$name over HTTP', (server) => {
  it('sets the status and the headers', async () => {
    const down = rateLimitFields(
      { kind: { max: 1, perSeconds: 1 } },
      { store: { take: () => Promise.reject(new Error('down')), give() {} } },
    );
    const { send } = await launch(server, [ADMIN_ONLY, budget(2), maxDepth(2), down], {}, { onError() {} });
    const anonymous = await send({ query: '{me{id} x:me{id}}' });
    expect([anonymous.status, anonymous.headers.get('www-authenticate'), anonymous.errors.length]).toEqual([
      401,
      'Bearer realm="graphql"',
      2,
    ]);
    const statuses = [];
    for (const query of ['{me{id}}', '{users(first:1){best{id}}}', 'test', '{nope}', '{kind}'])
      statuses.push((await send({ query }, as('member'))).status);
    expect(statuses).toEqual([403, 400, 400, 400, 503]);
    const [first, , third] = [await send({ query: '{a}' }), await send({ query: '{a}' }), await send({ query: '{a}' })];
    expect([first.status, ...['limit', 'remaining'].map((name) => first.headers.get(`ratelimit-${name}`))]).toEqual([
      200,
      '2',
      '1',
    ]);
    expect([third.status, third.headers.get('retry-after'), third.extensions.cost.budget.remaining]).toEqual([
      429,
      expect.stringMatching(/^\d+$/),
      0,
    ]);
    if (!server.postOnly) expect(JSON.stringify([anonymous.body, first.body, third.body])).not.toContain('"http"');
  });

  it('keeps 401 under application/json, and names a syntax error', async () => {
    const { send } = await launch(server, ADMIN_ONLY);
    expect((await send(ME, { accept: 'application/json' })).status).toBe(401);
    expect((await send({ query: 'test' })).errors).toMatchObject([
      { extensions: { code: 'GRAPHQL_PARSE_FAILED' }, locations: [{ line: 1, column: 1 }] },
    ]);
  });

  // Linux routes all of 127.0.0.0/8 to loopback.
  it.runIf(process.platform === 'linux')("tells anonymous callers apart by the socket's address", async () => {
    const { url } = await launch(server, budget(1));
    const from = (localAddress) =>
      new Promise((resolve) => {
        httpRequest(
          url,
          { method: 'POST', localAddress, agent: false, headers: { 'content-type': 'application/json' } },
          (response) => resolve(response.resume().statusCode),
        ).end('{"query":"{a}"}');
      });
    expect([await from('127.0.0.1'), await from('127.0.0.2'), await from('127.0.0.1')]).toEqual([200, 200, 429]);
  });

  it.skipIf(server.postOnly)('guards GET, and charges nothing for a mutation that it may not carry', async () => {
    const { url, ran } = await launch(server, [ADMIN_ONLY, onceAMinute(), when(() => false, maxDepth(0))]);
    expect([
      (await get(url, ME, as('admin'))).status,
      (await get(url, ME)).status,
      (await get(url, LOGIN)).status,
    ]).toEqual([200, 401, 405]);
    expect((await post(url, LOGIN)).data).toEqual({ login: true });
    expect(ran).toEqual(['me', 'login']);
  });

  it.runIf(server.batches)('judges and charges each member of a batch, and caps it', async () => {
    const { send, ran } = await launch(server, [
      ADMIN_ONLY,
      onceAMinute(),
      budget(100),
      when(() => false, maxDepth(0)),
    ]);
    const batch = await send([LOGIN, LOGIN, ME, { query: '{a}' }]);
    expect(batch.body.flatMap(codes).sort()).toEqual(['RATE_LIMITED', 'UNAUTHENTICATED']);
    expect([batch.status, batch.headers.has('ratelimit-remaining')]).toEqual([200, true]);
    expect(ran.splice(0).sort()).toEqual(['a', 'login']);
    expect((await send(Array(10).fill({ query: '{a}' }))).body.flatMap(codes)).toEqual([]);
    const refused = await send(Array(11).fill({ query: '{kind}' }));
    expect([refused.status, new Set([refused.body].flat().flatMap(codes))]).toEqual([400, new Set(['BAD_REQUEST'])]);
    expect(ran).toEqual(Array(10).fill('a'));
    expect((await send({ query: '{a}' })).extensions.cost.budget.remaining).toBe(100 - 10 - 1 - 10 - 1);
  });

  it.runIf(server.batches)('refuses a huge batch with one error, and reads none of its members', async () => {
    const onVerdict = vi.fn();
    const { send, guard } = await launch(server, [], {}, { onVerdict });
    const { status, errors } = await send(Array(2000).fill({ query: '{a}' }));
    expect([status, errors.length, guard.cacheStats().misses]).toEqual([400, 1, 0]);
    expect(onVerdict.mock.calls.length).toBeLessThanOrEqual(1);
  });

  it.runIf(server.batches)('guards persisted queries', async () => {
    const { codesOf, ran, url } = await launch(server, ADMIN_ONLY);
    const extensions = { persistedQuery: { version: 1, sha256Hash: sha256(ME.query) } };
    expect(
      await codesOf([{ ...ME, extensions }, as('admin')], [{ extensions }, as('admin')], [{ extensions }]),
    ).toEqual([[], [], ['UNAUTHENTICATED']]);
    expect((await get(url, { extensions }, as('member'))).status).toBe(403);
    expect(ran).toEqual(['me', 'me']);
  });
});

describe.each(SOCKET_SERVERS)('$name as a socket', (server) => {
  const CHANGED = { query: 'subscription{changed{id}}' };
  const TICK = { query: 'subscription{tick}' };
  const listeners = (events, count) =>
    vi.waitFor(() => expect(events.listenerCount('event')).toBe(count), { timeout: 10_000 });

  it('closes a source that was stopped while its `subscribe` was pending, and counts it until then', async () => {
    const { open, schema, events } = await launch(server, [], { maxSubscriptions: 2 });
    const field = schema.getSubscriptionType().getFields().tick;
    const { subscribe } = field;
    const pending = [];
    field.subscribe = (...args) => new Promise((resolve) => pending.push(() => resolve(subscribe(...args))));
    const client = await open();
    for (const count of [1, 2]) {
      const { stop } = client.open(TICK);
      await vi.waitFor(() => expect(pending).toHaveLength(count));
      stop();
    }
    expect(codes(await client.send(TICK))).toEqual(['MAX_SUBSCRIPTIONS_LIMIT']);
    for (const finish of pending) finish();
    await listeners(events, 0);
    client.open(TICK);
    await vi.waitFor(() => expect(pending).toHaveLength(3));
  });

  it('refuses a protected subscription before `subscribe` runs', async () => {
    const { open, ran, events } = await launch(server, requireAuth('Subscription.changed'));
    expect(codes(await (await open()).send(CHANGED))).toEqual(['UNAUTHENTICATED']);
    expect(ran).toEqual([]);
    const result = (await open({ params: as('member') })).send(CHANGED);
    await listeners(events, 1);
    events.emit('event');
    expect((await result).data).toEqual({ changed: { id: '1' } });
  });

  it('judges a subscription by its own name and variables, and validates it', async () => {
    const { open, ran } = await launch(server, [requireAuth('User.secret'), maxDepth(3), maxAliases(0)]);
    const client = await open();
    const query = 'subscription A{tick} subscription B($x:Boolean=false){changed{id secret @include(if:$x)}}';
    expect(codes(await client.send({ query, operationName: 'B', variables: { x: true } }))).toEqual([
      'UNAUTHENTICATED',
    ]);
    expect(codes(await client.send({ query: 'subscription{changed{nope}}' }))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
    expect(codes(await client.send({ query: 'subscription{x:changed{best{best{id}}}}' }))).toEqual([
      'MAX_DEPTH_LIMIT',
      'MAX_ALIASES_LIMIT',
    ]);
    expect(ran).toEqual([]);
  });

  it.each([
    [(token) => ({ Authorization: `Bearer ${token}` })],
    [(token) => ({ headers: { authorization: `bearer ${token}` } })],
    [(token) => ({ token })],
    [(token) => ({ authToken: token })],
  ])('finds the token in the connection parameters (%#)', async (paramsOf) => {
    const { open, events } = await launch(server, requireAuth('subscription'));
    const result = (await open({ params: paramsOf(tokenOf({ sub: 'me' })) })).send(TICK);
    await listeners(events, 1);
    events.emit('event');
    expect((await result).data).toEqual({ tick: 'me' });
  });

  it("lets no connection parameter override the upgrade's own header", async () => {
    const { open } = await launch(server, []);
    expect(
      (await (await open({ headers: as('member'), params: as('admin') })).send({ query: '{whoami}' })).data,
    ).toEqual({ whoami: 'member' });
  });

  it('does not take connection parameters for headers', async () => {
    const { open } = await launch(
      server,
      when(({ headers }) => !headers['x-internal'], maxDepth(1)),
    );
    const client = await open({ params: { 'x-internal': 'yes' } });
    client.open(TICK);
    for (const body of [CHANGED, ME]) expect(codes(await client.send(body))).toEqual(['MAX_DEPTH_LIMIT']);
  });

  it('stays open after bad operations', async () => {
    const { open } = await launch(server, presets.recommended());
    const client = await open();
    for (const query of [
      nested(20_000),
      '{__schema{description}}',
      'subscription{',
      ...(server.ownSubscribe ? [] : ['subscription{tick @skip(if:true)}']),
    ]) {
      expect((await client.send({ query })).errors.length).toBeGreaterThan(0);
    }
    expect([(await client.send({ query: '{a}' })).data, client.closed]).toEqual([{ a: 1 }, false]);
  });

  it('ends a subscription when its token expires, without an event to wake it', async () => {
    const { open, events } = await launch(server, []);
    const client = await open({ params: as('member', { expiresIn: 3 }) });
    const lasting = (await open({ params: as('admin', { expiresIn: '60d' }) })).open(TICK);
    const subscription = client.open(TICK);
    await listeners(events, 2);
    await vi.waitUntil(() => subscription.ended, { timeout: 10_000 });
    await listeners(events, 1);
    expect(subscription.results.flatMap(messages)).toEqual(['The token has expired.']);
    expect([codes(await client.send({ query: '{a}' })), lasting.ended]).toEqual([['UNAUTHENTICATED'], false]);
  });

  it('caps the subscriptions of one connection', async () => {
    const { open, events } = await launch(server, [], { maxSubscriptions: 2 });
    const client = await open();
    for (let round = 0; round < 3; round++) await client.send({ query: 'subscription{nope}' });
    const opened = [client.open(TICK), client.open(TICK), client.open(TICK)];
    await vi.waitFor(() =>
      expect(opened.flatMap(({ results }) => results.flatMap(codes))).toEqual(['MAX_SUBSCRIPTIONS_LIMIT']),
    );
    await listeners(events, 2);
    expect((await client.send({ query: '{a}' })).data).toEqual({ a: 1 });
    opened[0].stop();
    await listeners(events, 1);
    client.open(TICK);
    await listeners(events, 2);
  });

  it('checks the origin when a cookie authenticates', async () => {
    const options = { allowedOrigins: ['https://app.example'], user: (context) => context.session };
    const { open, url } = await launch(server, [], options, { token: firstToken(bearerToken(), cookieToken('id')) });
    const cookie = `id=${tokenOf({ sub: 'me' })}`;
    const foreign = 'https://other.example';
    const found = [];
    for (const more of [
      { headers: { cookie, origin: foreign } },
      { headers: { cookie, origin: 'null' } },
      { headers: { cookie: 'other=1', 'x-session': 'me', origin: foreign } },
      { headers: { cookie, origin: 'https://app.example' } },
      { headers: { cookie, origin: new URL(url).origin } },
      { headers: { cookie } },
      { headers: { cookie, origin: foreign }, params: as('admin') },
      { headers: { cookie: 'other=1', origin: foreign } },
    ]) {
      const result = await (await open(more)).send({ query: '{whoami}' });
      found.push(result.errors ? codes(result)[0] : result.data.whoami);
    }
    expect(found).toEqual(['FORBIDDEN', 'FORBIDDEN', 'FORBIDDEN', 'me', 'me', 'me', 'admin', null]);
  });

  it('lets an `allowedOrigins` function admit an origin only by returning true', async () => {
    const answers = {
      'https://yes.example': () => true,
      'https://no.example': () => false,
      'https://truthy.example': () => 'yes',
      'https://async.example': async () => true,
      'https://throws.example': () => JSON.parse('{'),
    };
    const options = { allowedOrigins: (origin) => answers[origin]() };
    const { open, ran } = await launch(server, [], options, { token: cookieToken('id'), onError() {} });
    const found = [];
    for (const origin of Object.keys(answers)) {
      const client = await open({ headers: { cookie: `id=${tokenOf({ sub: 'me' })}`, origin } });
      found.push(codes(await client.send({ query: '{whoami}' })));
    }
    expect(found).toEqual([[], ['FORBIDDEN'], ['FORBIDDEN'], ['INTERNAL_SERVER_ERROR'], ['INTERNAL_SERVER_ERROR']]);
    expect(ran).toEqual(['whoami']);
  });

  it('frees the slot of a subscription that was stopped while the guard was checking it', async () => {
    const pending = [];
    const slow = when(
      ({ operationName }) => operationName === 'Slow' && new Promise((resolve) => pending.push(resolve)),
      maxDepth(9),
    );
    const { open, events } = await launch(server, slow, { maxSubscriptions: 1 });
    const client = await open();
    const { stop } = client.open({ query: 'subscription Slow{tick}', operationName: 'Slow' });
    await vi.waitUntil(() => pending[0]);
    stop();
    // The answer shows that the server has received the stop.
    await client.send({ query: '{a}' });
    pending[0](true);
    await client.send({ query: '{a}' });
    await listeners(events, 0);
    const result = client.send(TICK);
    await listeners(events, 1);
    events.emit('event');
    expect((await result).data).toEqual({ tick: null });
  });
});
