// Apollo Server with graphql-ws. Apollo's plugins do not run for WebSocket operations, so both servers get the guard.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { ApolloServer } from '@apollo/server';
import { expressMiddleware } from '@as-integrations/express5';
import express from 'express';
import { createGuard, presets, rateBudget, requireAuth } from 'graphql-portcullis';
import { apolloPlugin } from 'graphql-portcullis/apollo';
import { graphqlWsOptions } from 'graphql-portcullis/ws';
import { useServer } from 'graphql-ws/use/ws';
import { WebSocketServer } from 'ws';
import { schema } from './server/schema';

const guard = createGuard({
  schema,
  rules: [
    presets.recommended(),
    requireAuth('Query.me', 'mutation'),
    rateBudget({ capacity: 1_000, refillPerSecond: 10 }),
  ],
});

const apollo = new ApolloServer({ schema, plugins: [apolloPlugin(guard)] });
await apollo.start();

// With `req` in the context, the guard can give anonymous callers a separate budget for each IP address.
const app = express().use(
  '/graphql',
  express.json(),
  expressMiddleware(apollo, { context: async ({ req }) => ({ req }) }),
);
const server = createServer(app);
useServer(graphqlWsOptions(guard), new WebSocketServer({ server, path: '/graphql' }));

await once(server.listen(Number(process.env.PORT ?? 4000), '127.0.0.1'), 'listening');
console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`);
