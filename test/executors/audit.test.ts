// The audits of the GraphQL over HTTP specification, from graphql-http.
import { auditServer } from 'graphql-http';
import { createHandler } from 'graphql-http/lib/use/http';
import { expect, it } from 'vitest';
import { presets, rateBudget, requireAuth } from '../../src';
import { createApp } from '../support/app';
import { apollo, HTTP_SERVERS, mercurius, serve, yoga } from '../support/servers';

const UNGUARDED = {
  'Apollo Server': apollo,
  Yoga: yoga,
  Mercurius: mercurius,
};

async function failures(url) {
  const results = await auditServer({ url });
  expect(results.length).toBeGreaterThan(50);
  return results.filter(({ status }) => status !== 'ok').map(({ id, name, reason }) => ({ id, name, reason }));
}

it.each(HTTP_SERVERS.filter(({ postOnly }) => !postOnly))(
  '$name fails no audit that it passes without the guard',
  async ({ name, start }) => {
    const rules = [
      presets.recommended({ introspection: true }),
      requireAuth('User.secret'),
      rateBudget({ capacity: 1000, refillPerSecond: 1000 }),
    ];
    const app = createApp(rules);
    const plain = UNGUARDED[name] ?? ((options) => serve(createHandler(options)));
    const known = (await failures(await plain({ schema: app.schema }))).map(({ id }) => id);
    expect((await failures(await start(app))).filter(({ id }) => !known.includes(id))).toEqual([]);
  },
);
