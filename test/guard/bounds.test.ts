import { spawnSync } from 'node:child_process';
import { schema as github } from '@octokit/graphql-schema';
import fc from 'fast-check';
import { buildClientSchema, buildSchema, executeSync, getIntrospectionQuery, parse, validate } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import {
  blockFields,
  checkArguments,
  createGuard,
  defineRule,
  forRequest,
  maxCost,
  maxDepth,
  maxPageSize,
  maxRepeats,
  maxTokens,
  measure,
  noIntrospection,
  presets,
  rateLimitFields,
  reportOnly,
  requireAuth,
  validators,
  when,
} from '../../src';
import { AnswerSize } from '../../src/analysis/introspection-size';
import { DocumentProfile } from '../../src/document/profile';
import { Work } from '../../src/document/work';
import { VariableScan } from '../../src/inputs/accept';
import { declaredBy } from '../../src/inputs/declare';
import { rejectedVariables } from '../../src/inputs/rejected';
import { ROOT } from '../support/command';
import { admin, codes, guardOf, messages, plain, schema, times, verdictOf } from '../support/fixture';
import { choices, damage, generate, variableSets } from '../support/generate';
import { world } from '../support/world';

const large = buildClientSchema(github.json, { assumeValid: true });

/** The steps that all rules count while `run` runs. */
function stepsOf(run) {
  let steps = 0;
  const { trySpend } = Work.prototype;
  Work.prototype.trySpend = function (count) {
    steps += count;
    return trySpend.call(this, count);
  };
  try {
    run();
  } finally {
    Work.prototype.trySpend = trySpend;
  }
  return steps;
}

describe('requests that are built to be slow', () => {
  it('are each answered briefly, in a process with a heap of 200 MB', () => {
    const script = `
      import { schema as github } from '@octokit/graphql-schema';
      import { buildClientSchema } from 'graphql';
      import { hostileGuard, INTROSPECTION, REQUESTS } from './bench/hostile-requests.js';
      const schema = buildClientSchema(github.json, { assumeValid: true });
      const answers = [REQUESTS, INTROSPECTION].flatMap((requests) => {
        const guard = hostileGuard(schema, requests === INTROSPECTION);
        return Object.entries(requests).map(([name, make]) => {
          const { errors = [] } = guard.checkSync(make(1));
          const longest = Math.max(0, ...errors.map(({ message }) => message.length));
          return [name, { code: errors[0]?.extensions.code ?? 'accepted', bytes: JSON.stringify(errors).length, longest }];
        });
      });
      // A guard that waits copies the variables first.
      const waiting = hostileGuard(schema, false, { authenticate: async () => ({ id: 1 }) });
      for (const make of Object.values(REQUESTS)) await waiting.check({ ...make(1), headers: { authorization: 'Bearer t' } });
      console.log(JSON.stringify(Object.fromEntries(answers)));`;
    const flags = ['--max-old-space-size=200', '--input-type=module', '--eval', script];
    const { stdout, stderr } = spawnSync(process.execPath, flags, { cwd: ROOT, encoding: 'utf8' });
    expect(stderr).toBe('');
    const answers = JSON.parse(stdout);
    const isBrief = ({ code, bytes, longest }) => code !== 'INTERNAL_SERVER_ERROR' && bytes < 64_000 && longest <= 201;
    expect(Object.entries(answers).filter(([, answer]) => !isBrief(answer))).toEqual([]);
    expect(answers).toMatchObject({
      'lone values for a deep list type, unused': { code: 'GRAPHQL_VALIDATION_FAILED' },
      'lone values for a deep list type, in a scalar': { code: 'DOCUMENT_TOO_LARGE' },
      'unknown keys in a variable': { code: 'BAD_USER_INPUT' },
      'a long list': { code: 'COST_ESTIMATED_TOO_EXPENSIVE' },
      'one long string in many places': { code: 'accepted' },
      'aliases of aliases on an interface': { code: 'MAX_FIELDS_LIMIT' },
      'operations that share variables': { code: 'DOCUMENT_TOO_LARGE' },
      'lines of comments': { code: 'DOCUMENT_TOO_LARGE' },
      'comments within the limit': { code: 'accepted' },
      'introspection under a long alias': { code: 'DOCUMENT_TOO_LARGE' },
      'introspection under many aliases': { code: 'DOCUMENT_TOO_LARGE' },
    });
  });
});

