import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { buildSchema, GraphQLError, getVariableValues, parse, validate } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import * as portcullis from '../../src';
import { ROOT } from '../support/command';
import {
  admin,
  codes,
  guardOf,
  IS_17,
  member,
  messages,
  ONE_OF,
  plain,
  quiet,
  SDL,
  schema,
  times,
  verdictOf,
} from '../support/fixture';
import { choices, damage, generate } from '../support/generate';
import { world } from '../support/world';

const { createGuard, maxAliases, maxCost, maxDepth, presets, requireAuth, requireRoles, sanitizeError } = portcullis;

const DEEP_LIST = `${'['.repeat(250)}Int${']'.repeat(250)}`;

describe('bad input', () => {
  it.each([
    [undefined, 'BAD_REQUEST'],
    [{}, 'BAD_REQUEST'],
    [{ query: 5 }, 'BAD_REQUEST'],
    [{ query: parse('{a}') }, 'BAD_REQUEST'],
    [{ query: '{a}', variables: '{}' }, 'BAD_REQUEST'],
    [{ query: '{a}', variables: [] }, 'BAD_REQUEST'],
    [{ query: '{a}', operationName: 1 }, 'BAD_REQUEST'],
    [{ query: '{a}', operationName: 'constructor' }, 'BAD_REQUEST'],
    [{ query: 'query A{a} query B{a}' }, 'BAD_REQUEST'],
    [{ document: { kind: 'Document', definitions: [] } }, 'BAD_REQUEST'],
    [{ document: { kind: 'Document', definitions: [{ kind: 'OperationDefinition' }] } }, 'BAD_REQUEST'],
    [{ document: { ...parse('{a}'), kind: 'Field' } }, 'BAD_REQUEST'],
    [{ document: '{a}' }, 'BAD_REQUEST'],
    [{ query: '' }, 'GRAPHQL_PARSE_FAILED'],
    [{ query: '# only a comment' }, 'GRAPHQL_PARSE_FAILED'],
    [{ query: 'test' }, 'GRAPHQL_PARSE_FAILED'],
    [{ query: '{a(x:"' }, 'GRAPHQL_PARSE_FAILED'],
    [{ query: 'type T { a: Int }' }, 'GRAPHQL_VALIDATION_FAILED'],
    [{ query: '{constructor}' }, 'GRAPHQL_VALIDATION_FAILED'],
    [{ query: '{...__proto__}' }, 'GRAPHQL_VALIDATION_FAILED'],
    [{ query: '{... on toString{a}}' }, 'GRAPHQL_VALIDATION_FAILED'],
    [{ query: 'query($__proto__:ID!){user(id:$__proto__){id}}' }, 'BAD_USER_INPUT'],
    [{ query: 'query($n:Int){users(first:$n){id}}', variables: { n: '1' } }, 'BAD_USER_INPUT'],
  ])('%j is %s', (request, code) => {
    const verdict = guardOf([presets.recommended(), maxCost(99), requireAuth('secret')]).checkSync(request);
    expect([verdict.status, codes(verdict)]).toEqual([400, [code]]);
  });

  it('takes the names of Object.prototype as names', () => {
    const query =
      'query constructor($toString:Int){__proto__:users(first:$toString){...valueOf}} fragment valueOf on User{constructor:id}';
    expect(
      verdictOf([presets.recommended(), maxCost(10)], query, {
        variables: { toString: 10 },
        operationName: 'constructor',
      }),
    ).toMatchObject({ ok: true, extensions: { cost: { requested: 10 } } });
  });

  it('takes a frozen document without locations', () => {
    const freeze = (node) =>
      typeof node === 'object' && node
        ? Object.freeze(
            Object.assign(node, Object.fromEntries(Object.entries(node).map(([key, value]) => [key, freeze(value)]))),
          )
        : node;
    const document = freeze(parse('{me{...F}} fragment F on User{secret}', { noLocation: true }));
    const guard = guardOf([presets.recommended(), maxCost(9), requireAuth('secret')]);
    expect([codes(guard.checkSync({ document })), guard.checkSync({ document, user: admin }).document]).toEqual([
      ['UNAUTHENTICATED'],
      document,
    ]);
  });

  it('refuses a conditional subscription root without a 500', () => {
    expect(
      verdictOf([], 'subscription($x:Boolean!){changed @skip(if:$x){id}}', { variables: { x: false } }).status,
    ).toBe(400);
  });

  it('refuses variables that nest too deeply', () => {
    const on = buildSchema('scalar Json input F { and: F } type Query { a(f: F, j: Json): Int }');
    const deep = (depth) => JSON.parse(`${'{"and":'.repeat(depth)}null${'}'.repeat(depth)}`);
    const check = (variables) =>
      codes(
        createGuard({ schema: on, rules: maxCost(999) }).checkSync({
          query: 'query($f:F,$j:Json){a(f:$f,j:$j)}',
          variables,
        }),
      );
    expect([{ f: deep(256), j: deep(256) }, { f: deep(257) }, { j: deep(20_000) }].map(check)).toEqual([
      [],
      ['DOCUMENT_TOO_LARGE'],
      ['DOCUMENT_TOO_LARGE'],
    ]);
  });

  it.each([
    ['unused', `query($a:${DEEP_LIST} $b:Int!){__typename}`, 'GRAPHQL_VALIDATION_FAILED'],
    ['inside a custom scalar', `query($a:${DEEP_LIST}){a(j:{x:$a})}`, 'DOCUMENT_TOO_LARGE'],
    ['as a default', `query($d:${DEEP_LIST}=[${'1 '.repeat(9000)}]){a(j:{x:$d})}`, 'DOCUMENT_TOO_LARGE'],
  ])('never builds the lists that a deep list type puts around lone values: %s', (_, query, code) => {
    const guard = createGuard({ schema: buildSchema('scalar Json type Query { a(j: Json): Int }'), rules: maxCost(9) });
    expect(codes(guard.checkSync({ query, variables: { a: Array(49_000).fill(1) } }))[0]).toBe(code);
  });

  it('makes no rule throw, and accepts exactly what validate accepts', () => {
    quiet('warn');
    const logged = quiet('error');
    const generous = [
      presets.recommended({ introspection: true, maxListDepth: 99, maxRepeats: 9999 }),
      portcullis.maxRepeats(9999, { fields: { secret: 9998 } }),
      maxCost(1e12),
      portcullis.maxPageSize(99),
      portcullis.rateLimitFields({ secret: { max: 1e9, perSeconds: 1 } }),
      requireAuth('secret'),
      portcullis.defineRule({ name: 'reader', check: ({ fields, metrics }) => [fields.length, { ...metrics }] }),
    ];
    const strict = [
      presets.strict({ maxRepeats: 0, maxListDepth: 0, maxRootFields: 0 }),
      portcullis.blockFields(['id']),
      portcullis.trustedDocuments({}),
    ];
    const guard = createGuard({ schema: world, rules: generous });
    const seen = new Set();
    fc.assert(
      fc.property(choices, choices, (source, harm) => {
        const query = damage(generate(world, source), harm);
        const verdict = guard.checkSync({ query, variables: { b0: true, b1: false }, user: admin });
        seen.add(codes(verdict)[0]);
        if (codes(verdict)[0] === 'GRAPHQL_PARSE_FAILED') return void expect(() => parse(query)).toThrow();
        expect(verdict.ok).toBe(validate(world, parse(query)).length === 0);
        expect(codes(plain([generous, strict], query, world))).not.toContain('INTERNAL_SERVER_ERROR');
      }),
      { numRuns: 1000 },
    );
    expect([...seen]).toEqual(expect.arrayContaining([undefined, 'GRAPHQL_PARSE_FAILED', 'GRAPHQL_VALIDATION_FAILED']));
    expect(logged).not.toHaveBeenCalled();
  });

  it('accepts exactly the variables that the executor accepts, and shows rules the same values', () => {
    const on = buildSchema(
      `${ONE_OF} enum E { A } input One @oneOf { a: Int b: Int } input I { a: Int! b: [I!] c: E! = A  d: Float } type Query { f(v: Int): Int }`,
    );
    const value = fc.letrec((tie) => ({
      any: fc.oneof(
        { depthSize: 'small' },
        fc.constantFrom(null, 1, 1.5, 2 ** 31, -0, 'A', '1', true),
        fc.array(tie('any'), { maxLength: 2 }),
        fc.dictionary(fc.constantFrom('a', 'b', 'c', 'd', 'e'), tie('any'), { maxKeys: 2, noNullPrototype: true }),
      ),
    })).any;
    const types = [
      'Int',
      'Int!',
      'Int! = 1',
      'ID',
      'Float',
      'String',
      'Boolean',
      'E',
      '[Int!]',
      '[[Int]]!',
      'I',
      '[I]',
      'One',
    ];
    let seen: unknown;
    const spy = portcullis.defineRule({
      name: 'spy',
      check({ variables }) {
        seen = variables;
      },
    });
    const guard = createGuard({ schema: on, rules: spy });
    fc.assert(
      fc.property(fc.constantFrom(...types), fc.record({ v: value }, { requiredKeys: [] }), (type, variables) => {
        const query = `query($v:${type}){f}`;
        const { errors, coerced, variableValues } = getVariableValues(
          on,
          parse(query).definitions[0].variableDefinitions,
          variables,
        );
        expect(guard.checkSync({ query, variables, validated: true }).ok).toBe(!errors);
        if (!errors) expect(seen).toEqual(coerced ?? variableValues.coerced);
      }),
      { numRuns: 3000 },
    );
  });
});

