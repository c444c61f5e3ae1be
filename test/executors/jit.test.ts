import { useGraphQlJit } from '@envelop/graphql-jit';
import { schema as github } from '@octokit/graphql-schema';
import { buildClientSchema, buildSchema, execute, parse } from 'graphql';
import { compileQuery } from 'graphql-jit';
import { describe, expect, it, vi } from 'vitest';
import { createGuard, maxCost, requireRoles } from '../../src';
import { withAccessRules } from '../../src/middleware';
import { usePortcullis } from '../../src/servers/envelop';
import { mayCompile } from '../../src/servers/jit';
import { recordingSchema } from '../support/awkward';
import { EXECUTORS } from '../support/executors';
import { IS_17, quiet } from '../support/fixture';
import { post } from '../support/http';
import { yoga } from '../support/servers';

describe.each(EXECUTORS.filter(({ compiles }) => compiles))('$name', ({ start }) => {
  async function lastCall(query, variables = {}) {
    quiet('warn');
    const { schema, calls } = recordingSchema(
      'input Filter { not: Filter } input Name { name: String } extend type Query { find(where: Filter): Boolean  named(as: Name): Boolean  sized(as: Sized, ratio: Float): Boolean  Ext: Use } input Sized { n: Int! = 1 } type Use { rid: ID }',
    );
    const url = await start(schema, createGuard({ schema, rules: maxCost(1000) }));
    for (let round = 0; round < 3; round++) expect((await post(url, { query, variables })).errors).toBeUndefined();
    return calls.at(-1);
  }

  it.each([
    ['a plain query', '{ x: users(first: 1) { id } }'],
    ['a variable in an object that has a value', 'query($r: String) { named(as: {name: $r}) }', { r: null }],
  ])('compiles %s', async (_, query, variables) => {
    expect((await lastCall(query, variables)).isCompiled).toBe(true);
  });

  it.each([
    ['@skip', '{ me @skip(if: true) { ... { secret } } me { id } }'],
    ['a variable in an object that has no value', 'mutation($r: String) { edit(change: {role: $r}) }'],
    ['an inherited name that has only its default', 'mutation($toString: String = "x") { guess(word: $toString) }'],
    ['an inherited alias', '{ __proto__: me { id } }'],
    ['paths that join to one name', '{ me { id } id_me: secret }'],
    ["a custom scalar's literal", 'mutation { edit(change: {data: {__proto__: {role: "x"}}}) }'],
    [
      'a string that JIT would turn into code',
      'mutation { guess(word: "__MAGIC_DATE__33a9e76d_02e0_4128_8e92_3530ad3da74d1") }',
    ],
    ['the default of a non-null variable', 'query($n: Int! = 2) { users(first: $n) { id } }'],
    ['the default of a non-null input field', 'query($s: Sized = {}) { sized(as: $s) }'],
    // graphql 17 refuses this number at validation.
    ...(IS_17 ? [] : [['a number that JSON lacks', 'query($f: Float = 1e999) { sized(ratio: $f) }']]),
    ['resolvers whose names join to one', '{ me { id } sized Ext { rid } }'],
    ['a recursive input type', 'query($w: Filter) { find(where: $w) }'],
    [
      'a very long literal',
      `{ node { ...on Node { ...on User { edit(change: {notes: [${'"" '.repeat(30_000)}]}) } } } }`,
    ],
  ])('does not compile %s', async (_, query) => {
    expect((await lastCall(query)).isCompiled).toBe(false);
  });
});

it('compiles no document whose interfaces multiply', () => {
  const schema = buildClientSchema(github.json, { assumeValid: true });
  const nested = (depth) =>
    parse(
      `{node(id:"1"){... on Reactable{${'reactions(first:1){nodes{reactable{'.repeat(depth)}id${'}}}'.repeat(depth)}}}}`,
    );
  expect([0, 1, 4, 6].map((depth) => mayCompile(schema, nested(depth), {}, true))).toEqual([true, true, false, false]);
});

