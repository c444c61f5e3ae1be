// This file is type-checked but never run. It shows that the rules fit the types of graphql 15 and of its servers.
import { ApolloServer } from 'apollo-server';
import { graphqlHTTP } from 'express-graphql';
import { buildSchema, parse, specifiedRules, validate } from 'graphql';
import { maxDepth, presets, sanitizeError } from 'graphql-portcullis';

const schema = buildSchema('type Query { a: Int }');
validate(schema, parse('{ a }'), [...specifiedRules, maxDepth(5)]);
graphqlHTTP({ schema, validationRules: presets.recommended() });
new ApolloServer({ schema, validationRules: presets.recommended(), formatError: sanitizeError });
