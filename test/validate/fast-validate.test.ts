import {
  buildSchema,
  GraphQLError,
  GraphQLSchema,
  Kind,
  NoUnusedFragmentsRule,
  OverlappingFieldsCanBeMergedRule,
  parse,
  specifiedRules,
  validate,
  visit,
} from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { createGuard, fastValidate, noIntrospection } from '../../src';
import { BOUNDS_MERGING } from '../../src/schema/versions';
import { apolloPlugin } from '../../src/servers/apollo';
import { remainderOf } from '../../src/validate/fast-validate';
import { proveDocument } from '../../src/validate/proof/definitions';
import { CONDITIONS } from '../../src/validate/proof/proof';
import { createApp } from '../support/app';
import { codes, IS_17, messages, ONE_OF, times } from '../support/fixture';
import { post } from '../support/http';
import { apollo, HTTP_SERVERS } from '../support/servers';

const schema = buildSchema(`
  directive @defer(label: String) on INLINE_FRAGMENT
  scalar Json  enum Color { RED }
  ${ONE_OF} input In { a: Int } input One @oneOf { a: Int  b: Int }
  interface Node { id: ID  next: Node }
  type A implements Node { id: ID  next: Node  n: Int  m: Int  s: String  list: [Int]  must: Int!  f(x: Int): Int }
  type B implements Node { id: ID  next: Node  n: Int  m: Int }
  type Query { a: Int  node: Node  need(x: Int!): Int  f(i: Int, o: In, one: One, c: Color, j: Json, l: [Int!], s: String): Int }
  type Subscription { a: Int  b: Int }`);

const withVariableAsDefault = visit(parse('query($a:Json=1){f(j:$a)}'), {
  IntValue: () => ({ kind: Kind.VARIABLE, name: { kind: Kind.NAME, value: 'a' } }),
});

/** For each condition, documents that break only it. */
const BREAKING = {
  'executable definitions': ['{a} type T { a: Int }'],
  'unique operation names': ['query A{a} query A{a}'],
  'lone anonymous operation': ['{a} query A{a}'],
  'known root type': ['mutation{a @skip(if:true)}'],
  'one subscription field': ['subscription{a ...F} fragment F on Subscription{b}'],
  'no introspection in a subscription': ['subscription{__typename}'],
  'unconditional subscription field': ['subscription($b:Boolean!){a @skip(if:$b)}'],
  'known field': ['{nope}', '{node{__schema{description}}}'],
  'no selections on a leaf': ['{a{__typename}}'],
  'selections on a composite': ['{node}'],
  'no empty selections': [
    visit(parse('{node{id}}'), { Field: ({ name }) => (name.value === 'id' ? null : undefined) }),
  ],
  'composite type condition': ['{... on Color{a}}', '{...F} fragment F on Nope{a}'],
  'possible spread': ['{... on A{id}}', '{...F} fragment F on Node{id}'],
  'unique fragment names': ['{...F} fragment F on Query{a} fragment F on Query{a}'],
  'known fragment': ['{...F}'],
  'used fragments': ['{a} fragment F on Query{a}'],
  'no fragment cycle': ['{node{...F}} fragment F on Node{next{...F}}'],
  'known directive': ['{a @nope}'],
  'directive location': ['query @skip(if:true){a}'],
  'unique directives': ['{a @skip(if:true) @skip(if:true)}'],
  'known input': ['{f(nope:1)}', '{f(o:{nope:1})}', '{a @skip(if:true,nope:1)}'],
  'unique inputs': ['{f(i:1,i:1)}', '{f(o:{a:1,a:1})}', '{f(j:[{a:1,a:1}])}', '{f(i:1,c:RED,j:1,l:1,i:1)}'],
  'required inputs': ['{need}', '{a @skip}'],
  'no null for a non-null type': ['{need(x:null)}', '{f(l:[null])}', 'query($x:Int!=null){need(x:$x)}'],
  'object for an input object': ['{f(o:1)}', '{f(o:[{}])}'],
  'one field of a oneOf': ['{f(one:{a:1,b:1})}', '{f(one:{})}'],
  'non-null field of a oneOf': ['{f(one:{a:null})}'],
  'enum value': ['{f(c:BLUE)}', '{f(c:"RED")}'],
  'literal of a built-in scalar': ['{f(i:"1")}', '{f(i:[1])}'],
  'accepted literal': ['{f(i:9999999999)}'],
  'constant value': [withVariableAsDefault],
  'input type of a variable': ['query($a:A){f(j:{a:$a})}', 'query($a:[Nope]){f(j:{a:$a})}'],
  'unique variable names': ['query($a:Int,$a:Int){f(i:$a)}'],
  'defined variables': ['{...F} fragment F on Query{f(j:{a:$a})}'],
  'used variables': ['query($a:Int){a}'],
  'variable type': [
    'query($a:ID){f(i:$a)}',
    'query($a:[Int]){f(l:$a)}',
    'query($a:Int!){f(l:$a)}',
    'query($a:[Int]){f(i:$a)}',
  ],
  'non-null variable': ['query($a:Int){need(x:$a)}', 'query($a:Int=null){f(l:[$a])}', 'query($a:Int=1){f(one:{a:$a})}'],
  'few shared variable uses': [
    `${times(100, (i) => `query Q${i}($a:Int${i === 99 ? '' : '!'}){...F}`)} fragment F on Query{f(l:[${times(510, () => '$a')}])}`,
  ],
  'no incremental delivery': IS_17 ? ['{... @defer(label:"a"){a} ... @defer(label:"a"){a}}'] : [],
  'no fragment arguments': IS_17
    ? [parse('{...F} fragment F($a:Int) on Query{a}', { experimentalFragmentArguments: true })]
    : [],
};

