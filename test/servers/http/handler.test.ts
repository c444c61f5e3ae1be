import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import express from 'express';
import { GraphQLError } from 'graphql';
import { auditServer } from 'graphql-http';
import { describe, expect, it, vi } from 'vitest';
import { presets, requireAuth } from '../../../src';
import { createHandler } from '../../../src/servers/http';
import { as, createApp } from '../../support/app';
import { messages } from '../../support/fixture';
import { post } from '../../support/http';
import { serve } from '../../support/servers';

describe('createHandler', () => {
  it.each(['node:http', 'Fetch'])("passes graphql-http's audit in %s", async (form) => {
    const handler = createHandler({ guard: createApp(presets.recommended({ introspection: true })).guard });
    const options =
      form === 'Fetch'
        ? { url: 'http://127.0.0.1/graphql', fetchFn: (...args) => handler(new Request(...args)) }
        : { url: await serve(handler) };
    const results = await auditServer(options);
    expect(results.length).toBeGreaterThan(50);
    expect(results.filter(({ status }) => status !== 'ok').map(({ name, reason }) => `${name}: ${reason}`)).toEqual([]);
  });

  it('masks unexpected errors, and only those', async () => {
    const onError = vi.fn();
    const { schema, guard } = createApp([], { onError });
    schema.getQueryType().getFields().a.resolve = () => {
      throw new GraphQLError('Not today.');
    };
    const result = await post(await serve(createHandler({ schema, guard })), { query: '{a broken}' });
    expect(result.errors).toMatchObject([
      { message: 'Not today.' },
      { message: 'Unexpected error.', path: ['broken'] },
    ]);
    expect(messages(onError.mock.calls.flat())).toEqual(['database password']);
  });

  it.each([
    ['an error with a path of its own', () => Object.assign(new Error('hunter2'), { path: ['whoami'] })],
    ['a value that does not fit its type', () => ({ password: 'hunter2' })],
  ])('masks %s', async (_what, resolve) => {
    const { schema, guard } = createApp([], { onError() {} });
    schema.getQueryType().getFields().whoami.resolve = resolve;
    expect(messages(await post(await serve(createHandler({ guard })), { query: '{whoami}' }))).toEqual([
      'Unexpected error.',
    ]);
  });

  it('works with a context of a class that has private fields and a getter for the user', async () => {
    class Context {
      #name = 'private';
      get user() {
        return undefined;
      }
      name() {
        return this.#name;
      }
    }
    const { schema, guard } = createApp([]);
    schema.getQueryType().getFields().whoami.resolve = (_parent, _args, context) =>
      `${context.name()} ${context.user.sub} ${context instanceof Context}`;
    const url = await serve(createHandler({ guard, context: () => new Context() }));
    expect((await post(url, { query: '{whoami}' }, as('admin'))).data).toEqual({ whoami: 'private admin true' });
  });

  it('never puts one caller on a context that all share', async () => {
    const url = await serve(createHandler({ guard: createApp([]).guard, context: {} }));
    expect([
      (await post(url, { query: '{whoami}' }, as('admin'))).data,
      (await post(url, { query: '{whoami}' })).data,
    ]).toEqual([{ whoami: 'admin' }, { whoami: null }]);
  });

  it('answers 413 before a body has ended', async () => {
    const url = await serve(createHandler({ guard: createApp([]).guard, maxBodyBytes: 100 }));
    const request = httpRequest(url, { method: 'POST', headers: { 'content-type': 'application/json' } }).on(
      'error',
      () => {},
    );
    request.write('é'.repeat(51));
    expect((await once(request, 'response'))[0].statusCode).toBe(413);
    request.destroy();
    expect([
      (await post(url, { query: '{a}'.padEnd(89) })).status,
      (await post(url, { query: '{a}'.padEnd(88) })).status,
    ]).toEqual([413, 200]);
  });

  it('stops reading an endless Fetch body', async () => {
    const handler = createHandler({ guard: createApp(requireAuth('a')).guard, maxBodyBytes: 1000 });
    const cancel = vi.fn();
    const body = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(100)), cancel });
    expect(
      (await handler.fetch(new Request('http://127.0.0.1/', { method: 'POST', body, duplex: 'half' }))).status,
    ).toBe(413);
    expect(cancel).toHaveBeenCalled();
    expect((await handler(new Request('http://127.0.0.1/?query={a}'))).status).toBe(401);
  });

  it('checks a body that Express has read as a Buffer', async () => {
    const handler = createHandler({ guard: createApp(requireAuth('a')).guard });
    const url = await serve(express().use(express.raw({ type: 'application/json' }), handler));
    expect([
      (await post(url, { query: '{a}' })).status,
      (await post(url, { query: '{a}' }, as('member'))).data,
    ]).toEqual([401, { a: 1 }]);
  });

  it.each([
    ['EIO', 1],
    ['ECONNRESET', 0],
  ])('runs nothing if the body fails with %s, and calls onError %i times', async (code, calls) => {
    const onError = vi.fn();
    const { guard, ran } = createApp([], { onError });
    async function* chunks() {
      yield Buffer.from('{"query":"{a}"}');
      throw Object.assign(new Error('hunter2'), { code });
    }
    const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: chunks(), duplex: 'half' };
    const response = await createHandler({ guard }).fetch(new Request('http://127.0.0.1/', init));
    expect([response.status, messages(await response.json()), ran]).toEqual([500, ['Unexpected error.'], []]);
    expect(onError).toHaveBeenCalledTimes(calls);
  });
});
