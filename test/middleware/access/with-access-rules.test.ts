import fc from 'fast-check';
import {
  buildSchema,
  execute,
  GraphQLError,
  getNamedType,
  getNullableType,
  isAbstractType,
  isLeafType,
  isListType,
  isObjectType,
  parse,
} from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import {
  authDirectiveDefinitions,
  authDirectives,
  createGuard,
  hasRole,
  maxDepth,
  reportOnly,
  requireAuth,
  requireAuthExcept,
  requireRoles,
  when,
} from '../../../src';
import { cacheResolver, withAccessRules, withMiddleware } from '../../../src/middleware';
import { admin, codes, member, messages, schema } from '../../support/fixture';
import { choices, generate, variableSets } from '../../support/generate';

const user = { __typename: 'User', id: '1', secret: 's', name: 'n' };
const rootValue = { a: 1, me: user, users: [user, user], node: { __typename: 'Post', id: '2', secret: 'p' } };
const run = (wrapped, query, contextValue) =>
  execute({ schema: wrapped, document: parse(query), rootValue, contextValue });

describe('withAccessRules', () => {
  const ADMIN_ONLY = requireRoles({ 'User.secret': ['admin'] });
  const wrapped = withAccessRules(schema, ADMIN_ONLY);

  it('cannot be put inside a cache', () => {
    const cached = { 'User.secret': [cacheResolver({ key: () => 'all' })] };
    const logged = withMiddleware(wrapped, { 'User.secret': [(next, ...call) => next(...call)] });
    expect(() => withMiddleware(logged, cached)).toThrow('Apply withAccessRules after withMiddleware');
    const outside = withAccessRules(withMiddleware(schema, cached), ADMIN_ONLY);
    expect([admin, member].map((one) => run(outside, '{me{secret}}', { user: one }).data.me.secret)).toEqual([
      's',
      null,
    ]);
  });

  it('serves the rest of the data, with an error for each denied field, and stays synchronous', () => {
    const { data, errors } = run(wrapped, '{a users{name secret}}', { user: member });
    expect(data).toEqual({ a: 1, users: Array(2).fill({ name: 'n', secret: null }) });
    expect(errors.map((error) => error.toJSON())).toEqual(
      [0, 1].map((index) => ({
        message: 'Field "User.secret" requires the role "admin".',
        locations: [{ line: 1, column: 15 }],
        path: ['users', index, 'secret'],
        extensions: { code: 'FORBIDDEN', rule: 'requireRoles', coordinate: 'User.secret', roles: ['admin'] },
      })),
    );
    expect([undefined, {}, { user: admin }].map((context) => codes(run(wrapped, '{me{secret}}', context)))).toEqual([
      ['UNAUTHENTICATED'],
      ['UNAUTHENTICATED'],
      [],
    ]);
  });

  it("judges by the object's real type, and wraps only protected fields", () => {
    expect(run(wrapped, '{node{secret}}', {})).toEqual({ data: { node: { secret: 'p' } } });
    const wraps = (on) =>
      Object.values(on.getType('User').getFields()).flatMap(({ name, resolve }) => (resolve ? name : []));
    expect([wraps(wrapped), wraps(schema)]).toEqual([['secret'], []]);
  });

  it('decides once for a request, and anew for the next on the same context', async () => {
    const sdl = `${authDirectiveDefinitions} type User { secret: String @policy(policies: [["p"]]) name: String @policy(policies: [["p"]]) } type Query { users: [User] }`;
    const [policy, applies, findUser] = [
      vi.fn(async (_, request) => request.user.paid),
      vi.fn(async () => true),
      vi.fn(async ({ session }) => session),
    ];
    const paid = withAccessRules(buildSchema(sdl), when(applies, authDirectives({ policy })), { user: findUser });
    const context = { session: { paid: true } };
    expect(codes(await run(paid, '{users{secret name x:secret}}', context))).toEqual([]);
    expect([policy, applies, findUser].map(({ mock }) => mock.calls.length)).toEqual([1, 1, 1]);
    context.session.paid = false;
    expect(codes(await run(paid, '{users{secret}}', context))).toEqual(['FORBIDDEN', 'FORBIDDEN']);
  });

  it.each([
    [{ req: { ip: '192.0.2.1', socket: { remoteAddress: '192.0.2.9' } } }, []],
    [{ request: { ip: '192.0.2.9', socket: { remoteAddress: '192.0.2.1' } } }, ['UNAUTHENTICATED']],
    [{ req: { socket: { remoteAddress: '192.0.2.1' } } }, []],
    [{}, ['UNAUTHENTICATED']],
    [undefined, ['UNAUTHENTICATED']],
  ])("gives a predicate the framework's address, else the socket's, in the context %j", (context, expected) => {
    const wrapped = withAccessRules(
      schema,
      when(({ ip }) => ip !== '192.0.2.1', requireAuth('Query.a')),
    );
    expect(codes(run(wrapped, '{a}', context))).toEqual(expected);
  });

  it('sees a user that a mutation signs in, and awaits one that is a promise', async () => {
    const contextValue = {};
    const mutations = { login: () => Boolean(Object.assign(contextValue, { user: admin })), rename: user };
    const document = parse('mutation{a:rename{secret} login b:rename{secret}}');
    expect(execute({ schema: wrapped, document, rootValue: mutations, contextValue }).data).toEqual({
      a: { secret: null },
      login: true,
      b: { secret: 's' },
    });
    expect(codes(await run(wrapped, '{me{secret}}', { user: Promise.resolve(null) }))).toEqual(['UNAUTHENTICATED']);
  });

  it('reads a user through identify, its own or that of the guard', () => {
    const identify = ({ groups }) => ({ roles: groups });
    const rules = when(({ user }) => !hasRole(user, 'admin'), requireRoles({ a: ['nobody'] }));
    expect(
      codes(
        run(withAccessRules(schema, [rules, ADMIN_ONLY], { identify }), '{a me{secret}}', {
          user: { groups: ['admin'] },
        }),
      ),
    ).toEqual([]);
    const verdict = createGuard({ schema, rules: [], identify }).checkSync({
      query: '{a}',
      user: { groups: [], roles: ['admin'] },
    });
    expect(codes(run(wrapped, '{me{secret}}', verdict))).toEqual(['FORBIDDEN']);
  });

  it('hides role names, only reports under reportOnly, and closes a field whose predicate throws', () => {
    const vague = withAccessRules(schema, ADMIN_ONLY, { revealDetails: false });
    expect(messages(run(vague, '{me{secret}}', { user: member }))).toEqual([
      'You may not access the field "User.secret".',
    ]);
    const told = vi.fn();
    expect(codes(run(withAccessRules(schema, reportOnly(ADMIN_ONLY, told)), '{users{secret}}', {}))).toEqual([]);
    expect(told).toHaveBeenCalledOnce();
    const broken = vi.fn(() => JSON.parse('{'));
    const { data } = run(withAccessRules(schema, when(broken, ADMIN_ONLY)), '{users{secret}}', { user: admin });
    expect([data.users, broken.mock.calls.length]).toEqual([Array(2).fill({ secret: null }), 1]);
  });

  it("keeps a node's id open under requireAuthExcept", () => {
    const relay = buildSchema('interface Node { id: ID } type Query implements Node { id: ID node: Node a: Int }');
    const result = execute({
      schema: withAccessRules(relay, requireAuthExcept('Query.node')),
      document: parse('{id node{id ... on Query{a}}}'),
      rootValue: { id: 1, node: { __typename: 'Query', id: 2, a: 1 } },
    });
    expect(result.data).toEqual({ id: null, node: { id: '2', a: null } });
  });

  it.each([
    [maxDepth(3), 'maxDepth is not an access rule'],
    [requireAuth('Query.__schema'), 'belongs to introspection'],
    [requireAuth('User.secrett'), 'Did you mean "User.secret"?'],
  ])('does not start with a rule that it cannot enforce: %#', (rule, message) => {
    expect(() => withAccessRules(schema, rule)).toThrow(message);
  });

  it('gives the data of a schema whose denied resolvers throw, and agrees with the guard', () => {
    const build = (denied, ran = new Set()) => {
      const built = buildSchema(`
        interface Node { id: ID!  secret: String }  union Hit = User | Post
        type User implements Node { id: ID!  secret: String  best: User!  posts: [Post!] }
        type Post implements Node { id: ID!  secret: String!  hits: [Hit]!  owner: Node }
        type Query { a: Int  me: User  nodes: [Node!]  hit: Hit }`);
      const coordinates = [];
      for (const type of Object.values(built.getTypeMap()).filter(
        (one) => isObjectType(one) && !one.name.startsWith('__'),
      )) {
        for (const field of Object.values(type.getFields())) {
          const [named, coordinate] = [getNamedType(field.type), `${type}.${field.name}`];
          coordinates.push(coordinate);
          const values = isLeafType(named)
            ? [1]
            : (isAbstractType(named) ? built.getPossibleTypes(named) : [named]).map(({ name }) => ({
                __typename: name,
              }));
          field.resolve = () => {
            if (denied.includes(coordinate)) throw new GraphQLError('Denied.');
            ran.add(coordinate);
            return isListType(getNullableType(field.type)) ? values : values.at(-1);
          };
        }
      }
      return { built, coordinates };
    };
    const seen = new Set();
    fc.assert(
      fc.property(
        choices,
        variableSets,
        fc.subarray(build([]).coordinates, { minLength: 1, maxLength: 3 }),
        (source, variables, denied) => {
          const ran = new Set();
          const { built } = build([], ran);
          const rules = requireRoles(Object.fromEntries(denied.map((coordinate) => [coordinate, ['admin']])));
          const query = generate(built, source);
          const document = parse(query);
          const [expected, actual] = [build(denied).built, withAccessRules(built, rules)].map((on) =>
            execute({ schema: on, document, variableValues: variables, contextValue: { user: member } }),
          );
          expect([actual.data, actual.errors?.map(({ path }) => path)]).toEqual([
            expected.data,
            expected.errors?.map(({ path }) => path),
          ]);
          expect(denied.filter((coordinate) => ran.has(coordinate))).toEqual([]);
          if (actual.errors)
            expect(
              createGuard({ schema: built, rules }).checkSync({ query, variables, user: member, validated: true })
                .status,
            ).toBe(403);
          seen.add(actual.errors === undefined);
        },
      ),
    );
    expect(seen).toEqual(new Set([true, false]));
  });
});
