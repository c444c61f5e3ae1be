import { buildSchema, execute, GraphQLError } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { createGuard, maxCost, maxDepth, requireRoles } from '../../src';
import { allowFields, withAccessRules, withExecutionLimits } from '../../src/middleware';
import { EXECUTORS } from '../support/executors';
import { post } from '../support/http';
import { HTTP_SERVERS, SOCKET_SERVERS } from '../support/servers';
import { connect } from '../support/sockets';

function appOf(options = {}) {
  const base = buildSchema(
    'type Item { id: ID  price: Int  note(code: String): Int } type Query { items(first: Int, real: Int): [Item]  forged: Int }',
  );
  const { items, forged } = base.getQueryType().getFields();
  items.resolve = (_parent, { real }) => Array.from({ length: real }, () => ({ id: 1 }));
  forged.resolve = () =>
    new GraphQLError('No.', { extensions: { rule: 'withExecutionLimits', code: 'EXECUTION_TIMEOUT' } });
  const note = (_parent, { code }) => new GraphQLError(code, { extensions: { code } });
  const guarded = withAccessRules(
    base,
    [requireRoles({ 'Item.price': ['admin'] }), allowFields({ 'Item.note': note })],
    options,
  );
  const schema = withExecutionLimits(guarded, { maxObjects: 50 });
  const results = [];
  return {
    schema,
    results,
    guard: createGuard({ schema, rules: maxCost(100), onResult: (summary) => results.push(summary) }),
  };
}

const CASES = [
  [
    'query Few{items(first:9,real:2){id}}',
    { ok: true, operationName: 'Few', depth: 2, fields: 2, cost: 9, actualCost: 2, errors: [] },
  ],
  ['{items(real:3){price}}', { errors: [{ code: 'UNAUTHENTICATED', rule: 'requireRoles', coordinate: 'Item.price' }] }],
  ['{items(real:500){id}}', { errors: [{ code: 'MAX_OBJECTS_LIMIT', rule: 'withExecutionLimits' }] }],
  [
    '{items(real:1){note(code:"hunter2")}}',
    { errors: [{ code: 'FORBIDDEN', rule: 'allowFields', coordinate: 'Item.note' }] },
  ],
  ['{forged}', { errors: [] }],
];

async function tryAll(send, { results }) {
  for (const query of [...CASES.map(([text]) => text), '{nope}', '{items(first:999){id}}']) await send({ query });
  expect(results).toMatchObject(CASES.map(([, summary]) => summary));
  expect(JSON.stringify(results)).not.toContain('hunter2');
}

describe.each([
  ['as they are', {}],
  ['left out by formatError', { formatError: () => null }],
])('onResult names the errors of middleware, %s,', (_name, options) => {
  const executors = EXECUTORS.map(({ name, start }) => ({ name, start: ({ schema, guard }) => start(schema, guard) }));

  it.each([...HTTP_SERVERS, ...executors])('on $name', async ({ start }) => {
    const app = appOf(options);
    const url = await start(app);
    await tryAll((request) => post(url, request), app);
  });

  it.each(SOCKET_SERVERS)('on $name', async ({ start, legacy }) => {
    const app = appOf(options);
    await tryAll((await connect(await start(app), { legacy })).send, app);
  });
});

it('reads the result if the guard was not given the context, and reports once', () => {
  const { guard, schema, results } = appOf();
  const verdict = guard.checkSync({ query: '{a:items(real:1){price} items(real:500){id}}' });
  const result = execute({ schema, document: verdict.document, contextValue: {} });
  verdict.settle(result);
  verdict.settle(result);
  expect(results.map(({ errors }) => errors.map(({ rule }) => rule).sort())).toEqual([
    ['requireRoles', 'withExecutionLimits'],
  ]);
});

it('passes what the hook throws to onError', () => {
  const onError = vi.fn();
  const guard = createGuard({ schema: appOf().schema, rules: maxDepth(3), onError, onResult: () => JSON.parse('') });
  guard.checkSync({ query: '{forged}' }).settle({ data: {} });
  expect(onError.mock.calls[0][0]).toBeInstanceOf(SyntaxError);
});

it('reads no clock and leaves the context alone without the hook', () => {
  const guard = createGuard({ schema: appOf().schema, rules: maxCost(100) });
  const [clock, context] = [vi.spyOn(performance, 'now'), {}];
  guard.checkSync({ query: '{forged}', context }).settle({ data: {} });
  expect([clock.mock.calls.length, Reflect.ownKeys(context)]).toEqual([0, []]);
});

it('takes no label from an error that is not of middleware, and names at most 100', () => {
  const { guard, results } = appOf();
  const denial = (coordinate) => ({ extensions: { code: 'FORBIDDEN', rule: 'allowIf', coordinate } });
  const foreign = [
    null,
    {},
    { extensions: { code: 'FORBIDDEN', rule: 'hunter2' } },
    { extensions: { code: 'hunter2', rule: 'allowIf' } },
  ];
  guard.checkSync({ query: '{forged}' }).settle({ errors: [...foreign, denial('hunter 2')] });
  guard
    .checkSync({ query: '{forged}' })
    .settle({ errors: Array.from({ length: 150 }, (_, index) => denial(`Item.f${index}`)) });
  expect([results[0].errors, results[1].errors.length]).toEqual([
    [{ code: 'FORBIDDEN', rule: 'allowIf', coordinate: undefined }],
    100,
  ]);
});
