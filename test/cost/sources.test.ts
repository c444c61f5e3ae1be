// Where prices come from: options, directives, extensions and supergraphs.
import { buildSchema, parse } from 'graphql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { costDirectives, createGuard, fromConfig, maxCost, measure, rateBudget } from '../../src';
import { apolloPlugin } from '../../src/servers/apollo';
import { IS_17, quiet } from '../support/fixture';
import { post } from '../support/http';
import { apollo } from '../support/servers';

const SDL = 'type Item { id: ID } type Query { count(n: Int): Int  item: Item  items(first: Int): [Item] }';

describe('an option without effect', () => {
  it.each([
    [{ listSizes: { 'Query.count': 5 } }, '"Query.count" does not set the size of any list'],
    [{ listSizes: { 'Query.item': 5 } }, '"Query.item" does not set the size of any list'],
    [{ listSizes: { 'Query.items': { slicingArguments: ['frist'] } } }, 'frist'],
    [{ slicingArguments: ['frist'] }, 'Did you mean "first"?'],
    [{ slicingArguments: ['n'] }, '"n" is not a number or list argument of any field that returns a list'],
    [{ listSizes: { 'Query.itemz': 5 } }, '"Query.itemz" matches nothing in the schema'],
    [{ listSizes: { 'Query.item': { assumedSize: 5, sizedFields: ['... { id }'] } } }, 'not a list below it'],
    [{ weights: { Item: () => 5 } }, '"Item" is not an output field, so its weight must be a number'],
    [{ weights: { Query: 5 } }, '"Query" has no effect'],
    [{ supergraphSdl: './supergraph.graphql' }, 'not its path'],
  ])('is an error at start-up: %j', (cost, message) => {
    expect(() => createGuard({ schema: buildSchema(SDL), rules: maxCost(5), cost })).toThrow(message);
  });

  it.each([{ chargeOverrun: true }, { cost: { defaultListSize: 2 } }])('is one for a budget too: %j', (options) => {
    expect(() => rateBudget({ capacity: 5, refillPerSecond: 1, basis: 'complexity', ...options })).toThrow('no effect');
  });
});

it.each([
  [true, [[expect.stringContaining('@listSize has no effect on Query.item')]]],
  [false, []],
])('warns of a @listSize that sizes no list, with inferPaging: %s', (inferPaging, warnings) => {
  const warn = quiet('warn');
  const schema = buildSchema(`${costDirectives} ${SDL.replace('item: Item', 'item: Item @listSize(assumedSize: 5)')}`);
  createGuard({ schema, rules: maxCost(5), cost: { inferPaging } });
  expect(warn.mock.calls).toEqual(warnings);
});

it("takes a directive's further declared arguments", () => {
  const schema = buildSchema(`
    directive @listSize(assumedSize: Int, slicingArguments: [String!], slicingArgumentDefaultValue: Int,
      requireOneSlicingArgument: Boolean = true, note: String) on FIELD_DEFINITION
    type Item { id: ID }
    type Query { items(first: Int): [Item]
      @listSize(slicingArguments: ["first"], slicingArgumentDefaultValue: 15, requireOneSlicingArgument: false, note: "a") }`);
  expect(['{items{id}}', '{items(first:40){id}}'].map((query) => measure(schema, query).cost)).toEqual([15, 40]);
});

describe('extensions.complexity', () => {
  function codeFirst(complexities) {
    const schema = buildSchema(SDL);
    for (const [name, complexity] of Object.entries(complexities))
      schema.getQueryType().getFields()[name].extensions = { complexity };
    return schema;
  }
  const cost = { complexityExtension: true };

  it('gives weights and sizes, under those of the options', () => {
    const schema = codeFirst({ count: 7, items: { field: 2, multiplier: 30 } });
    const costs = ['{count}', '{items{id}}', '{items(first:500){id}}'].map(
      (query) => measure(schema, query, { cost }).cost,
    );
    expect(costs).toEqual([7, 60, 1000]);
    expect(measure(schema, '{count}', { cost: { ...cost, weights: { 'Query.count': 3 } } }).cost).toBe(3);
  });

  it('names a form that cannot be priced', () => {
    expect(() => createGuard({ schema: codeFirst({ count: () => 1 }), rules: maxCost(5), cost })).toThrow(
      'cannot price Query.count',
    );
  });

  it.each([
    ['item', { field: 7 }, 7],
    ['item', { field: 7, multiplier: 1 }, 7],
    ['items', { field: 7 }, 70],
    ['items', { multiplier: 30 }, 30],
  ])('prices %s with %j at %i', (name, complexity, expected) => {
    expect(measure(codeFirst({ [name]: complexity }), `{${name}{id}}`, { cost }).cost).toBe(expected);
  });

  it.each([[{ field: '7' }], [{ feild: 7 }], [{ field: 7, multiplier: 2 }]])(
    'does not start with %j on an object',
    (item) => {
      expect(() => createGuard({ schema: codeFirst({ item }), rules: maxCost(5), cost })).toThrow(
        'cannot price Query.item',
      );
    },
  );

  it('gives a warning if the option is set and no field has one', () => {
    const warn = quiet('warn');
    createGuard({ schema: codeFirst({}), rules: maxCost(5), cost });
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('complexityExtension has no effect'));
  });

  it('gives one warning while the option is unset', () => {
    const warn = quiet('warn');
    const schema = codeFirst({ count: 7 });
    createGuard({ schema, rules: maxCost(5), cost: { complexityExtension: false } });
    expect(warn).not.toHaveBeenCalled();
    createGuard({ schema, rules: [maxCost(5), maxCost(6, { defaultListSize: 2 })] });
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('Query.count'));
  });
});

