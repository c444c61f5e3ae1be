import { getIntrospectionQuery, parse, validate } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import * as portcullis from '../../src';
import { chain, codes, doubling, guardOf, messages, nested, plain, schema, times, verdictOf } from '../support/fixture';

const { blockFields, maxAliases, maxDepth, maxFields, maxRepeats, maxTokens, measure, noIntrospection, presets } =
  portcullis;

describe.each([
  ['maxDepth', 'MAX_DEPTH_LIMIT', '{me{name}}', 2],
  ['maxDepth', 'MAX_DEPTH_LIMIT', '{me{... on User{name}}}', 2],
  ['maxDepth', 'MAX_DEPTH_LIMIT', '{me{...F}} fragment F on User{name}', 2],
  ['maxDepth', 'MAX_DEPTH_LIMIT', '{me{best @skip(if:true){__typename}}}', 3],
  ['maxFields', 'MAX_FIELDS_LIMIT', '{me{...F best{...F}} a a} fragment F on User{id name}', 8],
  ['maxComplexity', 'MAX_COMPLEXITY_LIMIT', '{me{best{id name}}}', 12],
  ['maxAliases', 'MAX_ALIASES_LIMIT', '{x:__typename y:__typename z:__typename}', 3],
  ['maxAliases', 'MAX_ALIASES_LIMIT', '{me{...F best{...F}}} fragment F on User{x:id}', 2],
  ['maxRootFields', 'MAX_ROOT_FIELDS_LIMIT', '{a a x:a ...F ...{kind}} fragment F on Query{a me{id}}', 4],
  ['maxRepeats', 'MAX_REPEATS_LIMIT', '{me{id x:id} me{...F} other:me{id}} fragment F on User{y:id id}', 4],
  ['maxListDepth', 'MAX_LIST_DEPTH_LIMIT', '{users{best{...F}}} fragment F on User{friends{id}}', 2],
  [
    'maxDirectives',
    'MAX_DIRECTIVES_LIMIT',
    '{...F @skip(if:true) ...F} fragment F on Query{a @skip(if:true) @include(if:true)}',
    5,
  ],
  ['maxFragments', 'MAX_FRAGMENTS_LIMIT', '{...F ...G} fragment F on Query{a} fragment G on Query{a}', 2],
  ['maxTokens', 'MAX_TOKENS_LIMIT', '{ user(id: "a b c"), { id } } # words', 11],
])('%s %s', (name, code, query, actual) => {
  it(`finds ${actual} in ${query}`, () => {
    const make = { ...portcullis }[name];
    expect(make(1).name).toBe(name);
    expect(plain(make(actual), query)).toEqual([]);
    expect(verdictOf(make(actual), query).ok).toBe(true);
    const extensions = { code, rule: name, limit: actual - 1, actual };
    expect(plain(make(actual - 1), query)).toMatchObject([{ extensions, locations: [{ line: 1 }] }]);
    expect(verdictOf(make(actual - 1), query)).toMatchObject({ ok: false, status: 400, errors: [{ extensions }] });
  });
});

