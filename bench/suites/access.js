import assert from 'node:assert/strict';
import { envelop, useEngine, useSchema } from '@envelop/core';
import { useGenericAuth } from '@envelop/generic-auth';
import * as graphql from 'graphql';
import { applyMiddleware } from 'graphql-middleware';
import { rule, shield } from 'graphql-shield';
import { usePortcullis } from '../../dist/envelop.mjs';
import { authDirectiveDefinitions, authDirectives, createGuard } from '../../dist/index.mjs';
import { median, minus, summary } from '../timing.js';

const build = () =>
  graphql.buildSchema(`${authDirectiveDefinitions}
    type Query { orders: [Order] @authenticated }
    type Order { id: ID total: Int customer: Customer }
    type Customer { id: ID name: String email: String @authenticated }`);
const document = graphql.parse('{ orders { id total customer { id name email } } }');
const rootValue = {
  orders: Array(20).fill({ id: '1', total: 1, customer: { id: '1', name: 'name', email: 'email' } }),
};

export async function run() {
  const signedIn = rule({ cache: 'contextual' })((_parent, _args, { user }) => user !== undefined);
  const setups = {
    'no access control': [build()],
    'graphql-shield': [
      applyMiddleware(build(), shield({ Query: { orders: signedIn }, Customer: { email: signedIn } })),
    ],
    '@envelop/generic-auth': [build(), useGenericAuth({ mode: 'protect-granular', resolveUserFn: ({ user }) => user })],
    portcullis: [build(), usePortcullis(createGuard({ rules: authDirectives() }), { user: ({ user }) => user })],
  };
  const contenders = Object.entries(setups).map(([label, [schema, ...plugins]]) => {
    const getEnveloped = envelop({ plugins: [useEngine(graphql), useSchema(schema), ...plugins] });
    const send = async (user) => {
      const { execute, contextFactory } = getEnveloped({ user });
      return execute({ schema, document, rootValue, contextValue: await contextFactory() });
    };
    return { label, send, rounds: [] };
  });
  for (const [index, { label, send }] of contenders.entries()) {
    assert.equal((await send({ id: 1 })).data.orders[19].customer.email, 'email', label);
    assert.equal(Boolean((await send(undefined)).errors), index > 0, label);
  }

  // Timed by hand, since the `benchmark` package puts a timer between asynchronous calls.
  for (let round = -1; round < 21; round++) {
    for (const { send, rounds } of contenders) {
      const samples = [];
      for (let sample = 0; sample < 3; sample++) {
        const begin = performance.now();
        for (let call = 0; call < 100; call++) await send({ id: 1 });
        samples.push((performance.now() - begin) * 10);
      }
      if (round >= 0) rounds.push(median(samples));
    }
  }
  return {
    title: 'executing a known query for 20 orders in Envelop, with two protected fields',
    rows: contenders.map(({ label, rounds }, index) => ({
      label,
      µs: summary(rounds),
      'added µs': index === 0 ? undefined : summary(minus(rounds, contenders[0].rounds)),
    })),
  };
}
