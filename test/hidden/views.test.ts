import {
  buildSchema,
  executeSync,
  GraphQLSchema,
  getIntrospectionQuery,
  isInputObjectType,
  isObjectType,
  parse,
  printSchema,
  validate,
  validateSchema,
} from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import {
  authDirectiveDefinitions,
  authDirectives,
  blockFields,
  checkArguments,
  createGuard,
  forRequest,
  hidden,
  maxCost,
  maxDepth,
  maxPageSize,
  rateLimitFields,
  reportOnly,
  requireAuth,
  requireAuthExcept,
  requireRoles,
  validators,
  when,
} from '../../src';
import { withAccessRules } from '../../src/middleware';
import { admin, codes, member, messages, quiet, times } from '../support/fixture';
import { randomOf, randomSchema } from '../support/random-graphql';
import { CORPORA, corpus } from '../support/shared';
import { rules, shop, VIEWS } from './shop';

const problemsOf = (schema) =>
  validateSchema(new GraphQLSchema({ ...schema.toConfig(), assumeValid: false })).map(String);
const guardOn = (sdl, own, options) => createGuard({ schema: buildSchema(sdl), rules: own, ...options });

it.each([
  ['admin', admin],
  ['member', member],
  ['anonymous', undefined],
])('the view of %s is the schema without what the rules deny', (name, user) => {
  const guard = createGuard({ schema: shop(), rules: rules() });
  expect(printSchema(guard.schemaFor(user))).toBe(printSchema(buildSchema(VIEWS[name])));
  expect(guard.checkSync({ query: '{__typename}', user }).schema).toBe(guard.schemaFor(user));
});

it.each([
  ['a required argument', 'type Query { a: Int  b(x: Int!): Int }', ['Query.b(x:)'], 'type Query { a: Int }'],
  ['an empty union', 'type A { x: Int } union U = A type Query { a: Int  u: U }', ['A.x'], 'type Query { a: Int }'],
  [
    'an interface without implementations',
    'interface I { x: Int } type A implements I { x: Int } type Query { a: Int  i: I }',
    ['A.*'],
    'type Query { a: Int }',
  ],
  [
    'a type that only shares an interface with a visible one',
    'interface I { x: Int } type A implements I { x: Int } type B implements I { x: Int } type Query { a: A  b: B }',
    ['Query.b', 'B.x'],
    'interface I { x: Int } type A implements I { x: Int } type Query { a: A }',
  ],
  [
    "an interface's argument",
    'interface I { x(n: Int): Int } type A implements I { x(n: Int): Int } type Query { i: I }',
    ['A.x(n:)'],
    'interface I { x: Int } type A implements I { x: Int } type Query { i: I }',
  ],
  [
    'a directive that needs a hidden input, but not a type that nothing used',
    'input In { x: Int! } directive @d(in: In!) on OBJECT type Lone { x: Int } type Query { a: Int }',
    ['In.x'],
    'type Lone { x: Int } type Query { a: Int }',
  ],
])('hides %s', (_name, sdl, targets, expected) => {
  expect(printSchema(guardOn(sdl, hidden(requireAuth(...targets))).schemaFor())).toBe(
    printSchema(buildSchema(expected)),
  );
});

