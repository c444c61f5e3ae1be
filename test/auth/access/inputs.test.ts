import fc from 'fast-check';
import { buildSchema, execute, parse } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import {
  authDirectiveDefinitions,
  authDirectives,
  blockFields,
  createGuard,
  fromConfig,
  requireAuth,
  requireAuthExcept,
  requireRoles,
} from '../../../src';
import { withAccessRules } from '../../../src/middleware';
import { admin, codes, IS_17, member, messages, plain, quiet, times } from '../../support/fixture';
import { choices } from '../../support/generate';

const schema = buildSchema(`
  input Profile { name: String  role: String = "default"  friends: [Profile]  extra: Extra = {} }
  input Extra { note: String  level: Int = 0 }
  input Plain { text: String  more: [Plain] }
  interface Saves { save(profile: Profile, force: Boolean = false): Int }
  type Team implements Saves { save(profile: Profile, force: Boolean = false): Int }
  type Query implements Saves { save(profile: Profile, force: Boolean = false): Int  plain(input: Plain): Int  saves: Saves }
`);
const rules = requireRoles({ 'Saves.save(force:)': ['admin'], 'Profile.role': ['admin'], 'Extra.level': ['admin'] });
const guard = createGuard({ schema, rules });
const denied = (verdict) => (verdict.errors ?? []).map(({ extensions }) => extensions.coordinate);

