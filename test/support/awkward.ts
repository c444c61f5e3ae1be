// A schema whose resolvers record what they receive, and requests with the names and values that executors find awkward.
import {
  buildSchema,
  getNamedType,
  getNullableType,
  isLeafType,
  isListType,
  isObjectType,
  responsePathAsArray,
} from 'graphql';

const SDL = `
  scalar Json
  interface Node { id: ID  secret: String }
  input Page { first: Int = 2  after: String }
  input Change { name: String  role: String  page: Page  notes: [String!]  data: Json }
  type User implements Node {
    id: ID  secret: String  best: User  guess(word: String): Boolean
    friends(first: Int): [User]  posts(page: Page): [Post]  edit(change: Change, force: Boolean): Boolean
  }
  type Post implements Node { id: ID  secret: String  author: User }
  type Query { me: User  node: Node  secret: String  users(first: Int): [User]  top(first: Int! = 1): [User] }
  type Mutation { guess(word: String): Boolean  edit(change: Change, force: Boolean): Boolean  touch: User  wipe: Boolean }
`;

/** Inherited properties are copied too, because a resolver would see them. */
function seen(value) {
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(seen);
  const entries = [];
  for (const key in value) if (value[key] !== undefined) entries.push([key, seen(value[key])]);
  return Object.fromEntries(entries.sort());
}

export const sizeIn = (args) => args.first ?? args.page?.first;

export function recordingSchema(extraSdl = '') {
  const schema = buildSchema(SDL + extraSdl);
  const calls = [];
  for (const type of Object.values(schema.getTypeMap())) {
    for (const field of isObjectType(type) && !type.name.startsWith('__') ? Object.values(type.getFields()) : []) {
      const named = getNamedType(field.type);
      const isList = isListType(getNullableType(field.type));
      field.resolve = (_parent, args, _context, info) => {
        const objects = isLeafType(named) ? 0 : isList ? Math.min(sizeIn(args) ?? 10, 10) : 1;
        const isCompiled = info.path.typename === undefined;
        calls.push({
          coordinate: `${type}.${field.name}`,
          args: seen(args),
          objects,
          isCompiled,
          path: responsePathAsArray(info.path),
        });
        const object = { __typename: isObjectType(named) ? named.name : 'User' };
        return isLeafType(named) ? 1 : isList ? Array(objects).fill(object) : object;
      };
    }
  }
  return { schema, calls };
}

const INHERITED = ['constructor', 'toString', 'valueOf', 'hasOwnProperty'];
const ALIASES = [
  '__proto__',
  'constructor',
  'toString',
  'then',
  'a',
  'b',
  'a_b',
  'b_a',
  'id_me',
  'idx1_users',
  'length',
];

/** Each type of variable, with defaults that it may declare and values that a request may send. */
const TYPES = {
  Boolean: { defaults: ['true', 'false'], values: [true, false] },
  Int: { defaults: ['1', '3', '9', 'null'], values: [1, 2, 3, 3, 9] },
  String: { defaults: ['"x"', 'null'], values: ['x', 'y'] },
  Page: { defaults: ['{}', '{first: 1}', '{after: "x"}'], values: [{}, { first: 3 }, { first: null }, { first: 9 }] },
  Change: {
    defaults: ['{}', '{page: {}}', '{role: "x"}', '{data: {__proto__: {role: "x"}}}'],
    values: [
      {},
      { name: 'x' },
      { role: null },
      { page: {} },
      { data: { constructor: 1 } },
      JSON.parse('{"__proto__":{"role":"x"}}'),
    ],
  },
};