describe('errors', () => {
  const rules = [maxDepth(1), maxAliases(0), requireRoles({ 'Query.me': ['admin'] })];

  it('come together, under the first status that applies', () => {
    expect(verdictOf(rules, '{x:me{id}}')).toMatchObject({
      status: 401,
      headers: { 'WWW-Authenticate': 'Bearer realm="graphql"' },
    });
    const verdict = verdictOf(rules, '{x:me{id}}', { user: member });
    expect([verdict.status, codes(verdict)]).toEqual([403, ['MAX_DEPTH_LIMIT', 'MAX_ALIASES_LIMIT', 'FORBIDDEN']]);
    expect(verdict.errors.every((error) => error instanceof GraphQLError)).toBe(true);
  });

  it('stop at the first with stopOnFirstError', () => {
    const check = vi.fn();
    expect(
      codes(
        verdictOf(
          [rules, portcullis.defineRule({ name: 'late', check })],
          '{x:me{id}}',
          {},
          { stopOnFirstError: true },
        ),
      ),
    ).toEqual(['MAX_DEPTH_LIMIT']);
    expect(check).not.toHaveBeenCalled();
  });

  it('stop at the first request rule with stopOnFirstError', () => {
    const check = vi.fn();
    const late = portcullis.defineRule({ name: 'late', check });
    const verdict = verdictOf([requireAuth('a'), late], '{a}', {}, { stopOnFirstError: true });
    expect([codes(verdict), check.mock.calls]).toEqual([['UNAUTHENTICATED'], []]);
  });

  it('about variables are at most 20', () => {
    const query = `query(${times(25, (i) => `$v${i}:ID!`)}){${times(25, (i) => `u${i}:user(id:$v${i}){id}`)}}`;
    expect(codes(verdictOf([], query))).toEqual(Array(20).fill('BAD_USER_INPUT'));
  });

  it('leave out limits and roles without revealDetails', () => {
    const { errors } = verdictOf([rules, maxCost(0)], '{x:me{id}}', { user: member }, { revealDetails: false });
    expect(errors).toHaveLength(4);
    expect(JSON.stringify(errors.map(({ message, extensions }) => [message, extensions]))).not.toMatch(/\d|admin/);
  });

  it.each([
    [{ query: '{kind(v:FFICTION)}' }],
    [{ query: 'query($v:Kind){kind(v:$v)}', variables: { v: 'FFICTION' } }],
    [{ query: '{me}' }],
    [{ query: '{usr}' }],
    [{ query: '{node{name}}' }],
    [{ query: '{users(frist:1){id}}' }],
    [{ query: '{... on Usr{id}}' }],
  ])('have no suggestion for %j', (request) => {
    const shown = guardOf([], { hideSuggestions: false }).checkSync(request).errors[0];
    const hidden = guardOf([]).checkSync(request).errors[0];
    expect(shown.message).toContain('Did you mean');
    expect(hidden.message).toBe(shown.message.slice(0, shown.message.indexOf(' Did you mean')));
    expect(sanitizeError(shown)).toBeInstanceOf(GraphQLError);
    expect(sanitizeError(shown).toJSON()).toEqual(hidden.toJSON());
    expect(
      JSON.stringify(sanitizeError({ ...shown.toJSON(), extensions: { stacktrace: shown.stack.split('\n') } })),
    ).not.toContain('Did you mean');
  });

  it('are new for every request, since servers change them', () => {
    const guard = guardOf(maxDepth(0));
    guard.checkSync({ query: '{a}' }).errors[0].extensions.code = 'CHANGED';
    expect(codes(guard.checkSync({ query: '{a}' }))).toEqual(['MAX_DEPTH_LIMIT']);
  });
});

