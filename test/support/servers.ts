import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { envelop, useEngine, useSchema } from '@envelop/core';
import express from 'express';
import * as graphql from 'graphql';
import { createHandler as createNodeHandler } from 'graphql-http/lib/use/http';
import { useServer } from 'graphql-ws/use/ws';
import { createYoga } from 'graphql-yoga';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { apolloPlugin } from '../../src/servers/apollo';
import { usePortcullis } from '../../src/servers/envelop';
import { createHandler, graphqlHttpOptions } from '../../src/servers/http';
import { mercuriusPortcullis } from '../../src/servers/mercurius';
import { graphqlWsOptions, legacyWsOptions } from '../../src/servers/ws';
import { IS_17 } from './fixture';
import { listen } from './http';

export const sha256 = (text) => createHash('sha256').update(text).digest('hex');

/** Serves until the end of the test, and gives the URL. */
export async function serve(listenerOrServer) {
  const { url, close } = await listen(listenerOrServer);
  onTestFinished(close);
  return url;
}

/** The server's own idea of the caller, for the `user` option. */
const session = (header) => (header ? { session: { sub: header, roles: [header] } } : {});

export async function apollo(options) {
  const [{ ApolloServer }, { expressMiddleware }] = await Promise.all([
    import('@apollo/server'),
    import('@as-integrations/express5'),
  ]);
  const server = new ApolloServer({
    allowBatchedHttpRequests: true,
    includeStacktraceInErrorResponses: true,
    ...options,
  });
  await server.start();
  onTestFinished(() => server.stop());
  const context = async ({ req }) => ({ req, ...session(req.headers['x-session']) });
  return serve(express().use(express.json({ limit: '5mb' }), expressMiddleware(server, { context })));
}

export function yoga(options) {
  return serve(
    createYoga({
      batching: { limit: 100 },
      logging: false,
      context: ({ request }) => session(request.headers.get('x-session')),
      ...options,
    }),
  );
}

export async function mercurius(options, pluginOptions, earlierHooks = {}) {
  const [{ default: Fastify }, { default: plugin }] = await Promise.all([import('fastify'), import('mercurius')]);
  const app = Fastify({ bodyLimit: 5e6, forceCloseConnections: true });
  const context = (request) => session(request.headers['x-session']);
  const subscription = { fullWsTransport: true, context: (_socket, request) => context(request) };
  await app.register(plugin, {
    jit: 1,
    allowBatchedQueries: true,
    context,
    subscription,
    persistedQueryProvider: plugin.persistedQueryDefaults.automatic(),
    ...options,
  });
  for (const [name, hook] of Object.entries(earlierHooks)) app.graphql.addHook(name, hook);
  if (pluginOptions) await app.register(mercuriusPortcullis, pluginOptions);
  onTestFinished(() => app.close());
  return `${await app.listen({ port: 0, host: '127.0.0.1' })}/graphql`;
}

/** Automatic persisted queries for Yoga, as its own plugin does them. */
function usePersistedQueries() {
  const texts = new Map();
  return {
    onParams({ params, setParams }) {
      const hash = params.extensions?.persistedQuery?.sha256Hash;
      if (hash && params.query) texts.set(hash, params.query);
      else if (hash) setParams({ ...params, query: texts.get(hash) });
    },
  };
}

function bareEnvelop({ schema, guard }, options) {
  const getEnveloped = envelop({ plugins: [useEngine(graphql), useSchema(schema), usePortcullis(guard, options)] });
  return serve(async (req, response) => {
    const { parse, validate, execute, contextFactory } = getEnveloped({ req, ...session(req.headers['x-session']) });
    const { query, variables, operationName } = await json(req);
    let result: graphql.ExecutionResult;
    try {
      const document = parse(query);
      const errors = validate(schema, document);
      result =
        errors.length > 0
          ? { errors }
          : await execute({
              schema,
              document,
              operationName,
              variableValues: variables,
              contextValue: await contextFactory(),
            });
    } catch (error) {
      result = { errors: [error] };
    }
    const { status = 'data' in result ? 200 : 400, headers } = result.extensions?.http ?? {};
    response.writeHead(status, headers).end(JSON.stringify(result));
  });
}

