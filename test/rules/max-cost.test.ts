import { schema as github } from '@octokit/graphql-schema';
import fc from 'fast-check';
import { buildClientSchema, buildSchema, isLeafType, parse, validate } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { costDirectives, createGuard, maxCost, maxPageSize, measure, reportOnly } from '../../src';
import { DEFAULT_COST_OPTIONS } from '../../src/cost/options';
import { planOf } from '../../src/cost/plan/plan';
import { pricingOf } from '../../src/cost/prices/pricing';
import { DocumentProfile } from '../../src/document/profile';
import { Work } from '../../src/document/work';
import { codes, guardOf, messages, plain, quiet, schema, times, verdictOf } from '../support/fixture';
import { choices, generate, variableSets } from '../support/generate';
import { SHARED, sharedJson } from '../support/shared';
import { run, world } from '../support/world';

const priced = buildSchema(`${costDirectives}
  scalar Heavy @cost(weight: 4)
  scalar Big
  input Range { size: Int }
  input Filter { text: String @cost(weight: 3)  and: [Filter]  range: Range }
  type Item { id: ID  heavy: Heavy  parts: [Item] }
  type Edge { node: Item }
  type Connection { edges: [Edge]  nodes: [Item]  other: [Item] }
  type Results { page: [Item] }
  type Search { results: Results }
  type Query {
    items(first: Int, last: Int, limit: Big): [Item]
    defaulted(take: Int = 7): [Item]
    named(last: String): [Item]
    grid(first: Int): [[Item]]
    connection(first: Int): Connection
    assumed: [Item] @listSize(assumedSize: 4)
    one(first: Int, last: Int): [Item] @listSize(slicingArguments: ["first", "last"])
    byIds(ids: [ID]): [Item] @listSize(slicingArguments: "ids")
    search(filter: Filter): Search @listSize(slicingArguments: ["filter.range.size"], sizedFields: ["results { page }"])
    find(filter: Filter, exact: Boolean @cost(weight: -20)): Item @cost(weight: 5)
  }
  type Mutation { save: Item  ping: Int }
`);