describe('a guard', () => {
  it('tells onVerdict of every request, and survives it', () => {
    const onError = vi.fn();
    const onVerdict = vi.fn(() => {
      throw new Error('metrics are down');
    });
    const guard = guardOf([], { onVerdict, onError });
    const requests = [{ query: '{a}' }, { query: '{a}' }, { query: '{' }, {}];
    expect(requests.map((request) => [guard.checkSync(request), request])).toEqual(
      onVerdict.mock.calls.map((call) => call.slice(0, 2)),
    );
    expect(onError).toHaveBeenCalledTimes(4);
  });

  it('skips the standard rules for a validated request, and for that one only', () => {
    const guard = guardOf([]);
    expect([true, false].map((validated) => guard.checkSync({ query: '{nope}', validated }).ok)).toEqual([true, false]);
  });

  it('names a wrong option', () => {
    expect(() => guardOf([], { authenticat() {} })).toThrow('Did you mean "authenticate"?');
    expect(() => guardOf([], { cache: { maxEntries: 0 } })).toThrow('cache.maxEntries');
    expect(() => createGuard({ schema })).toThrow('options.rules');
  });

  it("fails closed when a request's schema is missing, or does not fit the rules", () => {
    const guard = createGuard({ rules: requireAuth('User.secret'), onError() {} });
    expect(guard.checkSync({ query: '{a}', schema }).ok).toBe(true);
    for (const other of [undefined, buildSchema('type Query { a: Int }')]) {
      expect(guard.checkSync({ query: '{a}', schema: other })).toMatchObject({
        status: 500,
        errors: [{ extensions: { code: 'MISCONFIGURED' } }],
      });
    }
  });

  it('goes on refusing a schema that does not fit the rules, and reports it once', () => {
    const onError = vi.fn();
    const guard = guardOf(requireAuth('User.secret'), { onError });
    const other = buildSchema('type Query { a: Int }');
    expect([other, schema, other].map((one) => codes(guard.checkSync({ query: '{a}', schema: one })))).toEqual([
      ['MISCONFIGURED'],
      [],
      ['MISCONFIGURED'],
    ]);
    expect(onError).toHaveBeenCalledOnce();
  });

  it('fails closed under a second copy of graphql', () => {
    const require = createRequire(import.meta.url);
    const folder = mkdtempSync(join(tmpdir(), 'graphql-copy-'));
    cpSync(join(ROOT, 'node_modules/graphql'), folder, { recursive: true });
    const other = require(join(folder, 'index.js'));
    rmSync(folder, { recursive: true });
    quiet('warn');
    const foreign = other.buildSchema(SDL);
    expect(() => createGuard({ schema: foreign, rules: [] })).toThrow('another copy of the "graphql" package');
    for (const rules of [[requireAuth('secret')], portcullis.forRequest(requireAuth('secret'), { user: admin })])
      expect(messages(other.validate(foreign, other.parse('{me{secret}}'), rules))).toEqual([
        expect.stringContaining('another copy'),
      ]);
  });
});

