import SchemaBuilder from '@pothos/core';
import DirectivesPlugin from '@pothos/plugin-directives';
import fc from 'fast-check';
import { buildSchema, parse, validate } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import {
  authDirectiveDefinitions,
  authDirectives,
  createGuard,
  hasPermission,
  hasRole,
  mergeRoles,
  requireAuth,
  requireAuthExcept,
  requirePermissions,
  requireRoles,
  rolePresets,
  when,
} from '../../../src';
import { admin, codes, guardOf, member, messages, plain, quiet, verdictOf } from '../../support/fixture';
import { choices, generate, variableSets } from '../../support/generate';
import { everyType, reachable, world } from '../../support/world';

const denied = ({ errors = [] }) => errors.map(({ extensions }) => extensions.coordinate);

describe('access rules', () => {
  it.each([[[undefined, member, admin]], [[admin, member, undefined]]])(
    'give each caller their own verdict on a cached document',
    (users) => {
      const guard = guardOf(requireRoles({ 'Query.me': ['admin'] }));
      const expected = new Map([
        [undefined, [401, ['UNAUTHENTICATED']]],
        [member, [403, ['FORBIDDEN']]],
        [admin, [undefined, []]],
      ]);
      for (const user of users) {
        const verdict = guard.checkSync({ query: '{me{name}}', user });
        expect([verdict.status, codes(verdict)]).toEqual(expected.get(user));
      }
    },
  );

  it.each([
    ['{node{secret}}', {}, ['User.secret']],
    ['{hit{... on User{secret}}}', {}, ['User.secret']],
    ['{node{... on Post{secret}}}', {}, []],
    ['{me{secret secret x:secret best{...F} ...F}} fragment F on Node{secret}', {}, ['User.secret', 'User.secret']],
    ['query A{a} query B{me{secret}}', { operationName: 'A' }, []],
    ['query($x:Boolean=true){me @skip(if:$x){secret}}', {}, []],
    // The null is refused before any rule runs, with an error that has no coordinate.
    ['query($x:Boolean=true){me @skip(if:$x){secret}}', { variables: { x: null } }, [undefined]],
    ['query($x:Boolean=false){me{...F @include(if:$x) ...F}} fragment F on User{secret}', {}, ['User.secret']],
  ])('User.secret in %s %j', (query, request, coordinates) => {
    expect(denied(verdictOf(requireAuth('User.secret'), query, request))).toEqual(coordinates);
  });

  it('say where, and what is needed', () => {
    const [error] = verdictOf(requireRoles({ secret: ['admin', 'auditor'] }), '{me{\n  secret}}', {
      user: member,
    }).errors;
    expect(error.toJSON()).toEqual({
      message: 'Field "User.secret" requires the role "admin" or "auditor".',
      locations: [{ line: 2, column: 3 }],
      extensions: { code: 'FORBIDDEN', rule: 'requireRoles', coordinate: 'User.secret', roles: ['admin', 'auditor'] },
    });
  });

  it('must all pass where several match', () => {
    const rule = requireRoles({ 'User.*': ['member', 'admin'], 'Node.secret': { all: ['admin', 'auditor'] } });
    const holders = [['member'], ['admin'], ['auditor'], ['admin', 'auditor']];
    expect(holders.map((roles) => denied(verdictOf(rule, '{me{id secret}}', { user: { roles } })).length)).toEqual([
      1, 1, 2, 0,
    ]);
  });

  it('keep both halves of the promise, by the executor', () => {
    const TARGETS = {
      'User.secret': /^User\.secret$/,
      'Node.secret': /\.secret$/,
      'Bot.name': /^Bot\.name$/,
      'Actor.*': /\.name$/,
      'Job.*': /^Job\./,
      maker: /\.maker$/,
      'Owned.owner': /\.owner$/,
      'Post.id': /^Post\.id$/,
      'User.best': /^User\.best$/,
      'Query.hit': /^Query\.hit$/,
    };
    const verdicts = new Set();
    fc.assert(
      fc.property(
        choices,
        fc.subarray(Object.keys(TARGETS), { minLength: 1, maxLength: 2 }),
        fc.array(variableSets, { minLength: 2, maxLength: 2 }),
        (source, targets, sets) => {
          const query = generate(world, source, { operations: 2 });
          fc.pre(validate(world, parse(query)).length === 0);
          const guard = createGuard({ schema: world, rules: requireAuth(...targets) });
          for (const request of sets.flatMap((variables) =>
            ['Op0', 'Op1'].map((operationName) => ({ query, operationName, variables })),
          )) {
            const resolved = [...reachable(request)].filter((coordinate) =>
              targets.some((target) => TARGETS[target].test(coordinate)),
            );
            const verdict = guard.checkSync(request);
            expect(verdict.ok).toBe(resolved.length === 0);
            expect(resolved).toEqual(expect.arrayContaining(denied(verdict)));
            verdicts.add(verdict.ok);
          }
        },
      ),
    );
    expect(verdicts.size).toBe(2);
  });

  it('judge every operation as anonymous without a guard, and warn once', () => {
    const warn = quiet('warn');
    const rule = requireRoles({ 'Query.me': ['admin'] });
    const queries = ['{a}', 'query A{a} query B($x:Boolean=false){me @include(if:$x){id}}'];
    expect(queries.map((query) => codes(plain(rule, query)))).toEqual([[], ['UNAUTHENTICATED']]);
    expect(warn).toHaveBeenCalledOnce();
  });

  it('reject what would leave a field open, at start-up', () => {
    expect(() => guardOf(requireRoles({ 'Mutation.renam': ['admin'] }))).toThrow('Did you mean "Mutation.rename"?');
    for (const rights of [[], { all: [] }, 'admin', undefined, { any: ['admin'] }])
      expect(() => requireRoles({ me: rights })).toThrow('requireRoles: map["me"]');
    for (const targets of [[], ['a', new Set(['me'])]])
      expect(() => requireAuth(...targets)).toThrow('requireAuth: targets');
    expect(guardOf(requireAuth('nope', { ignoreUnknown: true })).checkSync({ query: '{a}' }).ok).toBe(true);
  });
});