it('takes the options from a config', () => {
  const schema = buildSchema(`${costDirectives} ${SDL.replace('[Item]', '[Item] @cost(weight: 50)')}`);
  const rules = fromConfig({
    version: 1,
    cost: { fieldWeight: 'perCall', inferPaging: false },
    rules: { maxCost: 99 },
  });
  expect(createGuard({ schema, rules }).checkSync({ query: '{items(first:9){id}}' }).extensions.cost).toEqual({
    requested: 59,
  });
});

it.each([
  [
    'cost.directiveNames does not match',
    `${costDirectives} type Query { report: Int @cost(weight: 70) }`,
    { cost: 'price' },
  ],
  [
    'its composition has not carried them over',
    'directive @join__directive(name: String) on FIELD_DEFINITION type Query { report: Int @join__directive(name: "cost") }',
    undefined,
  ],
])("warns that a supergraph's prices are ignored because %s", (reason, supergraphSdl, directiveNames) => {
  const warn = quiet('warn');
  const cost = { supergraphSdl, directiveNames };
  expect(measure(buildSchema('type Query { report: Int }'), '{report}', { cost }).cost).toBe(0);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining(reason));
});

describe.skipIf(IS_17)('behind Apollo Gateway', () => {
  const typeDefs = parse(`
    extend schema @link(url: "https://specs.apollo.dev/federation/v2.9", import: ["@cost", "@listSize"])
    type Item { id: ID }
    type Query { report: Int @cost(weight: 70)  items: [Item] @listSize(assumedSize: 300) }`);

  async function compose() {
    const [{ composeServices }, { buildSubgraphSchema }] = await Promise.all([
      import('@apollo/composition'),
      import('@apollo/subgraph'),
    ]);
    quiet('log');
    quiet('info');
    const url = await apollo({ schema: buildSubgraphSchema({ typeDefs, resolvers: { Query: { report: () => 1 } } }) });
    return composeServices([{ name: 'shop', url, typeDefs }]).supergraphSdl;
  }

  it("finds the supergraph's prices", async () => {
    const { ApolloGateway } = await import('@apollo/gateway');
    const gateway = new ApolloGateway({ supergraphSdl: await compose() });
    const url = await apollo({ gateway, plugins: [apolloPlugin(createGuard({ rules: maxCost(100) }))] });
    onTestFinished(() => gateway.stop());
    const [report, items] = await Promise.all(['{report}', '{items{id}}'].map((query) => post(url, { query })));
    expect([report.data, report.extensions.cost.requested]).toEqual([{ report: 1 }, 70]);
    expect(items.errors[0].extensions).toMatchObject({ code: 'COST_ESTIMATED_TOO_EXPENSIVE', actual: 300 });
  }, 60_000);

  it("warns if the prices in supergraphSdl differ from the gateway's", async () => {
    const { ApolloGateway } = await import('@apollo/gateway');
    const supergraphSdl = await compose();
    const warn = quiet('warn');
    const gateway = new ApolloGateway({ supergraphSdl });
    const cost = { supergraphSdl: supergraphSdl.replace('weight: 70', 'weight: 5') };
    const url = await apollo({ gateway, plugins: [apolloPlugin(createGuard({ rules: maxCost(100), cost }))] });
    onTestFinished(() => gateway.stop());
    expect((await post(url, { query: '{report}' })).extensions.cost.requested).toBe(5);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining("differ from the gateway's"));
  }, 60_000);

  it('takes them from supergraphSdl, and warns where they fit nothing', async () => {
    const cost = { supergraphSdl: await compose() };
    expect(measure(buildSchema('type Query { report: Int }'), '{report}', { cost }).cost).toBe(70);
    const warn = quiet('warn');
    measure(buildSchema('type Query { other: Int }'), '{other}', { cost });
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("the supergraph's prices are ignored"));
  }, 60_000);
});
