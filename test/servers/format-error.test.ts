import { GraphQLError } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { maxDepth, requireAuth, requireRoles } from '../../src';
import { as, createApp } from '../support/app';
import { codes, verdictOf } from '../support/fixture';
import { post } from '../support/http';
import { HTTP_SERVERS, SOCKET_SERVERS } from '../support/servers';
import { connect } from '../support/sockets';

const formatError = ({ extensions }) =>
  new GraphQLError('Non.', { extensions: { code: `OWN_${extensions.code}`, http: { status: 200 } } });
const rules = [maxDepth(3), requireRoles({ 'Mutation.login': ['admin'] })];

describe.each([...HTTP_SERVERS, ...SOCKET_SERVERS])('$name', (server) => {
  it('sends the errors of formatError, with the same status and the same summary', async () => {
    const [plain, worded] = await Promise.all(
      [undefined, formatError].map(async (formatError) => {
        const summaries = [];
        const app = createApp(rules, {
          formatError,
          onVerdict: (_verdict, _request, { errors }) => summaries.push(errors),
        });
        return { url: await server.start(app), summaries, ran: app.ran };
      }),
    );
    const send = async ({ url }, body, headers) =>
      SOCKET_SERVERS.includes(server)
        ? (await connect(url, { legacy: server.legacy, headers })).send(body)
        : post(url, body, headers);
    for (const [body, headers] of [
      [{ query: 'mutation{login}' }, {}],
      [{ query: 'mutation{login}' }, as('member')],
      [{ query: '{me{best{best{id}}}}' }, {}],
      [{ query: '{unknown}' }, {}],
      [{ query: '{' }, {}],
      [{ query: 'query($v:Kind){kind(v:$v)}', variables: { v: 1 } }, {}],
    ]) {
      const [before, after] = [await send(plain, body, headers), await send(worded, body, headers)];
      expect(after.status).toBe(before.status);
      expect(after.errors).toMatchObject(
        codes(before).map((code) => ({ message: 'Non.', extensions: { code: `OWN_${code}` } })),
      );
      expect(after.errors.length).toBeGreaterThan(0);
    }
    expect([worded.summaries, worded.ran]).toEqual([plain.summaries, []]);
  });
});

it.each([() => null, () => 'fine', () => Promise.resolve(), () => JSON.parse('')])(
  'a formatError that fails leaves the refusal as it is (%#)',
  (formatError) => {
    const onError = vi.fn();
    const verdict = verdictOf(requireAuth('me'), '{me{id}}', {}, { formatError, onError });
    expect([verdict.status, codes(verdict), onError.mock.calls.length]).toEqual([401, ['UNAUTHENTICATED'], 1]);
  },
);