describe('steps', () => {
  const product = (outer) =>
    `query($n:Int){${times(outer, (i) => `a${i}:node(id:1){x${i}:id ...F}`)}} fragment F on Reactable{${times(150, (i) => `r${i}:reactions(first:$n){nodes{id}}`)}}`;

  it('stay within a small allowance once the request is refused, and the later rules stay out', () => {
    const guard = createGuard({ schema: large, rules: [maxDepth(1), maxCost(1)] });
    let verdict: unknown;
    expect(
      stepsOf(() => {
        verdict = guard.checkSync({ query: product(100) });
      }),
    ).toBeLessThan(35_000);
    expect(codes(verdict)).toEqual(['MAX_DEPTH_LIMIT']);
  });

  it('leave an ordinary request all its errors', () => {
    const rules = [maxDepth(1), requireAuth('secret'), maxCost(1)];
    expect(codes(verdictOf(rules, '{users{secret}}'))).toEqual([
      'MAX_DEPTH_LIMIT',
      'UNAUTHENTICATED',
      'COST_ESTIMATED_TOO_EXPENSIVE',
    ]);
  });

  it('are not used up by the number of tests on one large literal, or by plain look-ups of nodes', () => {
    const tests = Array(30).fill(validators.length({ max: 9 }));
    const reader = defineRule({ name: 'reader', check: ({ fields }) => fields.length });
    const guard = createGuard({
      schema: large,
      rules: [checkArguments({ addPullRequestReview: { 'input.comments.path': tests } }), reader],
    });
    const comments = times(850, () => '{path:"a",position:1,body:"b"}');
    const queries = [
      `mutation{addPullRequestReview(input:{pullRequestId:1,comments:[${comments}]}){clientMutationId}}`,
      `{${times(200, (i) => `a${i}:node(id:1){__typename id}`)}}`,
    ];
    expect(queries.map((query) => codes(guard.checkSync({ query })))).toEqual([[], []]);
  });

  it('fail closed when they run out, with or without a guard', () => {
    vi.spyOn(console, 'warn').mockImplementation(() => {});
    const query = product(100).replaceAll('($n:Int)', '').replaceAll('$n', '1');
    const verdict = createGuard({ schema: large, rules: maxCost(1e15) }).checkSync({ query, validated: true });
    expect([codes(verdict), messages(verdict)]).toEqual([
      ['DOCUMENT_TOO_LARGE'],
      [expect.stringContaining('Split it')],
    ]);
    expect(codes(validate(large, parse(query), [maxCost(1e15)]))).toEqual(['DOCUMENT_TOO_LARGE']);
    expect(codes(validate(large, parse(query), forRequest(maxCost(1e15))))).toEqual(['DOCUMENT_TOO_LARGE']);
    expect(measure(large, query).cost).toBe(Number.MAX_SAFE_INTEGER);
  });

  it('fail closed in a document rule, and give way to the error of a configured limit', () => {
    const pricing = defineRule({ name: 'pricing', scope: 'document', check: ({ metrics }) => metrics.cost });
    const check = (...rules) =>
      codes(createGuard({ schema: large, rules }).checkSync({ query: product(100), validated: true }));
    expect([check(pricing), check(when(() => true, pricing)), check(pricing, maxDepth(1))]).toEqual([
      ['DOCUMENT_TOO_LARGE'],
      ['DOCUMENT_TOO_LARGE'],
      ['MAX_DEPTH_LIMIT'],
    ]);
  });

  it.each([
    [10, ['FIELD_BLOCKED', 'GRAPHQL_VALIDATION_FAILED'], 1],
    [1000, ['FIELD_BLOCKED'], 0],
  ])(
    "go to standard validation and other libraries' rules only if a refused document is small: %i aliases",
    (count, expected, calls) => {
      const foreign = vi.fn(() => ({}));
      const verdict = verdictOf(
        [blockFields(['kind']), (context) => foreign(context)],
        `{kind nope ${times(count, (i) => `a${i}:a`)}}`,
      );
      expect([codes(verdict), foreign.mock.calls.length]).toEqual([expected, calls]);
    },
  );

  it('fail closed when maxRepeats runs out before it reaches the repeated field', () => {
    const rule = maxRepeats(1000, { fields: { 'User.secret': 1 } });
    const query = (aliases) =>
      `{${times(aliases, (i) => `a${i}:me{...F}`)} me{secret secret}} fragment F on User{${times(300, () => '...{id}')}}`;
    expect([1, 300].map((aliases) => codes(verdictOf(rule, query(aliases), { validated: true })))).toEqual([
      ['MAX_REPEATS_LIMIT'],
      ['DOCUMENT_TOO_LARGE'],
    ]);
  });

  it('fail closed for a rule that catches the error, and refuse nothing under reportOnly', () => {
    const request = { query: product(100), validated: true };
    const catching = defineRule({
      name: 'catching',
      check(context) {
        try {
          return context.metrics.cost;
        } catch {}
      },
    });
    expect(codes(createGuard({ schema: large, rules: catching }).checkSync(request))).toEqual(['DOCUMENT_TOO_LARGE']);
    const told = vi.fn();
    expect(createGuard({ schema: large, rules: reportOnly(maxCost(1), told) }).checkSync(request).ok).toBe(true);
    expect(codes(told.mock.calls.map(([error]) => error))).toEqual(['DOCUMENT_TOO_LARGE']);
  });

  it('grow about tenfold for ten times the document, valid or not', () => {
    const rules = [
      maxRepeats(9999, { fields: { secret: 9998 } }),
      blockFields(['Job.id']),
      requireAuth('secret'),
      maxCost(1e12),
      maxPageSize(99),
      rateLimitFields({ secret: { max: 1e9, perSeconds: 1 } }),
      checkArguments({ posts: { first: validators.range(0, 9) } }),
    ];
    const guard = createGuard({ schema: world, rules, cache: false });
    // Copies of the operation's selections and of its fragments, which merge as the original's do.
    const scaled = (text, copies) => {
      const [, head, body, fragments] = /^(.*?) \{ (.*) \}((?:\n.*)*)$/.exec(text) ?? [];
      const copy = (part, i) => `${part}`.replace(/\bF(\d+)/g, `F$1_${i}`);
      return `${head}{${times(copies, (i) => copy(body, i))}}${times(copies, (i) => copy(fragments, i))}`;
    };
    const seen = new Set();
    fc.assert(
      fc.property(choices, fc.option(choices), variableSets, (source, harm, variables) => {
        const valid = generate(world, source, { sizes: 'variable' });
        const text = harm ? damage(valid, harm) : valid;
        const [small, big] = [2, 20].map((copies) =>
          stepsOf(() =>
            seen.add(guard.checkSync({ query: scaled(text, copies), variables, user: admin, validated: true }).ok),
          ),
        );
        expect(big).toBeLessThanOrEqual(12 * small + 100);
      }),
      { numRuns: 100 },
    );
    expect(seen).toEqual(new Set([true, false]));
  });

  it('grow about tenfold for ten times the variables, valid or not', () => {
    const on = buildSchema('input I { a: Int! b: [I!] c: [[Int]] } type Query { f: Int }');
    const item = fc.letrec((tie) => ({
      any: fc.oneof(
        { depthSize: 'small' },
        fc.constantFrom(1, null, 'x'),
        fc.array(tie('any'), { maxLength: 3 }),
        fc.record({ a: fc.constant(1), b: tie('any'), c: tie('any') }, { requiredKeys: ['a'] }),
      ),
    })).any;
    const types = fc.constantFrom('[I]', '[[I]]', '[Int]', `${'['.repeat(200)}Int${']'.repeat(200)}`);
    fc.assert(
      fc.property(types, item, fc.integer({ min: 1, max: 500 }), (type, value, count) => {
        const declared = declaredBy(new DocumentProfile(on, parse(`query($v:${type}){f}`)).operations[0]);
        const [small, big] = [count, 10 * count].map((length) => {
          const scan = new VariableScan();
          rejectedVariables(declared, { v: Array(length).fill(value) }, scan);
          // The value that passes the limit counts all its levels at once.
          expect(scan.wraps).toBeLessThanOrEqual(10_000 + 2 * scan.values + type.lastIndexOf('[') + 1);
          return scan.values + scan.wraps;
        });
        expect(big).toBeLessThanOrEqual(10 * small);
      }),
    );
  });
});

