import { createYoga } from 'graphql-yoga';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { createGuard, presets, rateBudget, requireAuth } from '../../src';
import { withExecutionLimits, withMiddleware } from '../../src/middleware';
import { usePortcullis } from '../../src/servers/envelop';
import { createHandler } from '../../src/servers/http';
import { as, createApp } from '../support/app';
import { codes, quiet } from '../support/fixture';
import { post } from '../support/http';
import { HTTP_SERVERS, SOCKET_SERVERS } from '../support/servers';
import { connect } from '../support/sockets';

afterEach(() => vi.unstubAllGlobals());

const budget = () => rateBudget({ capacity: 1, refillPerSecond: 0.001 });
const request = (headers) => new Request('http://127.0.0.1/graphql?query={me{id}}', { headers });

describe('a user in the context', () => {
  const user = { id: 'me' };
  const throwing = {
    get user() {
      throw new Error('Not signed in.');
    },
  };

  it.each([
    ['context.user', { user }],
    ['context.req.user', { req: { user } }],
  ])('gets one warning when it is ignored at %s', async (place, context) => {
    const warn = quiet('warn');
    const handler = createHandler({ guard: createApp(requireAuth('Query.me')).guard, context });
    expect([(await handler(request())).status, (await handler(request())).status]).toEqual([401, 401]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining(`set user: (context) => ${place}.`)]]);
  });

  it.each([
    ['the option is given', requireAuth('Query.me'), { context: { user }, user: () => undefined }],
    ['the guard finds the user by its token', requireAuth('Query.me'), { context: { user } }, as('member')],
    ['no rule asks who the caller is', presets.recommended(), { context: { user } }],
    ['nobody is signed in', requireAuth('Query.me'), { context: { user: null } }],
    ['its getter throws', requireAuth('Query.me'), { context: throwing }],
  ])('gets no warning when %s', async (_, rules, options, headers) => {
    const warn = quiet('warn');
    const { status } = await createHandler({ guard: createApp(rules).guard, ...options })(request(headers));
    expect([status < 500, warn.mock.calls]).toEqual([true, []]);
  });

  it.each([...HTTP_SERVERS, ...SOCKET_SERVERS])('gets no warning when $name put it there', async (server) => {
    const warn = quiet('warn');
    const url = await server.start(createApp(requireAuth('Query.me')));
    const send = async (headers) =>
      HTTP_SERVERS.includes(server)
        ? post(url, { query: '{me{id}}' }, headers)
        : (await connect(url, { legacy: server.legacy, headers })).send({ query: '{me{id}}' });
    expect([codes(await send(as('member'))), codes(await send({}))]).toEqual([[], ['UNAUTHENTICATED']]);
    expect(warn).not.toHaveBeenCalled();
  });
});

describe.each([
  ['createHandler', ({ guard }, options) => createHandler({ guard, ...options })],
  ['Yoga', ({ schema, guard }, options) => createYoga({ schema, plugins: [usePortcullis(guard, options)] })],
])('a Fetch request to %s', (_, start) => {
  it.each([
    ['A Fetch request has no address', () => {}],
    ['cf-connecting-ip', () => vi.stubGlobal('navigator', { userAgent: 'Cloudflare-Workers' })],
    ['In Next.js', () => vi.stubEnv('NEXT_RUNTIME', 'nodejs').stubEnv('AWS_LAMBDA_FUNCTION_NAME', 'api')],
    ['sourceIp', () => vi.stubEnv('AWS_LAMBDA_FUNCTION_NAME', 'api')],
  ])('gets one warning, which says "%s" where that fits', async (advice, setUp) => {
    const warn = quiet('warn');
    const server = start(createApp(budget()));
    setUp();
    expect([(await server.fetch(request())).status, (await server.fetch(request())).status]).toEqual([200, 429]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining(advice)]]);
  });

  it('has its address read from a header by the "ip" option', async () => {
    const server = start(createApp(budget()), { ip: (_context, headers) => headers['x-real-ip'] });
    const from = async (address) => (await server.fetch(request({ 'X-Real-IP': address }))).status;
    expect([await from('192.0.2.1'), await from('192.0.2.2'), await from('192.0.2.1')]).toEqual([200, 200, 429]);
  });
});

describe("a server whose schema lacks the middleware of the guard's schema", () => {
  const { schema: original } = createApp([]);
  const logged = withMiddleware(original, { 'Query.me': [(next, ...rest) => next(...rest)] });
  const limited = withExecutionLimits(logged, { maxObjects: 10 });
  const guard = createGuard({ schema: limited, rules: [] });

  it.each(HTTP_SERVERS.filter(({ batches }) => batches))('gets one warning on $name', async ({ start }) => {
    const warn = quiet('warn');
    // Apollo wraps resolvers in place, so each server gets a schema of its own.
    const { schema } = createApp([]);
    const own = createGuard({ schema: withExecutionLimits(schema, { maxObjects: 10 }), rules: [] });
    await post(await start({ schema, guard: own }), { query: '{a}' });
    expect(warn.mock.calls).toEqual([[expect.stringContaining('executes a schema without it')]]);
  });

  it('gets no warning on Yoga if a later plugin puts in the wrapped schema', async () => {
    const warn = quiet('warn');
    const replace = { onSchemaChange: ({ schema, replaceSchema }) => schema === original && replaceSchema(limited) };
    await createYoga({ schema: original, plugins: [usePortcullis(guard), replace] }).fetch(request());
    expect(warn).not.toHaveBeenCalled();
  });

  it.each([
    ['the schema between two wrappings', logged, 1],
    ["the guard's schema", limited, 0],
    ['a schema that was wrapped further', withExecutionLimits(limited, { timeoutMs: 1000 }), 0],
  ])('is told apart: %s', (_, schema, count) => {
    const warn = quiet('warn');
    createHandler({ schema, guard });
    expect(warn).toHaveBeenCalledTimes(count);
  });
});
