import {
  buildSchema,
  getNamedType,
  getNullableType,
  isCompositeType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isObjectType,
} from 'graphql';
import { describe, expect, it } from 'vitest';
import { costDirectives, createGuard, maxCost, maxPageSize, measure } from '../../src';
import { codes, quiet, times } from '../support/fixture';
import { corpus, SHARED } from '../support/shared';

const schema = buildSchema(`${costDirectives}
  scalar _Any
  input Options { take: Int  page_size: Int  inner: Options }
  input Plan { limit: Int }
  input Row { text: String }
  type Maker { id: ID }
  type Item { id: ID  maker: Maker }
  type Page { items: [Item]  total: Int  tags: [String] }
  type Mixed { hits: [Item]  facets: [Item] }
  type Sized { own(first: Int): [Item] }
  type Cluster { nodes: [Item] }
  type Problem { code: String }
  type Saved { errors: [Problem] }
  type Query {
    page(take: Int, options: Options): Page
    list(perPage: Int, per_page: Int, pageSize: Int, page_size: Int, ids: [ID], keys: [ID], count: Int): [Item]
    named(pageSize: String): [Item]
    one(ids: [ID]): Page
    mixed(limit: Int): Mixed
    sized(limit: Int): Sized
    size(n: Int): Page
    clusters(limit: Int): [Cluster]
    search(first: Int): [Item] @cost(weight: 1000)
    plain(rows: [Row]): Int
    weighed(rows: [Row] @cost(weight: 5)): Int
    _entities(representations: [_Any!]!): [Item]!
  }
  type Mutation { savePlan(input: Plan): Saved  drain(limit: Int): Page }
`);
const costOf = (query, cost, variables) => measure(schema, query, { cost, variables }).cost;
const check = (rules, query, cost) => createGuard({ schema, rules, cost }).checkSync({ query });

