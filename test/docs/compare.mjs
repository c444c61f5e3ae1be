// Sends the same requests to a set-up of the migration page before and after, and prints the data of each.
import { envelop, useEngine, useSchema } from '@envelop/core';
import * as graphql from 'graphql';
import { shop } from './shop.ts';

const QUERIES = [
  '{ products { name margin seller { name email passwordHash } } }',
  '{ products(first: 101) { name } }',
  '{ users { id email passwordHash } }',
  '{ orders(first: 10) { id total buyer { name email } products(first: 9) { name margin } } }',
  '{ orders(first: 10) { products(first: 10) { name } } }',
  'mutation { login(email: "ada@example.com") }',
  'mutation { login(email: "ada") }',
  'mutation { a: cancel(id: 0) b: cancel(id: 1) refund(id: 0) }',
  ...[1, 5, 6, 3].map((stars) => `mutation { review(input: { stars: ${stars}, text: "Good" }) }`),
];
const USERS = [undefined, { id: 'ada', roles: ['member'] }, { id: 'root', roles: ['admin'] }];

/** A refused request and one whose fields are all null give the same data here: none. */
export async function resultsOf({ schema = shop(), plugin, isAllowed = () => true }) {
  const getEnveloped = envelop({ plugins: [useEngine(graphql), useSchema(schema), plugin] });
  const results = [];
  for (const user of USERS) {
    for (const query of QUERIES) {
      const { parse, validate, execute, contextFactory } = getEnveloped({ user, req: { ip: '192.0.2.1' } });
      const args = { schema, document: parse(query), contextValue: await contextFactory() };
      const { data } = validate(schema, args.document).length === 0 && isAllowed(args) ? await execute(args) : {};
      results.push(Object.values(data ?? {}).some(Boolean) ? data : null);
    }
  }
  return results;
}
