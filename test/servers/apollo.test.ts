import { describe, expect, it, vi } from 'vitest';
import { blockFields, checkArguments, maxDepth, validators } from '../../src';
import { apolloPlugin } from '../../src/servers/apollo';
import { createApp } from '../support/app';
import { codes, IS_17, nested, quiet } from '../support/fixture';
import { post } from '../support/http';
import { apollo, sha256 } from '../support/servers';

async function start(options) {
  const { schema, guard, ran } = createApp([maxDepth(3)]);
  const plugin = apolloPlugin(guard);
  const parsed = [];
  const spy = { requestDidStart: async () => ({ parsingDidStart: async ({ source }) => void parsed.push(source) }) };
  const url = await apollo({ schema, plugins: [plugin, spy], documentStore: plugin.documentStore, ...options });
  // The first request shows the plugin whether Apollo validates.
  await post(url, { query: '{kind}' });
  parsed.length = 0;
  ran.length = 0;
  return { url, parsed, ran };
}

describe.skipIf(IS_17)("apolloPlugin's documentStore", () => {
  const unvalidated = { dangerouslyDisableValidation: true };

  it('spares Apollo from parsing, in a batch and for a persisted query too', async () => {
    const { url, parsed } = await start(unvalidated);
    const extensions = { persistedQuery: { version: 1, sha256Hash: sha256('{x:a}') } };
    const batch = await post(url, [{ query: '{a}' }, { query: '{b:a}' }, { query: '{a}' }]);
    expect(batch.body.map(({ data }) => data)).toEqual([{ a: 1 }, { b: 1 }, { a: 1 }]);
    for (const body of [{ query: '{x:a}', extensions }, { extensions }])
      expect((await post(url, body)).body.data).toEqual({ x: 1 });
    expect(parsed).toEqual([]);
  });

  it.each([
    ['{nope}', 'GRAPHQL_VALIDATION_FAILED'],
    ['{a a:kind}', 'GRAPHQL_VALIDATION_FAILED'],
    [nested(4), 'MAX_DEPTH_LIMIT'],
    ['{a', 'GRAPHQL_PARSE_FAILED'],
  ])('refuses %s every time', async (query, code) => {
    const { url, ran } = await start(unvalidated);
    for (let round = 0; round < 2; round++) expect(codes(await post(url, { query }))).toEqual([code]);
    expect(ran).toEqual([]);
  });

  it("keeps Apollo's own rules where its validation is on, and says that the store has no effect", async () => {
    const warn = quiet('warn');
    const own = vi.fn(() => ({}));
    const { url, parsed } = await start({ introspection: false, validationRules: [own] });
    expect((await post(url, { query: '{__schema{description}}' })).body.data).toBeUndefined();
    expect([parsed.length, own.mock.calls.length]).toEqual([1, 2]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('works only with dangerouslyDisableValidation')]]);
  });

  it('hands nothing to a second server that shares the plugin', async () => {
    const warn = quiet('warn');
    const { schema, guard } = createApp([]);
    const plugin = apolloPlugin(guard);
    const shared = { schema, plugins: [plugin], documentStore: plugin.documentStore };
    await post(await apollo({ ...shared, ...unvalidated }), { query: '{a}' });
    const strict = await apollo({ ...shared, introspection: false });
    expect((await post(strict, { query: '{__schema{description}}' })).body.data).toBeUndefined();
    await post(strict, { query: '{a}' });
    expect(warn).toHaveBeenCalledOnce();
  });
});

describe.skipIf(IS_17).each([false, true])('beside a plugin that rewrites requests (documentStore: %s)', (hasStore) => {
  const REWRITES = {
    blocked: { query: '{kind}' },
    invalid: { query: '{a a:probe nope}' },
    operation: { operationName: 'Second' },
    variables: { variables: { n: 999 } },
    plain: { query: '{a}' },
  };
  const rewriter = {
    async requestDidStart({ request }) {
      await new Promise(setImmediate);
      Object.assign(request, REWRITES[request.extensions?.id]);
      return { didResolveSource: () => new Promise(setImmediate) };
    },
  };

  async function startRewriting() {
    const rules = [blockFields(['Query.kind']), checkArguments({ 'Query.users': { first: validators.range(0, 10) } })];
    const { schema, guard, ran } = createApp(rules);
    const plugin = apolloPlugin(guard);
    const options = hasStore ? { dangerouslyDisableValidation: true, documentStore: plugin.documentStore } : {};
    const url = await apollo({ schema, plugins: [plugin, rewriter], ...options });
    await post(url, { query: '{__typename}' });
    return { url, ran };
  }

  it.each([
    ['blocked', { query: '{a}' }, 'FIELD_BLOCKED'],
    ['invalid', { query: '{a}' }, 'GRAPHQL_VALIDATION_FAILED'],
    [
      'operation',
      { query: 'query First{a} query Second{users(first:11){id}}', operationName: 'First' },
      'BAD_USER_INPUT',
    ],
    ['variables', { query: 'query($n:Int){users(first:$n){id}}', variables: { n: 1 } }, 'BAD_USER_INPUT'],
  ])('checks the request that Apollo would execute: %s', async (id, body, code) => {
    const { url, ran } = await startRewriting();
    expect(codes(await post(url, { ...body, extensions: { id } }))).toContain(code);
    expect(ran).toEqual([]);
  });

  it("never runs one request's document for another", async () => {
    const { url } = await startRewriting();
    const { body } = await post(url, [{ query: '{a}' }, { query: '{other:a}', extensions: { id: 'plain' } }]);
    expect(body.map(({ data }) => data)).toEqual([{ a: 1 }, { a: 1 }]);
  });
});
