// One summary for each request, and the same one on every way into a server.
import { describe, expect, it, vi } from 'vitest';
import { defineRule, maxCost, maxDepth, reportOnly, requireRoles } from '../../src';
import { as, createApp } from '../support/app';
import { post } from '../support/http';
import { HTTP_SERVERS, SOCKET_SERVERS } from '../support/servers';
import { connect } from '../support/sockets';

async function launch(server, rules, options) {
  const summaries = [];
  const app = createApp(rules, { onVerdict: (_verdict, _request, summary) => summaries.push(summary), onError() {} });
  const url = await server.start(app, options);
  const open = (headers) => connect(url, { legacy: server.legacy, headers });
  async function summariesOf(body, headers = {}) {
    await (SOCKET_SERVERS.includes(server) ? (await open(headers)).send(body) : post(url, body, headers));
    return summaries.splice(0);
  }
  return { summaries, summariesOf, open };
}

const refused = (code, rule, more) => ({ ok: false, errors: [{ code, rule }], ...more });

describe.each([...HTTP_SERVERS, ...SOCKET_SERVERS])('$name', (server) => {
  it('gives one summary for each request, new or cached', async () => {
    const { summariesOf } = await launch(server, [
      maxDepth(3),
      maxCost(1000),
      requireRoles({ 'Mutation.login': ['admin'] }),
      reportOnly(maxDepth(1), () => {}),
    ]);
    const accepted = { ok: true, status: 200, userId: 'member', cost: 1, reported: [{ rule: 'maxDepth' }] };
    for (const [body, expected] of [
      [{ query: 'query Me{me{id}}' }, { ...accepted, operationName: 'Me', operationType: 'query' }],
      [
        { query: 'query A{a} mutation B{login}', operationName: 'B' },
        refused('FORBIDDEN', 'requireRoles', { status: 403, operationName: 'B', operationType: 'mutation' }),
      ],
      [{ query: 'query D{me{best{best{id}}}}' }, refused('MAX_DEPTH_LIMIT', 'maxDepth', { operationName: 'D' })],
      [{ query: 'query U{unknown}' }, refused('GRAPHQL_VALIDATION_FAILED', 'validate', { operationName: 'U' })],
      [
        { query: 'query V($v:Kind){kind(v:$v)}', variables: { v: 1 } },
        refused('BAD_USER_INPUT', 'variables', { operationName: 'V' }),
      ],
      [{ query: 'query N{a}', operationName: 'M' }, refused('BAD_REQUEST', 'request', { operationName: undefined })],
      [{ query: '{' }, refused('GRAPHQL_PARSE_FAILED', 'parse', { operationType: undefined })],
      [{ query: '{a'.repeat(3000) }, refused('MAX_DEPTH_LIMIT', 'maxDepth')],
    ]) {
      for (const cached of [false, true])
        expect(await summariesOf(body, as('member')), body.query).toMatchObject([{ ...expected, cached }]);
    }
  });

  it('counts the time that a new document takes before the check, once', async () => {
    vi.useFakeTimers({ toFake: ['performance'] });
    const slow = defineRule({ name: 'slow', scope: 'document', check: () => void vi.advanceTimersByTime(40) });
    const { summaries, summariesOf, open } = await launch(server, slow);
    if (SOCKET_SERVERS.includes(server)) {
      // Waiting with vitest would advance the clock.
      const { results } = (await open()).open({ query: '{a}' });
      while (results.length === 0) await new Promise((resolve) => setTimeout(resolve, 2));
    } else summaries.push(...(await summariesOf({ query: '{a}' })));
    expect(summaries).toMatchObject([{ durationMs: 40 }]);
  });

  it('names the operation when the user option throws', async () => {
    const { summariesOf } = await launch(server, [], { user: () => Promise.reject(new Error('down')) });
    expect(await summariesOf({ query: 'query Q{a}' })).toMatchObject([
      refused('INTERNAL_SERVER_ERROR', 'guard', { status: 500, operationName: 'Q' }),
    ]);
  });

  it.runIf(server.batches)('gives one for each member of a batch, and one for a batch that is too large', async () => {
    const { summariesOf } = await launch(server, []);
    const members = await summariesOf([{ query: 'query A{a}' }, { query: 'query B{b}' }]);
    expect(members.map(({ operationName, ok }) => `${operationName} ${ok}`).sort()).toEqual(['A true', 'B false']);
    expect(await summariesOf(Array(11).fill({ query: '{a}' }))).toMatchObject([refused('BAD_REQUEST', 'maxBatchSize')]);
  });

  it.runIf(server.name === 'createHandler')('gives one for a body that is too large', async () => {
    const { summariesOf } = await launch(server, [], { maxBodyBytes: 5 });
    expect(await summariesOf({ query: '{a}' })).toMatchObject([refused('BAD_REQUEST', 'request')]);
  });

  it.runIf(SOCKET_SERVERS.includes(server))('gives one for a subscription, and for one too many', async () => {
    const { summaries, open } = await launch(server, [], { maxSubscriptions: 1 });
    const socket = await open();
    socket.open({ query: 'subscription A{tick}' });
    await vi.waitUntil(() => summaries.length > 0);
    await socket.send({ query: 'subscription B{tick}' });
    expect(summaries).toMatchObject([
      { ok: true, operationName: 'A', operationType: 'subscription', cached: false },
      refused('MAX_SUBSCRIPTIONS_LIMIT', 'maxSubscriptions', { operationName: 'B', operationType: 'subscription' }),
    ]);
  });
});