describe('random sets of hidden parts', () => {
  function check(schema, random, count) {
    const coordinates = Object.values(schema.getTypeMap()).flatMap((type) =>
      (isObjectType(type) || isInputObjectType(type)) && !type.name.startsWith('__')
        ? Object.values(type.getFields()).flatMap(({ name, args = [] }) => [
            `${type.name}.${name}`,
            ...args.map((argument) => `${type.name}.${name}(${argument.name}:)`),
          ])
        : [],
    );
    const targets = Array.from({ length: count }, () => random.pick(coordinates));
    const view = createGuard({ schema, rules: hidden(requireAuth(...targets)) }).schemaFor();
    const known = problemsOf(schema);
    expect(problemsOf(view).filter((problem) => !known.includes(problem))).toEqual([]);
    const { data, errors } = executeSync({
      schema: view,
      document: parse(getIntrospectionQuery({ inputValueDeprecation: true })),
    });
    expect(errors).toBeUndefined();
    const listed = data.__schema.types.flatMap((type) =>
      (type.fields ?? type.inputFields ?? []).flatMap(({ name, args = [] }) => [
        `${type.name}.${name}`,
        ...args.map((argument) => `${type.name}.${name}(${argument.name}:)`),
      ]),
    );
    const hiddenNames = new Set(targets);
    expect(listed.filter((coordinate) => hiddenNames.has(coordinate))).toEqual([]);
    // A default that named a hidden input field would not be a valid value in the view.
    for (const type of data.__schema.types)
      for (const input of [...(type.inputFields ?? []), ...(type.fields ?? []).flatMap(({ args }) => args)]) {
        if (!input.defaultValue?.includes('{')) continue;
        const print = (ref) => ref.name ?? (ref.kind === 'LIST' ? `[${print(ref.ofType)}]` : `${print(ref.ofType)}!`);
        const document = parse(`query($v: ${print(input.type)} = ${input.defaultValue}){__typename}`);
        expect(
          validate(view, document)
            .map(String)
            .filter((text) => !text.includes('never used')),
        ).toEqual([]);
      }
  }

  it('give valid views of generated schemas', () => {
    for (let seed = 0; seed < Number(process.env.RUNS ?? 100); seed++) {
      const random = randomOf(seed);
      const config = randomSchema(random).toConfig();
      // An input that a directive takes cannot be protected.
      const directives = config.directives.filter(({ name }) => name !== 'once');
      check(new GraphQLSchema({ ...config, directives }), random, 1 + random.below(8));
    }
  });

  it.each(CORPORA)('give valid views of %s', { timeout: 60_000 }, (name) => {
    for (const [seed, count] of [5, 200, 3000].entries()) check(corpus(name).schema, randomOf(seed), count);
  });
});

describe('the other rules in a view', () => {
  const sdl = `directive @cost(weight: Int!) on FIELD_DEFINITION
    interface Person { email: String @cost(weight: 7) }
    type User implements Person { id: ID  email: String }  type Guest implements Person { id: ID  email: String }
    type Query { guest: Guest  user: User  users(limit: Int = 500): [User]  find(key: String = "k", n: Int): Int }`;
  const hiding = () =>
    hidden(requireRoles({ 'User.email': ['admin'], 'Query.users(limit:)': ['admin'], 'Query.find(key:)': ['admin'] }));

  it('keep what a hidden interface gave to its types', () => {
    const guard = guardOn(sdl, [hiding(), requireAuth('Person.email'), maxCost(100)]);
    expect(guard.schemaFor().getType('Person')).toBeUndefined();
    expect(codes(guard.checkSync({ query: '{guest{email}}' }))).toEqual(['UNAUTHENTICATED']);
    expect(guard.checkSync({ query: '{guest{email}}', user: member }).extensions.cost.requested).toBe(8);
  });

  it("count a hidden argument's default, and never name it or read it", () => {
    const cost = { weights: { 'Query.find': ({ key }) => key.length } };
    const guard = guardOn(
      sdl,
      [hiding(), maxCost(1000), maxPageSize(100, { required: true, fields: { 'Query.users': 50 } })],
      { cost },
    );
    const costOf = (query) => guard.checkSync({ query }).extensions.cost.requested;
    expect([costOf('{users{id}}'), costOf('{users(limit:9000){id}}'), costOf('{find}')]).toEqual([500, 500, 1]);
    expect(guard.checkSync({ query: '{users{id}}' }).ok).toBe(true);
  });

  it('may name what is hidden', () => {
    const guard = guardOn(sdl, [
      hiding(),
      checkArguments({ 'Query.find': { key: validators.length({ max: 1 }) } }),
      rateLimitFields({ 'Query.find': { max: 1, perSeconds: 60, by: ['key'] } }),
    ]);
    expect(codes(guard.checkSync({ query: '{find(key:"long")}' }))).toEqual(['GRAPHQL_VALIDATION_FAILED']);
    expect([1, 2].map(() => codes(guard.checkSync({ query: '{find}' })))).toEqual([[], ['RATE_LIMITED']]);
  });

  it('do not trust a validation against the full schema', () => {
    expect(guardOn(sdl, hiding()).checkSync({ query: '{user{email}}', validated: true }).ok).toBe(false);
  });
});

