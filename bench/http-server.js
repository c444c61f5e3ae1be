// One server of the http suite, in a process of its own.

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

const [kind, corpus, guarded] = process.argv.slice(2);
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

const plugins = guarded === 'true' ? [(kind === 'Yoga' ? usePortcullis : apolloPlugin)(fullGuard(schema))] : [];
if (kind === 'Yoga') {
  const server = createServer(createYoga({ schema, plugins })).listen(0, '127.0.0.1', () =>
    process.send(server.address().port),
  );
} else {
  const { url } = await startStandaloneServer(
    new ApolloServer({ schema, plugins: [...plugins, ApolloServerPluginInlineTraceDisabled()] }),
    {
      listen: { port: 0, host: '127.0.0.1' },
      context: async ({ req }) => ({ req }),
    },
  );
  process.send(Number(new URL(url).port));
}
process.on('disconnect', () => process.exit());
