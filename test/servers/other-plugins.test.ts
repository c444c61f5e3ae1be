// The guard must check what the server executes, even where another plugin or hook has changed the request.

import { envelop, useEngine, useSchemaByContext } from '@envelop/core';
import { useResponseCache } from '@graphql-yoga/plugin-response-cache';
import * as graphql from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { checkArguments, createGuard, rateBudget, requireAuth, validators } from '../../src';
import { apolloPlugin } from '../../src/servers/apollo';
import { usePortcullis } from '../../src/servers/envelop';
import { mercuriusPortcullis } from '../../src/servers/mercurius';
import { legacyWsOptions } from '../../src/servers/ws';
import { as, createApp } from '../support/app';
import { codes, IS_17 } from '../support/fixture';
import { post } from '../support/http';
import { apollo, HTTP_SERVERS, mercurius, SOCKET_SERVERS, sockets, yoga } from '../support/servers';
import { connect } from '../support/sockets';

const { buildSchema, parse, visit, NoSchemaIntrospectionCustomRule } = graphql;

const RULES = [
  requireAuth('Query.kind', 'Subscription.tick'),
  checkArguments({ 'Query.users': { first: validators.range(0, 10) } }),
];
const PAGE = { query: 'query($n:Int){users(first:$n){id}}', variables: { n: 1 } };
const CONFLICT = '{x:a x:whoami}';

/** A copy of the document, which keeps the locations of the original. */
const renamed = (document, from, to) =>
  visit(document, { Name: (name) => (name.value === from ? { ...name, value: to } : undefined) });

const renameInPlace = (to) => async (_schema, document) => {
  document.definitions[0].selectionSet.selections[0].name.value = to;
};