/** A document of up to three operations that share fragments, and several requests for it. A few are invalid. */
export function awkwardRequests(source, { defers = false } = {}) {
  const { below, pick } = source.start();
  const sometimes = (odds) => below(odds) === odds - 1;
  const names = ['v0', 'v1', 'v2', 'v3', 'v4', 'v5', 'coerced', 'sources', ...INHERITED, '__proto__'];
  const variables = new Map();
  const fragments = [];
  const hasConditions = sometimes(2);
  const hasAliases = sometimes(2);

  function variable(type) {
    const name = pick(
      [...names.slice(0, 6), ...(sometimes(3) ? names : [])]
        .filter((one) => (variables.get(one)?.type ?? type) === type)
        .concat(`${type}0`),
    );
    const declared = type === 'Boolean' || sometimes(2) ? ` = ${pick(TYPES[type].defaults)}` : '';
    if (!variables.has(name)) variables.set(name, { type, declared });
    return `$${name}`;
  }
  const value = (type, ...literals) => (sometimes(2) ? variable(type) : pick(literals)());
  const size = () => value('Int', () => 1 + below(3));
  const text = () =>
    value(
      'String',
      () => '"x"',
      () => '"x"',
      () => '"__MAGIC_NAN__57f286b9_4c20_487f_b409_79804ddcb4f8"',
    );
  const page = () =>
    value(
      'Page',
      () => '{}',
      () => `{first: ${size()}}`,
    );
  const change = () =>
    value(
      'Change',
      () => `{name: ${text()}}`,
      () => `{role: ${variable('String')}}`,
      () => `{page: ${page()}}`,
      () => `{data: {__proto__: {role: "x"}, a: ${text()}}}`,
    );
  const ARGUMENTS = {
    friends: () => `(first: ${size()})`,
    users: () => `(first: ${size()})`,
    top: () => `(first: ${size()})`,
    posts: () => `(page: ${page()})`,
    guess: () => `(word: ${text()})`,
    edit: () => `(change: ${change()}${sometimes(8) ? `, force: ${variable('Boolean')}` : ''})`,
  };
  const FIELDS = {
    Query: { me: 'User', users: 'User', top: 'User', node: 'Node' },
    Mutation: { guess: '', edit: '', touch: 'User' },
    User: { id: '', guess: '', edit: '', best: 'User', friends: 'User', posts: 'Post' },
    Post: { id: '', author: 'User' },
    Node: { id: '' },
  };
  const condition = () =>
    hasConditions && sometimes(3)
      ? ` @${pick(['skip', 'include'])}(if: ${value(
          'Boolean',
          () => 'true',
          () => 'false',
        )})`
      : '';

  // Fields under one response key must have equal arguments, so each key keeps the call that it first had.
  const calls = new Map();
  function field(type, depth) {
    if (sometimes(10)) return `${type === 'Mutation' ? 'wipe' : 'secret'}${condition()}`;
    const [name, returns] = pick(
      Object.entries(FIELDS[type]).filter(([, inner]) => depth > 0 || !inner || type === 'Query'),
    );
    const alias = hasAliases && sometimes(2) ? pick(ALIASES) : name;
    const key = calls.has(alias) && !calls.get(alias).startsWith(name) ? name : alias;
    if (!calls.has(key)) calls.set(key, `${name}${ARGUMENTS[name]?.() ?? ''}`);
    return `${key === name ? '' : `${key}: `}${calls.get(key)}${condition()}${returns && selections(returns, depth - 1)}`;
  }

  function selection(type, depth) {
    if (depth <= 0 || !sometimes(3)) return field(type, depth);
    const on = type === 'Node' ? pick(['User', 'Post']) : type;
    const directives = `${condition()}${defers && type !== 'Mutation' && sometimes(2) ? ' @defer' : ''}`;
    if (sometimes(2)) return `... on ${on}${directives}${selections(on, depth - 1)}`;
    let fragment = pick([...fragments.filter((known) => known.on === on), undefined]);
    if (!fragment) {
      const body = selections(on, depth - 1);
      fragment = { name: ['__proto__', ...INHERITED][fragments.length] ?? `F${fragments.length}`, on, body };
      fragments.push(fragment);
    }
    return `...${fragment.name}${directives}`;
  }

  function selections(type, depth) {
    return ` { ${Array.from({ length: 1 + below(3) }, () => selection(type, depth)).join(' ')} }`;
  }

  const spreadIn = (body) =>
    [...body.matchAll(/\.\.\.(\w+)/g)].map(([, name]) => fragments.find((one) => one.name === name));
  const expanded = (body) =>
    body +
    spreadIn(body)
      .map((fragment) => expanded(fragment.body))
      .join('');
  const operations = pick([['A'], ['__proto__'], ['A'], ['A', 'constructor'], ['toString', '__proto__', 'B']]);
  const texts = operations.map((name) => {
    const kind = pick(['Query', 'Query', 'Mutation']);
    const body = selections(kind, 2);
    const declared = [...new Set(expanded(body).match(/\$\w+/g))].map((used) => {
      const { type, declared } = variables.get(used.slice(1));
      return `${used}: ${type}${declared}`;
    });
    return `${kind.toLowerCase()} ${name}${declared.length > 0 ? `(${declared.join(', ')})` : ''}${body}`;
  });
  const query = [...texts, ...fragments.map(({ name, on, body }) => `fragment ${name} on ${on}${body}`)].join('\n');

  return Array.from({ length: 6 }, () => ({
    query,
    operationName: pick(operations),
    role: pick(['admin', undefined, 'member']),
    variables: Object.fromEntries(
      [...variables].flatMap(([name, { type }]) =>
        sometimes(4) ? [] : [[name, sometimes(10) ? null : pick(TYPES[type].values)]],
      ),
    ),
  }));
}
