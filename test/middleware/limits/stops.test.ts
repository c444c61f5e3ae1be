import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { normalizedExecutor } from '@graphql-tools/executor';
import fc from 'fast-check';
import { buildSchema, execute, parse } from 'graphql';
import { compileQuery } from 'graphql-jit';
import { describe, expect, it, vi } from 'vitest';
import { createGuard, requireAuth } from '../../../src';
import { abortSignalOf, allowIf, withAccessRules, withExecutionLimits, withMiddleware } from '../../../src/middleware';
import { ROOT } from '../../support/command';
import { EXECUTORS } from '../../support/executors';
import { codes, quiet, times } from '../../support/fixture';
import { choices, generate } from '../../support/generate';
import { post } from '../../support/http';

const SDL = `
  type Row { id: Int  text: String  secret: String  needed: String!  stuckLeaf: Int  must: Row!  later: Row!  stuck: Row }
  type Query { rows(count: Int): [Row]  promised(count: Int): [Row]  stuck: Row  stuckItems: [Row]  aborting: Row  a: Int }
  type Mutation { slow: Row  copy: Row  purge: Boolean }`;
const never = () => new Promise(() => {});

function createApp(wrap) {
  const schema = buildSchema(SDL);
  const ran = [];
  const resolvers = {
    rows: ({ count }) => Array(count).fill({}),
    promised: ({ count }) => Array.from({ length: count }, async () => ({})),
    must: () => ({}),
    later: async () => ({}),
    copy: () => ({}),
    slow: () => sleep(60, {}),
    stuck: never,
    stuckLeaf: never,
    stuckItems: () => [{}, never()],
    aborting: (_args, info) => sleep(60_000, {}, { signal: abortSignalOf(info) }).finally(() => ran.push('aborted')),
  };
  for (const name of ['Row', 'Query', 'Mutation']) {
    for (const field of Object.values(schema.getType(name).getFields())) {
      field.resolve = (_parent, args, _context, info) => {
        ran.push(field.name);
        return resolvers[field.name]?.(args, info) ?? 1;
      };
    }
  }
  return { schema: wrap(schema), ran };
}

describe.each(EXECUTORS.filter(({ defers }) => !defers))('$name', ({ start }) => {
  /** Sends the query twice, for a JIT compiler to take over. */
  async function send(wrap, query) {
    quiet('warn');
    const { schema, ran } = createApp(wrap);
    const url = await start(schema, createGuard({ schema, rules: [] }));
    await post(url, { query });
    ran.length = 0;
    return { ...(await post(url, { query })), ran };
  }
  const limited = (limits) => (schema) => withExecutionLimits(schema, limits);

  it.each([
    ['rows', 'must'],
    ['rows', 'later'],
    ['promised', 'must'],
    ['promised', 'later'],
  ])('starts at most twice maxObjects calls for %s with 100 aliases of %s', async (list, field) => {
    const result = await send(
      limited({ maxObjects: 1000 }),
      `{${list}(count:900){${times(100, (i) => `a${i}:${field}{__typename}`)}}}`,
    );
    expect(codes(result)).toEqual(['MAX_OBJECTS_LIMIT']);
    expect(result.ran.length).toBeLessThanOrEqual(2000);
  });

  it.each([
    [3, 10, []],
    [4, 20, []],
    [4, 19, ['MAX_OBJECTS_LIMIT']],
  ])('counts %i copies of a leaf on 10 objects against a limit of %i', async (count, maxObjects, expected) => {
    expect(
      codes(await send(limited({ maxObjects }), `{rows(count:10){${times(count, (i) => `a${i}:text`)}}}`)),
    ).toEqual(expected);
  });

  it('counts copies at the root', async () => {
    expect(codes(await send(limited({ maxObjects: 5 }), `{${times(9, (i) => `a${i}:a`)}}`))).toEqual([
      'MAX_OBJECTS_LIMIT',
    ]);
  });

  it('finishes a mutation that has started, and gives each later one an error', async () => {
    const { data, errors, ran } = await send(limited({ timeoutMs: 20 }), 'mutation{slow{id} copy{id} purge}');
    expect([data, ran]).toEqual([{ slow: { id: 1 }, copy: null, purge: null }, ['slow', 'id']]);
    expect(errors.map(({ path, extensions }) => `${path} ${extensions.code}`)).toEqual([
      'copy EXECUTION_TIMEOUT',
      'purge EXECUTION_TIMEOUT',
    ]);
  });

  it.each(['stuck{id}', 'rows(count:2){stuckLeaf}', 'stuckItems{id}'])(
    'answers at the deadline for %s',
    async (selection) => {
      const result = await send(limited({ timeoutMs: 20 }), `{a ${selection}}`);
      expect([result.data.a, codes(result)]).toEqual([1, ['EXECUTION_TIMEOUT']]);
    },
  );

  it.each([
    [{ timeoutMs: 20 }, 'EXECUTION_TIMEOUT'],
    [{ maxObjects: 5 }, 'MAX_OBJECTS_LIMIT'],
  ])('aborts the signal at a stop under %j', async (limits, code) => {
    const result = await send(limited(limits), '{aborting{id} rows(count:9){id}}');
    expect([codes(result), result.ran.includes('aborted')]).toEqual([[code], true]);
  });

  it.each([
    ['withAccessRules', (schema) => withAccessRules(schema, requireAuth('secret', 'needed'))],
    ['allowIf', (schema) => withMiddleware(schema, { secret: [allowIf(() => false)], needed: [allowIf(() => false)] })],
  ])('sends at most 100 errors from %s', async (_, wrap) => {
    const nullable = await send(wrap, `{rows(count:200){${times(5, (i) => `a${i}:secret`)}}}`);
    expect([nullable.errors.length, nullable.data.rows[199].a4]).toEqual([100, null]);
    expect(nullable.errors[7]).toMatchObject({ path: ['rows', 1, 'a2'] });
    const required = await send(wrap, '{rows(count:200){needed}}');
    expect([required.errors.length, required.data.rows[199], required.ran]).toEqual([100, null, ['rows']]);
  });
});

