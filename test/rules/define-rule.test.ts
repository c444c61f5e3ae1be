import { describe, expect, it, vi } from 'vitest';
import { defineRule } from '../../src';
import { admin, codes, guardOf, plain, quiet, schema, verdictOf } from '../support/fixture';

describe('defineRule', () => {
  it('shows a request rule the request', () => {
    let seen: unknown;
    const rule = defineRule({
      name: 'spy',
      check(context) {
        seen = { ...context, metrics: { ...context.metrics } };
      },
    });
    const query = 'query Q($n:Int=2,$no:Boolean=true){users(first:$n){id} node{secret} a @skip(if:$no)}';
    verdictOf(rule, query, { user: admin, headers: { 'X-A': '1' }, ip: '127.0.0.1', context: 'context' });
    expect(seen).toMatchObject({
      schema,
      user: admin,
      headers: { 'x-a': '1' },
      ip: '127.0.0.1',
      context: 'context',
      operationName: 'Q',
      variables: { n: 2, no: true },
      metrics: { depth: 2, cost: 3 },
    });
    expect(seen.fields.map(({ coordinate, args }) => [coordinate, args])).toEqual([
      ['Query.users', { first: 2 }],
      ['User.id', {}],
      ['Query.node', {}],
      ['User.secret', {}],
      ['Post.secret', {}],
    ]);
  });

  it('waits for an asynchronous one, whose code sets the status', async () => {
    const guard = guardOf(
      defineRule({ name: 'office', check: async ({ report }) => report('Closed.', { code: 'FORBIDDEN' }) }),
    );
    expect(await guard.check({ query: '{a}' })).toMatchObject({
      status: 403,
      errors: [{ message: 'Closed.', extensions: { rule: 'office' }, locations: [{ line: 1 }] }],
    });
    expect(() => guard.checkSync({ query: '{a}' })).toThrow('asynchronous');
  });

  it('caches a document rule, which sees nothing of the request', () => {
    const check = vi.fn(({ operation, report }) => operation.name || report('Name it.'));
    const rule = defineRule({ name: 'named', scope: 'document', check });
    const guard = guardOf(rule);
    for (const user of [admin, undefined]) expect(guard.checkSync({ query: '{a}', user }).status).toBe(400);
    expect(check).toHaveBeenCalledOnce();
    expect(check.mock.calls[0][0]).not.toHaveProperty('user');
    expect(plain(rule, 'query Q{a}')).toEqual([]);
  });

  const fail = () => {
    throw new Error('database password');
  };
  it.each([
    { check: fail },
    { check: async () => fail() },
    { check: fail, scope: 'document' },
    { check: async () => {}, scope: 'document' },
  ])('keeps a failure from the client, and does not cache it (%#)', async (definition) => {
    const onError = vi.fn();
    const guard = guardOf(defineRule({ name: 'broken', ...definition }), { onError });
    const verdicts = [await guard.check({ query: '{a}' }), await guard.check({ query: '{a}' })];
    expect(verdicts.map(({ status }) => status)).toEqual([500, 500]);
    expect(JSON.stringify(verdicts)).not.toContain('password');
    expect(onError).toHaveBeenCalledTimes(2);
  });

  it("does not blame the server when it fails on a client's invalid document", () => {
    expect(
      codes(verdictOf(defineRule({ name: 'strict', check: ({ fields }) => fields[0].args.id.length }), '{user{id}}')),
    ).toEqual(['GRAPHQL_VALIDATION_FAILED']);
  });

  it('refuses without a guard', () => {
    quiet('warn');
    expect(codes(plain(defineRule({ name: 'any', check() {} }), '{a}'))).toEqual(['MISCONFIGURED']);
  });

  it('calls a document rule for operations, and not for an unused fragment', () => {
    const check = ({ operation, report }) =>
      operation.name?.value === 'Known' || report('Unknown.', { code: 'FORBIDDEN' });
    const rule = defineRule({ name: 'known', scope: 'document', check });
    expect(codes(verdictOf(rule, 'query Known{a} fragment F on Query{a}'))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
  });

  it('fails closed when a document rule throws without a guard, and logs the cause', () => {
    const logged = quiet('error');
    const rule = defineRule({ name: 'broken', scope: 'document', check: () => JSON.parse('{') });
    expect([codes(plain(rule, '{a}')), logged.mock.calls.length]).toEqual([['INTERNAL_SERVER_ERROR'], 1]);
  });
});
