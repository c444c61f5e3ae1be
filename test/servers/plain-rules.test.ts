// The rules without a guard, in each server's own `validationRules`.
import { specifiedRules } from 'graphql';
import { createHandler } from 'graphql-http/lib/use/http';
import { describe, expect, it } from 'vitest';
import { forRequest, presets, requireRoles } from '../../src';
import { as, createApp } from '../support/app';
import { admin, codes, doubling, IS_17, quiet } from '../support/fixture';
import { post } from '../support/http';
import { apollo, mercurius, serve, yoga } from '../support/servers';

const SERVERS = {
  Yoga: (schema, rules) =>
    yoga({ schema, plugins: [{ onValidate: ({ addValidationRule }) => rules.forEach(addValidationRule) }] }),
  'graphql-http': (schema, validationRules) => serve(createHandler({ schema, validationRules })),
  ...(!IS_17 && {
    'Apollo Server': (schema, validationRules) => apollo({ schema, validationRules }),
    Mercurius: (schema, validationRules) => mercurius({ schema, validationRules }),
  }),
};

// Apollo overwrites the code, but keeps `rule`.
const rulesOf = ({ errors = [] }) => errors.map(({ extensions }) => extensions.rule);

describe.each(Object.keys(SERVERS))('in %s', (name) => {
  it.each(Object.keys(presets))('presets.%s gives several errors in one response', async (preset) => {
    const { schema, ran } = createApp([]);
    const url = await SERVERS[name](schema, presets[preset]());
    const refused = rulesOf(await post(url, { query: doubling(40, `x:me${'{best'.repeat(25)}{id${'}'.repeat(26)}`) }));
    expect(refused[0]).toBe('maxDepth');
    expect(refused.length).toBeGreaterThan(1);
    expect((await post(url, { query: '{me{name}}' })).data).toEqual({ me: { name: 'name' } });
    expect(ran).toEqual(['me']);
  });

  it('an access rule fails closed, whoever asks first', async () => {
    const warn = quiet('warn');
    const { schema, ran } = createApp([]);
    const url = await SERVERS[name](schema, [requireRoles({ 'Query.me': ['admin'] })]);
    for (const headers of [as('admin'), {}, as('admin')])
      expect(rulesOf(await post(url, { query: '{me{name}}' }, headers))).toEqual(['requireRoles']);
    expect(ran).toEqual([]);
    expect(warn).toHaveBeenCalledOnce();
  });
});

it('forRequest gives each caller their own verdict in graphql-http', async () => {
  const { schema } = createApp([]);
  const rules = [presets.recommended(), requireRoles({ 'Query.me': ['admin'] })];
  const validationRules = ({ headers }, { variableValues: variables, operationName }) => [
    ...specifiedRules,
    ...forRequest(rules, { user: headers['x-admin'] && admin, variables, operationName }),
  ];
  const url = await serve(createHandler({ schema, validationRules }));
  const found = [];
  for (const headers of [{ 'x-admin': '1' }, {}, { 'x-admin': '1' }])
    found.push(codes(await post(url, { query: '{me{name}}' }, headers)));
  expect(found).toEqual([[], ['UNAUTHENTICATED'], []]);
});
