// Arguments are priced without being coerced. The oracle prices what graphql-js's executor hands to the resolver.
import { buildSchema, executeSync, getNamedType, isInputObjectType, isListType, isNonNullType, parse } from 'graphql';
import { expect, it } from 'vitest';
import { createGuard, maxCost } from '../../src';
import { times } from '../support/fixture';
import { randomOf } from '../support/random-graphql';

const schema = buildSchema(`
  enum Sort { UP DOWN }
  input Leaf { n: Int  sort: Sort = UP  sorts: [Sort] }
  input Tree { leaf: Leaf = { n: 1 }  leaves: [Leaf] = [{}, {}]  grid: [[Leaf]]  next: Tree  text: String  paid: Int = 1 }
  type Query { f(tree: Tree = {}, trees: [Tree], sort: Sort, n: Int): Int }`);
const field = schema.getQueryType().getFields().f;
const WEIGHTS = { Sort: 2, Leaf: 3, 'Tree.paid': 5, 'Tree.grid': 7, 'Tree.next': 11, 'Query.f(n:)': 13 };

/** The formula of the manual, on a coerced value. */
function priceOf(value, type, own, weights) {
  if (value === null || value === undefined) return 0;
  const named = getNamedType(type);
  const ofType = weights[named.name] ?? (isInputObjectType(named) ? 1 : 0);
  const each = own === undefined ? ofType : Array.isArray(value) && ofType > 0 ? Math.max(own, ofType) : 0;
  let cost = own ?? 0;
  for (const item of [value].flat(2).filter((one) => one !== null)) {
    cost += each;
    for (const { name, type: inner } of isInputObjectType(named) ? Object.values(named.getFields()) : [])
      cost += priceOf(item[name], inner, weights[`${named.name}.${name}`], weights);
  }
  return cost;
}

/** A request whose arguments mix literals, variables, lone values for lists, nulls and every kind of default. */
function randomRequest({ below, chance, pick }) {
  const [declared, variables] = [[], {}];
  function value(type, depth, isConstant) {
    if (isNonNullType(type)) return value(type.ofType, depth, isConstant);
    if (!isConstant && chance(0.3)) {
      const [name, inner] = [`v${declared.length}`, () => value(type, depth, true)];
      declared.push(`$${name}: ${type}${chance(0.4) ? ` = ${inner().text}` : ''}`);
      if (chance(0.7)) variables[name] = inner().json;
      return { text: `$${name}` };
    }
    if (chance(0.1)) return { text: 'null', json: null };
    if (isListType(type)) {
      if (chance(0.25)) return value(getNamedType(type), depth, true);
      const items = Array.from({ length: below(4) }, () => value(type.ofType, depth, isConstant));
      return { text: `[${items.map(({ text }) => text)}]`, json: items.map(({ json }) => json) };
    }
    if (!isInputObjectType(type)) {
      const json = { Int: 1, String: 'a', Sort: pick(['UP', 'DOWN']) }[type.name];
      return { text: type.name === 'Sort' ? json : JSON.stringify(json), json };
    }
    const entries = Object.values(type.getFields())
      .filter(() => depth < 3 && chance(0.5))
      .map(({ name, type: inner }) => [name, value(inner, depth + 1, isConstant)]);
    return {
      text: `{${entries.map(([name, { text }]) => `${name}: ${text}`)}}`,
      json: Object.fromEntries(entries.map(([name, { json }]) => [name, json])),
    };
  }
  const args = field.args.filter(() => chance(0.6)).map(({ name, type }) => `${name}: ${value(type, 0, false).text}`);
  const list = (items) => (items.length > 0 ? `(${items})` : '');
  return { query: `query ${list(declared)} { a: f${list(args)} b: f${list(args)} }`, variables };
}

it.each([[{}], [WEIGHTS]])('prices arguments as the resolver receives them, with the weights %j', (weights) => {
  const guard = createGuard({ schema, rules: maxCost(1e9, { weights }) });
  const random = randomOf(1);
  for (let round = 0; round < 400; round++) {
    const { query, variables } = randomRequest(random);
    // The second request finds the parts of the plan that the first has stored as constants.
    for (const variableValues of round % 2 ? [variables, {}] : [{}, variables]) {
      let cost = 0;
      const f = (args) => {
        for (const { name, type } of field.args)
          cost += priceOf(args[name], type, weights[`Query.f(${name}:)`], weights);
      };
      expect(executeSync({ schema, document: parse(query), variableValues, rootValue: { f } }).errors).toBeUndefined();
      const verdict = guard.check({ query, variables: variableValues });
      expect(verdict.extensions.cost?.requested, `${query} ${JSON.stringify(variableValues)}`).toBe(cost);
    }
  }
});

it('reads a large variable once for a request, and again for the next', () => {
  const guard = createGuard({ schema, rules: maxCost(1e9) });
  const query = `query($t: [Tree]) { ${times(50, (i) => `a${i}: f(tree: null, trees: $t)`)} }`;
  let reads = 0;
  const item = {
    leaves: null,
    get leaf() {
      reads++;
      return null;
    },
  };
  const variables = { t: Array(100).fill(item) };
  expect(guard.check({ query, variables }).extensions.cost.requested).toBe(5000);
  expect(reads).toBeLessThan(1000);
  variables.t.push(item);
  expect(guard.check({ query, variables }).extensions.cost.requested).toBe(5050);
});

it('prices a small variable that is used thousands of times', () => {
  const guard = createGuard({ schema, rules: maxCost(1e9) });
  const query = `query($t: Tree) { f(tree: null, trees: [${'$t '.repeat(6000)}]) }`;
  const variables = { t: { leaf: null, leaves: Array(28).fill({}) } };
  expect(guard.check({ query, variables }).extensions.cost.requested).toBe(6000 * 29);
});

it('prices a large literal that holds a variable again for each request and each type', () => {
  const on = buildSchema(`input Row { n: Int }  interface Table { add(rows: [Row]): Int }
    type A implements Table { add(rows: [Row]): Int }  type B implements Table { add(rows: [Row]): Int }
    type Query { one: Table  two: Table }`);
  const guard = createGuard({ schema: on, rules: maxCost(1e6), cost: { weights: { 'Row.n': 100 } } });
  const query = `query($n:Int){one{...F} two{__typename ...F}} fragment F on Table{add(rows:[{n:$n} ${times(499, () => '{}')}])}`;
  const costs = [{}, { n: 1 }, {}].map((variables) => guard.checkSync({ query, variables }).extensions.cost.requested);
  expect(costs).toEqual([2 * 501, 2 * 601, 2 * 501]);
});