it('refuses every query alike if no query field is left, and still lets a caller log in', () => {
  const guard = createGuard({
    schema: shop(),
    rules: hidden([requireAuthExcept('Mutation.login'), requireRoles({ query: ['admin'] })]),
  });
  for (const [user, status] of [
    [undefined, 401],
    [member, 403],
  ]) {
    const verdicts = ['{me{id}}', '{nope}', '{_empty}', '{__schema{types{name}}}'].map((query) =>
      guard.checkSync({ query, user }),
    );
    expect(new Set(verdicts.map((verdict) => `${verdict.status} ${messages(verdict)}`)).size).toBe(1);
    expect(verdicts[0].status).toBe(status);
    expect(guard.checkSync({ query: 'mutation{login}', user }).ok).toBe(true);
    expect(problemsOf(guard.schemaFor(user))).toEqual([]);
  }
});

it("keeps a node's id when Query is a node too", () => {
  const sdl =
    'interface Node { id: ID } type A implements Node { id: ID } type Query implements Node { id: ID  node: Node }';
  const guard = guardOn(sdl, hidden(requireAuthExcept('Query.node')));
  expect(['{node{id}}', '{id}'].map((query) => codes(guard.checkSync({ query })))).toEqual([[], ['UNAUTHENTICATED']]);
});

it('gives a caller with a bad token the anonymous view, with errors in their usual order', async () => {
  const guard = createGuard({ schema: shop(), rules: rules(), authenticate: async () => undefined });
  const verdict = await guard.check({ query: '{me{id}}', headers: { authorization: 'Bearer x' } });
  expect([verdict.status, ...codes(verdict)]).toEqual([401, 'GRAPHQL_VALIDATION_FAILED', 'UNAUTHENTICATED']);
});

it.each([
  ['{audits{id}}', undefined, 'requireRoles', 'Audit.id'],
  ['{me{hash}}', undefined, 'blockFields', 'User.hash'],
  ['query($f:Filter){posts(filter:$f){id}}', { f: { internal: true } }, 'requireRoles', 'Filter.internal'],
])('the summary of %s names the rule and the coordinate', (query, variables, rule, coordinate) => {
  const onVerdict = vi.fn();
  createGuard({ schema: shop(), rules: rules(), onVerdict }).checkSync({ query, variables, user: member });
  expect(onVerdict.mock.calls[0][2].errors).toMatchObject([{ rule, coordinate }, { coordinate: undefined }]);
});