describe('arguments and input fields as targets', () => {
  it.each([
    ['{save}', {}, []],
    ['{save(profile:{name:"a"})}', {}, []],
    ['{save(force:false)}', {}, ['Query.save(force:)']],
    ['{save(force:null)}', {}, ['Query.save(force:)']],
    ['{save(force:true) @skip(if:true)}', {}, []],
    ['{saves{save(force:true)}}', {}, ['Team.save(force:)']],
    ['query($f:Boolean){save(force:$f)}', {}, []],
    ['query($f:Boolean){save(force:$f)}', { f: null }, ['Query.save(force:)']],
    ['query($f:Boolean=false){save(force:$f)}', {}, ['Query.save(force:)']],
    ['query($r:String){save(profile:{role:$r})}', {}, []],
    ['query($r:String){save(profile:{friends:{role:$r}})}', { r: 'default' }, ['Profile.role']],
    ['query($p:Profile={role:"x"}){save(profile:$p)}', {}, ['Profile.role']],
    ['query($p:Profile={role:"x"}){save(profile:$p)}', { p: {} }, []],
    [
      'query($p:Profile){save(profile:$p)}',
      { p: { friends: [{}, { role: null, extra: { level: 1 } }] } },
      ['Profile.role', 'Extra.level'],
    ],
  ])('%s with %j', (query, variables, expected) => {
    expect(denied(guard.checkSync({ query, variables, user: member }))).toEqual(expected);
    expect(guard.checkSync({ query, variables, user: admin }).ok).toBe(true);
  });

  it.each(['query($f:Boolean){save(force:$f)}', 'query($f:Boolean=false){save(force:$f)}'])(
    'count an undefined variable as given if the executor does: %s',
    (query) => {
      const variables = { f: undefined };
      const bare = buildSchema('type Query { save(force: Boolean): Boolean }');
      const rootValue = { save: ({ force }) => force !== undefined };
      const { data } = execute({ schema: bare, document: parse(query), variableValues: variables, rootValue });
      expect(denied(guard.checkSync({ query, variables, user: member }))).toEqual(
        data.save ? ['Query.save(force:)'] : [],
      );
    },
  );

  it('say what is missing, and come from a config too', () => {
    const configured = fromConfig({
      version: 1,
      rules: { requireAuth: ['Query.save(force:)'], requireRoles: { 'Profile.*': ['admin'] } },
    });
    const check = (user) =>
      messages(
        createGuard({ schema, rules: configured }).checkSync({ query: '{save(force:true profile:{name:"a"})}', user }),
      );
    expect([undefined, member].map(check)).toEqual([
      ['Argument "Query.save(force:)" requires authentication.', 'Input field "Profile.name" requires authentication.'],
      ['Input field "Profile.name" requires the role "admin".'],
    ]);
  });

  it.each([
    [() => requireAuth('Query.save(forse:)'), 'Did you mean "Query.save(force:)"?'],
    [() => requireAuth('Profile.rol'), 'Did you mean "Profile.role"?'],
    [() => requireAuth('Query.save(force)'), '"Type.field(argument:)"'],
    [() => requireAuth('role'), 'matches nothing'],
    [() => requireAuthExcept('Query.save(force:)'), 'not a root field'],
    [() => blockFields(['Profile.role']), 'matches nothing'],
  ])('that cannot be meant are an error at start-up: %#', (make, message) => {
    expect(() => createGuard({ schema, rules: make() })).toThrow(message);
  });

  it('cannot be left to a directive of the operation', () => {
    const on = buildSchema('input I { a: Int } directive @d(i: I) on FIELD type Query { f(i: I): Int }');
    expect(() => createGuard({ schema: on, rules: requireAuth('I.a') })).toThrow('the directive @d');
  });

  it('fail closed without a guard, wherever a variable could give them', () => {
    quiet('warn');
    const queries = [
      '{save(profile:{name:"a"})}',
      'query($p:Profile){save(profile:$p)}',
      'query($p:Plain){plain(input:$p)}',
    ];
    expect(queries.map((query) => codes(plain(requireAuth('Profile.role'), query, schema)))).toEqual([
      [],
      ['UNAUTHENTICATED'],
      [],
    ]);
  });

  it('are searched for once in a variable, and only where its type can hold one', () => {
    const reads = (field, type, key, uses) => {
      let count = 0;
      const value = new Proxy({ [key]: 'a' }, { ownKeys: (target) => ++count && Reflect.ownKeys(target) });
      const query = `query($v:${type}){save(force:true) ${times(uses, (i) => `a${i}:${field}:$v)`)}}`;
      guard.checkSync({ query, variables: { v: value }, user: member });
      return count;
    };
    expect([reads('plain(input', 'Plain', 'text', 90), reads('save(profile', 'Profile', 'name', 90)]).toEqual([1, 2]);
  });

  it('never reach a resolver without the right, and refuse nothing else, with the executor as the oracle', () => {
    // The generator never gives a protected value that equals its default, so a resolver can tell what was given.
    const holdsGiven = (value) =>
      typeof value === 'object' &&
      value !== null &&
      (('force' in value && value.force !== false) ||
        ('role' in value && value.role !== 'default') ||
        ('level' in value && value.level !== 0) ||
        Object.values(value).some(holdsGiven));
    const wrapped = withAccessRules(schema, rules);
    const seen = new Set();
    fc.assert(
      fc.property(choices, (source) => {
        const { below, pick } = source.start();
        const rarely = (make) => (below(5) === 4 ? make() : undefined);
        const profile = (depth) => ({
          name: pick([undefined, 'a']),
          role: rarely(() => pick(['x', null])),
          extra: rarely(() => pick([{ note: 'a' }, { level: 1 }, null])),
          friends:
            depth > 0
              ? pick([() => undefined, () => profile(depth - 1), () => [profile(depth - 1), null]])()
              : undefined,
        });
        const TYPES = {
          role: 'String',
          name: 'String',
          note: 'String',
          level: 'Int',
          extra: 'Extra',
          friends: '[Profile]',
          profile: 'Profile',
          force: 'Boolean',
        };
        const [declared, variables] = [[], {}];
        const entries = (object, constant) =>
          Object.entries(object)
            .flatMap(([key, inner]) => (inner === undefined ? [] : `${key}:${literal(inner, TYPES[key], constant)}`))
            .join(' ');
        function literal(value, type, constant) {
          const way = constant ? 0 : below(7);
          if (way < 3) {
            if (Array.isArray(value)) return `[${value.map((item) => literal(item, 'Profile', constant))}]`;
            return typeof value === 'object' && value ? `{${entries(value, constant)}}` : JSON.stringify(value);
          }
          // Given, a default, a default that is overridden, or left out.
          const name = `v${declared.length}`;
          declared.push(`$${name}:${type}${way === 4 || way === 5 ? `=${literal(value, type, true)}` : ''}`);
          if (way === 3) variables[name] = JSON.parse(JSON.stringify(value));
          if (way === 5) variables[name] = null;
          return `$${name}`;
        }
        const args = entries({ profile: profile(2), force: rarely(() => pick([true, null])) });
        const query = `query${declared.length ? `(${declared})` : ''}{save(${args})}`;

        const given = (on) => {
          const calls = [];
          const rootValue = { save: (args) => calls.push(holdsGiven(args)) };
          execute({
            schema: on,
            document: parse(query),
            variableValues: variables,
            rootValue,
            contextValue: { user: member },
          });
          return calls;
        };
        const [gives] = given(schema);
        seen.add(gives);
        expect(guard.checkSync({ query, variables, user: member }).status).toBe(gives ? 403 : undefined);
        expect(given(wrapped)).toEqual(gives ? [] : [false]);
      }),
      { numRuns: 1000 },
    );
    expect(seen).toEqual(new Set([true, false]));
  });

  it.runIf(IS_17)("are found through a fragment's arguments", () => {
    const check = (spread) => {
      const text = `query($p:Profile){a:save(profile:{friends:$p}) @skip(if:true) ...F${spread}} fragment F($p:Profile) on Query{save(profile:$p)}`;
      const document = parse(text, { experimentalFragmentArguments: true });
      const request = { document, variables: { p: { role: 'x' } }, user: member, validated: true };
      const { errors } = execute({
        schema: withAccessRules(schema, rules),
        document,
        variableValues: { p: {} },
        contextValue: request,
      });
      return [guard.checkSync(request).ok, errors === undefined];
    };
    expect(['', '(p:$p)', '(p:{role:"y"})'].map(check)).toEqual([
      [true, true],
      [false, true],
      [false, false],
    ]);
  });
});

