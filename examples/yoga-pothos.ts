// Yoga with a code-first schema, whose fields carry their own access rules and costs.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import SchemaBuilder from '@pothos/core';
import DirectivesPlugin from '@pothos/plugin-directives';
import { authDirectives, createGuard, maxCost, presets } from 'graphql-portcullis';
import { usePortcullis } from 'graphql-portcullis/envelop';
import { createYoga } from 'graphql-yoga';

const builder = new SchemaBuilder<{
  Directives: {
    authenticated: { locations: 'FIELD_DEFINITION' | 'OBJECT' };
    cost: { locations: 'FIELD_DEFINITION'; args: { weight: number } };
  };
}>({ plugins: [DirectivesPlugin] });

const Reader = builder.objectRef<{ id: string }>('Reader').implement({
  directives: { authenticated: {} },
  fields: (t) => ({ id: t.exposeID('id') }),
});
const Book = builder.objectRef<{ title: string }>('Book').implement({
  fields: (t) => ({ title: t.exposeString('title') }),
});
builder.queryType({
  fields: (t) => ({
    me: t.field({ type: Reader, resolve: () => ({ id: 'reader' }) }),
    books: t.field({
      type: [Book],
      args: { first: t.arg.int() },
      directives: { cost: { weight: 2 } },
      resolve: () => [{ title: 'Emma' }],
    }),
  }),
});

const schema = builder.toSchema();
const guard = createGuard({ schema, rules: [presets.recommended(), authDirectives(), maxCost(100)] });
const server = createServer(createYoga({ schema, plugins: [usePortcullis(guard)] }));

await once(server.listen(Number(process.env.PORT ?? 4000), '127.0.0.1'), 'listening');
console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`);