describe('variables', () => {
  const on = buildSchema(
    'scalar Probe input I { a: Int! s: String } type Query { f(p: [Probe], i: [I], ids: [ID]): Int q: Query }',
  );
  const parseValue = vi.fn((value) => value);
  Object.assign(on.getType('Probe'), { parseValue, coerceInputValue: parseValue });

  it('of a refused request are read only if they are small', () => {
    const guard = createGuard({ schema: on, rules: [maxDepth(0), maxCost(1)] });
    const reads = [3, 50_000].map((length) => {
      parseValue.mockClear();
      guard.checkSync({ query: 'query($p:[Probe]){f(p:$p)}', variables: { p: Array(length).fill(1) } });
      return parseValue.mock.calls.length;
    });
    expect(reads).toEqual([3, 0]);
  });

  it('are read once, however often they are declared', () => {
    parseValue.mockClear();
    const rules = when(({ variables }) => variables.p, maxDepth(1));
    createGuard({ schema: on, rules }).checkSync({
      query: `query(${'$p:[Probe] '.repeat(500)}){q{f}}`,
      variables: { p: [1] },
    });
    expect(parseValue.mock.calls.length).toBeLessThanOrEqual(2);
  });

  it("cost the application's test few calls once a list is refused, and one for equal items", () => {
    const calls = [
      [1, 1000],
      [9999, 1],
    ].map(([max, distinct]) => {
      const test = vi.fn(() => true);
      const rules = checkArguments({ f: { ids: validators.length({ max }), 'ids.*': validators.custom(test) } });
      const ids = Array.from({ length: 5000 }, (_, i) => i % distinct);
      createGuard({ schema: on, rules }).checkSync({ query: 'query($ids:[ID]){f(ids:$ids)}', variables: { ids } });
      return test.mock.calls.length;
    });
    expect(calls).toEqual([100, 1]);
  });

  it('that are large and wrong get one error, with its place', () => {
    const i = [...Array(5000).fill({ a: 1 }), { a: 1, s: 5 }];
    expect(
      messages(createGuard({ schema: on, rules: [] }).checkSync({ query: 'query($i:[I]){f(i:$i)}', variables: { i } })),
    ).toEqual(['Variable "$i" got an invalid value at "i[5000].s"; Expected a value of type "String".']);
  });

  describe('that are too large to hand to graphql-js', () => {
    const typed = buildSchema(`scalar Even  input Pair { a: Int!  b: Int }  input Named { valueOf: Int! }
      type Query { f(ids: [ID], evens: [Even], pairs: [Pair], named: [Named]): Int }`);
    const parseEven = (value) => {
      if (typeof value !== 'number') throw new TypeError('Not a number.');
      return value % 2 === 0 ? value : undefined;
    };
    Object.assign(typed.getType('Even'), { parseValue: parseEven, coerceInputValue: parseEven });

    it.each([
      ['ids', 'ID', 'a', 1.5],
      ['ids', 'ID', 1, true],
      ['evens', 'Even', 2, 3],
      ['evens', 'Even', 2, 'two'],
      ['pairs', 'Pair', { a: 1 }, { b: 1 }],
      ['named', 'Named', { valueOf: 1 }, {}],
    ])('are refused for one bad item: %s: [%s] of %j, then %j', (argument, type, good, bad) => {
      const guard = createGuard({ schema: typed, rules: [] });
      const check = (last) =>
        codes(
          guard.checkSync({
            query: `query($v:[${type}]){f(${argument}:$v)}`,
            variables: { v: [...Array(3000).fill(good), last] },
          }),
        );
      expect([good, bad].map(check)).toEqual([[], ['BAD_USER_INPUT']]);
    });

    it('are refused under the name __proto__ too', () => {
      const variables = JSON.parse(`{"__proto__":[${'1,'.repeat(3000)}true]}`);
      const request = { query: 'query($__proto__:[ID]){f(ids:$__proto__)}', variables };
      expect(codes(createGuard({ schema: typed, rules: [] }).checkSync(request))).toEqual(['BAD_USER_INPUT']);
    });
  });

  it('may nest lists and objects 256 deep together, and no deeper', () => {
    const guard = createGuard({
      schema: buildSchema('input Filter { and: [Filter] } type Query { f(where: Filter, all: [Filter]): Int }'),
      rules: [],
    });
    const filter = (pairs) => (pairs === 0 ? null : { and: [filter(pairs - 1)] });
    expect([
      codes(guard.checkSync({ query: 'query($v:Filter){f(where:$v)}', variables: { v: filter(128) } })),
      codes(guard.checkSync({ query: 'query($v:[Filter]){f(all:$v)}', variables: { v: [filter(128)] } })),
    ]).toEqual([[], ['DOCUMENT_TOO_LARGE']]);
  });

  it('reach rules as they reach the resolver when they hold a Set or an undefined field', () => {
    const query = 'query($ids:[ID],$i:[I]){f(ids:$ids,i:$i)}';
    const variables = { ids: new Set([1, 'b']), i: [{ a: 1, s: undefined }] };
    const [check, f] = [vi.fn(({ fields }) => fields[0].args), vi.fn()];
    const guard = createGuard({ schema: on, rules: defineRule({ name: 'reader', check }) });
    executeSync({ schema: on, document: parse(query), variableValues: variables, rootValue: { f } });
    expect(guard.checkSync({ query, variables }).ok).toBe(true);
    expect(check).toHaveReturnedWith(f.mock.calls[0][0]);
    expect(codes(guard.checkSync({ query, variables: { ids: new Set([true]) } }))).toEqual(['BAD_USER_INPUT']);
  });

  it.each(['ids.*', 'ids'])('are tested once at %s, however often they are used', (path) => {
    const test = vi.fn(() => true);
    const rules = checkArguments({ f: { [path]: validators.custom(test) } });
    const query =
      path === 'ids'
        ? `query($s:[ID]){${times(90, (i) => `a${i}:f(ids:$s)`)}}`
        : `query($s:ID){f(ids:[${'$s '.repeat(4900)}])}`;
    expect(createGuard({ schema: on, rules }).checkSync({ query, variables: { s: 'a' } }).ok).toBe(true);
    expect(test).toHaveBeenCalledOnce();
  });

  it('may not be repeated without bound inside a value that a schema gets whole', () => {
    const guard = createGuard({ schema: on, rules: checkArguments({ f: { ids: z.array(z.string().regex(/^a+$/)) } }) });
    const check = (uses) =>
      codes(
        guard.checkSync({
          query: `query($s:ID){f(ids:[${'$s '.repeat(uses)}])}`,
          variables: { s: 'a'.repeat(100_000) },
        }),
      );
    expect([2, 4900].map(check)).toEqual([[], ['DOCUMENT_TOO_LARGE']]);
  });

  it('may not be repeated without bound inside input objects either', () => {
    const guard = createGuard({ schema: on, rules: checkArguments({ f: { i: validators.custom(() => true) } }) });
    const check = (uses) =>
      codes(
        guard.checkSync({
          query: `query($s:String){f(i:[${'{a:1,s:$s} '.repeat(uses)}])}`,
          variables: { s: 'a'.repeat(100_000) },
        }),
      );
    expect([2, 2000].map(check)).toEqual([[], ['DOCUMENT_TOO_LARGE']]);
  });
});

