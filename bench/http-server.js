// The servers for the http suite: unguarded, guarded, with an idle plugin, and with other libraries. They share a process, because two
// processes that run the same server can differ by more than the guard's overhead.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { ApolloServer } from '@apollo/server';
import { ApolloServerPluginInlineTraceDisabled } from '@apollo/server/plugin/disabled';
import { startStandaloneServer } from '@apollo/server/standalone';
import { getNullableType, isAbstractType, isEnumType, isIntrospectionType, isListType, isObjectType } from 'graphql';
import { createHandler } from 'graphql-http/lib/use/http';
import { createYoga } from 'graphql-yoga';
import { apolloPlugin } from '../dist/apollo.mjs';
import { usePortcullis } from '../dist/envelop.mjs';
import { graphqlHttpOptions } from '../dist/http.mjs';
import { loadCorpora } from './corpora.js';
import { fullGuard } from './full-set.js';
import { peerStack } from './peer-stack.js';

const [kind, corpus] = process.argv.slice(2);
const [{ schema }] = loadCorpora(corpus);

function answerFor(type) {
  const nullable = getNullableType(type);
  if (isListType(nullable)) return Array(2).fill(answerFor(nullable.ofType));
  if (isEnumType(nullable)) return nullable.getValues()[0].value;
  if (isAbstractType(nullable)) return { __typename: schema.getPossibleTypes(nullable)[0]?.name };
  return isObjectType(nullable) ? {} : ({ Int: 1, Float: 1.5, Boolean: true }[nullable.name] ?? 'text');
}
for (const type of Object.values(schema.getTypeMap()).filter(
  (named) => isObjectType(named) && !isIntrospectionType(named),
)) {
  for (const field of Object.values(type.getFields())) {
    const value = answerFor(field.type);
    field.resolve = () => value;
  }
}

const HEADERS = {
  'RateLimit-Remaining': '999999999999999',
  'RateLimit-Limit': '1000000000000000',
  'RateLimit-Reset': '1',
};
const cost = () => ({
  requested: 100,
  actual: 10,
  budget: { capacity: 1e15, remaining: 1e15 - 1, refillPerSecond: 1e13 },
});
const nothing = () => {};

/** The baseline for a plugin. It has the adapter's hooks, headers and `extensions.cost`, but checks nothing. */
const idleYogaPlugin = {
  onRequestParse: () => ({ onRequestParseDone: nothing }),
  onParams: nothing,
  onParse: nothing,
  onValidate: nothing,
  onExecute: () => ({ onExecuteDone: nothing }),
  onExecutionResult: ({ result, setResult }) =>
    setResult({ data: result.data, extensions: { cost: cost(), http: { headers: { ...HEADERS } } } }),
  onResultProcess: nothing,
};
const idleApolloPlugin = {
  requestDidStart: async () => ({
    parsingDidStart: async () => {},
    validationDidStart: async () => {},
    didResolveOperation: async () => {},
    didEncounterErrors: async () => {},
    async willSendResponse({ response: { http, body } }) {
      for (const [name, value] of Object.entries(HEADERS)) http.headers.set(name, value);
      body.singleResult.extensions = { cost: cost() };
    },
  }),
};

async function listen(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return server.address().port;
}

const yoga = (...plugins) => listen(createYoga({ schema, plugins }));

async function apollo(plugins, options) {
  const server = new ApolloServer({
    schema,
    plugins: [...plugins, ApolloServerPluginInlineTraceDisabled()],
    ...options,
  });
  const { url } = await startStandaloneServer(server, {
    listen: { port: 0, host: '127.0.0.1' },
    context: async ({ req }) => ({ req }),
  });
  return Number(new URL(url).port);
}

const guardedApollo = (plugin) =>
  apollo([plugin], { dangerouslyDisableValidation: true, documentStore: plugin.documentStore });

const guard = fullGuard(schema);
const SERVERS = {
  Yoga: () => ({
    bare: yoga(),
    guarded: yoga(usePortcullis(guard)),
    idle: yoga(idleYogaPlugin),
    peers: yoga(peerStack()),
  }),
  Apollo: () => ({ bare: apollo([]), guarded: guardedApollo(apolloPlugin(guard)), idle: apollo([idleApolloPlugin]) }),
  'graphql-http': () => ({
    bare: listen(createHandler({ schema })),
    guarded: listen(createHandler(graphqlHttpOptions(guard))),
  }),
};

const ports = SERVERS[kind]();
for (const name in ports) ports[name] = await ports[name];
process.send(ports);
process.on('disconnect', () => process.exit());
