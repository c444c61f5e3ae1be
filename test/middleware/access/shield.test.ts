// allowFields against the real graphql-shield, on generated permission trees.
import fc from 'fast-check';
import { buildSchema, execute, parse } from 'graphql';
import { expect, it } from 'vitest';
import { allOf, allowFields, anyOf, not, perRequest, withAccessRules } from '../../../src/middleware';
import { requirePeer } from '../../support/peers';

const { applyMiddleware } = requirePeer('graphql-middleware');
const shield = requirePeer('graphql-shield');

const FIELDS = { Query: ['posts', 'post', 'node'], Post: ['id', 'text', 'author'], User: ['id', 'email'] };
const build = () =>
  buildSchema(`interface Node { id: Int }
    type User implements Node { id: Int  email: String! }
    type Post implements Node { id: Int  text: String  author: User }
    type Query { posts: [Post]  post(id: Int): Post  node: Node }`);
const users = [0, 1].map((id) => ({ id, owner: id, email: `${id}@example.com` }));
const posts = [0, 1, 2].map((id) => ({ __typename: 'Post', id, owner: id % 2, text: `${id}`, author: users[id % 2] }));
const rootValue = { posts, post: ({ id }) => posts[id], node: posts[1] };
const document = parse(`{posts{id text author{id email}} a:post(id:0){text} b:post(id:1){text} c:post(id:0){id}
  node{id ... on Post{text author{id}}}}`);

const TESTS = [
  (_parent, _args, { user }) => user !== undefined,
  (_parent, _args, { user }) => user?.isAdmin === true || new Error('Only for administrators.'),
  (parent, _args, { user }) => parent.owner === user?.id,
  (_parent, { id }, { user }) => id === user?.id,
];

const { rule } = fc.letrec((tie) => ({
  rule: fc.oneof(
    { maxDepth: 3 },
    fc.record({ test: fc.nat(TESTS.length - 1), isAsync: fc.boolean(), isCached: fc.boolean() }),
    fc.boolean(),
    fc.record({ join: fc.constantFrom('and', 'or'), rules: fc.array(tie('rule'), { minLength: 1, maxLength: 3 }) }),
    fc.record({ not: tie('rule') }),
  ),
}));
const targets = Object.entries(FIELDS).flatMap(([type, names]) => [...names, '*'].map((name) => `${type}.${name}`));
const trees = fc.record({ map: fc.dictionary(fc.constantFrom(...targets), rule), otherwise: rule });

const SHIELD = {
  ...shield,
  constant: (value) => (value ? shield.allow : shield.deny),
  leaf: (test, isCached) => shield.rule({ cache: isCached ? 'strict' : 'no_cache' })(test),
};
const OURS = {
  and: allOf,
  or: anyOf,
  not,
  constant: (value) => value,
  leaf: (test, isCached) => (isCached ? perRequest(test) : test),
};

/** Builds a tree with one library. Equal leaves are one rule, and `calls` counts how often each cached one is asked. */
function builder(library, calls) {
  const leaves = new Map();
  return function make(node) {
    if (typeof node === 'boolean') return library.constant(node);
    if ('not' in node) return library.not(make(node.not));
    if ('join' in node) return library[node.join](...node.rules.map(make));
    const name = JSON.stringify(node);
    const test = (...call) => {
      if (node.isCached) calls[name] = (calls[name] ?? 0) + 1;
      const answer = TESTS[node.test](...call);
      return node.isAsync ? Promise.resolve(answer) : answer;
    };
    if (!leaves.has(name)) leaves.set(name, library.leaf(test, node.isCached));
    return leaves.get(name);
  };
}

it('gives every caller the same data as graphql-shield, and asks a cached rule no more often', async () => {
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(trees, async ({ map, otherwise }) => {
      const [theirCalls, ourCalls] = [{}, {}];
      const [theirs, ours] = [builder(SHIELD, theirCalls), builder(OURS, ourCalls)];
      const tree = {};
      for (const [target, node] of Object.entries(map)) {
        const [type, name] = target.split('.');
        tree[type] = { ...tree[type], [name]: theirs(node) };
      }
      const entries = Object.entries(map).map(([target, node]) => [target, ours(node)]);
      const schemas = [
        applyMiddleware(build(), shield.shield(tree, { fallbackRule: theirs(otherwise) })),
        withAccessRules(build(), allowFields(Object.fromEntries(entries), { otherwise: ours(otherwise) })),
      ];
      for (const user of [undefined, { id: 0 }, { id: 1, isAdmin: true }]) {
        const [expected, actual] = await Promise.all(
          schemas.map((schema) => execute({ schema, document, rootValue, contextValue: { user } })),
        );
        expect(actual.data).toEqual(expected.data);
        seen.add(JSON.stringify(actual.data));
      }
      for (const [name, count] of Object.entries(ourCalls)) expect(count).toBeLessThanOrEqual(theirCalls[name]);
    }),
  );
  expect(seen.size).toBeGreaterThan(20);
});
