import { buildSchema } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { checkArguments, createGuard, maxDepth, requireAuth, validators } from '../../../src';
import { codes, messages, plain, quiet, times } from '../../support/fixture';

const schema = buildSchema(`
  input Item { name: String  count: Int = 0 }
  input NewUser { email: String  tags: [String]  items: [Item] }
  type Query { find(text: String = "default", n: Int): Int }
  type Mutation { createUser(input: NewUser): Int }
`);
const check = (checks, query, variables) =>
  createGuard({ schema, rules: checkArguments(checks) }).check({ query, variables });
const failed = ({ errors = [] }) => errors.map(({ extensions }) => extensions.argument);
const forInput = (paths, input) =>
  check({ 'Mutation.createUser': paths }, 'mutation($i:NewUser){createUser(input:$i)}', { i: input });

describe('checkArguments', () => {
  it.each([
    ['{find(text:"default")}'],
    ['{find}'],
    ['query($t:String){find(text:$t)}'],
    ['query($t:String){find(text:$t)}', { t: 'default' }],
    ['query($t:String="default"){...F} fragment F on Query{x:find(text:$t)}'],
  ])('treats literals, variables and defaults alike: %s', (query, variables) => {
    const verdict = check({ find: { text: [validators.length({ max: 3 })] } }, query, variables);
    expect([verdict.status, codes(verdict), messages(verdict)]).toEqual([
      400,
      ['BAD_USER_INPUT'],
      ['Argument "text" of "Query.find" must have a length of at most 3.'],
    ]);
  });

  it('gives every failure with its path', () => {
    const paths = {
      'input.email': [validators.matches(/@/g), validators.length(3, 9)],
      'input.tags': [validators.length({ max: 2 }), validators.oneOf(['a', 'bb'])],
      'input.tags.*': validators.length({ max: 1 }),
      'input.items.name': [validators.required],
      'input.items.count': [validators.range({ min: 1 })],
    };
    expect(
      failed(forInput(paths, { email: 'x', tags: ['a', 'bb', 'c'], items: [{ name: 'n', count: 1 }, {}] })),
    ).toEqual([
      'input.email',
      'input.email',
      'input.tags',
      'input.tags.2',
      'input.tags.1',
      'input.items.1.name',
      'input.items.1.count',
    ]);
    for (let round = 0; round < 2; round++) expect(forInput(paths, { email: 'a@b', items: [] }).ok).toBe(true);
  });

  it('passes over what is left out or skipped, except for required', () => {
    const never = validators.custom(() => false);
    expect(forInput({ 'input.email': [never, z.email()] }, { email: null }).ok).toBe(true);
    expect(check({ find: { text: never } }, '{find @skip(if:true)}').ok).toBe(true);
    expect(failed(forInput({ 'input.email': [validators.required()] }, undefined))).toEqual(['input.email']);
  });

  it.each([
    [true, true],
    [false, false],
    ['is taken', false],
    [1, false],
    [undefined, false],
  ])('custom giving %s', async (answer, ok) => {
    expect((await check({ find: { text: validators.custom(async () => answer) } }, '{find}')).ok).toBe(ok);
  });

  it('takes a Standard Schema, and never repeats the value', async () => {
    const echo = z.string().refine(async () => false, { error: ({ input }) => `Received "${input}"` });
    const verdict = await forInput(
      { input: z.object({ email: z.email(), tags: z.array(echo) }) },
      { email: 'hunter2', tags: ['Swordfish'] },
    );
    expect(messages(verdict)).toEqual([
      'Argument "input.email" of "Mutation.createUser" is not valid: Invalid email address.',
      'Argument "input.tags.0" of "Mutation.createUser" is not valid.',
    ]);
  });

  it('requires a field of each item, but not the list itself', () => {
    expect(
      [{}, { items: [{}] }].map((input) => failed(forInput({ 'input.items.name': validators.required }, input))),
    ).toEqual([[], ['input.items.0.name']]);
  });

  it('tests a variable once, however many selections use it', () => {
    const test = vi.fn(() => true);
    const query = `mutation($l:[Item]){${times(50, (i) => `x${i}:createUser(input:{items:$l})`)}}`;
    expect(
      check({ createUser: { 'input.items.name': validators.custom(test) } }, query, {
        l: [{ name: 'a' }, { name: 'b' }],
      }).ok,
    ).toBe(true);
    expect(test).toHaveBeenCalledTimes(2);
  });

  it.each([requireAuth('find'), maxDepth(0)])(
    "runs none of the application's tests for a caller whom $name bars",
    (rule) => {
      const test = vi.fn(() => 'is taken');
      const rules = [
        checkArguments({ find: { text: [validators.custom(test), validators.length({ max: 1 })] } }),
        rule,
      ];
      expect(createGuard({ schema, rules }).checkSync({ query: '{find}' }).errors).toHaveLength(2);
      expect(test).not.toHaveBeenCalled();
    },
  );

  it('is not led astray by a variable named __proto__', () => {
    const query =
      'mutation($__proto__:NewUser,$email:String){createUser(input:{email:$email}) x:createUser(input:$__proto__) @skip(if:true)}';
    const variableValues = JSON.parse('{"__proto__":{"email":"bad"}}');
    const verdict = check({ createUser: { 'input.email': validators.matches(/@/) } }, query, variableValues);
    expect(verdict.errors.map(({ extensions }) => extensions.rule)).toEqual(['variables']);
  });

  it('stops at 20 failures', () => {
    expect(forInput({ 'input.tags': validators.matches(/x/) }, { tags: Array(5000).fill('a') }).errors).toHaveLength(
      20,
    );
  });

  it('calls no further test after 20 failures', () => {
    const tags = Array.from({ length: 50 }, (_, index) => `tag${index}`);
    const [custom, later] = [vi.fn(() => false), vi.fn(() => false)];
    expect(forInput({ 'input.tags.*': validators.custom(custom) }, { tags }).errors).toHaveLength(20);
    const paths = { 'input.tags.*': validators.matches(/x/), 'input.email': validators.custom(later) };
    expect(forInput(paths, { tags, email: 'a' }).errors).toHaveLength(20);
    expect([custom.mock.calls.length, later.mock.calls.length]).toEqual([20, 0]);
  });

  it('stops at 20 failures of several Standard Schemas together', () => {
    const numbers = z.array(z.number());
    const input = { tags: Array(15).fill('a'), items: Array(15).fill({}) };
    expect(forInput({ 'input.tags': numbers, 'input.items': numbers }, input).errors).toHaveLength(20);
  });

  it("waits for a validator object of the application's own that returns a promise", async () => {
    const validator = { problem: async (email) => (email === 'taken' ? 'is taken' : undefined) };
    const verdicts = await Promise.all(
      ['taken', 'free'].map((email) => forInput({ 'input.email': validator }, { email })),
    );
    expect(verdicts.map(failed)).toEqual([['input.email'], []]);
  });

  it.each([
    ['no issue in its list', {}, [], 'Argument "input" of "Mutation.createUser" is not valid.'],
    [
      'a path of objects',
      { email: 'ada' },
      [{ message: 'Too short', path: [{ key: 'email' }] }],
      'Argument "input.email" of "Mutation.createUser" is not valid: Too short.',
    ],
    [
      'a short value in its message',
      { email: 'ada' },
      [{ message: 'Got "ada"', path: ['email'] }],
      'Argument "input.email" of "Mutation.createUser" is not valid.',
    ],
    [
      'a nested value in its message',
      { tags: ['hunter2'] },
      [{ message: 'Got hunter2' }],
      'Argument "input" of "Mutation.createUser" is not valid.',
    ],
    [
      'more values than are searched',
      { tags: [...Array(1000).fill('a'), 'hunter2'] },
      [{ message: 'Got hunter2' }],
      'Argument "input" of "Mutation.createUser" is not valid.',
    ],
  ])('refuses for a Standard Schema that fails with %s', (_, input, issues, message) => {
    expect(messages(forInput({ input: { '~standard': { validate: () => ({ issues }) } } }, input))).toEqual([message]);
  });

  it.each([
    ['{finder{find(n:9)}}', ['n']],
    ['{finder{find(n:1)}}', []],
  ])('tests a literal on an interface once for all its types: %s', (query, expected) => {
    const on = buildSchema(`interface Finder { find(n: Int): Int }  type Query { finder: Finder }
      type A implements Finder { find(n: Int): Int }  type B implements Finder { find(n: Int): Int }`);
    const rules = checkArguments({ 'Finder.find': { n: validators.range({ max: 5 }) } });
    expect(failed(createGuard({ schema: on, rules }).checkSync({ query }))).toEqual(expected);
  });

  it('tests only the fields that have the argument, and passes over unknown targets under ignoreUnknown', () => {
    const on = buildSchema('type Query { a(n: Int): Int  b(text: String): Int }');
    const atMostFive = { n: validators.range({ max: 5 }) };
    const rules = checkArguments({ 'Query.*': atMostFive, 'Query.gone': atMostFive }, { ignoreUnknown: true });
    const guard = createGuard({ schema: on, rules });
    expect(['{a(n:9)}', '{b(text:"9")}'].map((query) => failed(guard.checkSync({ query })))).toEqual([['n'], []]);
  });

  it('does not start with a target that has nothing to check', () => {
    expect(() => checkArguments({ find: {} })).toThrow('"find" names no argument to check');
  });

  it.each([
    ['😀😀', true],
    ['😀😀😀', false],
    ['\udc00\udc00\udc00', false],
  ])('counts code points: %j has a length of at most 2: %s', (email, ok) => {
    expect(forInput({ 'input.email': validators.length({ max: 2 }) }, { email }).ok).toBe(ok);
  });

  it('rejects a wrong path or test at start-up', () => {
    expect(() => forInput({ 'input.emial': validators.required }, {})).toThrow('Did you mean "email"?');
    expect(() => checkArguments({ find: { text: [validators.matches] } })).toThrow('validators');
    expect(() => validators.range({ min: 2, max: 1 })).toThrow('min must not exceed max');
  });

  it('judges literals without a guard, and refuses variables', () => {
    quiet('warn');
    const rule = checkArguments({ find: { n: validators.range(1, 5) } });
    expect(
      ['{find(n:1)}', '{find(n:9)}', 'query($n:Int=1){find(n:$n)}'].map((query) => codes(plain(rule, query, schema))),
    ).toEqual([[], ['BAD_USER_INPUT'], ['MISCONFIGURED']]);
  });
});

