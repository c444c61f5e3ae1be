// Sizes and aliases that must not make a large response cheap.

import { buildSchema, execute, parse } from 'graphql';
import { describe, expect, it } from 'vitest';
import { costDirectives, createGuard, fromConfig, maxCost, maxPageSize, measure, rateLimitFields } from '../../src';
import { withExecutionLimits } from '../../src/middleware';
import { codes, quiet, times } from '../support/fixture';

const schema = buildSchema(`${costDirectives}
  directive @defer on INLINE_FRAGMENT
  type Item { id: ID  tags: [String]  rank: Int @cost(weight: 5)  kids(limit: Int): [Item] }
  type Edge { node: Item }
  type Connection { total: Int  edges: [Edge] }
  type Page { total: Int  items: [Item] }
  input Paging { take: Int = 30 }
  input Card { limit: Int }
  type Payload { errors: [Item] }
  type Account { setCard(input: Card): Payload  billing: Billing }
  type Billing { setCard(input: Card): Payload }
  type Shop { orders(input: Card): Page }
  type Query {
    item: Item  shop: Shop
    list(limit: Int): [Item]
    fifty(limit: Int = 50): [Item]
    nested(paging: Paging): [Item]
    feed(first: Int, last: Int): Connection
    page(limit: Int): Page
    byIds(ids: [ID]): [Item]
    declared(n: Int): [Item] @listSize(slicingArguments: ["n"], assumedSize: 7)
    none(n: Int): [Item] @listSize(slicingArguments: ["n"], assumedSize: 0)
  }
  type Mutation { account: Account  shop: Shop }
`);
const costOf = (query, cost) => measure(schema, query, { cost }).cost;
const check = (rules, query, variables) => createGuard({ schema, rules }).checkSync({ query, variables });

describe('a size of 0 or less', () => {
  it.each([
    ['{list(limit:0){kids(limit:50){kids(limit:50){id}}}}', 25_510],
    ['{list(limit:-1){id}}', 10],
    ['{list(limit:-500){id}}', 500],
    ['{fifty(limit:0){id}}', 50],
    ['{nested(paging:{take:0}){id}}', 31],
    ['{feed(first:0){edges{node{id}}}}', 21],
    ['{feed(first:0,last:3){edges{node{id}}}}', 7],
    ['{feed(first:0){total}}', 1],
    ['{page(limit:0){items{id}}}', 11],
    ['{declared(n:0){id}}', 7],
    ['{none(n:0){id}}', 1],
  ])('%s costs %i', (query, cost) => expect(costOf(query)).toBe(cost));

  it('is never priced below 1', () => {
    const costs = ['{list(limit:0){id}}', '{feed(first:0){edges{node{id}}}}'].map((query) =>
      costOf(query, { defaultListSize: 0 }),
    );
    expect(costs).toEqual([1, 3]);
  });
});

describe('a clamped page', () => {
  it.each([
    ['{list(limit:5000){id}}', { maxListSize: 100 }, 100],
    ['{list(limit:-5000){id}}', { maxListSize: 100 }, 100],
    ['{list(limit:20){id}}', { maxListSize: 100 }, 20],
    ['{feed(first:5000){edges{node{id}}}}', { maxListSize: 100 }, 201],
    ['{byIds(ids:[1,2,3]){id}}', { maxListSize: 2 }, 3],
    ['{list(limit:5000){id}}', { maxListSize: 100, listSizes: { 'Query.list': { maxSize: 500 } } }, 500],
    ['{declared(n:5000){id}}', { listSizes: { 'Query.declared': { maxSize: 40 } } }, 40],
  ])('%s under %j costs %i', (query, options, cost) => expect(costOf(query, options)).toBe(cost));

  it('says so where it has no effect', () => {
    expect(() => costOf('{item{id}}', { listSizes: { 'Item.tags': { maxSize: 5 } } })).toThrow('maxSize has no effect');
    const warn = quiet('warn');
    measure(buildSchema('type Query { a: Int }'), '{a}', { cost: { maxListSize: 5 } });
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('maxListSize has no effect'));
  });
});

