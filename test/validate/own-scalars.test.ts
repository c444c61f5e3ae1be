import { GraphQLObjectType, GraphQLScalarType, GraphQLSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { createGuard, defineRule } from '../../src';
import { codes } from '../support/fixture';

describe.each(['ID', 'Int', 'Float'])("a schema's own scalar called %s", (name) => {
  const read = (text) => {
    if (text.length > 100) throw new Error('Too long.');
    return `read ${text}`;
  };
  const type = new GraphQLScalarType({ name, parseValue: read, parseLiteral: ({ value }) => read(value) });
  const schema = new GraphQLSchema({
    query: new GraphQLObjectType({ name: 'Query', fields: { f: { type, args: { v: { type } } } } }),
  });

  it('decides which literals are valid', () => {
    const check = (length) =>
      codes(createGuard({ schema, rules: [] }).checkSync({ query: `{f(v:"${'x'.repeat(length)}")}` }));
    expect([check(100), check(21_000)]).toEqual([[], ['GRAPHQL_VALIDATION_FAILED']]);
  });

  it('gives rules the values that resolvers get', () => {
    const seen = [];
    const rules = defineRule({ name: 'own', check: ({ variables }) => void seen.push(variables.v) });
    createGuard({ schema, rules }).checkSync({ query: `query($v:${name}){f(v:$v)}`, variables: { v: 'x' } });
    expect(seen).toEqual(['read x']);
  });
});