describe('limits', () => {
  it('are worded plainly', () => {
    expect(plain(maxDepth(10), `\n  ${nested(12)}`).map((error) => error.toJSON())).toEqual([
      {
        message: 'Query depth 12 exceeds the maximum of 10.',
        locations: [{ line: 2, column: 3 }],
        extensions: { code: 'MAX_DEPTH_LIMIT', rule: 'maxDepth', limit: 10, actual: 12 },
      },
    ]);
  });

  it('judge each operation on its own, and an unused fragment like one', () => {
    expect(plain(maxFields(2), 'query A{a kind} query B{a kind}')).toEqual([]);
    expect(codes(verdictOf(maxDepth(2), `query A{a} query B${nested(3)}`, { operationName: 'A' }))).toEqual([
      'MAX_DEPTH_LIMIT',
    ]);
    expect(codes(plain(maxDepth(1), '{a} fragment F on User{best{id}}'))).toEqual(['MAX_DEPTH_LIMIT']);
    expect(codes(plain(maxDepth(1), '{...F} fragment F on Query{me{id}} fragment F on Query{a}'))).toEqual([
      'MAX_DEPTH_LIMIT',
    ]);
  });

  it('report together, at most 20 for each rule, and skip the standard rules', () => {
    const rules = [maxDepth(1), maxAliases(0), noIntrospection()];
    expect(codes(plain(rules, '{x:me{nope} __schema{nope}}'))).toEqual([
      'MAX_DEPTH_LIMIT',
      'MAX_ALIASES_LIMIT',
      'INTROSPECTION_DISABLED',
    ]);
    expect(
      plain(
        maxDepth(1),
        times(50, (i) => `query Q${i}{me{id}}`),
      ),
    ).toHaveLength(20);
    expect(codes(plain(noIntrospection(), '{nope __type(name:"a"){name}}'))).toEqual([
      'INTROSPECTION_DISABLED',
      'standard',
    ]);
  });

  it("do not throw once validate's maxErrors is passed", () => {
    expect(
      validate(schema, parse('{x:me{id}}'), [maxDepth(1), maxAliases(0), maxFields(1)], { maxErrors: 1 }),
    ).toHaveLength(2);
  });

  it('leave unknown fragments to the standard rules', () => {
    expect(messages(plain(presets.recommended(), '{...Nope}'))).toEqual(['Unknown fragment "Nope".']);
  });

  it.each([Number.NaN, '5', -1, 1.5, undefined, Number.POSITIVE_INFINITY])('reject the limit %s', (limit) => {
    expect(() => maxDepth(limit)).toThrow('maxDepth: limit must be a whole number');
  });

  it('name a misspelt option', () => {
    expect(() => maxAliases(1, { alow: [] })).toThrow('options.alow is not a known option. Did you mean "allow"?');
  });

  it('count tokens of a document without locations', () => {
    const document = structuredClone(parse('{ me { id } }', { noLocation: true }));
    expect(plain(maxTokens(5), document)[0].extensions.actual).toBe(6);
    expect(codes(plain(maxTokens(5), { ...document, tokenCount: 1 }))).toEqual(['MAX_TOKENS_LIMIT']);
  });

  it('count the tokens of a copy of a parsed document, without its comments', () => {
    const parsed = parse('# a comment\n{ me { id name } }');
    const document = { ...parsed, loc: parsed.loc };
    expect([7, 6].map((limit) => codes(plain(maxTokens(limit), document)))).toEqual([[], ['MAX_TOKENS_LIMIT']]);
  });

  it('let allowed aliases go free', () => {
    const query = '{free:a me{...F best{...F}}} fragment F on User{free:id x:id}';
    expect(plain(maxAliases(2, { allow: ['free'] }), query)).toEqual([]);
    expect(plain(maxAliases(1, { allow: ['free'] }), query)[0].extensions.actual).toBe(2);
  });

  it.each([
    [{ 'Mutation.login': 1 }, 'mutation{x:login ...F} fragment F on Mutation{y:login}', [1]],
    [{ 'Mutation.login': 1 }, 'mutation{login x:rename{id} y:rename{id}}', []],
    [{ 'Query.a': 5 }, '{a a a a}', []],
    [{ 'User.secret': 1 }, '{node{secret x:secret}}', [1]],
    [{ 'User.secret': 5 }, '{node{secret secret secret}}', [2]],
    [{ 'Node.secret': 1 }, '{me{best{secret x:secret}}}', [1]],
  ])('give fields their own repeat limits: %j on %s', (fields, query, limits) => {
    expect(plain(maxRepeats(2, { fields }), query).map(({ extensions }) => extensions.limit)).toEqual(limits);
  });
});

