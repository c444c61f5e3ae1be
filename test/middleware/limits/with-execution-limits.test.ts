import { execFileSync } from 'node:child_process';
import { EventEmitter, on } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { normalizedExecutor } from '@graphql-tools/executor';
import DataLoader from 'dataloader';
import { buildSchema, execute, parse, subscribe } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { createGuard } from '../../../src';
import { cacheResolver, withExecutionLimits, withMiddleware } from '../../../src/middleware';
import { ROOT } from '../../support/command';
import { codes, IS_17, times } from '../../support/fixture';
import { post } from '../../support/http';
import { HTTP_SERVERS, SOCKET_SERVERS } from '../../support/servers';
import { connect } from '../../support/sockets';

const SDL = `type Node { id: Int  one: Node  must: Node!  sync: [Node]  async: [Node]  loaded: [Node]  promises: [Node]
    required: [Node!]!  stream: [Node]  endless: [Node]  grid: [[Int]]  slow: Node }
  type Query { root: Node  a: Int }  type Mutation { save: Node! }  type Subscription { changed: Node }`;
const LIMIT = 1000;
const hundred = () => Array.from({ length: 100 }, (_, id) => ({ id }));
/** Would produce 10^8 objects. */
const bomb = (field, leaf = 'id') => `{root${`{${field}`.repeat(4)}{${leaf}}${'}'.repeat(4)}}`;

function createApp(limits = { maxObjects: LIMIT }) {
  const schema = buildSchema(SDL);
  const work = { calls: 0 };
  const events = new EventEmitter();
  const loader = new DataLoader(async (keys) => keys.map(hundred), { cache: false });
  const resolvers = {
    root: () => ({}),
    save: () => ({}),
    changed: () => ({}),
    one: () => ({}),
    must: () => ({}),
    slow: () => sleep(30, {}),
    sync: hundred,
    required: hundred,
    async: async () => hundred(),
    loaded: () => loader.load(1),
    promises: () => hundred().map(async (node) => node),
    grid: () => hundred().map(() => hundred().map(({ id }) => id)),
    async *stream() {
      yield* hundred();
    },
    *endless() {
      for (;;) yield {};
    },
  };
  for (const name of ['Node', 'Query', 'Mutation', 'Subscription']) {
    for (const field of Object.values(schema.getType(name).getFields())) {
      if (name === 'Subscription') field.subscribe = () => on(events, 'event');
      field.resolve = () => {
        work.calls++;
        return resolvers[field.name]?.() ?? 1;
      };
    }
  }
  return { schema: withExecutionLimits(schema, limits), work, events };
}

const run = (schema, query, contextValue) => execute({ schema, document: parse(query), contextValue });

describe.each([...HTTP_SERVERS, ...SOCKET_SERVERS])('$name', (server) => {
  it('ends a query for 10^8 objects with one error, and counts the next one anew', async () => {
    const { schema, work } = createApp();
    const url = await server.start({ schema, guard: createGuard({ schema, rules: [] }) });
    const socket = SOCKET_SERVERS.includes(server) && (await connect(url, { legacy: server.legacy }));
    const send = (query) => (socket ? socket.send({ query }) : post(url, { query }));
    const bombs = ['sync', 'async', 'loaded', 'promises', 'required'].flatMap((field) => [
      bomb(field),
      bomb(field, 'must{must{must{id}}}'),
    ]);
    bombs.push(`{root{${times(3, (i) => `s${i}:sync{${'must{'.repeat(12)}id${'}'.repeat(13)}`)}}}`);
    // Twice, for a JIT compiler to take over.
    for (const query of [...bombs, ...bombs]) {
      work.calls = 0;
      expect([query, codes(await send(query))]).toEqual([query, ['MAX_OBJECTS_LIMIT']]);
      expect(work.calls).toBeLessThan(4 * LIMIT);
      const honest = await send('{root{sync{one{id}}}}');
      expect([codes(honest), honest.data.root.sync.length]).toEqual([[], 100]);
    }
  });
});

describe('maxObjects', () => {
  it('allows exactly so many objects and list items, and stays synchronous', () => {
    const results = [201, 200].map((maxObjects) => run(createApp({ maxObjects }).schema, '{root{sync{one{id}}}}'));
    expect(results.map(codes)).toEqual([[], ['MAX_OBJECTS_LIMIT']]);
    expect(results[1].errors[0].extensions).toEqual({
      code: 'MAX_OBJECTS_LIMIT',
      rule: 'withExecutionLimits',
      limit: 200,
    });
  });

  it.each(['endless{id}', 'grid'])('does not complete an oversized list: %s', (selection) => {
    const { data, errors } = run(createApp().schema, `{a root{${selection}}}`);
    expect([data.a, codes(errors)]).toEqual([1, ['MAX_OBJECTS_LIMIT']]);
    expect(JSON.stringify(data).length).toBeLessThan(5 * LIMIT);
  });

  describe('on what a resolver returns', () => {
    const schema = buildSchema(
      'type Item { id: Int } type Query { item: Item  must: Item!  items: [Item]  grid: [[Int]] }',
    );
    const limited = (query, rootValue, executor = execute) =>
      executor({ schema: withExecutionLimits(schema, { maxObjects: 2 }), document: parse(query), rootValue });

    it.each([
      ['null', null, []],
      ['undefined', undefined, []],
      ['an error', new Error('Not found.'), ['standard', 'standard', 'standard']],
    ])('does not count %s', async (_, item, expected) => {
      const result = await limited('{a:item{id} b:item{id} c:item{id} must{id}}', {
        item: () => item,
        must: { id: 1 },
      });
      expect([result.data.must, codes(result)]).toEqual([{ id: 1 }, expected]);
    });

    it.each([['text'], [{ length: 9 }]])('leaves %j in place of a list to the executor', async (items) => {
      const document = parse('{items{id}}');
      expect(await limited('{items{id}}', { items })).toEqual(
        await execute({ schema, document, rootValue: { items } }),
      );
    });

    it('counts objects that resolve together, and leaves out those past the limit', async () => {
      const result = await limited('{a:item{id} b:item{id} c:item{id}}', { item: async () => ({ id: 1 }) });
      expect([result.data, codes(result)]).toEqual([{ a: { id: 1 }, b: { id: 1 }, c: null }, ['MAX_OBJECTS_LIMIT']]);
    });

    it('counts the inner lists of an async iterable', async () => {
      async function* grid() {
        yield [1, 2];
      }
      const result = await limited('{grid}', { grid }, normalizedExecutor);
      expect([result.data, codes(result)]).toEqual([{ grid: [null] }, ['MAX_OBJECTS_LIMIT']]);
    });

    it('leaves no rejection unhandled in the inner lists that it drops', async () => {
      const result = await limited('{grid}', { grid: () => [[], [], [Promise.reject(new Error('down'))]] });
      // The test runner fails on an unhandled rejection.
      await sleep(0);
      expect([result.data, codes(result)]).toEqual([{ grid: null }, ['MAX_OBJECTS_LIMIT']]);
    });
  });

  it('ends async iterables', async () => {
    const { schema, work } = createApp();
    expect(codes(await normalizedExecutor({ schema, document: parse(bomb('stream')) }))).toEqual(['MAX_OBJECTS_LIMIT']);
    expect(work.calls).toBeLessThan(4 * LIMIT);
  });

  it('leaves no rejection unhandled when it stops inside a non-null list', async () => {
    const schema = buildSchema('type User { tags: [Int!]!  boss: User! } type Query { users: [User!]! }');
    const user = { tags: [1, 2, 3, 4, 5], boss: async () => user };
    const { errors } = await execute({
      schema: withExecutionLimits(schema, { maxObjects: 100 }),
      document: parse(`{users{tags ${'boss{'.repeat(8)}__typename${'}'.repeat(8)}}}`),
      rootValue: { users: Array(20).fill(user) },
    });
    // The test runner fails on an unhandled rejection.
    await sleep(10);
    expect(codes(errors)).toEqual(['MAX_OBJECTS_LIMIT']);
  });

  it.skipIf(IS_17)('counts an event as one under graphql-jit', async () => {
    const { compileQuery } = await import('graphql-jit');
    const { schema, events, work } = createApp({ maxObjects: 150 });
    const stream = await compileQuery(schema, parse('subscription{changed{sync{sync{id}}}}')).subscribe({}, {}, {});
    for (let count = 1; count < 3; count++) {
      const next = stream.next();
      events.emit('event');
      expect(codes((await next).value)).toEqual(['MAX_OBJECTS_LIMIT']);
      expect(work.calls).toBeLessThan(count * 10);
    }
    await stream.return();
  });

  it('runs no further mutation', async () => {
    const { schema, work } = createApp({ maxObjects: 50 });
    await run(schema, 'mutation{a:save{sync{id}} b:save{id}}');
    expect(work.calls).toBe(2);
  });

  it('asks a function once for each execution, even on a shared context', () => {
    const maxObjects = vi.fn((context) => context.most);
    const { schema } = createApp({ maxObjects });
    const shared = { most: 101 };
    const contexts = [shared, shared, { most: 100 }, { most: Number.POSITIVE_INFINITY }];
    expect(contexts.map((context) => codes(run(schema, '{root{sync{id}}}', context)).length)).toEqual([0, 0, 1, 0]);
    expect(maxObjects).toHaveBeenCalledTimes(4);
    expect(run(schema, '{root{id}}', {})).toMatchObject({ data: { root: null }, errors: [{ message: /maxObjects/ }] });
  });

  it.each([subscribe, normalizedExecutor])('counts each event by itself', async (executor) => {
    const { schema, events } = createApp({ maxObjects: 150 });
    const stream = await executor({ schema, document: parse('subscription{changed{sync{id}}}'), contextValue: {} });
    for (let count = 0; count < 3; count++) {
      const next = stream.next();
      events.emit('event');
      expect(codes((await next).value)).toEqual([]);
    }
    await stream.return();
  });

  it('holds in a heap of 48 MB, and leaves no timer behind', () => {
    const script = `
      import { buildSchema, graphql } from 'graphql';
      import { withExecutionLimits } from 'graphql-portcullis/middleware';
      const schema = withExecutionLimits(buildSchema(${JSON.stringify(SDL)}), { maxObjects: 10000, timeoutMs: 3600000 });
      const node = { id: 1, sync: () => Array(100).fill(node), async: async () => node.sync() };
      for (const source of ${JSON.stringify([bomb('sync'), bomb('async')])})
        console.log((await graphql({ schema, source, rootValue: { root: node } })).errors.length);
      console.log(process.getActiveResourcesInfo().includes('Timeout'));`;
    const flags = ['--max-old-space-size=48', '--input-type=module', '--eval', script];
    expect(execFileSync(process.execPath, flags, { cwd: ROOT, encoding: 'utf8', env: {} })).toBe('1\n1\nfalse\n');
  }, 60_000);
});

it('resolves no further object once the time is up', async () => {
  const { schema, work } = createApp({ timeoutMs: 20 });
  const { errors } = await run(schema, '{root{slow{a:one{id} b:sync{id} slow{id}}}}');
  expect([codes(errors), work.calls <= 2]).toEqual([['EXECUTION_TIMEOUT'], true]);
});

it.each([
  [{}, 'needs maxObjects, timeoutMs or both'],
  [{ maxObjects: 0 }, 'maxObjects'],
  [{ maxObject: 5 }, 'Did you mean "maxObjects"?'],
])('does not start with %j', (limits, message) => expect(() => createApp(limits)).toThrow(message));

it('does not let a cache keep a result that the limit has cut', () => {
  expect(() => withMiddleware(createApp().schema, { 'Node.sync': [cacheResolver({ key: () => 1 })] })).toThrow(
    'Apply withExecutionLimits after withMiddleware',
  );
});
