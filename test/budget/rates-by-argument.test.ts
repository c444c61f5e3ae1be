import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { buildSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { createGuard, fromConfig, rateLimitFields } from '../../src';
import { sha256 } from '../../src/budget/sha256';
import { MemoryStore } from '../../src/budget/stores/memory-store';
import { times } from '../support/fixture';

const schema = buildSchema(
  'input Login { email: String  realm: String } type Query { a: Int } type Mutation { login(input: Login, many: [Login]): Int }',
);
const TWICE = { max: 2, perSeconds: 1e6 };
const login = (email, alias = 'login') => `${alias}:login(input:{email:"${email}"})`;

function statuses(rules, ...requests) {
  const guard = createGuard({ schema, rules });
  return requests.map(([body, ip = '192.0.2.1']) => guard.checkSync({ query: `mutation{${body}}`, ip }).status ?? 200);
}

describe('rateLimitFields by argument', () => {
  const byEmail = (options) => rateLimitFields({ login: { ...TWICE, by: ['input.email'] } }, options);

  it('gives each value one bucket, whoever calls', () => {
    const requests = [
      [login('a'), '192.0.2.1'],
      [login('a'), '192.0.2.2'],
      [login('a'), '192.0.2.3'],
      [login('b'), '192.0.2.3'],
    ];
    expect(statuses(byEmail(), ...requests)).toEqual([200, 200, 429, 200]);
  });

  it('counts aliases, and neither merged nor skipped selections', () => {
    const merged = `${login('a')} ${login('a')} ${login('a', 'x')} @skip(if:true) ${login('b', 'y')}`;
    expect(statuses(byEmail(), [merged], [`${login('a')} ${login('a', 'x')}`], [login('a')], [login('a')])).toEqual([
      200, 429, 200, 429,
    ]);
  });

  it('reads paths through one list together', () => {
    const rule = rateLimitFields({ login: { ...TWICE, by: ['many.realm', 'many.*.email'] } });
    const batch = [`login(many:[${times(50, (i) => `{realm:"r",email:"${i}"}`)}])`];
    expect(statuses(rule, batch, batch, batch)).toEqual([200, 200, 429]);
  });

  it('gives a function no arguments that break their types', () => {
    const on = buildSchema('input In { email: String } type Query { f(input: In!): Int }');
    const rules = rateLimitFields({ 'Query.f': { ...TWICE, by: ({ input }) => input.email } });
    const request = { query: 'query($i:In={email:"a"}){f(input:$i)}', variables: { i: null } };
    expect(
      createGuard({ schema: on, rules })
        .checkSync(request)
        .errors.map(({ extensions }) => extensions.code),
    ).toEqual(['BAD_USER_INPUT']);
  });

  it('refuses a value that is too large to compare', () => {
    const on = buildSchema('scalar Json type Query { f(value: Json): Int }');
    const rules = rateLimitFields({ 'Query.f': { ...TWICE, by: ['value'] } });
    const variables = JSON.parse(`{"v":{"a":[${Array(90_000).fill('{"1000":1}')}]}}`);
    const { errors } = createGuard({ schema: on, rules }).checkSync({
      query: 'query($v:Json){f(value:$v)}',
      variables,
    });
    expect(errors[0].extensions.code).toBe('DOCUMENT_TOO_LARGE');
  });

  it('counts each item of a list, and only so many values', () => {
    const rule = rateLimitFields({ login: { ...TWICE, by: ['many.email'] } });
    const many = (emails) => [`login(many:[${emails}])`];
    expect(
      statuses(
        rule,
        many('{email:"a"} {email:"a"} {email:"b"}'),
        many('{email:"a"}'),
        many(times(101, (i) => `{email:"${i}"}`)),
      ),
    ).toEqual([200, 429, 400]);
  });

  it("charges a call without the value to the caller's own bucket", () => {
    expect(statuses(byEmail(), ['login'], ['login(input:{email:null})'], ['login'], ['login', '192.0.2.2'])).toEqual([
      200, 200, 429, 200,
    ]);
  });

  it('takes a function, whole objects in any order, and a list of rates from a config', () => {
    const lower = rateLimitFields({ login: { ...TWICE, by: ({ input }) => input.email.toLowerCase() } });
    expect(statuses(lower, [login('a')], [login('A')], [login('a')])).toEqual([200, 200, 429]);
    const guard = createGuard({
      schema,
      rules: rateLimitFields({ login: { max: 1, perSeconds: 1e6, by: ['input'] } }),
    });
    const inputs = [
      { email: 'a', realm: 'r' },
      { realm: 'r', email: 'a' },
    ];
    expect(
      inputs.map((i) => guard.checkSync({ query: 'mutation($i:Login){login(input:$i)}', variables: { i } }).ok),
    ).toEqual([true, false]);
    const both = fromConfig({
      version: 1,
      rules: {
        rateLimitFields: {
          login: [
            { ...TWICE, by: ['input.email'] },
            { max: 3, perSeconds: 1e6 },
          ],
        },
      },
    });
    expect(statuses(both, ...['a', 'a', 'a', 'b', 'c'].map((email) => [login(email)]))).toEqual([
      200, 200, 429, 200, 429,
    ]);
  });

  it('counts a field below the root, beside fields that are skipped or have no rate', () => {
    const guard = createGuard({
      schema: buildSchema(
        'type Account { id: ID  verify(email: String): Int } type Query { a: Int  account: Account }',
      ),
      rules: rateLimitFields({ 'Account.verify': { ...TWICE, by: ['email'] } }),
    });
    const status = (email) =>
      guard.checkSync({
        query: `query($skip:Boolean=true){a account{id verify(email:"${email}") x:verify(email:"${email}") @skip(if:$skip)}}`,
      }).status ?? 200;
    expect(['ada', 'ada', 'bob', 'ada'].map(status)).toEqual([200, 200, 200, 429]);
  });

  class AccountId {
    readonly #text: string;
    constructor(text) {
      this.#text = text;
    }
    toString() {
      return this.#text;
    }
  }

  it.each([
    ['a Date', (text) => new Date(Number(text))],
    ['a bigint', BigInt],
    ['an object with private fields', (text) => new AccountId(text)],
    ['an object with an undefined field', (text) => ({ text, realm: undefined })],
  ])('tells values apart that a scalar parses to %s', (_, parseValue) => {
    const on = buildSchema('scalar Key type Query { open(key: Key): Int }');
    Object.assign(on.getType('Key'), { parseValue, coerceInputValue: parseValue });
    const guard = createGuard({ schema: on, rules: rateLimitFields({ open: { ...TWICE, by: ['key'] } }) });
    const status = (key) =>
      guard.checkSync({ query: 'query($key:Key){open(key:$key)}', variables: { key } }).status ?? 200;
    expect(['1', '1', '2', '1'].map(status)).toEqual([200, 200, 200, 429]);
  });

  it('keeps the value out of the key', () => {
    const [memory, keys] = [new MemoryStore(), []];
    const store = { take: (bucket, amount) => keys.push(bucket.key) && memory.take(bucket, amount), give() {} };
    statuses(byEmail({ store }), [login('ada@example.com')]);
    expect(keys).toEqual([`calls/login/2/1000000:by:${sha256('input.email=["ada@example.com"]')}`]);
  });

  it("counts each type's own default for a field of an interface", () => {
    const guard = createGuard({
      schema: buildSchema(`interface I { send(to: String): Int }  type Query { i: I }
        type A implements I { send(to: String = "a"): Int }  type B implements I { send(to: String = "b"): Int }`),
      rules: rateLimitFields({ 'I.send': { max: 1, perSeconds: 1e6, by: ['to'] } }),
    });
    expect(['{i{send(to:"b")}}', '{i{send}}'].map((query) => guard.checkSync({ query }).ok)).toEqual([true, false]);
  });

  it('does not start with a path that the field lacks', () => {
    expect(() => statuses(rateLimitFields({ login: { ...TWICE, by: ['input.emial'] } }))).toThrow(
      'Did you mean "email"?',
    );
    expect(() => rateLimitFields({ login: [] })).toThrow('a list of one or more');
  });
});

it('hashes as node:crypto does', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: 'binary', size: 'medium' }),
      (text) => sha256(text) === createHash('sha256').update(text).digest('hex'),
    ),
  );
});