describe('requireAuthExcept', () => {
  const schema = buildSchema(
    'type Query { open: Item closed: Int } type Item { id: ID query: Query } type Mutation { login: Item other: Int }',
  );
  const guard = createGuard({ schema, rules: requireAuthExcept('Query.open', 'login') });

  it.each([
    ['{open{id} __typename}', []],
    ['mutation{login{query{open{id}}}}', []],
    ['{closed}', ['Query.closed']],
    ['mutation{login{id} ...{login2:other}}', ['Mutation.other']],
    ['mutation{login{query{closed}}}', ['Query.closed']],
    ['{__schema{description}}', ['Query.__schema']],
  ])('%s', (query, coordinates) => {
    expect([denied(guard.checkSync({ query })), guard.checkSync({ query, user: member }).ok]).toEqual([
      coordinates,
      true,
    ]);
  });

  it('leaves an interface open that the root type implements', () => {
    const relay = buildSchema(
      'interface Node { id: ID } type Item implements Node { id: ID } type Query implements Node { id: ID node: Node closed: Int }',
    );
    const check = (query) =>
      denied(createGuard({ schema: relay, rules: requireAuthExcept('Query.node') }).checkSync({ query }));
    expect(['{node{id}}', '{id}', '{node{... on Query{closed}}}'].map(check)).toEqual([
      [],
      ['Query.id'],
      ['Query.closed'],
    ]);
  });

  it.each([
    ['{node(id:1){... on HasUsers{users}}}', ['Query.users']],
    ['{node(id:1){...F}} fragment F on HasUsers{x:users}', ['Query.users']],
    ['{owner{users}}', ['Query.users']],
    ['{node(id:1){id}}', []],
    ['{node(id:1){... on Keyed{nodeId} ... on Node{id}}}', []],
    ['{node(id:1){... on Team{users}}}', []],
  ])('closes what a root type shares through an interface, but for its id: %s', (query, expected) => {
    const fields = 'implements Node & Keyed & HasUsers { id: ID nodeId: ID! users: [String]';
    const shared = buildSchema(`
      interface Node { id: ID }  interface Keyed { nodeId: ID! }  interface HasUsers { users: [String] }
      type Team ${fields} }  type Query ${fields} node(id: ID): Node  owner: HasUsers }`);
    const rules = requireAuthExcept('Query.node', 'Query.owner');
    expect(denied(createGuard({ schema: shared, rules }).checkSync({ query }))).toEqual(expected);
  });

  it('refuses exactly the requests in which the executor can resolve an unlisted root field', () => {
    // `id` is left out, as it is the one field that may be resolved on the root type by way of an interface.
    const sdl = `
      interface Node { next: Node }  interface HasUsers { users: [User] }  union Any = Query | Team | User
      type User implements Node { next: Node  name: String  root: Query }
      type Team implements Node & HasUsers { next: Node  users: [User]  any: Any }
      type Query implements Node & HasUsers { next: Node  users: [User]  a: Int  team: Team  owner: HasUsers  any: Any }`;
    const [on, oracle] = [buildSchema(sdl), everyType(sdl)];
    const roots = Object.keys(on.getQueryType().getFields()).map((name) => `Query.${name}`);
    const seen = new Set();
    fc.assert(
      fc.property(choices, variableSets, fc.subarray(roots, { minLength: 3 }), (source, variables, open) => {
        const request = { query: generate(on, source), variables };
        const closed = [...reachable(request, oracle)].filter((name) => roots.includes(name) && !open.includes(name));
        const verdict = createGuard({ schema: on, rules: requireAuthExcept(...open) }).checkSync(request);
        seen.add(verdict.status);
        expect(verdict.status).toBe(closed.length > 0 ? 401 : undefined);
      }),
    );
    expect(seen).toEqual(new Set([401, undefined]));
  });

  it('takes root fields only, and an operation type that the schema lacks', () => {
    expect(() => createGuard({ schema, rules: requireAuthExcept('Item.id') })).toThrow('not a root field');
    expect(
      createGuard({ schema, rules: requireAuth('mutation', 'subscription') }).checkSync({ query: '{closed}' }).ok,
    ).toBe(true);
  });
});

