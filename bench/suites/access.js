import assert from 'node:assert/strict';
import { envelop, useEngine, useSchema } from '@envelop/core';
import { useGenericAuth } from '@envelop/generic-auth';
import * as graphql from 'graphql';
import { applyMiddleware } from 'graphql-middleware';
import { or, rule, shield } from 'graphql-shield';
import { usePortcullis } from '../../dist/envelop.mjs';
import { authDirectiveDefinitions, authDirectives, createGuard } from '../../dist/index.mjs';
import { allowFields, anyOf, perRequest, withAccessRules } from '../../dist/middleware.mjs';
import { median, minus, over, summary, targetRow } from '../timing.js';

const build = () =>
  graphql.buildSchema(`${authDirectiveDefinitions}
    type Query { orders: [Order] @authenticated  catalogue: [Order] }
    type Order { id: ID total: Int customer: Customer }
    type Customer { id: ID name: String email: String @authenticated }`);
const document = graphql.parse('{ orders { id total customer { id name email } } }');
const unprotected = graphql.parse('{ catalogue { id total customer { id name } } }');
const rootValue = {
  orders: Array.from({ length: 20 }, (_, id) => ({ id, total: 1, customer: { id: 1, name: 'name', email: 'email' } })),
};

rootValue.catalogue = rootValue.orders;

export async function run() {
  const signedIn = rule({ cache: 'contextual' })((_parent, _args, { user }) => user !== undefined);
  const isAdmin = (_parent, _args, { user }) => user?.isAdmin === true;
  const owns = async (customer, _args, { user }) => customer.id === user?.id;
  const shieldOwner = (cache) => [
    applyMiddleware(build(), shield({ Customer: or(rule({ cache: 'contextual' })(isAdmin), rule({ cache })(owns)) })),
  ];
  const setups = {
    'no access control': [build()],
    'graphql-shield': [
      applyMiddleware(build(), shield({ Query: { orders: signedIn }, Customer: { email: signedIn } })),
    ],
    '@envelop/generic-auth': [build(), useGenericAuth({ mode: 'protect-granular', resolveUserFn: ({ user }) => user })],
    withAccessRules: [withAccessRules(build(), authDirectives())],
    portcullis: [build(), usePortcullis(createGuard({ rules: authDirectives() }), { user: ({ user }) => user })],
    'ownership: graphql-shield, strict cache': shieldOwner('strict'),
    'ownership: graphql-shield, no cache': shieldOwner('no_cache'),
    'ownership: allowFields': [
      withAccessRules(build(), allowFields({ 'Customer.*': anyOf(isAdmin, perRequest(owns)) })),
    ],
  };
  const contenders = Object.entries(setups).map(([label, [schema, ...plugins]]) => {
    const getEnveloped = envelop({ plugins: [useEngine(graphql), useSchema(schema), ...plugins] });
    const send = async (user, query = document) => {
      const { execute, contextFactory } = getEnveloped({ user });
      return execute({ schema, document: query, rootValue, contextValue: await contextFactory() });
    };
    return { label, send, rounds: [], open: [] };
  });
  for (const [index, { label, send }] of contenders.entries()) {
    assert.equal((await send({ id: 1 })).data.orders[19].customer.email, 'email', label);
    assert.equal(Boolean((await send(undefined)).errors), index > 0, label);
  }

  // Timed by hand, since the `benchmark` package puts a timer between asynchronous calls.
  const time = async (send, query) => {
    const samples = [];
    for (let sample = 0; sample < 3; sample++) {
      const begin = performance.now();
      for (let call = 0; call < 20; call++) await send({ id: 1 }, query);
      samples.push((performance.now() - begin) * 50);
    }
    return median(samples);
  };
  for (let round = -3; round < 21; round++) {
    for (const { send, rounds, open } of round % 2 ? contenders : contenders.toReversed()) {
      const [withFields, without] = [await time(send, document), await time(send, unprotected)];
      if (round < 0) continue;
      rounds.push(withFields);
      open.push(without);
    }
  }
  const [bare, shielded, , wrapped, , cached, uncached, owned] = contenders;
  const added = ({ rounds }) => minus(rounds, bare.rounds);
  return {
    title:
      'executing a known query for 20 orders in Envelop, with two protected fields, or an asynchronous ownership rule on three',
    rows: contenders.map(({ label, rounds }, index) => ({
      label,
      µs: summary(rounds),
      'added µs': index === 0 ? undefined : summary(minus(rounds, contenders[0].rounds)),
    })),
    targets: [
      targetRow(
        'added by withAccessRules / added by graphql-shield',
        over(minus(wrapped.rounds, bare.rounds), minus(shielded.rounds, bare.rounds)),
        { atMost: 0.25 },
      ),
      targetRow('ownership: added by allowFields / by shield with its cache', over(added(owned), added(cached)), {
        atMost: 0.25,
      }),
      targetRow('ownership: added by allowFields / by shield without it', over(added(owned), added(uncached))),
      {
        label: 'a query that reaches no protected field: withAccessRules / none',
        ratio: summary(over(wrapped.open, bare.open)),
      },
    ],
  };
}