describe.skipIf(IS_17)('Apollo Server', () => {
  const listening = (listener) => ({ requestDidStart: async () => listener });
  const swap = async (context) => {
    context.document = renamed(context.document, 'a', 'kind');
  };
  const swapAfterParsing = listening({ parsingDidStart: async (context) => () => swap(context) });
  const redact = listening({
    async didResolveSource(context) {
      context.source = context.source.replace(/"[^"]*"/g, '""');
    },
  });

  it.each([
    ['an earlier plugin replaces the document', (own) => [listening({ didResolveOperation: swap }), own], '{a}'],
    ['a later plugin replaces it after parsing', (own) => [own, swapAfterParsing], '{a}'],
    ['a plugin redacts the source', (own) => [own, redact], '{ a #"\n kind #"\n}'],
  ])('checks the executed document when %s', async (_, pluginsWith, query) => {
    const { schema, guard, ran } = createApp(RULES);
    const url = await apollo({ schema, plugins: pluginsWith(apolloPlugin(guard)) });
    for (let round = 0; round < 2; round++) expect(codes(await post(url, { query }))).toEqual(['UNAUTHENTICATED']);
    expect(ran).toEqual([]);
  });

  it('checks the executed document when the source is redacted and documents have no locations', async () => {
    const { schema, guard } = createApp(RULES);
    const url = await apollo({ schema, plugins: [apolloPlugin(guard), redact], parseOptions: { noLocation: true } });
    expect(codes(await post(url, { query: '{ a #"\n kind #"\n}' }))).toEqual(['UNAUTHENTICATED']);
  });

  it('does not hand Apollo the document of a redacted source', async () => {
    const { schema, guard } = createApp([]);
    const plugin = apolloPlugin(guard);
    const handover = { dangerouslyDisableValidation: true, documentStore: plugin.documentStore };
    const url = await apollo({ schema, plugins: [redact, plugin], ...handover });
    for (let round = 0; round < 3; round++)
      expect((await post(url, { query: '{ a #"\n kind #"\n}' })).data).toEqual({ a: 1, kind: 1 });
  });

  it('lets a later plugin replace a placeholder, if it does so at once', async () => {
    const { schema, guard } = createApp(RULES);
    const lookUp = { requestDidStart: async ({ request }) => void Object.assign(request, { query: '{a}' }) };
    const url = await apollo({ schema, plugins: [apolloPlugin(guard), lookUp] });
    expect((await post(url, { query: 'id:1' })).data).toEqual({ a: 1 });
  });

  it('validates a document that a server without validation has put into a shared store', async () => {
    const { schema, guard, ran } = createApp(RULES);
    const documents = new Map();
    const documentStore = { get: async (key) => documents.get(key), set: async (...entry) => documents.set(...entry) };
    const late = {
      async requestDidStart({ request }) {
        await new Promise(setImmediate);
        request.query ??= CONFLICT;
      },
    };
    const start = (options) => apollo({ schema, plugins: [apolloPlugin(guard), late], documentStore, ...options });
    const [strict, lax] = [await start({}), await start({ dangerouslyDisableValidation: true })];
    await post(strict, { query: '{__typename}' });
    for (const url of [lax, strict])
      expect(codes(await post(url, { extensions: {} }))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
    expect(ran).toEqual([]);
  });

  it('does not take the document that the parser of another server has made', async () => {
    const { schema, guard, ran } = createApp(RULES);
    const parser = { onParse: ({ setParseFn }) => setParseFn((text) => renamed(parse(text), 'kind', 'a')) };
    const custom = await yoga({ schema, plugins: [parser, usePortcullis(guard)] });
    const standard = await apollo({ schema, plugins: [apolloPlugin(guard)] });
    for (let round = 0; round < 2; round++) {
      expect((await post(custom, { query: '{kind}' })).data).toEqual({ a: 1 });
      expect(codes(await post(standard, { query: '{kind}' }))).toEqual(['UNAUTHENTICATED']);
    }
    expect(ran).toEqual(['a', 'a']);
  });
});

describe.each(['before', 'after'])('Yoga, with the guard %s the other plugins', (order) => {
  async function start(...others) {
    const { schema, guard, ran } = createApp(RULES);
    const own = usePortcullis(guard);
    return { ran, url: await yoga({ schema, plugins: order === 'before' ? [own, ...others] : [...others, own] }) };
  }
  const renaming = (from, to) => ({
    onParse:
      () =>
      ({ result, replaceParseResult }) =>
        replaceParseResult(renamed(result, from, to)),
  });

  it('keeps every rule for a plugin that validates against a smaller schema', async () => {
    const visible = buildSchema('type Query { a: Int }');
    const { url, ran } = await start({
      onValidate: ({ validateFn, setValidationFn }) => setValidationFn((_, ...rest) => validateFn(visible, ...rest)),
    });
    expect(codes(await post(url, { query: '{whoami}' }))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
    await post(url, { query: '{a}' });
    expect(ran).toEqual(['a']);
  });

  it('checks a cached response against the rewritten document', async () => {
    const { url, ran } = await start(renaming('a', 'kind'), useResponseCache({ session: () => null }));
    for (let round = 0; round < 2; round++)
      expect((await post(url, { query: '{a}' }, as('member'))).data).toEqual({ kind: 1 });
    expect([codes(await post(url, { query: '{a}' })), ran]).toEqual([['UNAUTHENTICATED'], ['kind']]);
  });

  it('serves a cached response for a query that is valid only once rewritten', async () => {
    const { url, ran } = await start(renaming('old', 'a'), useResponseCache({ session: () => null }));
    for (let round = 0; round < 2; round++) expect((await post(url, { query: '{old}' })).data).toEqual({ a: 1 });
    expect(ran).toEqual(['a']);
  });
});

it.each([1, 2, 3])('Envelop gives the guard a schema that is chosen by context, at position %i', (position) => {
  const { schema } = createApp([]);
  const own = usePortcullis(createGuard({ rules: RULES }));
  const plugins = [useEngine(graphql), { onEnveloped() {} }, useSchemaByContext(() => schema)].toSpliced(
    position,
    0,
    own,
  );
  const enveloped = envelop({ plugins })({});
  const result = enveloped.execute({ schema, document: enveloped.parse('{a}'), contextValue: {} });
  return expect(Promise.resolve(result)).resolves.toMatchObject({ data: { a: 1 } });
});

describe.skipIf(IS_17)('Mercurius, after a hook of the application', () => {
  const onExecution = (change) => ({
    preExecution: async (_schema, document, _context, given) => change(document, given),
  });

  it.each([
    [
      'returns a document',
      onExecution((document) => ({ document: renamed(document, 'a', 'kind') })),
      'UNAUTHENTICATED',
    ],
    ['returns an invalid document', onExecution(() => ({ document: parse(CONFLICT) })), 'GRAPHQL_VALIDATION_FAILED'],
    ['edits the document', { preValidation: renameInPlace('kind') }, 'UNAUTHENTICATED'],
    ['returns variables', onExecution(() => ({ variables: { n: 11 } })), 'BAD_USER_INPUT', PAGE],
    ['edits the variables', onExecution((_, given) => void Object.assign(given, { n: 11 })), 'BAD_USER_INPUT', PAGE],
  ])('checks the result when the hook %s', async (_, hooks, code, body = { query: '{a}' }) => {
    const { schema, guard, ran } = createApp(RULES);
    const url = await mercurius({ schema }, { guard }, hooks);
    for (let round = 0; round < 3; round++) expect(codes(await post(url, body))).toEqual([code]);
    expect(ran).toEqual([]);
  });

  it('still knows the operation name, and settles the budget, when the hook copies the variables', async () => {
    const onVerdict = vi.fn();
    const { schema, guard } = createApp(rateBudget({ capacity: 100, refillPerSecond: 0.001 }), { onVerdict });
    const url = await mercurius(
      { schema },
      { guard },
      onExecution((_, given) => ({ variables: { ...given } })),
    );
    const query = 'query A{a} query B{users(first:50){id}}';
    expect((await post(url, { query, operationName: 'B' })).extensions.cost.budget.remaining).toBe(98);
    const { body } = await post(
      url,
      ['B', 'A'].map((operationName) => ({ query, operationName })),
    );
    expect(body.map(({ data }) => Object.keys(data))).toEqual([['users'], ['a']]);
    expect(onVerdict).toHaveBeenCalledTimes(3);
  });

  it("does not take a hook's own call of the unwrapped app.graphql for the client's", async () => {
    const [{ default: Fastify }, { default: plugin }] = await Promise.all([import('fastify'), import('mercurius')]);
    const { schema, guard, ran } = createApp(RULES);
    const app = Fastify();
    await app.register(plugin, { schema });
    const unwrapped = app.graphql;
    unwrapped.addHook('preParsing', async (_schema, text, context) => {
      if (text === '{a}') await expect(unwrapped('{kind}', context)).rejects.toThrow('Refused by the guard.');
    });
    await app.register(mercuriusPortcullis, { guard });
    expect([(await app.graphql('{a}')).data, ran]).toEqual([{ a: 1 }, ['a']]);
  });

  it('checks a subscription that the hook has edited', async () => {
    const { schema, guard, ran } = createApp(requireAuth('Subscription.tick'));
    schema.getSubscriptionType().getFields().changed.type = graphql.GraphQLString;
    const client = await connect(
      await mercurius({ schema }, { guard }, { preSubscriptionExecution: renameInPlace('tick') }),
    );
    expect([codes(await client.send({ query: 'subscription{changed}' })), ran]).toEqual([['UNAUTHENTICATED'], []]);
  });
});

it.skipIf(IS_17)('subscriptions-transport-ws runs the checked text when a wrapper copies the parameters', async () => {
  const { SubscriptionServer } = await import('subscriptions-transport-ws');
  const { guard, ran } = createApp(RULES);
  const hooks = legacyWsOptions(guard);
  const onOperation = (message, params, socket) => hooks.onOperation(message, { ...params, query: '{a}' }, socket);
  const url = await sockets((server) => SubscriptionServer.create({ ...hooks, onOperation }, server));
  await (await connect(url, { legacy: true })).send({ query: '{kind}' });
  expect(ran).toEqual(['a']);
});

describe("the application's own validation rules run from the guard's list", () => {
  const app = () => createApp(NoSchemaIntrospectionCustomRule);
  const request = { query: '{__schema{__typename}}' };

  it.each(HTTP_SERVERS)('on $name', async ({ start }) => {
    expect(codes(await post(await start(app()), request))).toContain('GRAPHQL_VALIDATION_FAILED');
  });

  it.each(SOCKET_SERVERS)('on $name', async ({ start, legacy }) => {
    const client = await connect(await start(app()), { legacy });
    expect(codes(await client.send(request))).toContain('GRAPHQL_VALIDATION_FAILED');
  });
});
