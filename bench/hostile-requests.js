// Requests that are built to be slow, on GitHub's schema. The benchmark times them, and the tests count their steps.
import { checkArguments, createGuard, maxCost, presets, rateBudget, validators } from '../dist/index.mjs';

const times = (count, make, separator = ' ') =>
  Array.from({ length: Math.ceil(count) }, (_, index) => make(index)).join(separator);
const keys = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [index.toString(36), 1]));
const fill = (count, value) => Array(Math.ceil(count)).fill(value);
const DEEP_LIST = `${'['.repeat(250)}Int${']'.repeat(250)}`;
const NODES = 'query($ids:[ID!]!){nodes(ids:$ids){id}}';
const STAR = 'mutation($i:AddStarInput!){addStar(input:$i){clientMutationId}}';
const REVIEW = 'mutation($i:AddPullRequestReviewInput!){addPullRequestReview(input:$i){clientMutationId}}';
const INTERFACES = ['Reactable', 'Comment', 'UniformResourceLocatable', 'Updatable', 'Subscribable', 'Closable'];

export const RULES = (introspection = false) => [
  presets.recommended({ introspection }),
  maxCost(5_000),
  rateBudget({ capacity: 1e15, refillPerSecond: 1e13 }),
  checkArguments({
    'Query.nodes': { 'ids.*': [validators.length({ max: 200_000 }), validators.matches(/^\w*$/)] },
    'Mutation.addPullRequestReview': { 'input.comments.body': validators.length({ max: 100 }) },
    reactions: { first: validators.range({ max: 100 }) },
  }),
];

export const hostileGuard = (schema, introspection, options) =>
  createGuard({ schema, rules: RULES(introspection), cache: false, ...options });

