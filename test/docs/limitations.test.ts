// The manual warns of these cases. If one of them changes, change the manual too.
import { buildSchema, graphql } from 'graphql';
import { expect, it } from 'vitest';
import { createGuard, measure, requireAuthExcept } from '../../src';
import { withAccessRules } from '../../src/middleware';

const schema = buildSchema(`
  interface Node { id: ID! }
  type Item implements Node { id: ID! }
  type Edge { node: Item }
  type Connection { edges: [Edge]  nodes: [Item]  items: [Item] }
  type Page { items: [Item] }
  type Result { page: Page }
  type Query implements Node { id: ID!  node: Node  all(first: Int): Connection  search(first: Int): Result }
`);

it.each([
  ['{ all(first: 1000) { items { id } } }', 'Query.all', ['edges', 'nodes', 'items'], 1],
  ['{ search(first: 1000) { page { items { id } } } }', 'Query.search', ['page { items }'], 2],
])('%s has the default list size until sizedFields names the list', (query, field, sizedFields, wrappers) => {
  const cost = { listSizes: { [field]: { sizedFields } } };
  expect(measure(schema, query).cost).toBe(wrappers + 10);
  expect(measure(schema, query, { cost }).cost).toBe(wrappers + 1000);
});

it('under requireAuthExcept, the guard refuses `... on Query { id }` but withAccessRules serves it', async () => {
  const rules = requireAuthExcept('Query.node');
  const source = '{ node { ... on Query { id } } }';
  const guard = createGuard({ schema, rules });
  expect(guard.checkSync({ query: '{ node { id } }' }).ok).toBe(true);
  expect(guard.checkSync({ query: source }).status).toBe(401);

  const rootValue = { node: { __typename: 'Query', id: '1' } };
  const result = await graphql({ schema: withAccessRules(schema, rules), source, rootValue, contextValue: {} });
  expect(result).toEqual({ data: { node: { id: '1' } } });
});
