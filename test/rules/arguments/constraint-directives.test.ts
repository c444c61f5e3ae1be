import fc from 'fast-check';
import { astFromValue, buildSchema, GraphQLError, parse, print } from 'graphql';
import { describe, expect, it } from 'vitest';
import { constraintDirectiveDefinitions, constraintDirectives, createGuard, fromConfig } from '../../../src';
import { IS_17, messages } from '../../support/fixture';
import { requirePeer } from '../../support/peers';

const build = (sdl) => buildSchema(`${constraintDirectiveDefinitions} ${sdl}`);
const guardOn = (schema, options) => createGuard({ schema, rules: constraintDirectives(options) });

/** For each format, values that pass and values that fail. */
const FORMATS = {
  byte: ['YQ== YWI= YWJj +/+/', 'YQ Y=== =YQ= YQ-_'],
  'date-time': [
    '2024-02-29T23:59:60Z 2024-01-01t00:00:00.123+05:30',
    '2024-01-01 2024-13-01T00:00:00Z 2024-01-01T24:00:00Z 2024-01-01T00:00:00',
  ],
  date: [
    '2024 2024-02 2024-02-29 20240229 2024-W09-4 2024-060 2024-02-29T10:00Z 2024-02-29T10:00:00.5+01:00',
    '24-02-29 2024-13-01 2024-02-32 202402 2024-367 2024/02/29 2024-02-29T25:00',
  ],
  email: [
    'a@example.com a.b+c@mail.example.org é@bücher.de "a..b"@example.com',
    `a a@b a@@b.co .a@b.co a..b@c.co a@-b.co a@b.c a@b_c.co a@1.2.3.4 ${'a'.repeat(65)}@b.co`,
  ],
  ipv4: ['0.0.0.0 255.255.255.255 10.0.0.1', '256.0.0.1 1.2.3 01.2.3.4 1.2.3.4.5 ::1'],
  ipv6: [
    ':: ::1 1:2:3:4:5:6:7:8 fe80::1%eth0 ::ffff:1.2.3.4 1::',
    '1.2.3.4 1:2:3:4:5:6:7 1::2::3 ::: 12345:: 1:2:3:4:5:6:7:8:9 ::1.2.3 :1',
  ],
  uri: [
    'https://example.com example.com/a?b#c ftp://u:p@example.com:21/ http://1.2.3.4 http://[::1]:80/',
    'http://localhost javascript:alert(1) mailto:a@b.co file:///etc //example.com http://example.com:0 http://example.com:70000 http://a_b.com http:// https://example.com/<',
  ],
  uuid: [
    '123e4567-e89b-42d3-a456-426614174000 00000000-0000-0000-0000-000000000000',
    '123e4567e89b42d3a456426614174000 123e4567-e89b-02d3-a456-426614174000 123e4567-e89b-42d3-c456-426614174000',
  ],
};
const text = fc.array(fc.constantFrom('a', 'b', 'ab', '1', '😀'), { maxLength: 4 }).map((parts) => parts.join(''));
const CASES = [
  ...[
    'minLength: 2',
    'maxLength: 2',
    'startsWith: "a"',
    'endsWith: "b"',
    'contains: "ab"',
    'notContains: "1"',
    'pattern: "^[ab]+$"',
  ].map((use) => [use, 'String', text]),
  ['minLength: 1, maxLength: 3, endsWith: "1"', 'ID', text],
  ...['min: 2', 'max: 2', 'exclusiveMin: 0, exclusiveMax: 3', 'multipleOf: 2'].map((use) => [use, 'Int', fc.nat(4)]),
  ['min: 0.5, multipleOf: 0.5', 'Float', fc.nat(8).map((quarters) => quarters / 4)],
  ['minItems: 1, maxItems: 2, maxLength: 3', '[String!]!', fc.array(text, { maxLength: 3 })],
  ...Object.entries(FORMATS).map(([name, values]) => [
    `format: "${name}"`,
    'String',
    fc.constantFrom(...values.join(' ').split(' ')),
  ]),
];

