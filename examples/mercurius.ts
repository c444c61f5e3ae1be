// Mercurius with JIT and subscriptions. The plugin covers both.
import Fastify from 'fastify';
import { createGuard, presets, requireAuth } from 'graphql-portcullis';
import { mercuriusPortcullis } from 'graphql-portcullis/mercurius';
import mercurius from 'mercurius';
import { schema } from './server/schema';

const guard = createGuard({ schema, rules: [presets.recommended(), requireAuth('Query.me', 'mutation')] });

const app = Fastify();
await app.register(mercurius, { schema, jit: 1, subscription: true });
await app.register(mercuriusPortcullis, { guard });

console.log(`${await app.listen({ port: Number(process.env.PORT ?? 4000), host: '127.0.0.1' })}/graphql`);