/** Some releases of graphql-js accept these, so they are left to it. */
const DISPUTED = ['known root type', 'no empty selections', 'constant value'];

const isRefused = (document) => {
  try {
    return validate(schema, document).length > 0;
  } catch {
    return true;
  }
};

describe('each condition of the proof is needed', () => {
  it.each(CONDITIONS)('%s', (condition) => {
    for (const source of BREAKING[condition]) {
      if (ONE_OF && String(source).includes('one:')) continue;
      const document = typeof source === 'string' ? parse(source) : source;
      const { proof, merging } = proveDocument(schema, document);
      expect([[...proof.doubts], merging.conflict]).toEqual([[condition], undefined]);
      expect(isRefused(document) || DISPUTED.includes(condition)).toBe(true);
    }
  });

  it.each([
    ['{x:a x:f}', false],
    ['{f(i:1) f(i:2)}', false],
    ['{f f(i:2)}', false],
    ['{f(s:"a") f(s:"""a""")}', false],
    ['{f(j:["a,b"]) f(j:["a","b"])}', false],
    ['{f(i:1,j:{a:1,b:2}) f(j:{b:2,a:1},i:1)}', true],
    [`{${times(13, (i) => `k${i}:a`)} k0:f}`, false],
    ['{...F ...G} fragment F on Query{...H} fragment G on Query{x:a} fragment H on Query{x:f}', false],
    ['{node{...F}} fragment F on Node{next{x:id x:__typename}}', false],
    ['{node{x:id} node{x:__typename}}', false],
    ['{node{... on A{x:n} ... on B{x:m}}}', true],
    ['{node{... on A{x:__typename} ... on B{x:m}}}', true],
    ['{f(j:[[1],2]) f(j:[[1,2]])}', false],
    ['{node{... on A{x:s} ... on B{x:m}}}', false],
    ['{node{... on A{x:list} ... on B{x:m}}}', false],
    ['{node{... on A{x:must} ... on B{x:m}}}', false],
    ['{node{... on A{x:n x:m} ... on B{x:m}}}', false],
    ['{node{... on A{next{... on A{x:n}}} ... on B{next{... on A{x:m}}}}}', true],
    ['{node{... on A{next{... on A{x:n}}} ... on B{next{... on A{x:s}}}}}', false],
    ['{node{... on A{next{... on A{x:n x:m}}} ... on B{next{id}}}}', false],
    ['{node{... on A{next{id}} ... on B{next{... on A{x:n}}} next{... on A{x:m}}}}', false],
  ])('merging %s', (query, isValid) => {
    const { proof, merging } = proveDocument(schema, parse(query));
    expect([proof.doubts.size, !merging.conflict, !isRefused(parse(query))]).toEqual([0, isValid, isValid]);
  });
});