it('cuts an unsized list short in a heap of 64 MB', () => {
  const script = `
    import { buildSchema, graphql } from 'graphql';
    import { withExecutionLimits } from 'graphql-portcullis/middleware';
    const schema = withExecutionLimits(buildSchema(${JSON.stringify(SDL)}), { maxObjects: 10000 });
    let calls = 0;
    const row = { must: () => ++calls && row };
    const source = '{rows{${times(100, (i) => `a${i}:must{id}`)}}}';
    const { errors } = await graphql({ schema, source, rootValue: { rows: Array(9000).fill(row) } });
    console.log(errors.length, calls);`;
  const flags = ['--max-old-space-size=64', '--input-type=module', '--eval', script];
  expect(execFileSync(process.execPath, flags, { cwd: ROOT, encoding: 'utf8', env: {} })).toBe('1 1000\n');
});

it('gives up on a stuck async iterable, and on a stuck leaf of the default resolver', async () => {
  const schema = withExecutionLimits(buildSchema(SDL), { timeoutMs: 10 });
  async function* rows() {
    yield { id: 1 };
    await never();
  }
  const streamed = await normalizedExecutor({ schema, document: parse('{rows{id}}'), rootValue: { rows } });
  const leaf = await execute({ schema, document: parse('{stuck{id}}'), rootValue: { stuck: { id: never } } });
  expect([codes(streamed), codes(leaf)]).toEqual([['EXECUTION_TIMEOUT'], ['EXECUTION_TIMEOUT']]);
});

it("leaves other leaves to the server's fieldResolver", () => {
  const schema = buildSchema('type Row { id: Int } type Query { row: Row }');
  schema.getQueryType().getFields().row.resolve = () => ({});
  const limited = withExecutionLimits(schema, { timeoutMs: 60_000 });
  expect(execute({ schema: limited, document: parse('{row{id}}'), fieldResolver: () => 7 }).data.row.id).toBe(7);
});

it('rejects nothing below a list that the executor has abandoned', async () => {
  const schema = withExecutionLimits(buildSchema('type Row { id: Int!  next: Row! } type Query { rows: [Row!] }'), {
    timeoutMs: 5,
  });
  const rootValue = { rows: [{ id: 1, next: never }, { id: null }] };
  const result = await execute({ schema, document: parse('{rows{id next{id}}}'), rootValue });
  // The test runner fails on an unhandled rejection.
  await sleep(30);
  expect(codes(result)).toEqual(['standard']);
});

it('abortSignalOf warns where nothing can abort', () => {
  const warn = quiet('warn');
  execute({
    schema: buildSchema(SDL),
    document: parse('{a}'),
    rootValue: { a: (_args, _context, info) => Number(abortSignalOf(info).aborted) },
  });
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('never aborts'));
});

