import { createClient } from 'graphql-ws';
import { createYoga } from 'graphql-yoga';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { rateLimitFields, requireAuth, requireRoles } from '../../src';
import { usePortcullis } from '../../src/servers/envelop';
import { graphqlWsOptions } from '../../src/servers/ws';
import { as, createApp } from '../support/app';
import { codes, quiet } from '../support/fixture';
import { SOCKET_SERVERS, yoga } from '../support/servers';
import { connect } from '../support/sockets';

const TICK = { query: 'subscription{tick}' };
const until = (condition) => vi.waitUntil(condition, { timeout: 10_000, interval: 5 });
const listeners = ({ events }) => events.listenerCount('event');

/** An application whose tokens are looked up in `users`, which a test may change. */
function revocable(rules, options = {}) {
  const users = new Map([
    ['ada', { sub: 'ada', roles: ['member'] }],
    ['bob', { sub: 'bob', roles: ['member'] }],
  ]);
  const state = { users, checks: 0, isDown: false };
  async function authenticate(token) {
    state.checks++;
    if (state.isDown) throw Object.assign(new Error('Down.'), { extensions: { code: 'SERVICE_UNAVAILABLE' } });
    return users.get(token);
  }
  return Object.assign(state, createApp(rules, { authenticate, onError() {}, ...options }));
}
const checksPass = async (app, count = 3) => {
  const before = app.checks;
  await until(() => app.checks >= before + count);
};