describe('the cache of views', () => {
  const many = (count) =>
    guardOn(
      `type Query { open: Int ${times(count, (index) => `f${index}: Int`)} }`,
      hidden(
        requireRoles(
          Object.fromEntries(Array.from({ length: count }, (_, index) => [`Query.f${index}`, [`r${index}`]])),
        ),
      ),
    );

  it('shares one among callers who are denied the same things', () => {
    const guard = many(70);
    const viewOf = (...roles) => guard.schemaFor({ roles });
    expect(viewOf('other')).toBe(guard.schemaFor());
    expect(viewOf('r1', 'r69')).toBe(viewOf('r69', 'x', 'r1'));
    expect(new Set(Array.from({ length: 70 }, (_, index) => viewOf(`r${index}`))).size).toBe(70);
  });

  it('stops building for callers who keep changing their rights, and serves the others', () => {
    let now = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 50));
    const guard = many(12);
    const ask = (bits) =>
      guard.checkSync({
        query: '{open}',
        user: { roles: [...bits.toString(2)].reverse().flatMap((bit, index) => (bit === '1' ? `r${index}` : [])) },
      });
    const statuses = Array.from({ length: 1000 }, (_, bits) => [ask(bits).status, ask(0).status]);
    expect(statuses.filter(([status]) => status === 503).length).toBeGreaterThan(650);
    expect(statuses.filter(([, status]) => status)).toEqual([]);
    now += 60_000;
    expect(ask(2000).ok).toBe(true);
    clock.mockRestore();
  });

  it("counts a document's views towards the document cache", () => {
    const guard = many(3);
    const sizes = ['r0', 'r1', 'r1'].map(
      (role) => guard.checkSync({ query: '{open}', user: { roles: [role] } }) && guard.cacheStats().bytes,
    );
    expect([sizes[1] > sizes[0], sizes[2]]).toEqual([true, sizes[1]]);
  });
});

describe('what cannot be hidden', () => {
  const rule = requireAuth('Query.me');
  const withPolicy = `${authDirectiveDefinitions} type Query { a: Int @policy(policies: [["p"]]) }`;

  it.each([
    [() => hidden(maxDepth(3)), 'List maxDepth beside it'],
    [() => hidden(when(() => true, rule)), 'cannot be combined'],
    [() => when(() => true, hidden(rule)), 'cannot be combined'],
    [() => reportOnly(hidden(rule), () => {}), 'cannot be combined'],
    [() => guardOn(withPolicy, hidden(authDirectives({ policy: () => true }))), 'may depend on more than the user'],
    [() => forRequest(hidden(rule)), 'Give hidden to createGuard'],
    [() => withAccessRules(shop(), hidden(rule)), 'Give hidden to createGuard'],
    [() => createGuard({ schema: shop(), rules: rules() }).schemaFor(Promise.resolve(admin)), 'not a promise'],
  ])('throws (%#)', (make, message) => {
    expect(make).toThrow(message);
  });

  it('is said for introspection itself', () => {
    const warn = quiet('warn');
    const guard = createGuard({ schema: shop(), rules: hidden(blockFields(['Query.__schema'])) });
    expect(warn.mock.calls[0][0]).toContain('hidden has no effect on blockFields');
    expect(codes(guard.checkSync({ query: '{__schema{description}}' }))).toEqual(['FIELD_BLOCKED']);
  });

  it('fails closed without a guard', () => {
    const warn = quiet('warn');
    const own = hidden(rule);
    const found = ['{posts{id}}', '{me{id}}', '{__schema{description}}'].map((query) =>
      codes(validate(shop(), parse(query), own)),
    );
    expect(found).toEqual([[], ['UNAUTHENTICATED'], ['MISCONFIGURED']]);
    expect(warn.mock.calls[0][0]).toContain('hidden is a request rule');
  });
});

it("refuses a subgraph's entity of a hidden type", () => {
  const sdl = `scalar _Any  union _Entity = Open | Secret  type Open { id: ID }  type Secret { id: ID }
    type Query { _entities(representations: [_Any!]!): [_Entity]! }`;
  const guard = guardOn(sdl, hidden(requireAuth('Secret.*')));
  const ask = (name) =>
    codes(guard.checkSync({ query: `{_entities(representations:[{__typename:"${name}"}]){__typename}}` }));
  expect([ask('Open'), ask('Secret')]).toEqual([[], ['UNAUTHENTICATED']]);
});

it('answers an outage of authenticate with 503, whatever the query names', () => {
  const authenticate = () => {
    throw Object.assign(new Error('Down.'), { extensions: { code: 'SERVICE_UNAVAILABLE' } });
  };
  const guard = createGuard({ schema: shop(), rules: rules(), authenticate, onError() {} });
  expect(guard.checkSync({ query: '{me{id}}', headers: { authorization: 'Bearer x' } }).status).toBe(503);
});

