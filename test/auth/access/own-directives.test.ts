import { buildSchema, execute, parse } from 'graphql';
import { expect, it } from 'vitest';
import { authDirectives, createGuard, fromConfig } from '../../../src';
import { withAccessRules } from '../../../src/middleware';
import { admin, codes, member } from '../../support/fixture';

const DEFINITIONS = `enum Role { admin member }
  directive @signedIn on FIELD_DEFINITION | OBJECT | ENUM_VALUE
  directive @staff on FIELD_DEFINITION | ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION
  directive @hasRole(role: Role = admin) on FIELD_DEFINITION`;
const schema = buildSchema(`${DEFINITIONS}
  type Note @signedIn { text: String }
  input Change { role: String @staff }
  type Query {
    note: Note  audit: Int @staff  edit(change: Change): Int
    members: Int @hasRole(role: member)  byDefault: Int @hasRole
  }`);
const plainData = { signedIn: {}, staff: { roles: ['admin', 'support'], scopes: { all: ['read', 'write'] } } };
const custom = { ...plainData, hasRole: ({ role }) => ({ roles: [role] }) };
const staff = { roles: ['support'], scope: 'read write' };

it.each([
  ['{note{text}}', undefined, 'UNAUTHENTICATED'],
  ['{note{text}}', member, undefined],
  ['{audit}', staff, undefined],
  ['{audit}', admin, 'FORBIDDEN'],
  ['{audit}', { ...staff, roles: [] }, 'FORBIDDEN'],
  ['{edit(change:{})}', undefined, undefined],
  ['{edit(change:{role:"admin"})}', member, 'FORBIDDEN'],
  ['{members}', member, undefined],
  ['{members}', admin, 'FORBIDDEN'],
  ['{byDefault}', member, 'FORBIDDEN'],
  ['{byDefault}', admin, undefined],
])('%s for %j gives %s, in a guard and during execution', (query, user, code) => {
  const rules = authDirectives({ custom });
  const result = execute({ schema: withAccessRules(schema, rules), document: parse(query), contextValue: { user } });
  expect([codes(createGuard({ schema, rules }).checkSync({ query, user }))[0], codes(result)[0]]).toEqual([code, code]);
});

it('can be set in a config', () => {
  const rules = fromConfig({ version: 1, rules: { authDirectives: { custom: plainData } } });
  expect(codes(createGuard({ schema, rules }).checkSync({ query: '{audit}', user: admin }))).toEqual(['FORBIDDEN']);
});

it.each([
  [{ signdIn: {} }, 'neither defines nor uses @signdIn. Did you mean "signedIn"?'],
  [{ staff: { role: ['admin'] } }, 'Did you mean "roles"?'],
  [{ staff: { roles: [] } }, 'roles'],
  [{ hasRole: (args) => ({ roles: [args.name] }) }, '@hasRole on Query.members'],
  [{ hasRole: (args) => ({ roles: args.names }) }, '@hasRole on Query.members'],
  [{ hasRole() {} }, '@hasRole on Query.members'],
  [{ hasRole: async () => ({ roles: ['admin'] }) }, 'promise'],
])('throws at start-up for a mistake (%#)', (custom, message) => {
  expect(() => createGuard({ schema, rules: authDirectives({ custom }) })).toThrow(message);
});

it('throws for a place where it would protect nothing', () => {
  const on = buildSchema(`${DEFINITIONS} enum Kind { A @signedIn } type Query { kind: Kind }`);
  expect(() => createGuard({ schema: on, rules: authDirectives({ custom }) })).toThrow('an enum value');
});

it.each(['members', 'byDefault'])('throws if nothing reads the argument of the directive on %s', (field) => {
  const sdl = `${DEFINITIONS} type Query { ${field}: Int @hasRole${field === 'members' ? '(role: member)' : ''} }`;
  const rules = authDirectives({ custom: { hasRole: {} } });
  expect(() => createGuard({ schema: buildSchema(sdl), rules })).toThrow('has the argument "role"');
});

it('completes the arguments as GraphQL does', () => {
  const sdl = `enum Role { admin }  input Need { roles: [Role!] = admin  scopes: [String] }
    directive @auth(any: [Need!]!  note: [Int]) on FIELD_DEFINITION
    type Query { a: Int @auth(any: { scopes: "read" }, note: null) }`;
  const seen = [];
  createGuard({
    schema: buildSchema(sdl),
    rules: authDirectives({ custom: { auth: (args) => seen.push(args) && {} } }),
  });
  expect(seen).toEqual([{ any: [{ roles: ['admin'], scopes: ['read'] }], note: null }]);
});