describe('paging without annotations', () => {
  it.each([
    ['{page(take:5000){items{maker{id}}}}', 10_001, 21],
    ['{page(options:{take:5000}){items{id}}}', 5002, 12],
    ['{page(options:{page_size:50}){items{id}}}', 52, 12],
    ['query($o:Options={take:70}){page(options:$o){items{id}}}', 72, 12],
    ['{page(options:{inner:{take:5000}}){items{id}}}', 13, 13],
    ...['perPage', 'per_page', 'pageSize', 'page_size'].map((name) => [`{list(${name}:300){id}}`, 300, 10]),
    ['{named(pageSize:"300"){id}}', 10, 10],
    ['{list(ids:[1,2,3]){id}}', 3, 10],
    ['{list(ids:[]){id}}', 10, 10],
    ['{one(ids:[1,2,3]){items{id}}}', 11, 11],
    ['{mixed(limit:50){hits{id} facets{id}}}', 101, 21],
    ['{mixed(limit:2){hits{id} facets{id}}}', 21, 21],
    ['{page(take:0){items{maker{id}}}}', 21, 21],
    ['{clusters(limit:100){nodes{id}}}', 1100, 10_100],
    ['{sized(limit:50){own(first:2){id}}}', 3, 3],
    ['mutation{savePlan(input:{limit:5000}){errors{code}}}', 22, 22],
    ['mutation{drain(limit:500){items{id}}}', 511, 21],
  ])('prices %s at %i, and at %i with inferPaging: false', (query, inferred, classic) => {
    expect([costOf(query), costOf(query, { inferPaging: false })]).toEqual([inferred, classic]);
  });

  it('counts the representations of _entities, which are no page', () => {
    const query = 'query($r:[_Any!]!){_entities(representations:$r){id}}';
    const variables = { r: Array(2000).fill({ __typename: 'Item' }) };
    expect(costOf(query, undefined, variables)).toBe(2000);
    expect(createGuard({ schema, rules: maxPageSize(100) }).checkSync({ query, variables }).ok).toBe(true);
  });

  it('holds inferred arguments to maxPageSize, but no data and no ids', () => {
    const queries = [
      '{page(options:{take:5000}){items{id}}}',
      '{list(per_page:101){id}}',
      'mutation{savePlan(input:{limit:5000}){errors{code}}}',
      `{list(ids:[${times(101, String)}]){id}}`,
    ];
    expect(queries.map((query) => check(maxPageSize(100), query).ok)).toEqual([false, false, true, true]);
  });

  it('takes other names, paths and lists from slicingArguments', () => {
    const cost = { slicingArguments: ['count', 'keys', 'options.inner.take'] };
    const queries = [
      '{list(count:40){id}}',
      '{list(keys:[1,2]){id}}',
      '{page(options:{inner:{take:40}}){items{id}}}',
      '{list(perPage:40){id}}',
    ];
    expect(queries.map((query) => costOf(query, cost))).toEqual([40, 2, 43, 10]);
  });

  it("sizes a wrapper's list from listSizes without sizedFields", () => {
    expect(costOf('{size(n:40){items{id}}}', { listSizes: { 'Query.size': { slicingArguments: ['n'] } } })).toBe(41);
  });

  describe.runIf(SHARED).each(['evergreen', 'hydrogen'])('in %s', (name) => {
    it('makes every list that an argument pages grow with it', () => {
      quiet('warn');
      const real = corpus(name).schema;
      const isList = ({ type }) => isListType(getNullableType(type));
      const isSize = ({ name, type }) =>
        /^(first|last|limit|take|per_?page|page_?size)$/i.test(name) && getNamedType(type).name === 'Int';
      const flat = [];
      let tried = 0;
      // Each type in turn stands in as the root, so that no way to it has to be found.
      for (const type of Object.values(real.getTypeMap()).filter(isObjectType)) {
        if (type.name.startsWith('__') || type === real.getMutationType()) continue;
        for (const field of Object.values(type.getFields())) {
          const returned = getNamedType(field.type);
          const inner = isObjectType(returned) ? Object.values(returned.getFields()) : [];
          const lists = inner.filter((one) => isList(one) && isCompositeType(getNamedType(one.type)));
          const paged = lists.filter(({ name }) => name === 'edges' || name === 'nodes');
          const selections = isList(field)
            ? ['{__typename}'].filter(() => isCompositeType(returned))
            : (paged.length > 0 ? paged : lists).map((list) => `{${list.name}{__typename}}`);
          const sizes = field.args.flatMap((argument) => {
            const holder = getNullableType(argument.type);
            if (isSize(argument)) return [(n) => `${argument.name}:${n}`];
            const fields = isInputObjectType(holder) ? Object.values(holder.getFields()) : [];
            if (fields.some((one) => isNonNullType(one.type) && !isSize(one))) return [];
            return fields.filter(isSize).map((one) => (n) => `${argument.name}:{${one.name}:${n}}`);
          });
          if (sizes.length === 0 || selections.length === 0) continue;
          const rooted = Object.create(real, { getQueryType: { value: () => type }, _queryType: { value: type } });
          for (const size of sizes) {
            for (const selection of selections) {
              const [small, large] = [100, 1000].map(
                (n) => measure(rooted, `{${field.name}(${size(n)})${selection}}`).cost,
              );
              tried++;
              if (large - small < 900) flat.push(`${type}.${field.name}(${size('n')})${selection}`);
            }
          }
        }
      }
      expect(flat).toEqual([]);
      expect(tried).toBeGreaterThan(10);
    }, 60_000);
  });
});

describe('weights', () => {
  it('has a floor for a field with its own', () => {
    const sizes = [0, 1, 2].map((defaultListSize) => costOf('{search{id}}', { defaultListSize }));
    expect(sizes).toEqual([1000, 1000, 2000]);
  });

  it("counts a field's own once under 'perCall'", () => {
    expect([0, 20].map((n) => costOf(`{search(first:${n}){maker{id}}}`, { fieldWeight: 'perCall' }))).toEqual([
      1020, 1040,
    ]);
  });

  it('never makes a list argument cheaper', () => {
    const rows = `(rows:[${times(100, () => '{text:"a"}')}])`;
    expect([costOf(`{plain${rows}}`), costOf(`{weighed${rows}}`)]).toEqual([100, 505]);
  });

  it('refuses a large page under maxCost', () => {
    expect(codes(check(maxCost(5000), '{page(take:100000){items{id}}}'))).toEqual(['COST_ESTIMATED_TOO_EXPENSIVE']);
  });
});