describe('cost', () => {
  it.each([
    ['{users(first:100){name}}', 100],
    ['query($n:Int=100){users(first:$n){name}}', 100],
    ['query($x:Boolean=false){a me@include(if:$x){name}}', 0],
    ['{hit{... on User{best{id}} ... on Post{author{id}}}}', 2],
    ['{me{best{id} ...F}} fragment F on User{best{name}}', 2],
    ['{me{id} x:me{id}}', 2],
    ['query($x:Boolean=false){me{id} me@include(if:$x){best{id}}}', 1],
    ['{users{friends{id}}}', 110],
  ])('of %s is %i', (query, cost) => expect(measure(schema, query).cost).toBe(cost));

  it.each([
    ['{items(first:2,last:5){heavy}}', 25],
    ['{items(first:0){parts{id}}}', 110],
    ['{items(first:null){id}}', 10],
    ['{items(first:-3){id}}', 10],
    ['{items(first:-300){id}}', 300],
    ['{items(limit:"500"){id}}', 500],
    ['{items(limit:1e999){id}}', Number.MAX_SAFE_INTEGER],
    ['{defaulted{id}}', 7],
    ['query($n:Int){defaulted(take:$n){id}}', 7],
    ['{named(last:"500"){id}}', 10],
    ['{grid(first:2){id}}', 20],
    ['{connection(first:3){edges{node{id}} nodes{id} other{id}}}', 1 + 6 + 3 + 10],
    ['{assumed{id}}', 4],
    ['{byIds(ids:[1,2,3]){id}}', 3],
    ['{search(filter:{range:{size:6}}){results{page{id}}}}', 2 + 1 + 1 + 6],
    ['{find(filter:{text:"a",and:[{text:"b"},{}]}){id}}', 5 + 1 + 3 + 2 + 3],
    ['{find(exact:true){id} assumed{id}}', 4],
    ['mutation{save{id} ping __typename}', 21],
  ])('of %s is %i', (query, cost) => expect(measure(priced, query).cost).toBe(cost));

  it('takes options in place of directives', () => {
    const cost = {
      defaultListSize: 2,
      weights: { User: 3, 'Query.user': ({ id }) => id.length, 'Query.users(first:)': 1, 'Node.secret': 5 },
      listSizes: { 'User.friends': 4 },
    };
    const costOf = (query) => measure(schema, query, { cost }).cost;
    expect(
      ['{users{id}}', '{users(first:1){secret}}', '{user(id:"abcd"){id}}', '{me{friends{id}}}'].map(costOf),
    ).toEqual([6, 9, 4, 15]);
    expect(verdictOf(maxCost(5), '{users{id}}', {}, { cost }).errors[0].extensions.actual).toBe(6);
    expect(verdictOf(maxCost(5, { defaultListSize: 3 }), '{users{id}}', {}, { cost }).errors[0].extensions.actual).toBe(
      9,
    );
  });

  it('reads a weight given as a String, and from a code-first schema', () => {
    const own = buildSchema(
      'directive @cost(weight: String!) on FIELD_DEFINITION type Query { a: Int @cost(weight: "2.5") b: Int }',
    );
    own.getQueryType().getFields().b.extensions = { directives: { cost: { weight: 3 } } };
    expect(measure(own, '{a b}').cost).toBe(5.5);
  });

  it.each([Number.NaN, Number.POSITIVE_INFINITY, undefined, '1'])(
    'lets nothing through for a weight of %s',
    (weight) => {
      expect(verdictOf(maxCost(Number.MAX_VALUE, { weights: { 'Query.a': () => weight } }), '{a}').ok).toBe(false);
    },
  );

  it('takes the default size for a page size that is not a number', () => {
    expect(measure(priced, '{items(limit:"all"){id}}').cost).toBe(10);
  });

  it.each([
    ['', 2],
    ['(if:true)', 2],
    ['(if:$later)', 2],
    ['(if:false)', 1],
  ])('of a field that is repeated under @defer%s is %i', (condition, cost) => {
    expect(measure(schema, `query($later:Boolean=false){me{id} ... @defer${condition}{me{name}}}`).cost).toBe(cost);
  });

  it.each([
    [2, 50, 51],
    [50, 2, 51],
  ])('takes the larger size when a list asks for %i and its parent for %i', (own, handed, cost) => {
    const on = buildSchema(`${costDirectives} type Item { id: ID }  type Page { items(first: Int): [Item] }
      type Query { page(size: Int): Page @listSize(slicingArguments: ["size"], sizedFields: ["items"]) }`);
    expect(measure(on, `{page(size:${handed}){items(first:${own}){id}}}`).cost).toBe(cost);
  });

  it('saturates', () => {
    const query = `{users(first:2147483647)${'{friends(first:2147483647)'.repeat(60)}{id}${'}'.repeat(61)}`;
    expect(verdictOf(maxCost(1e300), query).errors[0].extensions.actual).toBe(Number.MAX_SAFE_INTEGER);
  });

  it.each([
    ['a: Int @cost(weight: "x")', 'weight that is a number'],
    ['a: Int @cost', 'weight that is a number'],
    ['a: [Int] @listSize(assumedSize: -1)', 'assumedSize'],
    ['a(first: Int): [Int] @listSize(slicingArguments: ["frist"])', 'Did you mean "first"?'],
    ['a(first: Boolean): [Int] @listSize(slicingArguments: ["first"])', 'neither a number nor a list'],
    ['a: Query @listSize(assumedSize: 1, sizedFields: ["a"])', 'not a list below it'],
  ])('rejects %s at start-up', (field, message) => {
    const broken = buildSchema(`type Query { ${field} }`, { assumeValidSDL: true });
    expect(() => createGuard({ schema: broken, rules: maxCost(1) })).toThrow(message);
  });

  it('rejects an unknown coordinate at start-up', () => {
    expect(() => guardOf(maxCost(1, { weights: { 'User.nam': 1 } }))).toThrow('Did you mean "User.name"?');
  });
});

