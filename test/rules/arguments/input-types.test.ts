import { buildSchema } from 'graphql';
import { expect, it, vi } from 'vitest';
import { checkArguments, createGuard, validators } from '../../../src';
import { times } from '../../support/fixture';

const schema = buildSchema(`
  input Filter { name: String  tags: [String]  size: Int = 5  or: [Filter]  not: Filter }
  input Search { filters: [[Filter]] }
  interface Finder { find(filter: Filter): Int }
  type A implements Finder { find(filter: Filter): Int }
  type B implements Finder { find(filter: Filter): Int }
  type Query { find(filter: Filter): Int  search(input: Search = { filters: [[{ name: "long" }]] }): Int  finder: Finder }`);
const short = { 'Filter.name': [validators.length({ max: 2 })] };

async function failing(checks, query, variables) {
  const { errors = [] } = await createGuard({ schema, rules: checkArguments(checks) }).check({ query, variables });
  return errors.map(({ extensions }) => extensions.argument ?? extensions.code);
}

it.each([
  ['{find(filter:{name:"ok",not:{or:[{name:"ok"},null]}})}', {}, []],
  ['{find(filter:{name:"long",not:{or:[{},{name:"long"}]}})}', {}, ['filter.name', 'filter.not.or.1.name']],
  ['query($f:Filter){find(filter:{or:[$f]})}', { f: { not: { name: 'long' } } }, ['filter.or.0.not.name']],
  ['query($s:String="long"){find(filter:{or:{name:$s}})}', {}, ['filter.or.0.name']],
  ['{search}', {}, ['input.filters.0.0.name']],
  ['{finder{find(filter:{name:"long"})}}', {}, ['filter.name']],
  ['{find(filter:{name:"long"}) @skip(if:true)}', {}, []],
])('tests an input field wherever its type is used: %s', async (query, variables, paths) => {
  expect(await failing(short, query, variables)).toEqual(paths);
});

it('takes required, asynchronous and per-item tests, and sees defaults', async () => {
  const checks = {
    'Filter.name': [validators.required, validators.custom(async (name) => name !== 'taken')],
    'Filter.tags': [validators.matches(/^#/)],
    'Filter.size': [validators.range({ max: 4 })],
  };
  expect((await failing(checks, '{find(filter:{tags:["#a","b"],not:{name:"taken",size:1}})}')).sort()).toEqual([
    'filter.name',
    'filter.not.name',
    'filter.size',
    'filter.tags.1',
  ]);
});

it('reads a variable once, however often it is used', async () => {
  const problem = vi.fn();
  const query = `query($f:Filter){${times(50, (i) => `a${i}:find(filter:$f) b${i}:find(filter:{or:[$f,$f]})`)}}`;
  await failing({ 'Filter.name': [{ problem }] }, query, { f: { or: [{ name: 'a' }, { name: 'b' }] } });
  expect(problem.mock.calls).toEqual([['a'], ['b']]);
});

it.each([
  [{ 'Filter.nmae': [validators.required] }, 'Did you mean "Filter.name"?'],
  [{ 'Filter.name': { name: [validators.required] } }, 'give it a list of tests'],
  [{ 'Query.find': [validators.required] }, 'name its arguments'],
  [{ 'Filter.name': [] }, 'Filter.name'],
])('throws at start-up for a mistake (%#)', (checks, message) => {
  expect(() => createGuard({ schema, rules: checkArguments(checks) })).toThrow(message);
});

it('throws if a directive can take the type', () => {
  const on = buildSchema(
    'input Filter { name: String } directive @where(filter: Filter) on FIELD type Query { a: Int }',
  );
  expect(() => createGuard({ schema: on, rules: checkArguments(short) })).toThrow('@where');
});