describe('users', () => {
  const guard = guardOf([requireRoles({ a: ['admin'] }), requirePermissions({ kind: ['read'] })]);

  it.each([
    [{ roles: ['admin'], permissions: ['read'] }, true],
    [{ roles: new Set(['admin']), scope: 'openid  read' }, true],
    [{ hasRole: (role) => role === 'admin', hasPermission: () => true }, true],
    [{ roles: 'superadmin', permissions: 'read' }, false],
    [{ roles: { admin: true }, scope: 'read:all unread' }, false],
    [{ roles: [['admin']], permissions: [], scope: 'read' }, false],
    [{ roles: ['Admin'], permissions: { includes: () => true } }, false],
    [{ hasRole: async () => true, hasPermission: () => Promise.reject(new Error()) }, false],
    [{ hasRole: () => 'no', hasPermission: true }, false],
    [{}, false],
  ])('%j: %s', (user, granted) => {
    expect(['{a}', '{kind}'].map((query) => guard.checkSync({ query, user }).ok)).toEqual([granted, granted]);
    expect([hasRole(user, 'admin'), hasPermission(user, 'read')]).toEqual([granted, granted]);
  });

  it.each([['admin'], [true], [0], [null], [[]], [new Error('no such user')], [Promise.resolve(null)]])(
    '%j is no user',
    async (user) => {
      expect(codes(await guardOf(requireAuth('a')).check({ query: '{a}', user }))).toEqual(['UNAUTHENTICATED']);
      expect(hasRole(user, 'admin')).toBe(false);
    },
  );

  it.each([[''], [undefined]])('never hold the name %j', (name) => {
    const user = { roles: [name], scope: 'openid  read' };
    expect([hasRole(user, name), hasPermission(user, name)]).toEqual([false, false]);
  });

  it('that are frozen are read through the identify of each guard', () => {
    const user = Object.freeze({ groups: ['admin'], roles: ['member'] });
    const rule = requireRoles({ a: ['admin'] });
    const mapped = verdictOf(rule, '{a}', { user }, { identify: ({ groups }) => ({ roles: groups }) });
    const direct = verdictOf([], '{a}', { user });
    expect([mapped.ok, hasRole(mapped.user, 'admin'), hasRole(direct.user, 'admin')]).toEqual([true, true, false]);
    expect(codes(verdictOf(rule, '{a}', { user }))).toEqual(['FORBIDDEN']);
  });

  it('of another shape are read through identify, by the helpers too', () => {
    const mapped = guardOf(
      [requireRoles({ a: ['admin'] }), when(({ user }) => !hasRole(user, 'admin'), requireRoles({ kind: ['nobody'] }))],
      {
        identify: (user) => ({ roles: user.realm.groups }),
        onError() {},
      },
    );
    const check = (user) => mapped.checkSync({ query: '{a kind}', user }).status;
    expect([{ realm: { groups: ['admin'] } }, { realm: { groups: [] }, roles: ['admin'] }, admin].map(check)).toEqual([
      undefined,
      403,
      500,
    ]);
  });
});