/** Each function builds a request whose JSON is at most 1 MB at a `size` of 1, and about a tenth of that at 0.1. */
export const REQUESTS = {
  'lone values for a deep list type, unused': (size) => ({
    query: `query($a:${DEEP_LIST} $b:Int!){__typename}`,
    variables: { a: fill(490_000 * size, 1) },
  }),
  'lone values for a deep list type, in a scalar': (size) => ({
    query: `query($a:${DEEP_LIST}){resource(url:{a:$a}){url}}`,
    variables: { a: fill(490_000 * size, 1) },
  }),
  'variables of deep list types': (size) => ({
    query: `query(${times(18 * size, (i) => `$a${i}:${DEEP_LIST}=[1]`)}){resource(url:{${times(18 * size, (i) => `a${i}:$a${i}`)}}){url}}`,
  }),
  'unknown keys in a variable': (size) => ({ query: STAR, variables: { i: keys(110_000 * size) } }),
  'a long string in a variable with unknown keys': (size) => ({
    query: STAR,
    variables: { i: { ...keys(30), starrableId: '\n'.repeat(490_000 * size) } },
  }),
  'a long list': (size) => ({ query: NODES, variables: { ids: fill(490_000 * size, 1) } }),
  'a long list whose last item is wrong': (size) => ({
    query: NODES,
    variables: { ids: [...fill(490_000 * size, 1), {}] },
  }),
  'a long list of input objects': (size) => ({
    query: REVIEW,
    variables: { i: { pullRequestId: '1', comments: fill(28_000 * size, { body: '', path: '', position: 1 }) } },
  }),
  'many wrong variables': (size) => ({
    query: `query(${times(800 * size, (i) => `$a${i}:IssueState!`)}){viewer{issues(states:[${times(800 * size, (i) => `$a${i}`)}]){totalCount}}}${'\n'.repeat(19_000 * size)}`,
    variables: Object.fromEntries(fill(800 * size).map((_, i) => [`a${i}`, 'x'.repeat(1000)])),
  }),
  'one long string in many places': (size) => ({
    query: `query($s:ID!){nodes(ids:[${'$s '.repeat(4900 * size)}]){id}}`,
    variables: { s: 'a'.repeat(100_000 * size) },
  }),
  'long strings of one length in many places': (size) => ({
    query: `query(${times(50, (i) => `$s${i}:ID!`)}){nodes(ids:[${times(4700 * size, (i) => `$s${i % 50}`)}]){id}}`,
    variables: Object.fromEntries(fill(50).map((_, i) => [`s${i}`, `${'a'.repeat(19_000 * size)}${i + 10}`])),
  }),
  'one long list under many aliases': (size) => ({
    query: `query($ids:[ID!]!){relay{${times(99 * size, (i) => `a${i}:nodes(ids:$ids){id}`)}}}`,
    variables: { ids: fill(490_000 * size, 1) },
  }),
  'aliases of aliases on an interface': (size) => ({
    query: `query($n:Int){${times(300 * size, (i) => `a${i}:node(id:1){...F}`)}} fragment F on Reactable{${times(150, (i) => `r${i}:reactions(first:$n){totalCount}`)}}`,
    variables: { n: 1 },
  }),
  'interfaces below interfaces': (size) => ({
    query: `query($n:Int,$b:Boolean!){${times(24 * size, (i) => `a${i}:node(id:1){... @include(if:$b){...F0}}`)}} ${times(4, (i) => `fragment F${i} on Node{${times(6, (j) => `... on ${INTERFACES[j]}{__typename}`)} ... on Reactable{reactions(first:$n){nodes{reactable{...F${i + 1}}}}}}`)} fragment F4 on Node{id}`,
    variables: { n: 1, b: true },
  }),
  'aliases times possible types': (size) => ({
    query: `query($n:Int){${times(25 * size, (i) => `a${i}:node(id:1){${times(6, (j) => `... on ${INTERFACES[j]}{__typename}`)} ... on Reactable{${times(3, (j) => `r${j}:reactions(first:$n){nodes{reactable{reactions(first:$n){nodes{reactable{reactions(first:$n){nodes{reactable{reactions(first:$n){totalCount}}}}}}}}}}`)}}}`)}}`,
    variables: { n: 1 },
  }),
  'fragments that multiply below the fixed limits': (size) => ({
    query: `{${times(10 * size, (i) => `a${i}:relay{...F0}`)}} ${times(4, (i) => `fragment F${i} on Query{${times(9, (j) => `a${j}:relay{...F${i + 1} ${'...{'.repeat(9)}__typename${'}'.repeat(9)}}`).replaceAll('__typename', '...E')}}`)} fragment F4 on Query{__typename} fragment E on Query{...X}`,
  }),
  'operations that share variables': (size) => ({
    query: `${times(450 * size, (i) => `query Q${i}($a:ID!){...F}`)} fragment F on Query{nodes(ids:[${'$a '.repeat(2000 * size)}]){id}}`,
    variables: { a: 1 },
    operationName: 'Q0',
  }),
  'operations that share fewer variables': (size) => ({
    query: `${times(450 * size, (i) => `query Q${i}($a:ID!){...F}`)} fragment F on Query{nodes(ids:[${'$a '.repeat(100)}]){id}}`,
    variables: { a: 1 },
    operationName: 'Q0',
  }),
  'operations that share a chain of fragments': (size) => ({
    query: `${times(1300 * size, (i) => `query Q${i}{...F0}`)} ${times(199, (i) => `fragment F${i} on Query{...F${i + 1}}`)} fragment F199 on Query{viewer{id}}`,
    operationName: 'Q0',
  }),
  'many subscriptions': (size) => ({ query: times(1900 * size, (i) => `subscription S${i}{a}`) }),
  'fragments on unknown types': (size) => ({
    query: `{viewer{id}} ${times(199 * size, (i) => `fragment F${i} on PullRequestReviewThreadd${i}{id}`)}`,
  }),
  'unknown fields on an interface': (size) => ({
    query: `{node(id:1){${times(2400 * size, (i) => `createdAt${i}{id}`)}}}`,
  }),
  'errors after many lines': (size) => ({
    query: `${'#\n'.repeat(19_900 * size)}{${times(29, (i) => `a${i}{b}`)} viewer{${times(99, (i) => `x${i}`)}}}`,
  }),
  'one error in many places after many lines': (size) => ({
    query: `${`#${'x'.repeat(45)}\n`.repeat(19_900 * size)}{node(${'id:1 '.repeat(3000 * size)}){id}}`,
  }),
  'a long string in the wrong place': (size) => ({
    query: `{viewer{followers(first:"${'\\n'.repeat(330_000 * size)}"){totalCount}}}`,
  }),
  'a long string deep in the wrong place': (size) => ({
    query: `{node(id:${'{a:'.repeat(9)}"${'x'.repeat(990_000 * size)}"${'}'.repeat(9)}){id}}`,
  }),
  'a deep value in the wrong place': (size) => ({
    query: `{node(id:${'{a:'.repeat(60)}[${'1 '.repeat(2500 * size)}]${'}'.repeat(60)}){id}}`,
  }),
  'a block string of many lines': (size) => ({
    query: `{node(id:"""${`  ${'x'.repeat(45)}\n`.repeat(19_900 * size)}"""){id}}`,
  }),
  'a long scalar inside a wrong value': (size) => ({
    query: `{viewer{issues(filterBy:[{since:"${'\x7f'.repeat(990_000 * size)}"}]){totalCount}}}`,
  }),
  'one variable declared many times': (size) => ({
    query: `query(${times(500 * size, () => '$a:[IssueFilters]')}){__typename}`,
    variables: { a: fill(320_000 * size, {}) },
  }),
  'unknown keys in an invalid document': (size) => ({
    query: STAR.replace('clientMutationId', 'nope'),
    variables: { i: keys(110_000 * size) },
  }),
  'objects with a number as their key, in a scalar': (size) => ({
    query: 'query($a:URI!){resource(url:$a){url}}',
    variables: { a: fill(90_000 * size, { 1000: 1 }) },
  }),
  'a long name': (size) => ({ query: `{${'a'.repeat(990_000 * size)}}` }),
  'a long word that is no GraphQL': (size) => ({ query: 'a'.repeat(990_000 * size) }),
  'lines of comments': (size) => ({ query: `${'#\n'.repeat(330_000 * size)}{__typename}` }),
  'comments within the limit': (size) => ({ query: `${`#${'x'.repeat(45)}\n`.repeat(19_900 * size)}{__typename}` }),
  'too many tokens': (size) => ({ query: `{${'a{}'.repeat(330_000 * size)}}` }),
};

/** More such requests, for a guard that allows introspection. */
export const INTROSPECTION = {
  'introspection under a long alias': (size) => ({
    query: `{__schema{types{interfaces{possibleTypes{${'a'.repeat(250 * size)}:name}}}}}`,
  }),
  'introspection under many aliases': (size) => ({
    query: `{__schema{types{interfaces{possibleTypes{${times(99 * size, (i) => `a${i}:name`)}}}}}}`,
  }),
  'introspection of any type, in many shapes': (size) => ({
    query: `query($n:String!){relay{${times(49 * size, (i) => `a${i}:__type(name:$n){fields{${'a'.repeat(i + 1)}:type{ofType{name}} args{type{ofType{name}}}}}`)}}}`,
    variables: { n: 'Query' },
  }),
};