describe.each(SOCKET_SERVERS)('$name', ({ start, legacy }) => {
  async function subscribed(app, options) {
    const client = await connect(await start(app, options), { legacy, params: { token: 'ada' } });
    const stream = client.open(TICK);
    await until(() => listeners(app) === 1);
    return { client, stream };
  }

  it.each([
    ['its token is revoked', (users) => users.delete('ada'), 'UNAUTHENTICATED'],
    ['its user loses the role', (users) => users.set('ada', { sub: 'ada' }), 'FORBIDDEN'],
  ])('ends a stream when %s, but not for an outage or a used-up rate', async (_name, change, code) => {
    const app = revocable([
      requireRoles({ subscription: ['member'] }),
      rateLimitFields({ tick: { max: 1, perSeconds: 999 } }),
    ]);
    const { stream } = await subscribed(app, { recheckSeconds: 0.02 });
    await checksPass(app);
    app.isDown = true;
    await checksPass(app);
    app.isDown = false;
    app.events.emit('event');
    await until(() => stream.results.length === 1);
    change(app.users);
    await until(() => stream.ended && listeners(app) === 0);
    expect(stream.results.map(codes)).toEqual([[], [code]]);
  });

  it("does not let a revoked token's stream go on as an anonymous one", async () => {
    const app = revocable([], { onInvalidToken: 'anonymous' });
    const { stream } = await subscribed(app, { recheckSeconds: 0.02 });
    app.users.clear();
    await until(() => stream.ended);
    expect(stream.results.map(codes)).toEqual([['UNAUTHENTICATED']]);
  });

  it('leaves no timer behind, and tells onResult when the stream ends', async () => {
    const [started, cleared] = [vi.spyOn(globalThis, 'setInterval'), vi.spyOn(globalThis, 'clearInterval')];
    const onResult = vi.fn();
    const app = revocable([], { onResult });
    const { stream } = await subscribed(app, { recheckSeconds: 4321 });
    const timers = started.mock.results.filter((_, index) => started.mock.calls[index][1] === 4_321_000);
    expect([timers.length, onResult.mock.calls.length]).toEqual([1, 0]);
    stream.stop();
    await until(() => onResult.mock.calls.length === 1);
    expect(cleared.mock.calls.flat()).toContain(timers[0].value);
    expect(onResult.mock.calls[0][0]).toMatchObject({ operationType: 'subscription', userId: 'ada', errors: [] });
  });

  it("counts a user's subscriptions across sockets, and charges nothing for one too many", async () => {
    const app = revocable(rateLimitFields({ tick: { max: 3, perSeconds: 999 } }));
    const url = await start(app, { maxSubscriptionsPerUser: 2 });
    const clients = await Promise.all(
      ['ada', 'ada', 'ada', 'ada', 'bob'].map((token) => connect(url, { legacy, params: { token } })),
    );
    const streams = clients.map((client) => client.open(TICK));
    await until(() => listeners(app) === 3 && streams.filter(({ ended }) => ended).length === 2);
    expect(streams.flatMap(({ results }) => results.flatMap(codes))).toEqual([
      'MAX_SUBSCRIPTIONS_LIMIT',
      'MAX_SUBSCRIPTIONS_LIMIT',
    ]);
    expect((await clients[0].send({ query: '{whoami}' })).data).toEqual({ whoami: 'ada' });
    streams.find(({ ended }) => !ended).stop();
    await until(() => listeners(app) === 2);
    clients[3].open(TICK);
    await until(() => listeners(app) === 3);
  });

  it('sends no event after the expiry, even before its timer has run', async () => {
    const app = revocable([]);
    app.users.set('ada', { sub: 'ada', exp: Date.now() / 1000 + 500 });
    const { stream } = await subscribed(app, {});
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 600_000);
    app.events.emit('event');
    await until(() => stream.ended);
    expect(stream.results.map(codes)).toEqual([['UNAUTHENTICATED']]);
  });

  it.runIf(legacy)('closes the socket when its token expires', async () => {
    const app = revocable([]);
    app.users.set('ada', { sub: 'ada', exp: Date.now() / 1000 + 1 });
    const { client, stream } = await subscribed(app, { closeOnExpiry: true });
    await until(() => client.closed && listeners(app) === 0);
    expect(stream.results).toEqual([]);
  });

  describe.skipIf(legacy)('with closeOnExpiry', () => {
    async function reconnecting(app, paramsOf) {
      const url = (await start(app, { closeOnExpiry: true })).replace('http', 'ws');
      const seen = { closes: [], results: [], errors: [], connections: 0 };
      const client = createClient({
        url,
        webSocketImpl: WebSocket,
        lazy: false,
        onNonLazyError() {},
        connectionParams: () => paramsOf(seen.connections++),
        retryWait: async () => {},
        on: { closed: ({ code }) => seen.closes.push(code) },
      });
      onTestFinished(() => Promise.resolve(client.dispose()).catch(() => {}));
      const open = (payload) =>
        client.subscribe(payload, {
          next: (result) => seen.results.push(result),
          error: (errors) => seen.errors.push(errors),
          complete() {},
        });
      return Object.assign(seen, { open });
    }

    it('lets the client go on with a fresh token', async () => {
      const app = createApp(requireAuth('subscription'));
      const seen = await reconnecting(app, (count) => as(`user${count}`, { expiresIn: count === 0 ? 2 : 999 }));
      seen.open(TICK);
      for (const count of [1, 2]) {
        await until(() => app.ran.filter((name) => name === 'subscribe tick').length === count && listeners(app) === 1);
        app.events.emit('event');
        await until(() => seen.results.length === count);
      }
      expect(seen).toMatchObject({
        results: [{ data: { tick: 'user0' } }, { data: { tick: 'user1' } }],
        errors: [],
        closes: [4403],
      });
    });

    it('answers a running mutation first, and sends no event meanwhile', async () => {
      const app = revocable([]);
      app.users.set('ada', { sub: 'ada', exp: Date.now() / 1000 + 1 });
      const logins = [];
      app.schema.getMutationType().getFields().login.resolve = () => new Promise((resolve) => logins.push(resolve));
      const seen = await reconnecting(app, (count) => ({ token: count === 0 ? 'ada' : 'bob' }));
      seen.open(TICK);
      seen.open({ query: 'mutation{login}' });
      await until(() => logins.length === 1 && app.ran.includes('subscribe tick') && listeners(app) === 0);
      seen.open({ query: '{whoami}' });
      expect(seen.closes).toEqual([]);
      logins[0](true);
      await until(() => listeners(app) === 1 && seen.results.length === 2);
      expect([seen.results, seen.errors, seen.closes, logins.length]).toEqual([
        [{ data: { login: true } }, { data: { whoami: 'bob' } }],
        [],
        [4403],
        1,
      ]);
    });

    it('does not close again and again for a user whose time is already up', async () => {
      const app = revocable([]);
      const token = crypto.randomUUID();
      app.users.set(token, { sub: 'ada', exp: 1 });
      const seen = await reconnecting(app, () => ({ token }));
      seen.open(TICK);
      await until(() => seen.errors.length + seen.results.length > 0);
      expect(seen.closes).toEqual([4403]);
    });

    it('closes once for a token that expired before the first operation, and then says why', async () => {
      const params = as(`stale ${crypto.randomUUID()}`, { expiresIn: -5 });
      const seen = await reconnecting(createApp([]), () => params);
      seen.open({ query: '{whoami}' });
      await until(() => seen.errors.length + seen.results.length > 0);
      expect([JSON.stringify([seen.errors, seen.results]).includes('The token has expired'), seen.closes]).toEqual([
        true,
        [4403],
      ]);
    });
  });
});