describe('validators on scalars that become objects', () => {
  const on = buildSchema('scalar Url scalar Time type Query { f(url: Url, at: Time): Int }');
  for (const [name, parseValue] of [
    ['Url', (text) => new URL(text)],
    ['Time', (text) => new Date(text)],
  ])
    Object.assign(on.getType(name), { parseValue, coerceInputValue: parseValue });

  it.each([
    ['url', validators.matches(/^https:/), 'https://a.example/', 'http://a.example/'],
    ['url', validators.length({ max: 18 }), 'https://a.example/', 'https://ab.example/'],
    ['url', validators.oneOf(['https://a.example/']), 'https://a.example/', 'https://b.example/'],
    ['at', validators.range({ min: Date.UTC(2020, 0) }), '2020-01-01', '2019-12-31'],
    ['at', validators.range(new Date('2020-01-01'), new Date('2021-01-01')), '2020-06-01', 'no time'],
    ['at', validators.matches(/^2020-/), '2020-06-01', '2021-06-01'],
  ])('tests %s as text, or as a time: %#', (argument, test, good, bad) => {
    const guard = createGuard({ schema: on, rules: checkArguments({ f: { [argument]: test } }) });
    const check = (value) =>
      guard.checkSync({ query: 'query($url:Url,$at:Time){f(url:$url,at:$at)}', variables: { [argument]: value } }).ok;
    expect([good, bad].map(check)).toEqual([true, false]);
  });

  const withText = (text) =>
    new (class {
      toString = () => text;
    })();
  const atMostFive = validators.range({ max: 5 });

  it.each([
    ['range', 'a decimal', atMostFive, withText('4.5'), true],
    ['range', 'a larger decimal', atMostFive, withText('5.5'), false],
    ['range', 'a Temporal instant', atMostFive, { epochMilliseconds: 5 }, true],
    ['range', 'a later Temporal instant', atMostFive, { epochMilliseconds: 6 }, false],
    ['range', 'a date as text', atMostFive, withText('1970-01-01'), true],
    ['range', 'a later date as text', atMostFive, withText('1970-01-02'), false],
    ['range', 'blank text', atMostFive, withText(' '), false],
    ['range', 'a plain object', atMostFive, {}, false],
    ['range', 'a string', atMostFive, '1', false],
    ['range', 'a boolean', atMostFive, true, false],
    ['length', 'a number', validators.length({ max: 5 }), 1, false],
    ['length', 'a plain object', validators.length({ max: 5 }), { length: 1 }, false],
  ])('%s on %s', (_name, _kind, test, value, ok) => {
    const schema = buildSchema('scalar Any type Query { f(v: Any): Int }');
    const guard = createGuard({ schema, rules: checkArguments({ f: { v: test } }) });
    expect(guard.checkSync({ query: 'query($v:Any){f(v:$v)}', variables: { v: value } }).ok).toBe(ok);
  });
});