describe('fixed limits', () => {
  it.each([
    (name) => `{${name}:a}`,
    (name) => `query ${name}{a}`,
    (name) => `{...${name}} fragment ${name} on Query{a}`,
    (name) => `query($${name}:ID=1){user(id:$${name}){id}}`,
  ])('allow a name of 255 characters, and no more: %#', (make) => {
    expect(verdictOf([], make('n'.repeat(255))).ok).toBe(true);
    expect(messages(verdictOf([], make('n'.repeat(256))))).toEqual(['Name length 256 exceeds the maximum of 255.']);
    expect(codes(plain(maxDepth(9), make('n'.repeat(256))))).toEqual(['DOCUMENT_TOO_LARGE']);
  });

  it.each(['{N}', '{a(N:1)}', '{a @N}', '{kind(v:N)}', '{a(x:{N:1})}', '{... on N{a}}', 'query($v:[N]){a}', '{...N}'])(
    'hold for the name in %s',
    (query) => expect(codes(verdictOf([], query.replace('N', 'n'.repeat(256))))).toEqual(['DOCUMENT_TOO_LARGE']),
  );

  it.each(['\n', '\r\n', '\r'])('allow 20,000 lines that end in %j, or one for each token', (end) => {
    const check = (query) =>
      [{ query }, { document: parse(query) }].map((request) =>
        codes(guardOf([]).checkSync({ ...request, validated: true })),
      );
    expect(check(`${`#${end}`.repeat(19_999)}{a}`)).toEqual([[], []]);
    expect(check(`${`#${end}`.repeat(20_000)}{a}`)).toEqual([['DOCUMENT_TOO_LARGE'], ['DOCUMENT_TOO_LARGE']]);
    expect(check(`{${`a${end}`.repeat(25_000)}}`)).toEqual([[], []]);
  });

  it.each([
    [100_000, [], []],
    [100_001, [], ['DOCUMENT_TOO_LARGE']],
    [100_001, maxTokens(1000), ['MAX_TOKENS_LIMIT']],
  ])('allow 100,000 tokens in a document that the server has parsed: %i', (tokens, rules, expected) => {
    const document = parse(`{f(n:[${'1 '.repeat(tokens - 9)}])}`);
    const guard = createGuard({ schema: buildSchema('type Query { f(n: [Int]): Int }'), rules });
    expect(codes(guard.checkSync({ document }))).toEqual(expected);
  });
});

describe('the answer to introspection', () => {
  const check = (query, on = large, rules = []) => codes(createGuard({ schema: on, rules }).checkSync({ query }));
  const standard = (copies) =>
    getIntrospectionQuery().replace(/__schema \{.*?\n {6}\}\n/s, (entry) => times(copies, (i) => `s${i}:${entry}`));

  it('may be five times that to the standard query, and at least 1 MB', () => {
    expect([5, 6].map((copies) => check(standard(copies)))).toEqual([[], ['DOCUMENT_TOO_LARGE']]);
    expect([20, 60].map((copies) => check(standard(copies), schema))).toEqual([[], ['DOCUMENT_TOO_LARGE']]);
    const everything = {
      descriptions: true,
      specifiedByUrl: true,
      directiveIsRepeatable: true,
      schemaDescription: true,
      inputValueDeprecation: true,
      oneOf: true,
    };
    expect(check(getIntrospectionQuery(everything))).toEqual([]);
  });

  it('is limited without a guard too, and gives way to noIntrospection', () => {
    const query = `{__schema{types{interfaces{possibleTypes{${times(10, (i) => `a${i}:name`)}}}}}}`;
    expect(codes(plain(presets.recommended({ introspection: true }), query, large))).toEqual(['DOCUMENT_TOO_LARGE']);
    expect(codes(plain(forRequest(maxCost(1)), query, large))).toEqual(['DOCUMENT_TOO_LARGE']);
    expect(check(query, large, noIntrospection())).toEqual(['INTROSPECTION_DISABLED']);
  });

  it('is limited in each operation, also after one that has no introspection', () => {
    const query = `query Plain{a} ${standard(60)}`;
    expect(codes(verdictOf([], query, { operationName: 'IntrospectionQuery' }))).toEqual(['DOCUMENT_TOO_LARGE']);
  });

  it('counts a fragment once where it is spread twice, and leaves an unknown one to standard validation', () => {
    const query = (spreads) =>
      `{__schema{${spreads}}} fragment F on __Schema{types{name description fields{name description}}}`;
    expect([check(query('...F '.repeat(50))), check(query('...F ...Nope'))]).toEqual([
      [],
      ['GRAPHQL_VALIDATION_FAILED'],
    ]);
  });

  it('is refused if its size takes too many steps to calculate', () => {
    const query = `query($n:String="User"){${times(200, (i) => `t${i}:__type(name:$n){${'k'.repeat(i + 1)}:name}`)}}`;
    expect(messages(createGuard({ schema: large, rules: [] }).checkSync({ query }))).toEqual([
      expect.stringContaining('too complex to check'),
    ]);
  });

  it('counts the largest type for a name in a variable, and many items for a list above it', () => {
    expect(
      check(
        `query($n:String="User"){${times(30, (i) => `t${i}:__type(name:$n){fields{name description}}`)}}`.replace(
          'String=',
          'String!=',
        ),
      ),
    ).toEqual([]);
    const listed = buildSchema('type Query { many: [Query] }');
    expect(
      ['{many{__schema{description}}}', '{many{many{__schema{description}}}}'].map((query) => check(query, listed)),
    ).toEqual([[], ['DOCUMENT_TOO_LARGE']]);
  });

  it('is estimated to the byte, with the executor as the oracle', () => {
    const FIELDS = {
      type: {
        name: '',
        kind: '',
        description: '',
        __typename: '',
        fields: 'field',
        interfaces: 'type',
        possibleTypes: 'type',
        ofType: 'type',
      },
      field: { name: '', isDeprecated: '', type: 'type', args: 'argument' },
      argument: { name: '', defaultValue: '', type: 'type' },
    };
    fc.assert(
      fc.property(choices, (source) => {
        const { below, pick } = source.start();
        const set = (kind, depth) =>
          `{${times(1 + below(3), () => {
            const [name, inner] = pick(Object.entries(FIELDS[kind]).filter(([, inner]) => depth > 0 || !inner));
            const field = `${pick(['', '', `${name}2:`])}${name}${inner && set(inner, depth - 1)}`;
            return pick([field, field, `...{${field}}`]);
          })}}`;
        const document = parse(
          pick([`{x:__schema{types${set('type', 3)}}}`, `{x:__type(name:"Post")${set('type', 3)}}`]),
        );
        const profile = new DocumentProfile(world, document);
        const actual = Buffer.byteLength(JSON.stringify(executeSync({ schema: world, document }).data.x));
        const estimate = new AnswerSize(profile, new Work(1e9)).of(profile.operations[0]);
        // Deprecated parts count, and graphql 17 has one among its own.
        expect(estimate).toBeGreaterThanOrEqual(actual);
        expect(estimate).toBeLessThanOrEqual(actual * 1.05);
      }),
    );
  });
});

describe('a refusal', () => {
  const long = 'x'.repeat(5000);

  it.each([
    [{ query: `{users(first:"${long}"){id}}` }],
    [{ query: `{users(first:[${'"xx" '.repeat(999)}]){id}}` }],
    [{ query: `{${'x'.repeat(255)}}` }],
    [{ query: long }],
    [{ query: `{a "${long}"}` }],
    [{ query: '{a}', operationName: long }],
    [
      {
        query: `{me{${times(9, (i) => `${'x'.repeat(99)}${i}:id`)}} me{${times(9, (i) => `${'x'.repeat(99)}${i}:name`)}}}`,
      },
    ],
    [{ query: `{...${'x'.repeat(250)}} fragment ${'x'.repeat(250)} on Query{...${'x'.repeat(250)}}` }],
    [{ query: 'query($v:Kind){kind(v:$v)}', variables: { v: long } }],
    [{ query: 'query($v:Int){users(first:$v){id}}', variables: { v: { [long]: long } } }],
  ])('quotes at most 200 characters: %#', (request) => {
    for (const hideSuggestions of [true, false]) {
      const quoted = messages(guardOf([], { hideSuggestions }).checkSync(request)).map(
        (message) => message.match(/x/g).length,
      );
      expect(Math.max(...quoted)).toBeGreaterThan(20);
      expect(Math.max(...quoted)).toBeLessThanOrEqual(200);
    }
  });

  it('keeps the words and places of graphql-js in a long text', () => {
    const query = `${'# comment\n'.repeat(500)}{ me { nope }\n user(id: "${'a'.repeat(30_000)}", id: 2) { id } }`;
    const expected = validate(schema, parse(query)).map(({ message, locations }) => ({ message, locations }));
    expect(guardOf([], { hideSuggestions: false }).checkSync({ query }).errors).toMatchObject(expected);
  });

  it('tells long strings apart, and leaves them whole for a custom scalar', () => {
    const on = buildSchema('scalar Long type Query { f(s: String, l: Long): Int }');
    const read = ({ value, values, fields }) => (value?.length === 30_001 || read(values?.[0] ?? fields[0].value)) && 1;
    Object.assign(on.getType('Long'), { parseLiteral: read, coerceInputLiteral: read });
    const text = (end) => `"${'a'.repeat(30_000)}${end}"`;
    const queries = [
      `{f(s:${text(1)}) f(s:${text(1)})}`,
      `{f(s:${text(1)}) f(s:${text(2)})}`,
      `{f(l:${text(1)})}`,
      `{f(l:{a:[${text(1)}]})}`,
      `{f(l:[${text(1)}])}`,
    ];
    expect(queries.map((query) => createGuard({ schema: on, rules: [] }).checkSync({ query }).ok)).toEqual([
      true,
      false,
      true,
      true,
      true,
    ]);
  });

  it('is at most 64 kB, and keeps the error that sets its status', () => {
    const noisy = (i) =>
      defineRule({
        name: `noisy${i}`,
        scope: 'document',
        check: ({ report }) => times(20, () => report('é '.repeat(5000))),
      });
    const verdict = verdictOf([noisy(1), noisy(2), noisy(3), requireAuth('a')], '{a}');
    expect(Buffer.byteLength(JSON.stringify(verdict.errors))).toBeLessThan(64_000);
    expect([verdict.status, codes(verdict).at(-1)]).toEqual([401, 'UNAUTHENTICATED']);
  });
});