it('prices and checks the defaults of hidden inputs', () => {
  const sdl = `directive @cost(weight: Int!) on ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION
    input Tag { name: String @cost(weight: 49) }
    input In { n: Int  role: String = "user"  tags: [Tag] = [{ name: "a" }, { name: "b" }] }
    type Query { f(input: In, deep: Boolean = true @cost(weight: 500)): Int }`;
  const guard = guardOn(sdl, [
    hidden(requireRoles({ 'In.role': ['admin'], 'In.tags': ['admin'], 'Query.f(deep:)': ['admin'] })),
    maxCost(1000),
    checkArguments({ 'Query.f': { input: validators.custom(({ role, n }) => role !== 'user' || n < 10) } }),
  ]);
  for (const user of [admin, member]) {
    const verdicts = [
      { query: '{f(input:{n:99})}' },
      { query: 'query($i:In){f(input:$i)}', variables: { i: { n: 1 } } },
    ].map((request) => guard.checkSync({ ...request, user }));
    expect(verdicts.map(({ ok, extensions }) => [ok, extensions.cost.requested])).toEqual([
      [false, 601],
      [true, 601],
    ]);
  }
});

it('says why a user with one role sees nothing more', () => {
  const warn = quiet('warn');
  const guard = createGuard({ schema: shop(), rules: rules() });
  expect(guard.schemaFor({ id: 1, role: 'admin' })).toBe(guard.schemaFor(member));
  expect(warn.mock.calls[0][0]).toContain('Set identify');
});

describe('a caller who sees no query field', () => {
  const closed = (options) =>
    createGuard({ schema: shop(), rules: hidden(requireAuth('query')), authenticate: () => undefined, ...options });
  const request = { query: '{me{id}}', headers: { authorization: 'Bearer x' } };

  it.each([
    [{}, 'The token is invalid.'],
    [{ onInvalidToken: 'anonymous' }, 'This API requires authentication. The token is invalid.'],
  ])('learns that the token is at fault, with %j', (options, message) => {
    const verdict = closed(options).checkSync(request);
    expect([messages(verdict), verdict.headers['WWW-Authenticate']]).toEqual([
      [message],
      'Bearer error="invalid_token"',
    ]);
  });
});

it.each([
  ['{', 'GRAPHQL_PARSE_FAILED'],
  ['{...F} fragment F on Query{audits{id} ...F}', 'DOCUMENT_TOO_LARGE'],
])('refuses %s without asking who the caller is', (query, code) => {
  const [authenticate, onVerdict] = [vi.fn(), vi.fn()];
  const guard = createGuard({ schema: shop(), rules: rules(), authenticate, onVerdict });
  expect(codes(guard.checkSync({ query, headers: { authorization: 'Bearer x' } }))).toEqual([code]);
  expect([authenticate.mock.calls.length, onVerdict.mock.calls[0][2].errors.length]).toEqual([0, 1]);
});

it("keeps a directive's input type in the view, and prices a list whose hidden size has no default", () => {
  const sdl = `input Tag { name: String  secret: String }  directive @tag(tag: Tag) on OBJECT
    type Item { id: ID }  type Query { items(first: Int): [Item] }`;
  const guard = guardOn(sdl, [hidden(requireAuth('Tag.secret', 'Query.items(first:)')), maxCost(100)]);
  expect(Object.keys(guard.schemaFor().getDirective('tag').args[0].type.getFields())).toEqual(['name']);
  expect(guard.checkSync({ query: '{items{id}}' }).extensions.cost.requested).toBe(10);
});

it('gives the whole schema without hidden, also one that only a request has named', () => {
  const [schema, guard] = [shop(), createGuard({ rules: maxDepth(5) })];
  expect(() => guard.schemaFor(admin)).toThrow('No GraphQLSchema');
  guard.checkSync({ query: '{__typename}', schema });
  expect(guard.schemaFor(admin)).toBe(schema);
});