describe('role maps', () => {
  const schema = buildSchema('type Query { viewAuditLog: Int approveOrder: Int } type Mutation { deleteUser: Int }');

  it('merge, and presets pass over what the schema lacks', () => {
    const merged = mergeRoles(rolePresets.adminOnly, rolePresets.auditor, rolePresets.manager, {
      deleteUser: ['owner'],
    });
    expect(merged).toMatchObject({
      viewAuditLog: ['admin', 'auditor'],
      deleteUser: ['admin', 'owner'],
      bulkOperations: ['admin', 'manager'],
    });
    const guard = createGuard({ schema, rules: requireRoles(merged) });
    expect(denied(guard.checkSync({ query: '{viewAuditLog approveOrder}', user: { roles: ['auditor'] } }))).toEqual([
      'Query.approveOrder',
    ]);
  });

  it('still catch a typo beside a preset', () => {
    expect(() =>
      createGuard({ schema, rules: requireRoles({ ...rolePresets.adminOnly, deleteUsr: ['admin'] }) }),
    ).toThrow('"deleteUsr"');
  });

  it('never turn all-of into any-of', () => {
    expect(mergeRoles({ a: { all: ['x'] } }, { a: { all: ['y'] } })).toEqual({ a: { all: ['x', 'y'] } });
    expect(() => mergeRoles({ a: { all: ['x', 'y'] } }, { a: ['z'] })).toThrow('both a list and { all }');
  });
});