const context = ({ headers }) => session(headers.get?.('x-session') ?? headers['x-session']);
const supported = (servers) => servers.filter(({ only16 }) => !(only16 && IS_17));

export const HTTP_SERVERS = supported([
  {
    name: 'Apollo Server',
    only16: true,
    batches: true,
    start: ({ schema, guard }, options) => apollo({ schema, plugins: [apolloPlugin(guard, options)] }),
  },
  {
    name: 'Yoga',
    batches: true,
    start: ({ schema, guard }, options) =>
      yoga({ schema, plugins: [usePortcullis(guard, options), usePersistedQueries()] }),
  },
  {
    name: 'Mercurius',
    only16: true,
    batches: true,
    start: ({ schema, guard }, options) => mercurius({ schema }, { guard, ...options }),
  },
  { name: 'Envelop', postOnly: true, start: bareEnvelop },
  {
    name: 'graphql-http',
    start: ({ guard }, options) => serve(createNodeHandler(graphqlHttpOptions(guard, { context, ...options }))),
  },
  {
    name: 'createHandler',
    start: ({ guard }, options) => serve(createHandler({ guard, context, maxBodyBytes: 5e6, ...options })),
  },
  {
    name: 'createHandler in Express',
    start: ({ guard }, options) =>
      serve(
        express().use(express.json({ limit: '5mb' }), createHandler({ guard, context, maxBodyBytes: 5e6, ...options })),
      ),
  },
]);

export function sockets(attach) {
  const server = createServer();
  const wss = new WebSocketServer({ server });
  attach(wss);
  onTestFinished(() => {
    for (const client of wss.clients) client.terminate();
  });
  return serve(server);
}

/** Yoga's recipe for graphql-ws, which runs operations through the Envelop plugins. */
function yogaSockets({ schema, guard }, options) {
  const { getEnveloped } = createYoga({ schema, logging: false, plugins: [usePortcullis(guard, options)] });
  const hooks = {
    execute: (args) => args.rootValue.execute(args),
    subscribe: (args) => args.rootValue.subscribe(args),
    // graphql-ws 5 passes the whole message in place of its id.
    async onSubscribe(ctx, message, params = message.payload) {
      const enveloped = getEnveloped({ ...ctx, req: ctx.extra.request, ...context(ctx.extra.request), params });
      try {
        const document = enveloped.parse(params.query);
        const errors = enveloped.validate(schema, document);
        if (errors.length > 0) return errors;
        return {
          schema,
          document,
          operationName: params.operationName,
          variableValues: params.variables,
          contextValue: await enveloped.contextFactory(),
          rootValue: enveloped,
        };
      } catch (error) {
        return [error];
      }
    },
  };
  return sockets((wss) => useServer(hooks, wss));
}

export const SOCKET_SERVERS = supported([
  {
    name: 'graphql-ws',
    start: ({ guard }, options) =>
      sockets((wss) =>
        useServer(graphqlWsOptions(guard, { context: ({ extra }) => context(extra.request), ...options }), wss),
      ),
  },
  {
    name: 'subscriptions-transport-ws',
    only16: true,
    legacy: true,
    async start({ guard }, options) {
      const { SubscriptionServer } = await import('subscriptions-transport-ws');
      return sockets((wss) =>
        SubscriptionServer.create(
          legacyWsOptions(guard, { context: ({ request }) => context(request), ...options }),
          wss,
        ),
      );
    },
  },
  { name: 'Yoga over graphql-ws', ownSubscribe: true, start: yogaSockets },
  {
    name: 'Mercurius over graphql-ws',
    only16: true,
    start: ({ schema, guard }, options) => mercurius({ schema }, { guard, ...options }),
  },
  {
    name: 'Mercurius over the legacy protocol',
    only16: true,
    legacy: true,
    start: ({ schema, guard }, options) => mercurius({ schema }, { guard, ...options }),
  },
]);