describe('fastValidate', () => {
  it('runs other rules, with errors in the order of validate, and keeps to the rules and options given', () => {
    const own = (context) => ({ Field: (node) => context.reportError(new GraphQLError(`Saw ${node.name.value}.`)) });
    const calls = [
      [parse('{a f}'), [...specifiedRules, own]],
      [parse('{a nope f}'), [own, ...specifiedRules], { maxErrors: 2 }],
      [parse('{a} fragment F on Query{a}'), specifiedRules.filter((rule) => rule !== NoUnusedFragmentsRule)],
      [parse('{__schema{types{fields{type{fields{type{fields{name}}}}}}}}')],
    ];
    expect(calls.map((call) => messages(fastValidate(schema, ...call)))).toEqual(
      calls.map((call) => messages(validate(schema, ...call))),
    );
    expect(() => fastValidate(new GraphQLSchema({}), parse('{a}'))).toThrow('Query root type must be provided');
  });

  it('does not merge again what it has proved, even for an invalid document', () => {
    expect(remainderOf(schema, parse('{nope a a}'), specifiedRules).rules).toEqual(
      specifiedRules.filter((rule) => rule !== OverlappingFieldsCanBeMergedRule),
    );
  });

  it('accepts valid documents whose merging takes many steps', () => {
    const shared = `${times(200, (i) => `query Q${i}{node{id ...F}}`)} fragment F on Node{${times(400, (i) => `k${i}:id`)}}`;
    const chain = (depth) => `${'next{'.repeat(depth)}id${'}'.repeat(depth)}`;
    const tree = (depth) =>
      depth ? `next{${tree(depth - 1)}} ... on A{${chain(depth)}} ... on B{${chain(depth)}}` : 'id';
    const queries = [shared, `{node{${tree(8)}}}`, `{node{${tree(16)}}}`];
    const last = BOUNDS_MERGING ? [] : expect.toBeOneOf([[], [expect.stringContaining('Validation aborted.')]]);
    expect(queries.map((query) => messages(fastValidate(schema, parse(query))))).toEqual([[], [], last]);
  });

  it('does not hand expensive merging to graphql-js', () => {
    const repeats = times(1000, () => 'f(i:1)');
    expect(['', 'nope', 'f(i:2)'].map((rest) => messages(fastValidate(schema, parse(`{${repeats} ${rest}}`))))).toEqual(
      [
        [],
        [expect.stringContaining('Cannot query field "nope"')],
        [expect.stringMatching(/^Fields "f" conflict because they have differing arguments\. Use different aliases/)],
      ],
    );
  });
});

describe('the guard', () => {
  it('validates as fastValidate does, or as graphql-js does with fastValidation: false', () => {
    const query = `{${times(1200, () => 'a')} x:a x:f}`;
    const [fast, slow] = [undefined, false].map((fastValidation) =>
      messages(createGuard({ schema, rules: [], fastValidation }).checkSync({ query })),
    );
    const [found, expected] = [fastValidate, validate].map((check) => messages(check(schema, parse(query))));
    expect([fast, slow]).toEqual([found, expected]);
  });

  it.each(HTTP_SERVERS)('stands in for the validation of $name, or comes before it', async (server) => {
    const app = createApp([]);
    const url = await server.start(app);
    // graphql-js reads the literal when the guard hands over. The proof stops reading at its first doubt.
    expect(codes(await post(url, { query: '{nope probe(p:1)}' }))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
    expect(app.coerceLiteral).toHaveBeenCalledOnce();
  });

  it.skipIf(IS_17)("replaces Apollo's validation, and takes over its other rules", async () => {
    const own = vi.fn(() => ({}));
    const { schema: served, guard, coerceLiteral } = createApp([noIntrospection(), own]);
    const url = await apollo({ schema: served, dangerouslyDisableValidation: true, plugins: [apolloPlugin(guard)] });
    const results = await Promise.all(
      ['{probe(p:1)}', '{nope}', '{__schema{description}}'].map((query) => post(url, { query })),
    );
    expect(results.map(codes)).toEqual([[], ['GRAPHQL_VALIDATION_FAILED'], ['INTROSPECTION_DISABLED']]);
    // Once to prove it, and once to execute it.
    expect([coerceLiteral.mock.calls.length, own.mock.calls.length > 0]).toEqual([2, true]);
  });
});

it('gives an error for a large conflict even with maxErrors: 0', () => {
  const document = parse(`{${'x:a '.repeat(200)} x:__typename}`);
  expect(messages(fastValidate(schema, document, specifiedRules, { maxErrors: 0 }))).toEqual([
    expect.stringContaining('Fields "x" conflict'),
  ]);
});

it('gives the conflicts that graphql-js finds only because it does not know the types of introspection', () => {
  const document = parse('{ __schema { x: description } __schema { ... on A { x: s } } }');
  expect(messages(validate(schema, document))).toContainEqual(expect.stringContaining('conflict'));
  expect(fastValidate(schema, document)).toEqual(validate(schema, document));
});

it('agrees with graphql-js on whether many fields that each repeat an argument conflict', () => {
  const document = parse(`{${'f(i:1,i:2) '.repeat(60)}}`);
  const conflicts = (check) => messages(check(schema, document, [OverlappingFieldsCanBeMergedRule])).length > 0;
  expect(conflicts(fastValidate)).toBe(conflicts(validate));
});