it('counts and checks subscriptions over server-sent events too', async () => {
  const app = revocable([]);
  const url = await yoga({
    schema: app.schema,
    plugins: [usePortcullis(app.guard, { recheckSeconds: 0.02, maxSubscriptionsPerUser: 1 })],
  });
  const open = () =>
    fetch(`${url}?query=subscription{tick}`, { headers: { accept: 'text/event-stream', authorization: 'Bearer ada' } });
  const first = await open();
  await until(() => listeners(app) === 1);
  expect(await (await open()).text()).toContain('maxSubscriptionsPerUser');
  app.users.clear();
  expect(await first.text()).toContain('UNAUTHENTICATED');
});

it('says that a user without an id is not counted', async () => {
  const warn = quiet('warn');
  const app = revocable([]);
  app.users.set('ada', {});
  const client = await connect(await SOCKET_SERVERS[0].start(app, { maxSubscriptionsPerUser: 1 }), {
    params: { token: 'ada' },
  });
  client.open(TICK);
  await until(() => listeners(app) === 1);
  expect(warn.mock.calls[0][0]).toContain('a user without an id');
});

it.each([
  ['a later plugin throws', 'text/event-stream', [{ onSubscribe: () => JSON.parse('') }]],
  ['the client does not take a stream', 'application/json', []],
])("frees a user's place if %s", async (_name, accept, plugins) => {
  const app = revocable([]);
  const url = await yoga({
    schema: app.schema,
    plugins: [usePortcullis(app.guard, { maxSubscriptionsPerUser: 1 }), ...plugins],
  });
  const answers = [];
  for (const _ of [1, 2]) {
    const response = await fetch(`${url}?query=subscription{tick}`, {
      headers: { accept, authorization: 'Bearer ada' },
    });
    answers.push([response.status, await response.text()]);
  }
  expect(answers[1]).toEqual(answers[0]);
});

it('ends a stream that Yoga does not send, also without node:http', async () => {
  const onResult = vi.fn();
  const app = revocable([], { onResult });
  const server = createYoga({ schema: app.schema, plugins: [usePortcullis(app.guard)] });
  const { status } = await server.fetch('http://localhost/graphql?query=subscription{tick}', {
    headers: { accept: 'application/json' },
  });
  await until(() => listeners(app) === 0);
  expect([status, onResult.mock.calls.length]).toEqual([406, 1]);
});

describe('closeOnExpiry on a socket that is not from ws', () => {
  const subscribeOn = (app, extra) =>
    graphqlWsOptions(app.guard, { closeOnExpiry: true }).onSubscribe(
      { connectionParams: { token: 'ada' }, extra },
      '1',
      TICK,
    );

  it('passes the code to end, as uWebSockets.js wants it', async () => {
    const app = revocable([]);
    app.users.set('ada', { sub: 'ada', exp: Date.now() / 1000 + 0.2 });
    const socket = { end: vi.fn(), close: vi.fn() };
    await subscribeOn(app, { socket });
    await until(() => socket.end.mock.calls.length > 0);
    expect([socket.end.mock.calls[0][0], socket.close.mock.calls]).toEqual([4403, []]);
  });

  it('says that it has no effect without one', async () => {
    const warn = quiet('warn');
    await subscribeOn(revocable([]), {});
    expect(warn.mock.calls[0][0]).toContain('closeOnExpiry has no effect');
  });
});

it('starts no recheck while one is running', async () => {
  const pending = [];
  const user = { sub: 'ada' };
  const app = createApp([], { authenticate: () => (pending.push(0) === 1 ? user : new Promise(() => {})) });
  const client = await connect(await SOCKET_SERVERS[0].start(app, { recheckSeconds: 0.005 }), {
    params: { token: 'ada' },
  });
  client.open(TICK);
  await until(() => pending.length === 2);
  await new Promise((resolve) => setTimeout(resolve, 50));
  expect(pending).toHaveLength(2);
});

it.each([
  ['in a batch', { body: JSON.stringify([TICK, TICK]) }],
  ['whose request is aborted', { body: JSON.stringify(TICK), headers: { accept: 'text/event-stream' } }],
])('ends a subscription %s', async (_name, { body, headers }) => {
  const onResult = vi.fn();
  const app = revocable([], { onResult });
  const server = createYoga({ schema: app.schema, batching: true, plugins: [usePortcullis(app.guard)] });
  const controller = new AbortController();
  const request = {
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json', ...headers },
    signal: controller.signal,
  };
  await server.fetch('http://localhost/graphql', request);
  if (headers) controller.abort();
  await until(() => listeners(app) === 0 && onResult.mock.calls.length === (headers ? 1 : 2));
  expect(app.ran).toContain('subscribe tick');
});