// graphql-constraint-directive does not support graphql 17.
describe.skipIf(IS_17)('beside graphql-constraint-directive', () => {
  function both(use, type) {
    const schema = build(`input In { value: ${type} @constraint(${use})  next: In  all: [In!] }
      type Query { direct(value: ${type} @constraint(${use})): Int  nested(input: In): Int }`);
    const guard = guardOn(schema);
    const { validateQuery } = requirePeer('graphql-constraint-directive');
    const accepts = (query, variables) => ({
      ours: guard.checkSync({ query, variables }).ok,
      theirs: validateQuery(schema, parse(query), variables).length === 0,
    });
    return { schema, accepts };
  }

  it.each(CASES)('%s on %s agrees in literals, variables and recursive inputs', (use, type, value) => {
    const { schema, accepts } = both(use, type);
    const { input } = fc.letrec((tie) => ({
      input: fc.oneof(
        { maxDepth: 2 },
        fc.record({ value }),
        fc.record(
          { value, next: tie('input'), all: fc.array(tie('input'), { maxLength: 2 }) },
          { requiredKeys: ['value'] },
        ),
      ),
    }));
    const literal = (given, inputType) => print(astFromValue(given, inputType));
    const seen = new Set();
    fc.assert(
      fc.property(input, (given) => {
        for (const [query, variables] of [
          [`{direct(value:${literal(given.value, schema.getType('In').getFields().value.type)})}`],
          [`query($v:${type}){direct(value:$v)}`, { v: given.value }],
          [`{nested(input:${literal(given, schema.getType('In'))})}`],
          ['query($v:In){nested(input:$v)}', { v: given }],
        ]) {
          const { ours, theirs } = accepts(query, variables);
          expect(ours, JSON.stringify([query, variables])).toBe(theirs);
          seen.add(ours);
        }
      }),
    );
    expect(seen.size).toBe(2);
  });

  it.each(Object.entries(FORMATS))('the format %s', (name, [good, bad]) => {
    const { accepts } = both(`format: "${name}"`, 'String');
    for (const [values, ok] of [
      [good, true],
      [bad, false],
    ])
      for (const v of values.split(' '))
        expect(accepts('query($v:String){direct(value:$v)}', { v }), v).toEqual({ ours: ok, theirs: ok });
  });

  it.each([
    ['maxLength: 0', 'String', '{direct(value:"a")}', false],
    ['maxItems: 0', '[Int]', '{direct(value:[1])}', false],
    ['multipleOf: 2', 'Int', '{direct(value:-3)}', false],
    ['multipleOf: 0.01', 'Float', '{direct(value:19.99)}', true],
    ['minItems: 1', '[Int]', '{nested(input:{})}', true],
    ['minLength: 1', '[String]', '{direct(value:[null])}', true],
    ['maxLength: 1', 'String', '{direct(value:"❤️")}', false],
    ['maxLength: 1', 'String', '{direct(value:"ab") @skip(if:true)}', true],
    ['maxLength: 1', 'String', '{__typename direct(value:"ab")}', false],
    ['format: "uri"', 'String', '{direct(value:"user:password@example.com")}', false],
  ])('differs as the manual says: %s on %s in %s', (use, type, query, ours) => {
    expect(both(use, type).accepts(query)).toEqual({ ours, theirs: !ours });
  });
});

it("names the constraint and not the value, on an interface's implementations too", () => {
  const schema = build(`interface Named { name(text: String @constraint(maxLength: 2, pattern: "^a")): Int }
    type Query implements Named { name(text: String = "long"): Int }`);
  const guard = createGuard({ schema, rules: fromConfig({ version: 1, rules: { constraintDirectives: true } }) });
  expect(messages(guard.checkSync({ query: '{name}' }))).toEqual([
    'Argument "text" of "Query.name" must have a length of at most 2.',
  ]);
});

it('takes formats of your own', () => {
  const even = (value) => {
    if (value === 'x') throw new GraphQLError('must be a number');
    return Number(value) % 2 === 0;
  };
  const guard = guardOn(build('type Query { f(v: [String] @constraint(format: "even")): Int }'), { formats: { even } });
  expect(messages(guard.checkSync({ query: '{f(v:["2","3","x"])}' }))).toEqual([
    'Argument "v.1" of "Query.f" must have the format "even".',
    'Argument "v.2" of "Query.f" must be a number.',
  ]);
});

it.each([
  ['f: String @constraint(maxLength: 1)', 'cannot be enforced'],
  ['f(v: Int @constraint(maxLength: 1)): Int', '"maxLength" is for text'],
  ['f(v: String @constraint(min: 1)): Int', '"min" is for a number'],
  ['f(v: String @constraint(minItems: 1)): Int', '"minItems" is for a list'],
  ['f(v: Url @constraint(format: "uri")): Int } scalar Url type Other { a: Int', 'cannot be enforced on Url'],
  ['f(v: String @constraint(format: "phone")): Int', '@constraint.format'],
  ['f(v: String @constraint(pattern: "(")): Int', 'a regular expression'],
  ['f(v: Int @constraint(multipleOf: 0)): Int', 'above 0'],
  ['f(v: Int @constraint): Int', 'no argument to enforce'],
])('throws at start-up for %s', (field, message) => {
  expect(() => guardOn(build(`type Query { ${field} }`))).toThrow(message);
});

it('throws for a schema without the directive, and for an argument that it does not know', () => {
  expect(() => guardOn(buildSchema('type Query { a: Int }'))).toThrow('neither defines nor uses');
  const own =
    'directive @constraint(oneOf: [Int]) on ARGUMENT_DEFINITION type Query { a(v: Int @constraint(oneOf: [1])): Int }';
  expect(() => guardOn(buildSchema(own))).toThrow('oneOf');
});

it('keeps a text that is too long from a format of your own', () => {
  const seen = [];
  const schema = build('type Query { f(v: [String] @constraint(format: "slow", maxLength: 2)): Int }');
  const guard = guardOn(schema, { formats: { slow: (text) => seen.push(text) < 0 } });
  expect(messages(guard.checkSync({ query: '{f(v:["long","ok"])}' }))).toHaveLength(2);
  expect(seen).toEqual(['ok']);
});
