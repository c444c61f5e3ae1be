// Invalid documents that take a shortcut in the guard's validation. graphql-js is the oracle.
import { buildSchema, GraphQLError, parse, specifiedRules, TypeInfo, validate } from 'graphql';
import { describe, expect, it } from 'vitest';
import { createGuard, fastValidate } from '../../src';
import { codes, IS_17, messages, times } from '../support/fixture';

const schema = buildSchema(`
  scalar Long  enum Color { ${times(2000, (i) => `COLOR_${i}`)} }
  input In { s: String  long: Long  color: Color }
  type Query { a: Int  f(s: String, list: [String], o: In, long: Long, color: Color): Int }
  type Subscription { a: Int  b: Int }`);
const LONG = `"${'a'.repeat(30_000)}"`;
const readWhole = ({ value, values, fields }) => {
  const inner = values?.[0] ?? fields?.[0].value;
  return inner ? readWhole(inner) : value.length === 30_000 || undefined;
};
Object.assign(schema.getType('Long'), { parseLiteral: readWhole, coerceInputLiteral: readWhole });

const check = (query, options) => createGuard({ schema, rules: [], ...options }).checkSync({ query });

describe.each([true, false])('a long string, with fastValidation: %s', (fastValidation) => {
  it.each([
    ['{f(list:[LONG,"short"])}', 0],
    ['{f(o:{s:LONG,long:LONG})}', 0],
    ['{f(long:{a:[LONG]})}', 0],
    ['{f(o:{long:[LONG]}) nope}', 1],
    ['{f(s:[LONG])}', 1],
    ['{f(s:{a:[LONG]})}', 1],
    ['{f(s:LONG,long:["short"])}', 1],
    ['{f(list:[LONG]) f(list:["short"])}', 1],
  ])('in %s gives %i errors', (template, count) => {
    const query = template.replaceAll('LONG', LONG);
    expect(validate(schema, parse(query))).toHaveLength(count);
    expect(codes(check(query, { fastValidation }))).toEqual(Array(count).fill('GRAPHQL_VALIDATION_FAILED'));
  });
});

describe('a document whose suggestions would take long to find', () => {
  const unknown = 'U'.repeat(50);

  it.each([
    ['an enum value', `{f(color:${unknown})}`],
    ['an enum value in an input object', `query($s:String){f(o:{s:$s,color:${unknown},nope:1})}`],
    ['an object for an enum', '{f(color:{a:1})}'],
    ['a default', `query($c:Color=${unknown}){... {f(color:$c) x:f(color:COLOR_1)}}`],
    ['a type definition', '{a} type T { a: Nope }'],
  ])('is still refused: %s', (_, query) => {
    expect(validate(schema, parse(query))).not.toEqual([]);
    for (const hideSuggestions of [true, false]) {
      const verdict = check(query, { hideSuggestions });
      expect([verdict.status, codes(verdict)[0]]).toEqual([400, 'GRAPHQL_VALIDATION_FAILED']);
    }
  });
});

describe('fastValidate', () => {
  it('finds a second subscription field after more root selections than the proof reads', () => {
    const document = parse(`subscription{${'a '.repeat(10_000)} b}`);
    expect(messages(fastValidate(schema, document))).toEqual(messages(validate(schema, parse('subscription{a b}'))));
  });

  it('runs the rules given, even if none is standard', () => {
    const own = (context) => ({ Field: () => context.reportError(new GraphQLError('No.')) });
    expect(messages(fastValidate(schema, parse('{a}'), [own]))).toEqual(['No.']);
  });

  it.skipIf(IS_17)('refuses a field that a custom TypeInfo hides', () => {
    const [fast, standard] = [fastValidate, validate].map((run) =>
      messages(run(schema, parse('{a}'), specifiedRules, undefined, new TypeInfo(schema, undefined, () => undefined))),
    );
    expect([fast, fast.length]).toEqual([standard, 1]);
  });
});