describe('authDirectives', () => {
  const guardFor = (sdl, options) =>
    createGuard({ schema: buildSchema(sdl, { assumeValidSDL: true }), rules: authDirectives(), ...options });
  const SCOPED = `${authDirectiveDefinitions}
    input I { a: Int  b: Int @requiresScopes(scopes: [["read"]]) }
    type Query { f: Int @requiresScopes(scopes: [["read"]])  g(i: I, n: Int @authenticated): Int }`;

  it.each([
    [{ scope: 'openid', permissions: ['read'] }, false],
    [{ scope: '', hasPermission: () => true }, false],
    [{ scp: ['openid'], permissions: ['read'] }, false],
    [{ scp: 'openid read' }, true],
    [{ scp: ['read'], permissions: [] }, true],
    [{ scope: ['read'] }, true],
    [{ scp: 'reader' }, false],
    [{ permissions: ['read'] }, true],
  ])('reads the scopes of %j', (user, ok) => {
    expect(['{f}', '{g(i:{b:1})}'].map((query) => guardFor(SCOPED).checkSync({ query, user }).ok)).toEqual([ok, ok]);
  });

  it('takes scopes from identify, and enforces a directive on an argument', () => {
    const mapped = guardFor(SCOPED, { identify: (user) => ({ scopes: user.grants, permissions: ['read'] }) });
    expect([['read'], []].map((grants) => mapped.checkSync({ query: '{f}', user: { grants } }).ok)).toEqual([
      true,
      false,
    ]);
    expect(['{g(i:{a:1})}', '{g(n:1)}'].map((query) => denied(mapped.checkSync({ query })))).toEqual([
      [],
      ['Query.g(n:)'],
    ]);
  });

  it.each([
    ['enum E { A @authenticated } type Query { e: E }', 'an enum value'],
    ['input I @authenticated { a: Int } type Query { f(i: I): Int }', 'an input type'],
    ['scalar S @authenticated type Query { f(s: S): Int }', 'used only as input'],
    ['directive @d(a: Int @authenticated) on FIELD type Query { f: Int }', "a directive's argument"],
    ['schema @authenticated { query: Query } type Query { f: Int }', 'a whole schema'],
  ])('does not start with a directive that would protect nothing: %s', (sdl, message) => {
    expect(() => guardFor(sdl)).toThrow(message);
  });
});