describe.each([
  ['graphql-js', execute],
  ["Yoga's executor", normalizedExecutor],
  ['graphql-jit', ({ schema, document }) => compileQuery(schema, document).query(undefined, {}, {})],
])('on %s', (_, executor) => {
  const sdl = `type Row { id: Int!  note: Int  one: Row  must: Row!  some(first: Int): [Row]  all(first: Int): [Row!]!  ids: [Int!] }
    type Query { one: Row  some(first: Int): [Row]  all(first: Int): [Row!]! }`;

  /** `habits` says for each field whether it is synchronous, asynchronous or slow, has promises as items, or fails. */
  async function run(query, habits, limits) {
    const schema = buildSchema(sdl);
    let calls = 0;
    for (const [index, field] of ['Row', 'Query']
      .flatMap((name) => Object.values(schema.getType(name).getFields()))
      .entries()) {
      const isList = String(field.type).includes('[');
      const one = /Int/.test(field.type) ? 1 : {};
      const habit = habits[index];
      field.resolve = (_parent, { first = 2 }) => {
        calls++;
        if (habit === 'fails' && !String(field.type).endsWith('!')) return Promise.reject(new Error('Down.'));
        const value = isList
          ? Array.from({ length: first }, () => (habit === 'items' ? Promise.resolve(one) : one))
          : one;
        return habit === 'slow'
          ? new Promise((resolve) => setTimeout(resolve, 10, value))
          : habit === 'async'
            ? Promise.resolve(value)
            : value;
      };
    }
    let timersAtEnd: number | undefined;
    const pending = Promise.resolve(
      executor({ schema: limits ? withExecutionLimits(schema, limits) : schema, document: parse(query) }),
    );
    pending.then(() => {
      timersAtEnd = vi.getTimerCount();
    });
    await vi.advanceTimersByTimeAsync(200);
    const errors = codes(await pending);
    return {
      calls,
      errors: errors.filter((code) => code === 'standard').length,
      isStopped: errors.some((code) => code !== 'standard'),
      timersAtEnd,
      timers: vi.getTimerCount(),
    };
  }

  it('limits never add a call, an error of the application, an unhandled rejection or a timer', async () => {
    quiet('warn');
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] });
    const habits = fc.array(fc.constantFrom('sync', 'sync', 'async', 'slow', 'items', 'fails'), {
      minLength: 10,
      maxLength: 10,
    });
    const limits = fc.record({
      maxObjects: fc.integer({ min: 1, max: 60 }),
      timeoutMs: fc.constantFrom(5, 25, 3_600_000),
    });
    let stops = 0;
    await fc.assert(
      fc.asyncProperty(choices, habits, limits, async (source, habits, limits) => {
        const query = generate(buildSchema(sdl), source, { conditions: false });
        const [free, limited] = [await run(query, habits), await run(query, habits, limits)];
        expect(limited.calls).toBeLessThanOrEqual(free.calls);
        expect(limited.errors).toBeLessThanOrEqual(free.errors);
        expect(limited.timers).toBe(0);
        if (limited.isStopped) stops++;
        else expect(limited).toEqual(free);
      }),
      { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 3) },
    );
    expect(stops).toBeGreaterThan(10);
  });
});

describe.each([
  ['graphql-js', execute],
  ["Yoga's executor", normalizedExecutor],
])('past the deadline, %s', (_name, run) => {
  const on = buildSchema(`type Cell { id: Int  next: Cell  must: Cell! } type Query { grid: [[Cell!]] }
    type Mutation { add: [Cell!]!  some: [Cell!]  rows: [[Int!]!]!  again: Int }`);
  const resultOf = (query, rootValue) =>
    run({ schema: withExecutionLimits(on, { timeoutMs: 100 }), document: parse(query), rootValue });

  it('answers although another row of a list of lists has failed', async () => {
    const { data, errors } = await resultOf('{grid{id next{id}}}', { grid: [[null], [{ id: 1, next: never }]] });
    expect(data).toEqual({ grid: [null, [{ id: 1, next: null }]] });
    expect(errors.map(({ extensions }) => extensions.code)).toEqual([undefined, 'EXECUTION_TIMEOUT']);
  });

  it.each([
    ['add{must{id}}', Array(3).fill({ must: { id: 1 } }), Array(3).fill({ must: { id: 1 } })],
    ['add{id}', new Set([Promise.resolve({ id: 1 }), { id: 2 }]), [{ id: 1 }, { id: 2 }]],
    ['rows', [[1, 2], [3]], [[1, 2], [3]]],
    ['some{must{id}}', [{ must: () => sleep(10, {}) }, null], null],
  ])('keeps the result of the mutation %s', async (selection, value, data) => {
    const [name] = selection.split('{');
    expect((await resultOf(`mutation{${selection}}`, { [name]: () => sleep(120, value) })).data).toEqual({
      [name]: data,
    });
    // An unhandled rejection would fail the run.
    await sleep(20);
  });

  it("ends a mutation's list after another timeoutMs", async () => {
    const id = vi.fn(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20) && 1);
    const result = await resultOf('mutation{some{id}}', { some: () => sleep(120, Array(100).fill({ id })) });
    expect([codes(result), id.mock.calls.length < 10]).toEqual([['EXECUTION_TIMEOUT'], true]);
  });

  it('keeps the list of a mutation that has run, and says which one has not', async () => {
    const { data, errors } = await resultOf('mutation{add{id} again}', {
      add: () => sleep(120, [{ id: 1 }, { id: 2 }]),
    });
    expect(data).toEqual({ add: [{ id: 1 }, { id: 2 }], again: null });
    expect(errors).toMatchObject([{ path: ['again'], message: expect.stringContaining('has not been run') }]);
  });
});
