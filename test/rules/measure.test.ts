import fc from 'fast-check';
import { GraphQLError, Kind, parse, print, validate, visit } from 'graphql';
import { describe, expect, it } from 'vitest';
import { createGuard, measure, presets } from '../../src';
import { countUnparsed, scan } from '../../src/document/scan';
import { LIMIT_RULES } from '../../src/rules/presets';
import { codes, doubling, nested, schema } from '../support/fixture';
import { choices, generate } from '../support/generate';
import { naiveMeasure } from '../support/naive';
import { CORPORA, corpus } from '../support/shared';
import { world } from '../support/world';

const counts = ({ cost: _cost, ...rest }) => rest;

describe('measure', () => {
  it('gives every number', () => {
    const query = '{ x: users(first: 3) { ...F friends { ...F } } a @skip(if: false) } fragment F on User { id name }';
    expect(measure(schema, query)).toEqual({
      depth: 3,
      fields: 7,
      complexity: 21,
      aliases: 1,
      rootFields: 2,
      repeats: 1,
      listDepth: 2,
      directives: 1,
      fragments: 1,
      tokens: 35,
      cost: 33,
    });
  });

  it('counts exactly what it could never expand', () => {
    expect(measure(schema, doubling(40))).toMatchObject({ depth: 1, fields: 2 ** 40, repeats: 2 ** 40, rootFields: 1 });
    expect(measure(schema, doubling(1100)).fields).toBe(Number.MAX_SAFE_INTEGER);
  });

  it.each([
    '{a}',
    'query Q($v: [[Int!]] = [[1]] @d) @d { x: a(o: { k: [$v, "s", null, 1.5, E, true] }) ... { a } ... on T @d(x: 1) { ...F } } fragment F on T { a }',
  ])('counts the tokens of %s from the tree alone', (text) =>
    expect(measure(schema, { ...parse(text, { noLocation: true }) }).tokens).toBe(scan(text).tokens),
  );

  it.each([
    ['a syntax error', '{', 'Syntax Error'],
    ["text that overflows the parser's stack", nested(50_000), 'nested too deeply'],
  ])('throws a GraphQLError for %s', (_, text, message) => {
    expect(() => measure(schema, text)).toThrow(GraphQLError);
    expect(() => measure(schema, text)).toThrow(message);
  });

  it('asks which operation is meant', () => {
    const query = 'query A { a } query B { me { id } }';
    expect(measure(schema, query, { operationName: 'B' }).depth).toBe(2);
    expect(() => measure(schema, query)).toThrow('operationName');
    expect(() => measure(schema, query, { operationName: 'C' })).toThrow('Unknown operation named "C"');
  });

  it('agrees with a naive expansion on generated documents', () => {
    fc.assert(
      fc.property(choices, (source) => {
        const query = generate(world, source, { operations: 2 });
        expect(validate(world, parse(query)).filter(({ message }) => !message.includes('conflict'))).toEqual([]);
        expect(counts(measure(world, query, { operationName: 'Op1' }))).toEqual(naiveMeasure(world, query, 'Op1'));
      }),
    );
  });

  it('gives the very numbers at which the rules, with their shortcuts, begin to refuse', () => {
    fc.assert(
      fc.property(choices, (source) => {
        const query = generate(world, source);
        for (const [name, actual] of Object.entries(naiveMeasure(world, query))) {
          const rule = LIMIT_RULES[`max${name[0].toUpperCase()}${name.slice(1)}`];
          const found = (limit) =>
            validate(world, parse(query), [rule(limit)]).map(({ extensions }) => extensions.actual);
          expect([name, found(actual), actual > 0 ? found(actual - 1) : [0]]).toEqual([name, [], [actual]]);
        }
      }),
      { numRuns: 100 },
    );
  });

  it('is not changed by moving selections into fragments', () => {
    fc.assert(
      fc.property(choices, choices, (source, moves) => {
        const query = generate(world, source);
        const { below } = moves.start();
        const moved = [];
        const document = visit(parse(query), {
          SelectionSet: {
            leave({ selections }) {
              const cut = below(selections.length + 1);
              if (cut === selections.length) return undefined;
              // The type condition plays no part in these counts.
              moved.push(
                `fragment M${moved.length} on Query ${print({ kind: Kind.SELECTION_SET, selections: selections.slice(cut) })}`,
              );
              const spread = { kind: Kind.FRAGMENT_SPREAD, name: { kind: Kind.NAME, value: `M${moved.length - 1}` } };
              return { kind: Kind.SELECTION_SET, selections: [...selections.slice(0, cut), spread] };
            },
          },
        });
        const { depth, fields, aliases, rootFields, repeats } = measure(world, query);
        expect(measure(world, [print(document), ...moved].join('\n'))).toMatchObject({
          depth,
          fields,
          aliases,
          rootFields,
          repeats,
        });
      }),
    );
  });
});

describe('reading text without parsing it', () => {
  it.each([
    ['{ a(x: "}} # \\" {{") }', 8, 1],
    ['{ a(x: """ \\""" {{{ """) } # {{{', 8, 1],
    ['\uFEFF{ a(x: -1.5e+3, y: [[{ z: "" }]]) ...F }', 21, 3],
    ['query($v: [[Int!]]) { a { b } }', 18, 2],
  ])('%s', (text, tokens, nesting) => {
    expect(scan(text)).toMatchObject({ tokens, nesting });
    expect(() => parse(text, { maxTokens: tokens })).not.toThrow();
    expect(() => parse(text, { maxTokens: tokens - 1 })).toThrow();
  });

  it('never over-counts, and is exact without spreads', () => {
    fc.assert(
      fc.property(choices, (source) => {
        const query = generate(world, source);
        const exact = naiveMeasure(world, query);
        expect(scan(query).tokens).toBe(exact.tokens);
        for (const [key, bound] of Object.entries(countUnparsed(query))) {
          if (exact.fragments === 0) expect([key, bound]).toEqual([key, exact[key]]);
          else expect(bound).toBeLessThanOrEqual(exact[key]);
        }
      }),
    );
  });
});

describe.each(CORPORA)('the real operations of %s', (name) => {
  const { schema, operations, overlapping } = corpus(name);

  it('all pass presets.recommended()', () => {
    const guard = createGuard({ schema, rules: presets.recommended() });
    for (const { query } of [...operations, ...overlapping])
      expect(validate(schema, parse(query), presets.recommended())).toEqual([]);
    // The corpus has no variables, so that is the only thing that may be wrong.
    for (const { query } of operations)
      expect(codes(guard.checkSync({ query })).filter((code) => code !== 'BAD_USER_INPUT')).toEqual([]);
  });

  it('measure as a naive expansion does', () => {
    for (const { query } of [...operations, ...overlapping])
      expect(counts(measure(schema, query))).toEqual(naiveMeasure(schema, query));
  });
});