describe.runIf(IS_17)('on graphql 17', () => {
  const document = (text) => parse(text, { experimentalFragmentArguments: true });

  it('follows fragment arguments into conditions and sizes', () => {
    const guard = guardOf([requireAuth('secret'), maxCost(999)]);
    const shadowed = document(
      'query($show:Boolean!,$n:Int){a @include(if:$show) ...F(n:$n)} fragment F($show:Boolean=true,$n:Int) on Query{users(first:$n){...G(hide:$show)}} fragment G($hide:Boolean!) on User{secret @include(if:$hide)}',
    );
    expect(codes(guard.checkSync({ document: shadowed, variables: { show: false } }))).toEqual(['UNAUTHENTICATED']);
    expect(
      [3, 50].map(
        (n) =>
          guard.checkSync({ document: shadowed, variables: { show: false, n }, user: admin }).extensions.cost.requested,
      ),
    ).toEqual([3, 50]);
    const twice = (first, second) =>
      document(
        `{x:me{...G(on:${first})} y:me{...G(on:${second})}} fragment G($on:Boolean!) on User{secret @include(if:$on)}`,
      );
    expect([twice(false, false), twice(false, true)].map((given) => guard.checkSync({ document: given }).ok)).toEqual([
      true,
      false,
    ]);
  });

  it('judges what is deferred, and gives nothing back for a first part', () => {
    const on = buildSchema(
      `directive @defer(if: Boolean! = true, label: String) on FRAGMENT_SPREAD | INLINE_FRAGMENT ${SDL}`,
    );
    const guard = createGuard({ schema: on, rules: [requireAuth('secret'), maxCost(99)] });
    const query = '{a ... @defer{users{secret}}}';
    expect(codes(guard.checkSync({ query }))).toEqual(['UNAUTHENTICATED']);
    const verdict = guard.checkSync({ query, user: admin });
    verdict.settle({ data: { a: 1 }, hasNext: true });
    expect(verdict.extensions.cost).toEqual({ requested: 10, actual: 10 });
  });
});

it.runIf(!IS_17)("ignores a fragment's legacy variables, as the executor of graphql 16 does", () => {
  const document = parse('query($x:Boolean!){me{...F}} fragment F($x:Boolean=false) on User{secret @include(if:$x)}', {
    allowLegacyFragmentVariables: true,
  });
  expect(
    codes(guardOf(requireAuth('secret')).checkSync({ document, variables: { x: true }, validated: true })),
  ).toEqual(['UNAUTHENTICATED']);
});