describe('maxPageSize', () => {
  it.each([
    ['{list(limit:0){id}}', false],
    ['{list(limit:1){id}}', true],
    ['{feed(first:0){total}}', true],
    ['{feed(first:-1){total}}', false],
    ['{feed(first:0){total} feed(first:0){...{x:edges{node{id}}}}}', false],
    ['{page(limit:0){...F}} fragment F on Page{items{id}}', false],
    ['query($on:Boolean=false){feed(first:0){total edges @include(if:$on){node{id}}}}', true],
    ['query($on:Boolean=true){feed(first:0){total edges @include(if:$on){node{id}}}}', false],
  ])('with min 1, accepts %s: %s', (query, ok) => expect(check(maxPageSize(100, { min: 1 }), query).ok).toBe(ok));

  it('accepts 0 by default', () =>
    expect(check(maxPageSize(100, { required: true }), '{list(limit:0){id}}').ok).toBe(true));

  const fields = { 'Query.*': 20, 'Query.list': 500, 'Query.page': false };
  it.each([
    ['{list(limit:500){id}}', true],
    ['{list(limit:501){id}}', false],
    ['{fifty(limit:21){id}}', false],
    ['{page(limit:-9){total}}', true],
    ['{item{kids(limit:100){id}}}', true],
    ['{item{kids(limit:101){id}}}', false],
  ])('with limits for fields, in code and in a config, accepts %s: %s', (query, ok) => {
    const config = fromConfig({ version: 1, rules: { maxPageSize: { limit: 100, min: 1, fields } } });
    expect([check(maxPageSize(100, { fields }), query).ok, check(config, query).ok]).toEqual([ok, ok]);
  });

  it.each([
    [{ fields: { 'Query.item': 5 } }, 'has no effect'],
    [{ fields: { 'Query.lists': 5 } }, 'Did you mean "Query.list"?'],
    [{ min: 101 }, 'must not be above'],
  ])('does not start with %j', (options, message) =>
    expect(() => check(maxPageSize(100, options), '{item{id}}')).toThrow(message),
  );

  it.each([
    ['mutation{account{setCard(input:{limit:5000}){errors{id}}}}', true],
    ['mutation{account{billing{setCard(input:{limit:5000}){errors{id}}}}}', true],
    ['mutation{shop{orders(input:{limit:5000}){items{id}}}}', false],
  ])('takes the input of a namespaced mutation as data: %s', (query, ok) =>
    expect(check(maxPageSize(100), query).ok).toBe(ok),
  );
});

describe('copies of a leaf', () => {
  const copies = (count, field = 'id') => times(count, (i) => `c${i}:${field}`);

  it.each([
    [copies(3), 0],
    [copies(4), 1],
    [`id ${copies(99)}`, 97],
    [`id id id id ${copies(2)}`, 0],
    [copies(5, '__typename'), 2],
    [copies(4, 'tags'), 10],
    [copies(4, 'rank'), 20],
    [`...{${copies(2)}} ...on Item{a:id b:id}`, 1],
    [`skipped:id @skip(if:true) ${copies(3)}`, 0],
    [times(5, () => '...@defer{id}'), 2],
    [`${'a'.repeat(64)}:id`, 0],
    [`${'a'.repeat(65)}:id`, 1],
  ])('%s adds %i for each object', (selections, added) =>
    expect(costOf(`{list(limit:100){${selections}}}`)).toBe(100 * (1 + added)),
  );

  it('are counted across merged fields, and not where a variable skips them', () => {
    expect(costOf('{item{a:id b:id} item{c:id d:id}}')).toBe(2);
    expect(costOf(`query($s:Boolean=true){item{s:id @skip(if:$s) ${copies(3)}}}`)).toBe(1);
  });

  it('are not refunded, and are no calls for a rate', () => {
    const query = `{item{${copies(9)}}}`;
    const verdict = check([maxCost(100), rateLimitFields({ item: { max: 1, perSeconds: 60 } })], query);
    // graphql 17 does not execute a schema that has `@defer`.
    const plain = buildSchema('type Item { id: ID } type Query { item: Item }');
    verdict.settle(execute({ schema: plain, document: parse(query), rootValue: { item: {} } }));
    expect([codes(verdict), verdict.extensions.cost]).toEqual([[], { requested: 7, actual: 7 }]);
  });
});

describe('a long literal', () => {
  const on = buildSchema(
    'scalar Json type Item { has(ids: [ID], json: Json): Int } type Query { list(limit: Int): [Item]  has(ids: [ID]): Int }',
  );
  const ids = (count) => `[${'1 '.repeat(count)}]`;

  it.each([
    [`{list(limit:10){has(ids:${ids(98)})}}`, 10],
    [`{list(limit:10){has(ids:${ids(999)})}}`, 110],
    [`{list(limit:10){has(ids:${ids(999)}) has(ids:${ids(999)})}}`, 110],
    [`{list(limit:10){has(json:[${'{}'.repeat(20)}])}}`, 30],
    [`{has(ids:${ids(999)})}`, 0],
  ])('costs for each call below the root (%#)', (query, cost) => {
    expect(measure(on, query).cost).toBe(cost);
  });

  it('counts towards maxObjects', async () => {
    const run = (count) =>
      execute({
        schema: withExecutionLimits(on, { maxObjects: 100 }),
        document: parse(`{list{has(ids:${ids(count)})}}`),
        rootValue: { list: Array(10).fill({}) },
      });
    expect([codes(await run(98)), codes(await run(999))]).toEqual([[], ['MAX_OBJECTS_LIMIT']]);
  });
});
