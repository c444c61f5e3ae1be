import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { renderGraphiQL } from '@graphql-yoga/render-graphiql';
import { createHandler } from 'graphql-portcullis/http';
import { graphqlWsOptions, legacyWsOptions } from 'graphql-portcullis/ws';
import { useServer } from 'graphql-ws/use/ws';
import { SubscriptionServer } from 'subscriptions-transport-ws';
import { WebSocketServer } from 'ws';
import { guard, tokenFor } from './guard';
import { schema } from './schema';

const BOOKS = '{ books(first: 3) { title author { name } } }';
const TOO_MUCH = '{ me { id } books(first: 500) { author { books { author { books { author { name } } } } } } }';
const REVIEW = 'mutation { addReview(bookId: 2, stars: 4, text: "Sharp.") { id reader { id } } }';
const SEARCH = '{ search(text: "war") { title } }';
const DELETE = 'mutation { deleteReview(id: 1) }';

const handler = createHandler({ schema, guard });
const graphiql = renderGraphiQL({
  endpoint: '/graphql',
  subscriptionsProtocol: 'WS',
  title: 'graphql-portcullis',
  defaultQuery: TOO_MUCH,
});

const server = createServer((request, response) => {
  const path = request.url?.split('?')[0];
  if (path === '/graphql') return handler(request, response);
  if (path !== '/') return response.writeHead(404).end();
  // The page holds all that it needs, and this policy keeps it from asking the network for more.
  const policy = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:";
  response
    .writeHead(200, { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy })
    .end(graphiql);
});

// Both socket protocols share one path. The client's subprotocol tells them apart.
const current = new WebSocketServer({ noServer: true, maxPayload: 1_048_576 });
const legacy = new WebSocketServer({ noServer: true, maxPayload: 1_048_576 });
useServer(graphqlWsOptions(guard), current);
SubscriptionServer.create(legacyWsOptions(guard), legacy);
server.on('upgrade', (request, socket, head) => {
  const sockets = request.headers['sec-websocket-protocol']?.includes('graphql-transport-ws') ? current : legacy;
  sockets.handleUpgrade(request, socket, head, (client) => sockets.emit('connection', client, request));
});

server.on('error', (error) => {
  console.error(`${error.message}. Choose another port: PORT=4001 npm start`);
  process.exit(1);
});
server.listen(Number(process.env.PORT ?? 4000), '127.0.0.1', () => {
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const curl = (query: string, token?: string): string =>
    `  curl -i ${origin}/graphql -H 'content-type: application/json'${token ? ` -H "authorization: Bearer $${token}"` : ''} -d '${JSON.stringify({ query })}'`;
  console.log(`GraphQL at ${origin}/graphql, GraphiQL at ${origin}/
Budgets are kept in ${process.env.REDIS_URL ? 'Redis' : 'memory; set REDIS_URL to share them'}.
Each refusal is logged here, on one line.

Tokens for this run:
  READER=${tokenFor('reader', [])}
  ADMIN=${tokenFor('admin', ['admin'])}

Passes:
${curl(BOOKS)}
Too deep, too expensive and not signed in, with all the errors at once:
${curl(TOO_MUCH)}
Needs a user:
${curl(REVIEW, 'READER')}
Exists only for an admin, so an unknown field and then a result:
${curl(DELETE, 'READER')}
${curl(DELETE, 'ADMIN')}
Each caller may search twice a minute, so 200, 200 and then 429:
  for try in 1 2 3; do ${curl(SEARCH).trim()}; done

In GraphiQL, set the header {"authorization": "Bearer ..."} and re-fetch the schema. Only ADMIN's has deleteReview.
Then run this and then add a review:
  subscription { reviewAdded { stars text book { title } } }`);
});