describe('authDirectives', () => {
  const schema = buildSchema(`${authDirectiveDefinitions}
    interface Node { id: ID  note: String @authenticated }
    type Open implements Node { id: ID  note: String }
    type Vault implements Node { id: ID  note: String }
    extend type Vault @authenticated
    scalar Salary @requiresScopes(scopes: [["hr"]])
    type Query {
      open: Open  vault: Vault  node: Node  pay: [Salary!]
      either: Int @requiresScopes(scopes: [["a", "b"], ["c"]])
      lone: Int @requiresScopes(scopes: "a")
      paid: Int @policy(policies: [["paid", "adult"], ["staff"]])
    }`);
  const policy = vi.fn(async (name, { user }) => user.policies?.includes(name));
  const guard = createGuard({ schema, rules: authDirectives({ policy }) });

  it.each([
    ['{open{id}}', undefined, []],
    ['{open{note}}', undefined, ['Open.note']],
    ['{vault{__typename}}', undefined, ['Query.vault']],
    ['{node{id}}', undefined, ['Vault.id']],
    ['{node{... on Open{id}}}', undefined, []],
    ['{pay vault{id}}', {}, ['Query.pay']],
    ['{either lone}', { scope: 'a' }, ['Query.either']],
    ['{either}', { scope: 'a b' }, []],
    ['{either lone}', { scope: 'c' }, ['Query.lone']],
    ['{paid}', undefined, ['Query.paid']],
    ['{paid}', { policies: ['paid'] }, ['Query.paid']],
    ['{paid}', { policies: ['paid', 'adult'] }, []],
  ])('%s for %j', async (query, user, coordinates) =>
    expect(denied(await guard.check({ query, user }))).toEqual(coordinates),
  );

  it('asks for each policy once, and only where it is reached', async () => {
    policy.mockClear();
    expect(guard.checkSync({ query: '{paid @skip(if:true)}', user: {} }).ok).toBe(true);
    expect(messages(await guard.check({ query: '{paid x:paid}', user: {} }))[0]).toBe(
      'Field "Query.paid" requires the policies "paid" and "adult", or "staff".',
    );
    expect(policy).toHaveBeenCalledTimes(3);
  });

  it.each([
    ['type Query { a: Int @policy(policies: [["x"]]) }', 'the "policy" option is needed'],
    ['type Query { a: Int @requiresScopes(scopes: [[]]) }', 'scopes'],
    ['type Query { a: Int }', 'nothing would be protected'],
  ])('rejects %s at start-up', (sdl, message) => {
    expect(() => createGuard({ schema: buildSchema(sdl, { assumeValidSDL: true }), rules: authDirectives() })).toThrow(
      message,
    );
  });

  it('follows the names that @link gives', () => {
    const sdl =
      'extend schema @link(url: "federation/v2.5", import: [{ name: "@authenticated", as: "@signedIn" }]) type Query { a: Int @signedIn b: Int @federation__requiresScopes(scopes: [["x"]]) }';
    expect(
      denied(
        createGuard({ schema: buildSchema(sdl, { assumeValidSDL: true }), rules: authDirectives() }).checkSync({
          query: '{a b}',
        }),
      ),
    ).toEqual(['Query.a', 'Query.b']);
  });

  it.each([
    ['federation/v2.5', 'fed', '@fed__authenticated'],
    ['authenticated/v0.1', 'signedIn', '@signedIn'],
  ])('follows a @link to %s as %s', (spec, name, directive) => {
    const schema = buildSchema(
      `extend schema @link(url: "https://specs.apollo.dev/${spec}", as: "${name}") type Query { a: Int ${directive}  b: Int }`,
      { assumeValidSDL: true },
    );
    expect(denied(createGuard({ schema, rules: authDirectives() }).checkSync({ query: '{a b}' }))).toEqual(['Query.a']);
  });

  it.each([
    [true, ['Query.a']],
    [{}, ['Query.a']],
    [false, []],
    [undefined, []],
  ])('reads extensions.directives.authenticated: %j', (authenticated, expected) => {
    const schema = buildSchema(`${authDirectiveDefinitions} type Query { a: Int }`);
    schema.getQueryType().getFields().a.extensions = { directives: { authenticated } };
    expect(denied(createGuard({ schema, rules: authDirectives() }).checkSync({ query: '{a}' }))).toEqual(expected);
  });

  it.each([true, false])('reads a Pothos schema (unordered directives: %s)', (useGraphQLToolsUnorderedDirectives) => {
    const builder = new SchemaBuilder({
      plugins: [DirectivesPlugin],
      directives: { useGraphQLToolsUnorderedDirectives },
    });
    const Vault = builder
      .objectRef('Vault')
      .implement({ directives: { authenticated: {} }, fields: (t) => ({ id: t.exposeID('id') }) });
    builder.queryType({
      fields: (t) => ({
        vault: t.field({ type: Vault, resolve: () => ({}) }),
        pay: t.int({ directives: [{ name: 'requiresScopes', args: { scopes: [['hr']] } }], resolve: () => 1 }),
      }),
    });
    const coded = createGuard({ schema: builder.toSchema(), rules: authDirectives() });
    expect(
      [undefined, {}, { scope: 'hr' }].map((user) => denied(coded.checkSync({ query: '{vault{id} pay}', user }))),
    ).toEqual([['Query.vault', 'Vault.id', 'Query.pay'], ['Query.pay'], []]);
  });
});
