import { buildSchema } from 'graphql';
import { blockFields, hidden, requireAuth, requireRoles } from '../../src';

export const SDL = `
  directive @many(x: Int) repeatable on QUERY | MUTATION | SUBSCRIPTION | FIELD | FRAGMENT_SPREAD | INLINE_FRAGMENT | FRAGMENT_DEFINITION | VARIABLE_DEFINITION
  scalar Even
  enum Level { LOW HIGH }
  enum Reason { FRAUD SPAM }
  interface Node { id: ID! }
  interface Person { name: String  email: String }
  union Found = User | Audit | Post
  input Filter { text: String  level: Level  internal: Boolean = false  ban: Ban }
  input Ban { reason: Reason!  note: String }
  type User implements Node & Person { id: ID!  name: String  email: String  hash: String  posts(first: Int = 2): [Post] }
  type Guest implements Person { name: String  email: String }
  type Post implements Node { id: ID!  title: String  author: User  audit: Audit  root: Query }
  type Audit implements Node { id: ID!  detail: Detail }
  type Detail { score: Float }
  type Query {
    me: User  node(id: ID): Node  people: [Person]  search: [Found]  audits(first: Int): [Audit]
    posts(filter: Filter = { text: "a", internal: true }, drafts: Boolean = false): [Post]
    echo(filters: [Filter], drafts: Boolean = false): String
  }
  type Mutation { login: Boolean  ban(input: Ban!): User }
  type Subscription { posted: Post  changed: Node  audited: Audit }`;

export const rules = () =>
  hidden([
    requireRoles({
      'Audit.*': ['admin'],
      'Ban.reason': ['admin'],
      'Filter.internal': ['admin'],
      'Query.posts(drafts:)': ['admin'],
      'Query.echo(drafts:)': ['admin'],
    }),
    requireAuth('Query.me', 'User.email'),
    blockFields(['User.hash']),
  ]);

/** The views, written out, so that the oracle owes nothing to the code under test. */
const without = (...parts) =>
  parts.reduce((sdl, part) => {
    if (sdl === sdl.replace(part, '')) throw new Error(`${part} is not in the schema.`);
    return sdl.replace(part, '');
  }, SDL);
const FOR_ADMINS = [
  'enum Reason { FRAUD SPAM }',
  '| Audit',
  'internal: Boolean = false  ban: Ban',
  ', internal: true',
  /input Ban .*/,
  'audit: Audit',
  /type Audit .*/,
  /type Detail .*/,
  'audits(first: Int): [Audit]',
  /, drafts: Boolean = false/g,
  'ban(input: Ban!): User',
  'audited: Audit',
];
export const VIEWS = {
  admin: without('hash: String'),
  member: without('hash: String', ...FOR_ADMINS),
  anonymous: without(
    /(?<=Person \{ name: String) {2}email: String(?= \}\n {2}union)/,
    'email: String  hash: String',
    'me: User',
    ...FOR_ADMINS,
  ),
};

const user = { __typename: 'User', id: 'u', name: 'Ada', email: 'a@example.com', hash: 'x' };
const post = { __typename: 'Post', id: 'p', title: 'Hello', author: user, root: {} };
const audit = { __typename: 'Audit', id: 'audit-1', detail: { score: 1 } };
user.posts = [post];
post.audit = audit;

export function shop(sdl = SDL) {
  const schema = buildSchema(sdl);
  const resolvers = {
    me: () => user,
    node: (_, { id }) => (id === 'audit-1' ? audit : post),
    people: () => [user],
    search: () => [user, post],
    audits: () => [audit],
    posts: () => [post],
    echo: (_, args) => JSON.stringify(args),
    login: () => true,
    ban: () => user,
  };
  for (const root of [schema.getQueryType(), schema.getMutationType()])
    for (const field of Object.values(root?.getFields() ?? {})) field.resolve = resolvers[field.name];
  for (const field of Object.values(schema.getSubscriptionType().getFields())) {
    field.resolve = (event) => event;
    field.subscribe = async function* () {
      yield field.name === 'posted' ? post : audit;
    };
  }
  return schema;
}
