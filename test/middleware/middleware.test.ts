import { buildSchema, execute, parse, printSchema, subscribe } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { allowIf, cacheResolver, filterEvents, logResolver, mapArguments, withMiddleware } from '../../src/middleware';
import { createApp } from '../support/app';
import { codes, messages } from '../support/fixture';

function wrapped(middleware) {
  const app = createApp([]);
  const schema = withMiddleware(app.schema, middleware);
  const args = (query, user) => ({ schema, document: parse(query), contextValue: { user } });
  return {
    ...app,
    wrapped: schema,
    run: (query, user) => execute(args(query, user)),
    open: (query, user) => subscribe(args(query, user)),
  };
}

describe('withMiddleware', () => {
  it('runs the first middleware outermost, synchronously, in a new schema', () => {
    const tag =
      (name) =>
      (next, ...args) =>
        `${name}(${next(...args)})`;
    const app = wrapped({ 'Node.secret': [tag('a'), tag('b')], secret: [tag('c')] });
    expect(app.run('{node{id secret}}')).toEqual({ data: { node: { id: '1', secret: 'a(b(c(secret)))' } } });
    expect(execute({ schema: app.schema, document: parse('{me{secret}}') }).data).toEqual({ me: { secret: 'secret' } });
    expect(printSchema(app.wrapped)).toBe(printSchema(app.schema));
  });

  it('rejects a target that it could not wrap', () => {
    expect(() => wrapped({ 'User.secrte': [] })).toThrow('Did you mean "User.secret"?');
    expect(() => wrapped({ 'Query.__schema': [] })).toThrow('introspection');
  });
});

describe('allowIf', () => {
  it.each([
    [(parent, _args, { user }) => parent.id === user?.id, { id: '1' }, []],
    [(parent, _args, { user }) => parent.id === user?.id, { id: '2' }, ['FORBIDDEN']],
    [async () => false, undefined, ['UNAUTHENTICATED']],
    [async () => true, undefined, []],
    [() => 'yes', {}, ['FORBIDDEN']],
  ])('%#', async (predicate, user, expected) => {
    const result = await wrapped({ 'User.secret': [allowIf(predicate)] }).run('{me{secret}}', user);
    expect([codes(result), result.data.me.secret]).toEqual([expected, expected.length > 0 ? null : 'secret']);
  });

  it('stops `subscribe` too', async () => {
    const app = wrapped({ subscription: [allowIf(() => false)] });
    expect([codes(await app.open('subscription{tick}', {})), app.ran]).toEqual([['FORBIDDEN'], []]);
  });

  it('protects a subscription whose source comes from the root value', async () => {
    const schema = withMiddleware(buildSchema('type Query { a: Int } type Subscription { tick: Int }'), {
      tick: [allowIf((_parent, _args, { user }) => user !== undefined)],
    });
    const tick = vi.fn(async function* () {
      yield { tick: 1 };
    });
    const open = (user) =>
      subscribe({ schema, document: parse('subscription{tick}'), rootValue: { tick }, contextValue: { user } });
    expect([codes(await open()), tick.mock.calls]).toEqual([['UNAUTHENTICATED'], []]);
    expect((await (await open({})).next()).value.data).toEqual({ tick: 1 });
  });
});

it('mapArguments changes what the resolver gets', () => {
  const echo = (_next, _parent, { id }) => ({ id });
  expect(
    wrapped({ user: [mapArguments(({ id }) => ({ id: id.trim() })), echo] }).run('{user(id:" 7 "){id}}').data,
  ).toEqual({ user: { id: '7' } });
});

it('logResolver tells of each call, without its arguments', () => {
  const log = vi.fn();
  expect(wrapped({ query: [logResolver(log)] }).run('{x:user(id:"hunter2"){id} broken}').errors).toHaveLength(1);
  expect(log.mock.calls.flat()).toMatchObject([
    { coordinate: 'Query.user', path: ['x'], failed: false, durationMs: expect.any(Number) },
    { coordinate: 'Query.broken', failed: true },
  ]);
  expect(JSON.stringify(log.mock.calls)).not.toContain('hunter2');
});

describe('cacheResolver', () => {
  const byUser = (options) => cacheResolver({ key: (_parent, _args, { user }) => user?.id, ...options });

  it('shares a result only within one key, field and arguments, and for a while', () => {
    vi.useFakeTimers();
    const { run, ran } = wrapped({ query: [byUser({ ttlMs: 1000 })] });
    const calls = (query, user) => run(query, user) && ran.splice(0).length;
    const [one, two] = [{ id: 1 }, { id: 2 }];
    expect(
      [
        ['{a}', one],
        ['{a}', one],
        ['{a}', two],
        ['{kind}', one],
        ['{kind(v:OTHER)}', one],
        ['{a}'],
        ['{a}'],
        ['{broken}', one],
        ['{broken}', one],
      ].map((args) => calls(...args)),
    ).toEqual([1, 0, 1, 1, 1, 1, 1, 1, 1]);
    vi.advanceTimersByTime(1000);
    expect(calls('{a}', one)).toBe(1);
  });

  it('is bounded, joins calls at the same time, and keeps no rejection', async () => {
    const load = vi.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue(1);
    const { run } = wrapped({ a: [byUser({ maxEntries: 1 }), load] });
    for (const id of [1, 1, 1, 2, 1]) await run('{a x:a}', { id });
    expect(load).toHaveBeenCalledTimes(4);
  });

  it("never gives one subscriber another's stream or event", async () => {
    const { open, events } = wrapped({ tick: [cacheResolver({ key: () => 'everyone' })] });
    const streams = [
      await open('subscription{tick}', { sub: 'ada' }),
      await open('subscription{tick}', { sub: 'bob' }),
    ];
    events.emit('event');
    const steps = await Promise.all(streams.map((stream) => stream.next()));
    expect(steps.map(({ value }) => value.data.tick)).toEqual(['ada', 'bob']);
  });

  it.each([
    ['a list', () => [{ id: '1' }], 1],
    ['a returned error', () => new Error('down'), 2],
    ['an iterator, which can be read only once', () => [{ id: '1' }].values(), 2],
  ])('calls the resolver again only if it must: %s', (_, result, calls) => {
    const load = vi.fn(result);
    const { run } = wrapped({ 'Query.users': [byUser(), load] });
    const [first, second] = [1, 2].map(() => run('{users{id}}', { id: 1 }).data);
    expect([second, load.mock.calls.length]).toEqual([first, calls]);
  });

  it('needs a key that tells callers apart', () => {
    expect(() => cacheResolver({})).toThrow('options.key');
    expect(wrapped({ a: [cacheResolver({ key: () => ({}) })] }).run('{a}').errors[0].message).toContain(
      'must return a string',
    );
  });
});

it('filterEvents passes on some events, and closes a silent source', async () => {
  const { open, events, ran } = wrapped({ tick: [filterEvents(async ([n], args) => n === args.n)] });
  const stream = await open('subscription{tick(n:2)}', { sub: 'me' });
  for (const n of [1, 2, 3]) events.emit('event', n);
  expect((await stream.next()).value.data).toEqual({ tick: 'me' });
  const waiting = stream.next();
  await stream.return();
  expect([(await waiting).done, events.listenerCount('event'), ran]).toEqual([true, 0, ['subscribe tick', 'tick']]);
});

it('filterEvents keeps the refusal of a `subscribe` that returns an error', async () => {
  const { open } = wrapped({ tick: [filterEvents(() => true), () => new Error('Not for you.')] });
  expect(messages(await open('subscription{tick}'))).toEqual(['Not for you.']);
});
