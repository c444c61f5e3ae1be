// Express with this package's own HTTP handler, so that no other GraphQL server is needed.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { createGuard, presets, requireAuth } from 'graphql-portcullis';
import { createHandler } from 'graphql-portcullis/http';
import { schema } from './server/schema';

const guard = createGuard({ schema, rules: [presets.recommended(), requireAuth('Query.me', 'mutation')] });

const app = express();
app.all('/graphql', createHandler({ schema, guard }));

const server = app.listen(Number(process.env.PORT ?? 4000), '127.0.0.1');
await once(server, 'listening');
console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`);