describe('fixed limits', () => {
  const SHAPES = {
    'nested 20,000 deep': nested(20_000),
    'inline fragments 20,000 deep': `${'{...'.repeat(20_000)}{a}${'}'.repeat(20_000)}`,
    'a value 20,000 deep': `{kind(v:${'['.repeat(20_000)}${']'.repeat(20_000)})}`,
    'a type 20,000 deep': `query($v:${'['.repeat(20_000)}Int${']'.repeat(20_000)}){a}`,
    '24 doubling fragments': doubling(24),
    '40 doubling fragments': doubling(40),
    'doubling fragments without a field': doubling(60, '...Nope').replace('{...F0}', '{__schema{...F0}}'),
    'a chain of 10,000 fragments': chain(10_000),
    'megabytes of comments': `${'# comment\n'.repeat(400_000)}{a}`,
    'too many tokens': `{${'a '.repeat(100_000)}}`,
    'a cycle': '{...F} fragment F on Query{...F}',
    'an unused cycle': '{a} fragment F on Query{...G} fragment G on Query{...F}',
  };

  it.each(Object.keys(SHAPES))('refuse %s before any rule walks it', (shape) => {
    const walker = vi.fn(() => ({}));
    expect(codes(verdictOf(walker, SHAPES[shape]))).toEqual(['DOCUMENT_TOO_LARGE']);
    expect(
      verdictOf([presets.recommended({ maxListDepth: 5 }), blockFields(['secret']), walker], SHAPES[shape]).status,
    ).toBe(400);
    expect(walker).not.toHaveBeenCalled();
  });

  it.each([
    [maxDepth(10), SHAPES['nested 20,000 deep'], 20_000],
    [maxFields(10), SHAPES['too many tokens'], 100_000],
    [maxFields(10), SHAPES['40 doubling fragments'], 2 ** 40],
    [maxRepeats(10), SHAPES['40 doubling fragments'], 2 ** 40],
    [portcullis.maxFragments(10), SHAPES['a chain of 10,000 fragments'], 10_001],
    [presets.recommended(), `{${'a '.repeat(600)}}`, 600],
  ])('give way to a configured limit that is broken too (%#)', (rule, query, actual) => {
    expect(verdictOf(rule, query).errors).toMatchObject([{ extensions: { actual } }]);
  });

  it('hold for plain rules, and stop the standard rules there too', () => {
    const Field = vi.fn();
    for (const query of [
      doubling(40),
      chain(10_000),
      nested(300),
      SHAPES['a cycle'],
      `{kind(v:${'['.repeat(257)}${']'.repeat(257)})}`,
    ]) {
      expect(codes(plain([() => ({ Field }), maxAliases(1)], query))).toEqual(['DOCUMENT_TOO_LARGE']);
    }
    expect(Field).not.toHaveBeenCalled();
    expect(plain(maxDepth(5), nested(900))[0].extensions.actual).toBe(900);
  });

  it('pass what is just within them', () => {
    expect(verdictOf([], nested(256)).ok).toBe(true);
    expect(codes(verdictOf([], nested(257)))).toEqual(['DOCUMENT_TOO_LARGE']);
    expect(verdictOf([], chain(254)).ok).toBe(true);
    expect(codes(verdictOf([], chain(255)))).toEqual(['DOCUMENT_TOO_LARGE']);
    expect(verdictOf([], '{a}'.padEnd(1_000_000)).ok).toBe(true);
  });

  it('measure a hand-made document 20,000 deep', () => {
    let selectionSet: unknown;
    for (let depth = 0; depth < 20_000; depth++) {
      selectionSet = {
        kind: 'SelectionSet',
        selections: [{ kind: 'Field', name: { kind: 'Name', value: 'me' }, selectionSet }],
      };
    }
    const document = {
      kind: 'Document',
      definitions: [{ kind: 'OperationDefinition', operation: 'query', selectionSet }],
    };
    expect(guardOf(presets.recommended()).checkSync({ document }).errors[0].extensions).toMatchObject({
      rule: 'maxDepth',
      actual: 20_000,
    });
  });
});

describe('introspection', () => {
  const full = getIntrospectionQuery({ descriptions: true, specifiedByUrl: true, inputValueDeprecation: true });

  it.each(Object.keys(presets))('works under presets.%s where allowed', (name) => {
    expect(verdictOf([presets[name]({ introspection: true, maxListDepth: 0 }), portcullis.maxCost(0)], full).ok).toBe(
      true,
    );
  });

  it('counts as a leaf up to 500 fields and 20 deep, and in full past that', () => {
    const wide = (count) => `{__schema{${'description '.repeat(count - 1)}} __type(name:"User"){name}}`;
    const deep = (depth) => `{__type(name:"User")${'{ofType'.repeat(depth - 2)}{name}${'}'.repeat(depth - 1)}`;
    expect(measure(schema, wide(500))).toMatchObject({ fields: 2, depth: 1, cost: 0 });
    expect(measure(schema, wide(501))).toMatchObject({ fields: 503, depth: 2, cost: 2 });
    expect(measure(schema, deep(20)).depth).toBe(1);
    expect(measure(schema, deep(21)).depth).toBe(21);
  });

  it('is refused with one error, however it is reached', () => {
    expect(
      codes(plain(noIntrospection(), '{x:__schema{description} ...F} fragment F on Query{__type(name:"a"){name}}')),
    ).toEqual(['INTROSPECTION_DISABLED']);
    expect(plain(noIntrospection(), '{__typename __schema:a}')).toEqual([]);
  });

  it.each([[true], [false], [{ allow: ['admin'] }]])('is not configured by noIntrospection(%j)', (argument) => {
    expect(() => noIntrospection(argument)).toThrow('takes no arguments');
  });
});