describe('maxCost', () => {
  it('prices each request of a cached document by its own variables', () => {
    const guard = guardOf(maxCost(50));
    const check = (n) => guard.checkSync({ query: 'query($n:Int){users(first:$n){name}}', variables: { n } });
    expect(check(2)).toMatchObject({ ok: true, extensions: { cost: { requested: 2 } } });
    expect(check(1000).errors).toMatchObject([
      { extensions: { code: 'COST_ESTIMATED_TOO_EXPENSIVE', limit: 50, actual: 1000 } },
    ]);
    expect(check(50).ok).toBe(true);
  });

  it('works a constant cost out once', () => {
    const weight = vi.fn(() => 1);
    const guard = guardOf(maxCost(50, { weights: { 'Query.user': weight } }));
    for (const n of [1, 2, 3])
      guard.checkSync({ query: 'query($n:Int){user(id:1){id} users(first:$n){id}}', variables: { n } });
    expect(weight).toHaveBeenCalledOnce();
  });

  it.each(['{one{id}}', '{one(first:1,last:1){id}}'])(
    'names the slicing arguments that %s gets wrong, every time',
    (query) => {
      const guard = createGuard({ schema: priced, rules: [maxCost(100), maxCost(200)] });
      for (let round = 0; round < 2; round++) {
        expect(messages(guard.checkSync({ query }))).toEqual([
          'Field "Query.one" needs exactly one of the slicing arguments "first", "last".',
        ]);
      }
    },
  );

  it('judges without a guard what needs no variable, and refuses the rest', () => {
    quiet('warn');
    const queries = [
      '{users(first:9){id}}',
      'query($id:ID!){user(id:$id){id}}',
      'query($n:Int=1){users(first:$n){id}}',
    ];
    expect(queries.map((query) => codes(plain(maxCost(5), query)))).toEqual([
      ['COST_ESTIMATED_TOO_EXPENSIVE'],
      [],
      ['MISCONFIGURED'],
    ]);
  });

  it('refuses a missing slicing argument that a rule under reportOnly has already reported', () => {
    const told = vi.fn();
    const guard = createGuard({ schema: priced, rules: [reportOnly(maxCost(1000), told), maxCost(2000)] });
    expect([codes(guard.checkSync({ query: '{one{id}}' })), told.mock.calls.length]).toEqual([['BAD_USER_INPUT'], 1]);
  });

  it('leaves an operation without a root type to standard validation or the executor', () => {
    const query = 'subscription{nope}';
    const check = (rules) => codes(createGuard({ schema: priced, rules }).checkSync({ query }));
    expect(check(maxCost(1))).toEqual(check([]));
  });

  it('prices one selection by each size and each condition that its parents hand down', () => {
    const on = buildSchema(`${costDirectives} type Item { id: ID  maker: Item }  type Page { items: [Item]  best: Item }
      interface Shelf { page: Page }  type Query { shelf: Shelf }
      type Small implements Shelf { page: Page @listSize(assumedSize: 2, sizedFields: ["items"]) }
      type Large implements Shelf { page: Page @listSize(assumedSize: 50, sizedFields: ["items"]) }`);
    const guard = createGuard({ schema: on, rules: maxCost(1000) });
    const query =
      'query($a:Boolean!,$b:Boolean!){shelf{page @include(if:$a){items{id}} page @include(if:$b){best{id}}}}';
    const costOf = (a, b) => guard.checkSync({ query, variables: { a, b } }).extensions.cost.requested;
    expect([costOf(true, false), costOf(false, true), costOf(true, true)]).toEqual([2 + 50, 2 + 1, 2 + 51]);
  });

  it('prices one selection by the conditions of each type that it is merged on', () => {
    const on =
      buildSchema(`type Item { id: ID }  type Page { items(first: Int): [Item]  best: Item }  type Query { shelf: Shelf }
      interface Shelf { page: Page }  type A implements Shelf { page: Page }  type B implements Shelf { page: Page  own: Item }`);
    const guard = createGuard({ schema: on, rules: maxCost(1000) });
    const query =
      'query($a:Boolean!,$b:Boolean!){shelf{page @include(if:$a){items(first:50){id}} page @include(if:$b){best{id}} ... on B{own{id}}}}';
    const costOf = (a, b) => guard.checkSync({ query, variables: { a, b } }).extensions.cost.requested;
    expect([costOf(true, false), costOf(false, true), costOf(true, true)]).toEqual([3 + 50, 3 + 1, 3 + 51]);
  });
});

describe('maxPageSize', () => {
  it.each([
    ['{items(first:5,last:0){id}}', 0],
    ['{items(first:6,last:-1){id}}', 2],
    ['{items(limit:"x"){id}}', 1],
    ['query($n:Int=6){connection(first:$n){nodes{id}}}', 1],
    ['{defaulted{id}}', 1],
    ['{byIds(ids:[1,2,3,4,5,6]){id}}', 1],
    ['{search(filter:{range:{size:6}}){__typename}}', 1],
    ['{items(first:6)@skip(if:true){id} named(last:"9"){id}}', 0],
  ])('%s', (query, count) => {
    expect(codes(createGuard({ schema: priced, rules: maxPageSize(5) }).checkSync({ query }))).toEqual(
      Array(count).fill('MAX_PAGE_SIZE_LIMIT'),
    );
  });

  it('leaves alone an argument that has no list to size, or is a date', () => {
    const on = buildSchema(
      'scalar Day type Card { id: ID } type Query { card(limit: Int): Card  events(first: Day): [Card] }',
    );
    Object.assign(on.getType('Day'), {
      parseValue: (text) => new Date(text),
      coerceInputValue: (text) => new Date(text),
    });
    const request = {
      query: 'query($day:Day){card(limit:5000){id} events(first:$day){id}}',
      variables: { day: '2024-01-01' },
    };
    expect(createGuard({ schema: on, rules: [maxPageSize(5), maxCost(11)] }).checkSync(request).ok).toBe(true);
  });

  it('can require a size', () => {
    expect(messages(verdictOf(maxPageSize(5, { required: true }), '{users{id} me{id}}'))).toEqual([
      'Field "Query.users" needs a page size: give "first".',
    ]);
  });
});