describe('useGraphQlJit', () => {
  const schemaOf = (answer) => {
    const schema = buildSchema('type Query { a: String }');
    schema.getQueryType().getFields().a.resolve = () => answer;
    return schema;
  };
  const guard = () => usePortcullis(createGuard({ rules: maxCost(10) }));

  it('runs the schema that the request was checked against', async () => {
    const schemas = { admin: schemaOf('admin'), guest: schemaOf('guest') };
    const url = await yoga({
      schema: ({ request }) => schemas[request.headers.get('x-session')],
      plugins: [guard(), useGraphQlJit({}, { cache: new Map() })],
    });
    for (const role of ['admin', 'guest'])
      expect((await post(url, { query: '{a}' }, { 'x-session': role })).data).toEqual({ a: role });
  });

  it('gives a subscription its arguments, and not its variables', async () => {
    const schema = buildSchema('type Query { a: Int } type Subscription { feed(room: String, as: String): Int }');
    const subscribe = vi.fn(async function* () {});
    schema.getSubscriptionType().getFields().feed.subscribe = subscribe;
    const url = await yoga({ schema, plugins: [guard(), useGraphQlJit()] });
    const body = JSON.stringify({ query: 'subscription($as:String){feed(room:$as)}', variables: { as: 'admin' } });
    const headers = { 'content-type': 'application/json', accept: 'text/event-stream' };
    await (await fetch(url, { method: 'POST', headers, body })).text();
    expect(subscribe.mock.lastCall[1]).toEqual({ room: 'admin' });
  });

  it("does not let one operation's conditions reach another", async () => {
    const url = await yoga({
      schema: schemaOf('a'),
      plugins: [usePortcullis(createGuard({ rules: [] })), useGraphQlJit()],
    });
    const query = 'query A($x:Boolean!){...F @include(if:$x)} query B{...F} fragment F on Query{a}';
    await post(url, { query, operationName: 'A', variables: { x: true } });
    expect((await post(url, { query, operationName: 'B' })).data).toEqual({ a: 'a' });
  });

  it('is found when another plugin adds it, and keeps its enableIf', async () => {
    const { schema, calls } = recordingSchema();
    const jit = useGraphQlJit({}, { enableIf: async ({ operationName }) => operationName !== 'Plain' });
    const url = await yoga({ schema, plugins: [guard(), { onPluginInit: ({ addPlugin }) => addPlugin(jit) }] });
    await post(url, { query: '{secret}' });
    await post(url, { query: 'query Plain{secret}', operationName: 'Plain' });
    await post(url, { query: '{secret @include(if:true)}' });
    expect(calls.map(({ isCompiled }) => isCompiled)).toEqual([true, false, false]);
  });

  it("leaves another executor's plugin of the same shape in charge", async () => {
    const run = vi.fn(execute);
    const own = {
      onExecute({ args, setExecuteFn }) {
        if (args) setExecuteFn(run);
      },
      onSubscribe() {},
    };
    const schema = schemaOf('a');
    await post(await yoga({ schema, plugins: [guard(), own] }), { query: '{a @include(if:true)}' });
    expect(run.mock.lastCall[0].schema).toBe(schema);
  });

  it('gets one warning when it is hidden inside another plugin', async () => {
    const warn = quiet('warn');
    const url = await yoga({
      schema: schemaOf('a'),
      plugins: [guard(), { onExecute: (event) => useGraphQlJit().onExecute(event) }],
    });
    for (let round = 0; round < 2; round++) await post(url, { query: '{a}' });
    expect(warn.mock.calls).toEqual([[expect.stringContaining('has not found useGraphQlJit')]]);
  });
});

it("withAccessRules is not misled when graphql-jit passes another selection's info", () => {
  quiet('warn');
  const { schema, calls } = recordingSchema();
  const guarded = withAccessRules(schema, requireRoles({ 'Change.role': ['admin'] }));
  const query = '{ a_b: me { c: edit(change: {role: "admin"}) } b: me { c_a: edit(change: {name: "x"}) } }';
  compileQuery(guarded, parse(query)).query(undefined, {}, {});
  expect(calls.filter(({ args }) => args.change).map(({ args }) => args)).toEqual([{ change: { name: 'x' } }]);
});
