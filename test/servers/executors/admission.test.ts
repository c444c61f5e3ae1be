// Requests on which a server's executor would differ from graphql-js's.
import { useGraphQlJit } from '@envelop/graphql-jit';
import { buildSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { createGuard, maxPageSize, requireRoles } from '../../../src';
import { withAccessRules } from '../../../src/middleware';
import { usePortcullis } from '../../../src/servers/envelop';
import { codes } from '../../support/fixture';
import { post } from '../../support/http';
import { yoga } from '../../support/servers';

const access = requireRoles({ 'User.email': ['admin'], 'Query.secret': ['admin'], 'Change.role': ['admin'] });

function createApp() {
  const schema = buildSchema(`
    type User { id: ID  email: String }
    input Change { role: String }
    type Query { users(first: Int): [User]  secret: String }
    type Mutation { update(input: Change): Boolean }
  `);
  const ran = [];
  for (const type of ['Query', 'Mutation', 'User']) {
    for (const field of Object.values(schema.getType(type).getFields())) {
      field.resolve = () => {
        ran.push(field.name);
        return field.name === 'users' ? [{}] : true;
      };
    }
  }
  return { schema, ran, guard: createGuard({ schema, rules: [access, maxPageSize(50, { required: true })] }) };
}

it.each(['before', 'after'])('runs the checked operation with useGraphQlJit listed %s the guard', async (order) => {
  const { schema, guard, ran } = createApp();
  const plugins = [useGraphQlJit({}, { cache: new Map() }), usePortcullis(guard)];
  const url = await yoga({ schema, plugins: order === 'before' ? plugins : plugins.toReversed() });
  const query = 'query A($x:Boolean!){users(first:1){id email @include(if:$x)}} query B{__typename}';
  await post(url, { query, operationName: 'A', variables: { x: false } });
  const { data } = await post(url, { query, operationName: 'B', variables: { x: true } });
  expect([data, ran]).toEqual([{ __typename: 'Query' }, ['users', 'id']]);
});

describe.each([
  'query($__proto__:Boolean=true){secret @skip(if:$__proto__)}',
  'mutation($toString:String){update(input:{role:$toString})}',
])('%s', (query) => {
  it('is refused by the guard', async () => {
    const { schema, guard, ran } = createApp();
    const url = await yoga({ schema, plugins: [usePortcullis(guard)] });
    expect([codes(await post(url, { query })), ran]).toEqual([['BAD_USER_INPUT'], []]);
  });

  it('reaches no protected resolver under withAccessRules', async () => {
    const { schema, ran } = createApp();
    await post(await yoga({ schema: withAccessRules(schema, access) }), { query });
    expect(ran).toEqual([]);
  });
});
