// This file is type-checked but never run. It shows that each adapter fits the types of its oldest supported server.
import { ApolloServer } from '@apollo/server';
import { envelop } from '@envelop/core';
import Fastify from 'fastify';
import { buildSchema } from 'graphql';
import { createHandler } from 'graphql-http/lib/use/http';
import { createGuard, presets } from 'graphql-portcullis';
import { apolloPlugin } from 'graphql-portcullis/apollo';
import { usePortcullis } from 'graphql-portcullis/envelop';
import { graphqlHttpOptions } from 'graphql-portcullis/http';
import { mercuriusPortcullis } from 'graphql-portcullis/mercurius';
import { redisStore } from 'graphql-portcullis/redis';
import { graphqlWsOptions, legacyWsOptions } from 'graphql-portcullis/ws';
import { useServer } from 'graphql-ws/lib/use/ws';
import { createYoga } from 'graphql-yoga';
import Redis from 'ioredis';
import { createClient, createCluster } from 'redis';
import { SubscriptionServer } from 'subscriptions-transport-ws';
import { WebSocketServer } from 'ws';

const schema = buildSchema('type Query { a: Int }');
const guard = createGuard({ schema, rules: presets.recommended() });

new ApolloServer({ schema, validationRules: presets.recommended() });
new ApolloServer<{ session?: { id: string } }>({
  schema,
  plugins: [apolloPlugin(guard, { user: (context) => context.session })],
});
createYoga({ schema, plugins: [usePortcullis(guard, { ip: (context) => context.request.headers.get('x-real-ip') })] });
envelop({ plugins: [usePortcullis(guard)] });
Fastify().register(mercuriusPortcullis, { guard, ip: (context) => context.reply.request.ip });
createHandler(graphqlHttpOptions(guard));
useServer(graphqlWsOptions(guard), new WebSocketServer({ noServer: true }));
SubscriptionServer.create(legacyWsOptions(guard), { noServer: true });

redisStore(new Redis());
redisStore(new Redis.Cluster([]));
redisStore(createClient());
redisStore(createCluster({ rootNodes: [] }));