describe("Federation's _entities", () => {
  const subgraph = buildSchema(`${authDirectiveDefinitions}
    scalar _Any  union _Entity = Patient | Product
    interface Person { id: ID }
    type Patient implements Person @authenticated { id: ID }  type Product { id: ID }
    type Query { _entities(representations: [_Any!]!): [_Entity]! }`);
  const query = 'query($r:[_Any!]!){_entities(representations:$r){__typename}}';
  const of = (...names) => ({ r: names.map((__typename) => ({ __typename, id: 1 })) });

  it.each([authDirectives(), requireAuth('Patient.*'), requireAuth('Person.*')])(
    'does not tell who exists under $name',
    (rule) => {
      const check = (request) => createGuard({ schema: subgraph, rules: rule }).checkSync({ query, ...request }).status;
      const requests = [of('Patient', 'Patient'), of('Product', 'Person'), of(['Patient']), of('Product')].map(
        (variables) => ({ variables }),
      );
      expect(requests.map(check)).toEqual([401, 401, 401, undefined]);
      expect(check({ query: '{_entities(representations:{__typename:"Patient"}){__typename}}' })).toBe(401);
      expect(check({ variables: of('Patient'), user: member })).toBe(undefined);
    },
  );

  it('serves the other entities under withAccessRules', async () => {
    const asked = [];
    const rootValue = {
      _entities: async ({ representations }) => representations.map((one) => asked.push(one.__typename) && one),
    };
    const { data, errors } = await execute({
      schema: withAccessRules(subgraph, authDirectives()),
      document: parse(query),
      variableValues: of('Patient', 'Product', 'Patient'),
      rootValue,
    });
    expect([data._entities, asked]).toEqual([[null, { __typename: 'Product' }, null], ['Product']]);
    expect(errors.map(({ path, extensions }) => [path[1], extensions.code])).toEqual([
      [0, 'UNAUTHENTICATED'],
      [2, 'UNAUTHENTICATED'],
    ]);
  });

  it('serves every entity to a caller who may see them all, and asks for none if none is allowed', () => {
    const schema = withAccessRules(subgraph, authDirectives());
    const run = (user, variableValues) => {
      const _entities = vi.fn(({ representations }) => representations);
      const result = execute({
        schema,
        document: parse(query),
        variableValues,
        rootValue: { _entities },
        contextValue: { user },
      });
      return [result.data._entities, codes(result), _entities.mock.calls.length];
    };
    expect(run(member, of('Patient', 'Product'))).toEqual([
      [{ __typename: 'Patient' }, { __typename: 'Product' }],
      [],
      1,
    ]);
    expect(run(undefined, of('Patient'))).toEqual([[null], ['UNAUTHENTICATED'], 0]);
  });

  it.each([
    ['{_entities(representations:{__typename:"Product"}){__typename}}', []],
    ['{_entities(representations:{__typename:"Patient"}){__typename}}', ['UNAUTHENTICATED']],
    [query, ['UNAUTHENTICATED']],
    ['query($t:String="Product"){_entities(representations:{__typename:$t}){__typename}}', ['UNAUTHENTICATED']],
  ])('assumes without a guard that a variable names a protected type: %s', (text, expected) => {
    quiet('warn');
    expect(codes(plain(authDirectives(), text, subgraph))).toEqual(expected);
  });
});
