// The http suite's server, unguarded and guarded. They share a process, since two processes that run the same server
// can differ by more than the guard costs.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { ApolloServer } from '@apollo/server';
import { ApolloServerPluginInlineTraceDisabled } from '@apollo/server/plugin/disabled';
import { startStandaloneServer } from '@apollo/server/standalone';
import { getNullableType, isAbstractType, isEnumType, isIntrospectionType, isListType, isObjectType } from 'graphql';
import { createYoga } from 'graphql-yoga';
import { apolloPlugin } from '../dist/apollo.mjs';
import { usePortcullis } from '../dist/envelop.mjs';
import { loadCorpora } from './corpora.js';
import { fullGuard } from './full-set.js';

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

async function start(plugins) {
  if (kind === 'Yoga') {
    const server = createServer(createYoga({ schema, plugins })).listen(0, '127.0.0.1');
    await once(server, 'listening');
    return server.address().port;
  }
  const apollo = new ApolloServer({ schema, plugins: [...plugins, ApolloServerPluginInlineTraceDisabled()] });
  const { url } = await startStandaloneServer(apollo, {
    listen: { port: 0, host: '127.0.0.1' },
    context: async ({ req }) => ({ req }),
  });
  return Number(new URL(url).port);
}

process.send([await start([]), await start([(kind === 'Yoga' ? usePortcullis : apolloPlugin)(fullGuard(schema))])]);
process.on('disconnect', () => process.exit());