describe('against the executor', () => {
  const weightOf = (element) => element.astNode?.directives?.[0]?.arguments[0].value.value;
  /** Adds up what each resolver really returned. */
  const realCost = (calls) =>
    calls.reduce((sum, { coordinate, args, values, named }) => {
      const [type, name] = coordinate.split('.');
      const field = world.getType(type).getFields()[name];
      const each = (value) =>
        Number(weightOf(field) ?? weightOf(world.getType(value.__typename) ?? named) ?? (isLeafType(named) ? 0 : 1));
      return (
        sum +
        values.reduce((total, value) => total + each(value), 0) +
        (args.first ? Number(weightOf(field.args[0]) ?? 0) : 0)
      );
    }, 0);

  it.each([true, false])(
    'the estimate is never below the real cost, and equal without abstract types (abstract: %s)',
    (abstract) => {
      const guard = createGuard({ schema: world, rules: maxCost(1e9) });
      fc.assert(
        fc.property(choices, fc.array(variableSets, { minLength: 3, maxLength: 3 }), choices, (source, sets, types) => {
          const query = generate(world, source, { abstract, sizes: 'variable' });
          fc.pre(validate(world, parse(query)).length === 0);
          // Several requests share the cached plan, so nothing of one may stick to it.
          for (const variables of sets) {
            const { result, calls } = run(world, { query, variables }, types.start().pick);
            const verdict = guard.checkSync({ query, variables });
            verdict.settle(result);
            const { requested, actual } = verdict.extensions.cost;
            expect(result.errors).toBeUndefined();
            expect(requested).toBeGreaterThanOrEqual(actual);
            expect(actual).toBeGreaterThanOrEqual(realCost(calls));
            if (!abstract) expect(requested).toBe(realCost(calls));
          }
        }),
      );
    },
  );

  it('literals and variables cost the same', () => {
    fc.assert(
      fc.property(choices, variableSets, (source, variables) => {
        const literal = generate(world, source)
          .replace(/\(\$.*?\)/, '')
          .replace(/\$(b\d)/g, (_, name) => String(variables[name] ?? true));
        expect(measure(world, generate(world, source, { sizes: 'variable' }), { variables }).cost).toBe(
          measure(world, literal).cost,
        );
      }),
    );
  });
});

describe('compiling a plan', () => {
  const compile = (on, query) => {
    const profile = new DocumentProfile(on, parse(query));
    return {
      exact: planOf(profile.operations[0], pricingOf(on, DEFAULT_COST_OPTIONS), new Work(profile.stepLimit(false)))
        .exact,
      bytes: profile.derivedBytes,
    };
  };

  it("grows linearly with Node fragments on GitHub's schema", () => {
    const on = buildClientSchema(github.json, { assumeValid: true });
    const query = (depth) =>
      `{node(id:1){...L0}} ${times(depth, (i) => `fragment L${i} on Node{id ... on CrossReferencedEvent{source{...L${i + 1}}} ... on Issue{timelineItems(first:2){nodes{...L${i + 1}}}}}`)} fragment L${depth} on Node{id}`;
    const [five, ten] = [compile(on, query(5)), compile(on, query(10))];
    expect(ten.exact).toBe(true);
    expect(ten.bytes).toBeLessThan(2.5 * five.bytes);
    // An issue, its timeline, and two events with a source each.
    expect(measure(on, query(2)).cost).toBe(1 + 1 + 2 * (1 + 1));
  });

  it('over-estimates where merging would take too long', () => {
    const on = buildSchema(
      `interface N { next: N } ${times(40, (i) => `type T${i} implements N { next: N }`)} type Query { next: N }`,
    );
    const below = (depth) => (depth === 0 ? '{__typename}' : `{next${below(depth - 1)}}`);
    const level = (depth) =>
      depth === 0
        ? '{__typename}'
        : `{next${level(depth - 1)} ${times(40, (i) => `... on T${i}{next${below(depth - 1)}}`)}}`;
    const query = `{next${level(6)}}`;
    expect(compile(on, query).exact).toBe(false);
    expect(measure(on, query).cost).toBeGreaterThanOrEqual(7);
  });
});

describe.runIf(SHARED)("Hive Gateway's cases", () => {
  it.each(SHARED ? sharedJson('cost-cases', 'hive-gateway.json').cases : [])(
    '$id',
    ({ schema: sdl, query, variables, options, expected }) => {
      const { maxCost: limit = 1e9, ...cost } = options;
      const verdict = createGuard({ schema: buildSchema(sdl), rules: maxCost(limit, cost) }).checkSync({
        query,
        variables,
      });
      expect(verdict.ok).toBe(!expected.rejected && !expected.error);
      if (expected.error) expect(verdict.errors[0].message).toContain('exactly one of the slicing arguments');
      else expect(verdict.extensions.cost.requested).toBe(expected.cost);
    },
  );
});
