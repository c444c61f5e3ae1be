// The most expensive requests that we know to pass the rules, and servers to send them to.
import { createServer } from 'node:http';
import { ApolloServer } from '@apollo/server';
import { startStandaloneServer } from '@apollo/server/standalone';
import { schema as github } from '@octokit/graphql-schema';
import Fastify from 'fastify';
import {
  buildClientSchema,
  getNamedType,
  getNullableType,
  isAbstractType,
  isEnumType,
  isLeafType,
  isListType,
  isObjectType,
  isRequiredArgument,
} from 'graphql';
import { createYoga } from 'graphql-yoga';
import mercurius from 'mercurius';
import { apolloPlugin } from '../dist/apollo.mjs';
import { usePortcullis } from '../dist/envelop.mjs';
import { createGuard, maxCost, maxPageSize, presets, requireAuth } from '../dist/index.mjs';
import { mercuriusPortcullis } from '../dist/mercurius.mjs';
import { withAccessRules, withExecutionLimits } from '../dist/middleware.mjs';

const SCALARS = { Int: 1234, Float: 1.5, Boolean: false, ID: 'I_kwDOABCDEF5mNoPqRs' };
const UNSIZED_ROWS = 9000;

/** GitHub's schema, with resolvers that fill every page. An issue's body has 1 kB, and an unsized list 9,000 rows. */
function servingSchema() {
  const schema = buildClientSchema(github.json, { assumeValid: true });
  for (const type of Object.values(schema.getTypeMap())) {
    for (const field of isObjectType(type) && !type.name.startsWith('__') ? Object.values(type.getFields()) : []) {
      const named = getNamedType(field.type);
      const isList = isListType(getNullableType(field.type));
      if (isLeafType(named)) {
        const text = field.name === 'body' ? 'x'.repeat(1000) : 'some twenty letters.';
        const value = isEnumType(named) ? named.getValues()[0].value : (SCALARS[named.name] ?? text);
        field.resolve = () => (isList ? [value] : value);
        continue;
      }
      const possible = isAbstractType(named) ? schema.getPossibleTypes(named) : [named];
      const __typename = (possible.find(({ name }) => name === 'Issue') ?? possible[0])?.name;
      field.resolve = (parent, { first }) =>
        isList ? Array(parent?.first || UNSIZED_ROWS).fill({ __typename }) : { __typename, first };
    }
  }
  return schema;
}

const original = servingSchema();
const DENIED = ['Issue.authorAssociation', 'Issue.activeLockReason'];
// Apollo changes a schema in place, so each server gets its own.
const limited = () =>
  withExecutionLimits(withAccessRules(original, requireAuth(...DENIED)), {
    maxObjects: 10_000,
    timeoutMs: 10_000,
  });
const guard = () => createGuard({ rules: [presets.recommended(), maxPageSize(100, { min: 1 }), maxCost(5_000)] });

const address = { port: 0, host: '127.0.0.1' };

/** Each function starts a server on loopback, and returns its URL and a function that stops it. */
export const SERVERS = {
  async Apollo() {
    const server = new ApolloServer({
      schema: limited(),
      plugins: [apolloPlugin(guard())],
      includeStacktraceInErrorResponses: false,
    });
    return [(await startStandaloneServer(server, { listen: address })).url, () => server.stop()];
  },
  async Yoga() {
    const server = createServer(createYoga({ schema: limited(), logging: false, plugins: [usePortcullis(guard())] }));
    await new Promise((resolve) => server.listen(address, resolve));
    return [`http://127.0.0.1:${server.address().port}/graphql`, () => server.close().closeAllConnections()];
  },
  async 'Mercurius with JIT'() {
    const app = Fastify({ forceCloseConnections: true });
    await app.register(mercurius, { schema: limited(), jit: 1 });
    await app.register(mercuriusPortcullis, { guard: guard() });
    return [`${await app.listen(address)}/graphql`, () => app.close()];
  },
};

export async function send(url, query) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query }),
  });
  return response.text();
}

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(' ');
const issues = (selections, repositories = 49, each = 100) =>
  `{viewer{repositories(first:${repositories}){nodes{issues(first:${each}){nodes{${selections}}}}}}}`;
const scalars = Object.values(original.getType('Issue').getFields())
  .filter(
    ({ name, type, args }) =>
      isLeafType(getNamedType(type)) && !args.some(isRequiredArgument) && !DENIED.includes(`Issue.${name}`),
  )
  .map(({ name }) => name);
const long = (name, length) => name.padEnd(length, 'x');
const thrice = (names) =>
  names.flatMap((name) => [0, 1, 2].map((copy) => `${long(`${name}${copy}`, 64)}:${name}`)).join(' ');
const timeline = (count) => `timelineItems(itemTypes:[${'CLOSED_EVENT '.repeat(count)}]){totalCount}`;
const reactions = (depth) =>
  `{node(id:"1"){... on Reactable{${'reactions(first:1){nodes{reactable{'.repeat(depth)}id${'}}}'.repeat(depth)}}}}`;

/** An honest query for 4,900 objects with all their scalar fields. */
export const BASELINE = issues(scalars.join(' '));

/** `plain` selects the same fields without aliases, on the same objects, or on the baseline's 4,900 if those are fewer. */
export const REQUESTS = [
  {
    label: '33 scalars 3 times, with aliases of 64 characters',
    query: issues(thrice(scalars.slice(0, 33))),
    plain: issues(scalars.slice(0, 33).join(' ')),
  },
  { label: 'a 1 kB string 3 times', query: issues(thrice(['body'])), plain: issues('body') },
  {
    label: 'a Boolean 3 times, with aliases of 64 characters',
    query: issues(thrice(['locked'])),
    plain: issues('locked'),
  },
  {
    label: 'a 1 kB string 100 times, on 50 objects',
    query: issues(
      times(100, (i) => `a${i}:body`),
      1,
      50,
    ),
    plain: issues('body'),
  },
  {
    label: 'an object with an alias of 255 characters',
    query: issues(`${long('a', 255)}:repository{id}`, 24),
    plain: issues('id'),
  },
  { label: 'a literal of 99 values on 2,450 objects', query: issues(timeline(98), 49, 50) },
  { label: 'a literal of 9,900 values on 49 objects', query: issues(timeline(9899), 1, 49) },
  {
    label: 'an unsized list, with a literal of 9,900 values',
    query: `{viewer{issues{nodes{${timeline(9899)}}}}}`,
  },
  { label: 'nested interfaces', query: reactions(6) },
  { label: 'one level of an interface, which is compiled', query: reactions(1) },
  { label: 'a denied field 3 times', query: issues(times(3, (i) => `a${i}:activeLockReason`)) },
  {
    label: 'a denied non-null field, after 19,000 lines',
    query: `${'#\n'.repeat(19_000)}${issues('authorAssociation')}`,
  },
  {
    label: 'an unsized list, with 100 aliases of a non-null object',
    query: `{viewer{issues{nodes{${times(100, (i) => `a${i}:repository{id}`)}}}}}`,
  },
  { label: 'an unsized list, with all scalars', query: `{viewer{issues{nodes{${scalars.join(' ')}}}}}` },
  {
    label: 'an unsized list, with 33 scalars 3 times',
    query: `{viewer{issues{nodes{${thrice(scalars.slice(0, 33))}}}}}`,
    plain: `{viewer{issues{nodes{${scalars.slice(0, 33).join(' ')}}}}}`,
  },
];
